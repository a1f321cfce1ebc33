"""The commands that enter, cancel and replace an order (1.1, 2.5, 2.7, 10.8). The gate has checked their form."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import most_units, read_legs
from lasalle.prices import CENT, format_price
from lasalle.terms import is_stop
from shards.engine import leg_orders
from shards.engine.actions import cancel, lift, reduce
from shards.engine.book import Book
from shards.engine.matching import arrive
from shards.engine.order import ANY, NONE, Order
from shards.engine.pegs import follow_lift
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.strategies import new_order
from shards.engine.strategy_checks import price_fault

_TAKEN: Final = b"id is in use by a live order of this firm on this root: choose another"
_UNKNOWN: Final = b"id names no live order of this firm on this root"


def enter_order(root: Root, data: bytes, at: i64) -> None:
    order = new_order(root, root.tape.firm, read_i64_le(data, at + r.AT_SERIES), data, at, r.AT_ID)
    sizes = read_i64_le(data, at + r.AT_QTY)
    order.leaves = sizes & r.LOW_HALF
    price2 = read_i64_le(data, at + r.AT_PRICE2)
    if price2 != 0 or sizes != order.leaves:
        order.rare().price2 = price2
        order.rare().display = sizes >> 32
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
    if is_stop(i64(order.type)) and not _is_on_tick(root, order, order.rare().price2, data, at, "stop_price"):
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
    priced = price != 0 or (head >> 48) & r.PRICED != 0
    rank = price * order.sign() if priced else order.rank
    stop_price = read_i64_le(data, at + r.AT_PRICE2)
    leaves = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF
    if not (head >> 48) & r.LEAVES:
        leaves = order.leaves if leaves == 0 else leaves - order.filled
    if not _fits_size(root, order, leaves, data, at) or (priced and not _fits_price(root, order, rank, data, at)):
        return
    if stop_price != 0 and not _fits_stop_price(root, order, stop_price, data, at):
        return
    if leaves <= 0:
        cancel(root, order, r.USER)
    elif rank == order.rank and leaves < order.leaves and (stop_price == 0 or stop_price == order.rare().price2):
        reduce(order, order.leaves - leaves)
        root.tape.describe(r.REPLACED, order, 0)
    else:
        _arrive_again(root, order, rank, stop_price, leaves)
    _settle(root, order.half.book)


def _arrive_again(root: Root, order: Order, rank: i64, stop_price: i64, leaves: i64) -> None:
    lift(order)
    if order.half.book.watched:
        leg_orders.follow(root, order.half.book)
        follow_lift(root, order.half.book)
    order.rank, order.leaves, order.reserve = rank, leaves, 0
    if stop_price != 0:
        order.rare().price2 = stop_price
    root.tape.describe(r.REPLACED, order, 0)
    arrive(root, order)


def _fits_size(root: Root, order: Order, leaves: i64, data: bytes, at: i64) -> bool:
    most: i64 = r.MAX_QTY if order.legs is None else most_units(read_legs(order.legs))
    if leaves + order.filled > most:
        message = f"leaves and the {order.filled} filled must add up to at most {most:,}"
        root.tape.reject(data, at, r.BAD_QTY, message.encode())
    return leaves + order.filled <= most


def _fits_price(root: Root, order: Order, rank: i64, data: bytes, at: i64) -> bool:
    if order.type == r.STOP:
        root.tape.reject(data, at, r.BAD_MESSAGE, b"a stop order takes no price: give stop_price to move it")
        return False
    return _is_on_tick(root, order, rank * order.sign(), data, at) and _suits_strategy(root, order, rank, data, at)


def _fits_stop_price(root: Root, order: Order, stop_price: i64, data: bytes, at: i64) -> bool:
    if not is_stop(i64(order.type)):
        root.tape.reject(data, at, r.BAD_MESSAGE, b"stop_price cannot be changed: the order is not a sleeping stop")
        return False
    return _is_on_tick(root, order, stop_price, data, at, "stop_price")


def _settle(root: Root, book: Book) -> None:
    if book.watched or root.woken or root.unsettled:
        settle(root, book)


def _is_on_tick(root: Root, order: Order, price: i64, data: bytes, at: i64, field: str = "price") -> bool:
    if order.flags & r.COMPLEX:
        tick = root.settings.net_tick
    elif price > 0:
        tick = i64(CENT) if order.type == r.SILENT else order.half.book.settings.tick(price)  # 3.4
    else:
        root.tape.reject(data, at, r.BAD_PRICE, f"price must be above zero, not {format_price(price)}".encode())
        return False
    if price % tick == 0:
        return True
    message = f"{field} {format_price(price)} is off tick: it must be a multiple of {format_price(tick)}"
    root.tape.reject(data, at, r.BAD_PRICE, message.encode())
    return False


def _suits_strategy(root: Root, order: Order, rank: i64, data: bytes, at: i64) -> bool:
    fault = price_fault(order, rank, root.settings) if order.flags & r.COMPLEX and rank != ANY else None
    if fault is not None:
        root.tape.reject(data, at, r.STRATEGY_PRICE, fault.encode())
    return fault is None
