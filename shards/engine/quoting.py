"""Market makers' two-sided quotes (11.4). Each side is an order, whose id is its side and its symbol."""

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import format_price
from shards.engine import leg_orders
from shards.engine.actions import cancel, reduce
from shards.engine.arrival import arrive
from shards.engine.book import Half
from shards.engine.entry import take_out
from shards.engine.order import Order
from shards.engine.reading import tag
from shards.engine.risk_checks import limit_fault
from shards.engine.root import Root
from shards.engine.settle import settle


def enter_quotes(root: Root, data: bytes, at: i64) -> None:
    """Each series stands alone: one that is rejected keeps both sides of its last quote."""
    for part in range(at + r.SIZE, r.end_of(data, at), r.SIZE):
        book = root.book(read_i64_le(data, part + r.AT_SERIES))
        sizes = read_i64_le(data, part + r.AT_QTY)
        bid = _side(root, book.bids, read_i64_le(data, part + r.AT_PRICE), sizes & r.LOW_HALF)
        ask = _side(root, book.asks, read_i64_le(data, part + r.AT_PRICE2), sizes >> 32)
        old_bid, old_ask = root.orders.twin(bid), root.orders.twin(ask)
        if _is_acceptable(root, bid, old_bid, data, at) and _is_acceptable(root, ask, old_ask, data, at):
            bid_arrives, ask_arrives = _withdraw(root, bid, old_bid), _withdraw(root, ask, old_ask)
            if bid_arrives:
                _enter(root, bid, old_bid)
            if ask_arrives:
                _enter(root, ask, old_ask)
            settle(root, book)


def _side(root: Root, half: Half, price: i64, qty: i64) -> Order:
    side: i64 = r.BUY if half.sign > 0 else r.SELL
    head = side << 8 | r.MARKET_MAKER << 32 | (r.QUOTED | r.NO_ROUTE) << 48
    order = Order(half, root.tape.firm, head, half.quote_id(), 0)
    order.rank, order.leaves = price * half.sign, qty
    tag(root, order)
    return order


def _is_acceptable(root: Root, new: Order, old: Order | None, data: bytes, at: i64) -> bool:
    fault = _fault(root, new, old)
    if fault is not None:
        root.tape.reject_one(data, at, new.half.book.series, new.half.quote_id(), fault[0], fault[1])
    return fault is None


def _fault(root: Root, new: Order, old: Order | None) -> tuple[int, str] | None:
    book, price = new.half.book, new.price()
    if price % book.settings.tick(price):
        tick = format_price(book.settings.tick(price))
        return r.BAD_PRICE, f"price {format_price(price)} is off tick: it must be a multiple of {tick}"
    if old is not None and not old.flags & r.QUOTED:
        return r.DUPLICATE_ID, "an order of this firm has the id that this side of the quote needs"
    if new.leaves and book.phase == r.CLOSED:
        return r.NOT_OPEN, "the phase is closed, so the book takes no new quote"
    if old is not None and old.held() and not (new.rank == old.rank and old.held() <= new.leaves <= old.leaves):
        return r.IN_AUCTION, f"{old.held():,} of this quote are held for a SAL: wait for its end"
    limit = limit_fault(root.tape, new, new.leaves, new.rank) if root.tape.guarded and new.leaves else None
    return None if limit is None else (r.OVER_LIMIT, limit)


def _withdraw(root: Root, new: Order, old: Order | None) -> bool:
    """Both old sides go before either new one comes, or a quote could trade with itself. True if one is to come."""
    if old is None:
        return new.leaves != 0
    if new.leaves == 0:
        cancel(root, old, r.USER)
    elif new.rank != old.rank or new.leaves > old.leaves:
        take_out(root, old)
        return True
    elif new.leaves < old.leaves:
        reduce(old, old.leaves - new.leaves)
        root.tape.describe(r.REPLACED, old, 0)
    return False


def _enter(root: Root, new: Order, old: Order | None) -> None:
    if old is not None:
        root.orders.remove(old)
        old.leaves = 0
    root.tape.describe(r.ACCEPTED if old is None else r.REPLACED, new, r.AS_QUOTE)
    arrive(root, new)
    leg_orders.follow(root, new.half.book)
