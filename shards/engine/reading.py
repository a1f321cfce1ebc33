"""Making an order from a command or from what was saved, in the book where it belongs."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import legs_after
from shards.engine.order import Order
from shards.engine.root import Root
from shards.engine.strategies import wing_for

RARE_WORDS: Final = 9
_AT_SAVED_ID: Final = 56


def order_from(root: Root, data: bytes, at: i64) -> Order:
    """From a command."""
    head, series = read_i64_le(data, at), read_i64_le(data, at + r.AT_SERIES)
    if series == r.STRATEGY:
        order = _complex_order(root, root.tape.firm, data, at, r.AT_ID)
    else:
        order = Order(root.half(series, head), root.tape.firm, head, data, at + r.AT_ID)
    sizes = read_i64_le(data, at + r.AT_QTY)
    order.leaves = sizes & r.LOW_HALF
    price2 = read_i64_le(data, at + r.AT_PRICE2)
    if price2 != 0 or sizes != order.leaves:
        order.rare().price2 = price2
        order.rare().display = sizes >> 32
    price = read_i64_le(data, at + r.AT_PRICE)
    if price != 0 or order.type == r.LIMIT:
        order.rank = price * order.sign()
    if order.flags & r.HAS_TERMS:
        terms = r.extension(data, at, r.TERMS)
        order.rare().auction_price = read_i64_le(data, terms + r.AT_PRICE)
        order.rare().expire_at = read_i64_le(data, terms + r.AT_PRICE2)
    tag(root, order)
    return order


def contra_from(root: Root, order: Order, data: bytes, at: i64) -> Order:
    """From a CONTRA record."""
    side: i64 = r.SELL if order.side == r.BUY else r.BUY
    head = side << 8 | i64(data[at + r.AT_CAPACITY]) << 32 | i64(order.flags & r.COMPLEX) << 48
    contra = Order(order.half.opposite, root.tape.firm, head, data, at + r.AT_ID)
    contra.legs, contra.leaves = order.legs, order.leaves
    contra.rank = read_i64_le(data, at + r.AT_PRICE) * contra.sign()
    return contra


def tag(root: Root, order: Order) -> None:
    if root.tape.tagged:
        order.rare().session = root.tape.session


def read_order(root: Root, data: bytes, at: i64, rare_words: i64 = RARE_WORDS) -> Order:
    """From what `Order.save` wrote."""
    head, series, firm = read_i64_le(data, at), read_i64_le(data, at + 8), read_i64_le(data, at + 16)
    if series == r.STRATEGY:
        order = _complex_order(root, firm, data, at, _AT_SAVED_ID)
    else:
        order = Order(root.half(series, head), firm, head, data, at + _AT_SAVED_ID)
    order.rank = read_i64_le(data, at + 24)
    order.leaves = read_i64_le(data, at + 32)
    order.filled = read_i64_le(data, at + 40)
    order.turn = read_i64_le(data, at + 48)
    if order.flags & r.RARE:
        at += r.SIZE + (0 if order.legs is None else len(order.legs))
        words = [read_i64_le(data, at + 8 * number) if number < rare_words else i64(0) for number in range(RARE_WORDS)]
        rare = order.rare()
        order.reserve, rare.display, rare.price2, rare.peg, rare.timed_peg = words[:5]
        rare.auction_price, rare.expire_at, rare.session, rare.held = words[5:]
    return order


def _complex_order(root: Root, firm: i64, data: bytes, at: i64, id_offset: i64) -> Order:
    """From a command or a saved order, both of which start with its terms and are followed by its legs."""
    legs, head = legs_after(data, at), read_i64_le(data, at) | r.COMPLEX << 48
    order = Order(wing_for(root, legs, data[at + r.AT_SIDE] == r.BUY).half, firm, head, data, at + id_offset)
    order.legs = legs
    return order
