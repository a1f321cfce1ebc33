"""The commands that enter, cancel and replace an order (2.5, 2.7). The gate has checked their form."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import most_units, read_legs
from lasalle.terms import is_stop
from shards.engine import auctions, leg_orders
from shards.engine.actions import cancel, lift, reduce
from shards.engine.admission import is_acceptable, is_on_tick, is_plainly_acceptable, is_within_limits, suits_strategy
from shards.engine.arrival import arrive
from shards.engine.order import ANY, NONE, Order
from shards.engine.pegs import follow_lift
from shards.engine.reading import order_from
from shards.engine.responses import improve, is_improvement, is_locked_in, is_response
from shards.engine.root import Root
from shards.engine.settle import settle_if_need_be
from shards.engine.timers import EXPIRY

_UNKNOWN: Final = "id names no live order of this firm on this root"


def enter_order(root: Root, data: bytes, at: i64) -> None:
    order = order_from(root, data, at)
    if is_plainly_acceptable(root, order) or is_acceptable(root, order, data, at):
        accept(root, order)
    settle_if_need_be(root, order.half.book)


def accept(root: Root, order: Order) -> None:
    if order.type == r.MARKET_TO_LIMIT and order.half.opposite.national() != NONE:
        order.type = r.LIMIT
        order.rank = -order.half.opposite.national()
    root.tape.describe(r.ACCEPTED, order, 0)
    if order.tif == r.GTT:
        root.timers.set(order.rare().expire_at, EXPIRY, order)
    arrive(root, order)


def cancel_order(root: Root, data: bytes, at: i64) -> None:
    order = root.orders.find(root.tape.firm, data, at + r.AT_ID)
    if order is None:
        root.tape.reject(data, at, r.UNKNOWN_ORDER, _UNKNOWN)
    elif not order.flags & r.IN_PLAY or not is_locked_in(root, order, 0, data, at):
        cancel(root, order, r.USER)
        settle_if_need_be(root, order.half.book)


def replace_order(root: Root, data: bytes, at: i64, head: i64) -> None:
    order = root.orders.find(root.tape.firm, data, at + r.AT_ID)
    if order is None:
        root.tape.reject(data, at, r.UNKNOWN_ORDER, _UNKNOWN)
        return
    price = read_i64_le(data, at + r.AT_PRICE)
    priced = price != 0 or (head >> 48) & r.PRICED != 0
    rank = price * order.sign() if priced else order.rank
    stop_price = read_i64_le(data, at + r.AT_PRICE2)
    leaves = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF
    if not (head >> 48) & r.LEAVES:
        leaves = order.leaves if leaves == 0 else leaves - order.filled
    lowers = rank == order.rank and leaves < order.leaves and (stop_price == 0 or stop_price == order.rare().price2)
    if order.flags & r.IN_PLAY and is_locked_in(root, order, leaves if lowers else i64(0), data, at):
        return
    if not _fits_size(root, order, leaves, data, at) or (priced and not _fits_price(root, order, rank, data, at)):
        return
    if stop_price != 0 and not _fits_stop_price(root, order, stop_price, data, at):
        return
    if leaves <= 0:
        cancel(root, order, r.USER)
    elif lowers:
        reduce(order, order.leaves - leaves)
        root.tape.describe(r.REPLACED, order, 0)
    elif not root.tape.guarded or is_within_limits(root, order, leaves + order.filled, rank, data, at):
        _arrive_again(root, order, rank, stop_price, leaves)
    settle_if_need_be(root, order.half.book)


def _arrive_again(root: Root, order: Order, rank: i64, stop_price: i64, leaves: i64) -> None:
    if is_response(order):
        improve(root, order, rank, leaves)
        return
    take_out(root, order)
    order.rank, order.leaves = rank, leaves
    if stop_price != 0:
        order.rare().price2 = stop_price
    if order.type == r.MARKET and rank != ANY:
        order.type = r.LIMIT
    root.tape.describe(r.REPLACED, order, 0)
    arrive(root, order)


def take_out(root: Root, order: Order) -> None:
    """So that it can arrive again, against the market without its old self (10.12, 10.13)."""
    lift(order)
    order.reserve = 0
    if order.half.book.watched:
        order.flags &= ~r.WAITING
        auction = order.rare().auction if order.flags & r.IN_PLAY else None
        if auction is not None:
            auctions.finish(root, auction, r.ORDER_DONE)
        leg_orders.follow(root, order.half.book)
        follow_lift(root, order.half.book)


def _fits_size(root: Root, order: Order, leaves: i64, data: bytes, at: i64) -> bool:
    most: i64 = r.MAX_QTY if order.legs is None else most_units(read_legs(order.legs))
    if leaves + order.filled <= most:
        return True
    return root.tape.reject(
        data, at, r.BAD_QTY, f"leaves and the {order.filled} filled must add up to at most {most:,}"
    )


def _fits_price(root: Root, order: Order, rank: i64, data: bytes, at: i64) -> bool:
    if order.type == r.STOP:
        return root.tape.reject(data, at, r.BAD_MESSAGE, "a stop order takes no price: give stop_price to move it")
    if is_response(order):
        return is_improvement(root, order, rank, data, at)
    on_tick = is_on_tick(root, order, rank * order.sign(), data, at, "price")
    return on_tick and (not order.flags & r.COMPLEX or suits_strategy(root, order, rank, data, at))


def _fits_stop_price(root: Root, order: Order, stop_price: i64, data: bytes, at: i64) -> bool:
    if not is_stop(i64(order.type)):
        message = "stop_price cannot be changed: the order is not a sleeping stop"
        return root.tape.reject(data, at, r.BAD_MESSAGE, message)
    return is_on_tick(root, order, stop_price, data, at, "stop_price")
