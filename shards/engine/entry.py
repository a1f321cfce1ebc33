"""The commands that enter, cancel and replace an order (1.1, 2.5, 2.7, 10.8). The gate has checked their form."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import most_units, read_legs
from lasalle.prices import CENT, format_price
from shards.engine import leg_orders
from shards.engine.actions import cancel, lift, reduce
from shards.engine.book import Book
from shards.engine.matching import arrive
from shards.engine.order import ANY, NONE, Order
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.strategies import new_order
from shards.engine.strategy_checks import price_fault

_TAKEN: Final = b"id is in use by a live order of this firm on this root: choose another"
_UNKNOWN: Final = b"id names no live order of this firm on this root"


def enter_order(root: Root, data: bytes, at: i64) -> None:
    order = new_order(root, root.tape.firm, read_i64_le(data, at + r.AT_SERIES), data, at, r.AT_ID)
    order.leaves = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF
    price = read_i64_le(data, at + r.AT_PRICE)
    if price != 0 or order.type == r.LIMIT:
        order.rank = price * order.sign()
    if _is_acceptable(root, order, data, at):
        _accept(root, order)
    _settle(root, order.half.book)


def _is_acceptable(root: Root, order: Order, data: bytes, at: i64) -> bool:
    """This and the other checks reject the command if it fails them."""
    if order.rank != ANY and not _is_on_tick(root, order, order.price(), data, at):
        return False
    if root.orders.is_taken(order):
        root.tape.reject(data, at, r.DUPLICATE_ID, _TAKEN)
        return False
    if order.tif == r.OPENING:
        root.tape.reject(data, at, r.NOT_ALLOWED, b"tif opening is taken only before an opening: use day")
        return False
    return not order.flags & r.COMPLEX or _suits_strategy(root, order, order.rank, data, at)


def _accept(root: Root, order: Order) -> None:
    if order.type == r.MARKET_TO_LIMIT and order.half.opposite.national() != NONE:
        order.type = r.LIMIT
        order.rank = -order.half.opposite.national()
    root.tape.describe(r.ACCEPTED, order, 0)
    arrive(root, order)


def cancel_order(root: Root, data: bytes, at: i64) -> None:
    order = root.orders.find(root.tape.firm, data, at + r.AT_ID)
    if order is None:
        root.tape.reject(data, at, r.UNKNOWN_ORDER, _UNKNOWN)
        return
    cancel(root, order, r.USER)
    _settle(root, order.half.book)


def replace_order(root: Root, data: bytes, at: i64, head: i64) -> None:
    order = root.orders.find(root.tape.firm, data, at + r.AT_ID)
    if order is None:
        root.tape.reject(data, at, r.UNKNOWN_ORDER, _UNKNOWN)
        return
    price = read_i64_le(data, at + r.AT_PRICE)
    rank = order.rank
    if price != 0 or (head >> 48) & r.PRICED:
        rank = price * order.sign()
        if not (_is_on_tick(root, order, price, data, at) and _suits_strategy(root, order, rank, data, at)):
            return
    leaves = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF
    if not (head >> 48) & r.LEAVES:
        leaves = order.leaves if leaves == 0 else leaves - order.filled
    most: i64 = r.MAX_QTY if order.legs is None else most_units(read_legs(order.legs))
    if leaves + order.filled > most:
        message = f"leaves and the {order.filled} filled must add up to at most {most:,}"
        root.tape.reject(data, at, r.BAD_QTY, message.encode())
        return
    if leaves <= 0:
        cancel(root, order, r.USER)
    elif rank == order.rank and leaves < order.leaves:
        reduce(order, order.leaves - leaves)
        root.tape.describe(r.REPLACED, order, 0)
    else:
        lift(order)
        leg_orders.follow(root, order.half.book)
        order.rank = rank
        order.leaves = leaves
        root.tape.describe(r.REPLACED, order, 0)
        arrive(root, order)
    _settle(root, order.half.book)


def _settle(root: Root, book: Book) -> None:
    if book.watched:
        settle(root, book)


def _is_on_tick(root: Root, order: Order, price: i64, data: bytes, at: i64) -> bool:
    if order.flags & r.COMPLEX:
        tick = root.settings.net_tick
    elif price > 0:
        tick = CENT if order.type == r.SILENT else order.half.book.settings.tick(price)  # 3.4
    else:
        root.tape.reject(data, at, r.BAD_PRICE, f"price must be above zero, not {format_price(price)}".encode())
        return False
    if price % tick == 0:
        return True
    message = f"price {format_price(price)} is off tick: it must be a multiple of {format_price(tick)}"
    root.tape.reject(data, at, r.BAD_PRICE, message.encode())
    return False


def _suits_strategy(root: Root, order: Order, rank: i64, data: bytes, at: i64) -> bool:
    fault = price_fault(order, rank, root.settings) if order.flags & r.COMPLEX and rank != ANY else None
    if fault is not None:
        root.tape.reject(data, at, r.STRATEGY_PRICE, fault.encode())
    return fault is None
