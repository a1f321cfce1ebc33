"""The commands that enter, cancel and replace an order (1.1, 2.5, 2.7, 10.8). The gate has checked their form."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import CENT, format_price
from shards.engine.actions import cancel, lift, reduce
from shards.engine.book import Book
from shards.engine.matching import arrive
from shards.engine.order import NONE, Order
from shards.engine.root import Root
from shards.engine.settle import settle

_TAKEN: Final = b"id is in use by a live order of this firm on this root: choose another"
_UNKNOWN: Final = b"id names no live order of this firm on this root"


def enter_order(root: Root, data: bytes, at: i64, head: i64) -> None:
    book = root.book(read_i64_le(data, at + r.AT_SERIES))
    half = book.bids if head & 0xFF00 == 0 else book.asks
    order = Order(half, root.tape.firm, head, data, at + r.AT_ID)
    order.leaves = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF
    price = read_i64_le(data, at + r.AT_PRICE)
    if price != 0:
        if not _is_on_tick(root, order, price, data, at):
            return
        order.rank = price * half.sign
    if root.orders.is_taken(order):
        root.tape.reject(data, at, r.DUPLICATE_ID, _TAKEN)
        return
    if order.tif == r.OPENING:
        root.tape.reject(data, at, r.NOT_ALLOWED, b"tif opening is taken only before an opening: use day")
        return
    if order.type == r.MARKET_TO_LIMIT and half.opposite.national() != NONE:
        order.type = r.LIMIT
        order.rank = -half.opposite.national()
    root.tape.describe(r.ACCEPTED, order, 0)
    arrive(root, order)
    _settle(root, book)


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
    if price != 0 and not _is_on_tick(root, order, price, data, at):
        return
    rank = order.rank if price == 0 else price * order.half.sign
    leaves = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF
    if not (head >> 48) & r.LEAVES:
        leaves = order.leaves if leaves == 0 else leaves - order.filled
    if leaves + order.filled > r.MAX_QTY:
        message = f"leaves and the {order.filled} filled must add up to at most {r.MAX_QTY:,}"
        root.tape.reject(data, at, r.BAD_QTY, message.encode())
        return
    if leaves <= 0:
        cancel(root, order, r.USER)
    elif rank == order.rank and leaves < order.leaves:
        reduce(order, order.leaves - leaves)
        root.tape.describe(r.REPLACED, order, 0)
    else:
        lift(order)
        order.rank = rank
        order.leaves = leaves
        root.tape.describe(r.REPLACED, order, 0)
        arrive(root, order)
    _settle(root, order.half.book)


def _settle(root: Root, book: Book) -> None:
    if book.watched:
        settle(root, book)


def _is_on_tick(root: Root, order: Order, price: i64, data: bytes, at: i64) -> bool:
    """Reject the command if it is not."""
    tick = CENT if order.type == r.SILENT else order.half.book.settings.tick(price)  # 3.4
    if price % tick == 0:
        return True
    message = f"price {format_price(price)} is off tick: it must be a multiple of {format_price(tick)}"
    root.tape.reject(data, at, r.BAD_PRICE, message.encode())
    return False
