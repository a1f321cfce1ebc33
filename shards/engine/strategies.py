"""Making an order from its record, in the book where it belongs. A strategy exists for as long as it has an order."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import legs_after, read_legs
from shards.engine import leg_orders
from shards.engine.book import Book
from shards.engine.order import Order
from shards.engine.phases import follow_legs
from shards.engine.root import Root
from shards.engine.strategy import Key, Leg, Strategy, Wing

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


def wing_for(root: Root, written: bytes, buying: bool) -> Wing:
    """The same legs in another order, or all reversed, are the same strategy (5.1)."""
    legs = sorted([(series, ratio if side == r.BUY else -ratio) for _, series, side, ratio in read_legs(written)])
    as_written = legs[0][1] > 0
    key = tuple([word for series, ratio in legs for word in [series, ratio if as_written else -ratio]])
    strategy = root.spreads.strategies.get(key)
    if strategy is None:
        strategy = _open(root, key)
    return strategy.wings[0 if buying == as_written else 1]


def _open(root: Root, key: Key) -> Strategy:
    book = Book(root.word, r.STRATEGY, root.settings)
    strategy = book.strategy = root.spreads.strategies[key] = Strategy(key, book)
    book.watched = 1
    strategy.wings = [Wing(strategy, book.bids), Wing(strategy, book.asks)]
    for number in range(len(key) // 2):
        series, ratio = root.book(key[2 * number]), key[2 * number + 1]
        if not series.watched:
            series.see_nbbo(root.feed_live)
        if not series.users:
            leg_orders.has_new_top(series)
        series.users[strategy] = None
        series.watched += 1
        for wing in strategy.wings:
            half = series.bids if ratio * wing.half.sign > 0 else series.asks
            wing.legs.append(Leg(wing, number, half, abs(ratio)))
    follow_legs(root, strategy)
    return strategy


def close(root: Root, strategy: Strategy) -> None:
    """Of one that is empty, and whose leg orders have been withdrawn."""
    del root.spreads.strategies[strategy.key]
    for leg in strategy.wings[0].legs:
        del leg.half.book.users[strategy]
        leg.half.book.watched -= 1
    strategy.book.dispose()
