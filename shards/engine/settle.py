"""What a change sets off among resting orders, repeated until nothing changes (2.14, 3.4, 10.1).

None of it walks a silent queue unless an order in it may trade or be canceled, so the cost of a
quote does not depend on how many rest.
"""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.actions import cancel
from shards.engine.book import Book, Half
from shards.engine.matching import match
from shards.engine.order import ANY, NONE, Order, Queue, oldest_first
from shards.engine.priority import Reach
from shards.engine.root import Root


def settle(root: Root, book: Book) -> None:
    while book.watched:
        valid = root.feed_live and book.has_valid_nbbo()
        if _has_moved(book, root.feed_live) and valid and book.settings.contingency_on_move:
            _cancel_passed(root, book)
        order = _older(_ready_on(book.bids), _ready_on(book.asks)) if valid else None
        if order is None:
            return
        match(root, order)


def _has_moved(book: Book, feed_live: bool) -> bool:
    bid = book.bids.national() if feed_live else NONE
    ask = book.asks.national() if feed_live else NONE
    moved = bid != book.bids.national_seen or ask != book.asks.national_seen
    book.bids.national_seen = bid
    book.asks.national_seen = ask
    return moved


def _cancel_passed(root: Root, book: Book) -> None:
    passed: list[Order] = []
    for half in [book.bids, book.asks]:
        _find_passed(half.silent, half.national(), passed)
        _find_passed(half.silent_mid, half.sign * book.midpoint(), passed)
        _find_passed(half.post_mid, half.sign * book.midpoint(), passed)
    for order in oldest_first(passed):
        cancel(root, order, r.CONTINGENCY)


def _find_passed(queue: Queue, peg: i64, passed: list[Order]) -> None:
    if peg <= queue.tightest:
        return
    queue.tightest = ANY
    for order in queue.orders():
        if peg > order.rank:
            passed.append(order)
        else:
            queue.tightest = min(queue.tightest, order.rank)


def _ready_on(half: Half) -> Order | None:
    """The oldest order on this side that could trade if it arrived now."""
    return _older(_ready_in(half, half.silent, r.SILENT), _ready_in(half, half.silent_mid, r.SILENT_MID))


def _ready_in(half: Half, queue: Queue, kind: i64) -> Order | None:
    newest = queue.last
    if newest is None:
        return None
    reach = Reach(half, kind, ANY, False, True)
    # A newer or larger order meets everyone that an older, smaller one does.
    if reach.first(queue.largest, newest.turn) is None:
        return None
    largest: i64 = 0
    order = queue.first
    while order is not None:
        if not order.flags & r.POST_ONLY:  # 10.10
            if reach.first(order.leaves, order.turn) is not None:
                return order
            largest = max(largest, order.leaves)
        order = order.behind
    queue.largest = largest
    return None


def _older(one: Order | None, other: Order | None) -> Order | None:
    return other if one is None or (other is not None and other.turn < one.turn) else one
