"""What a change of the NBBO does to resting undisplayed orders (2.14, 3.4, section 4).

None of it walks a silent queue unless an order in it may trade or be canceled, so the cost of a
quote does not depend on how many rest.
"""

from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import CENT
from shards.engine.actions import cancel
from shards.engine.book import Book, Half
from shards.engine.ladder import Ladder
from shards.engine.matching import reach_of
from shards.engine.order import ANY, NONE, Order, Queue, older, oldest_first
from shards.engine.pegs import reprice
from shards.engine.priority import Reach
from shards.engine.root import Root


def follow_nbbo(root: Root, book: Book) -> None:
    moved = not book.is_as_seen(root.feed_live)
    if (moved or book.pegs_unsettled) and root.feed_live and book.has_valid_nbbo():
        if book.bids.pegs.best.rank != NONE or book.asks.pegs.best.rank != NONE:
            reprice(root, book, True)
        if moved and book.settings.contingency_on_move:
            _cancel_passed(root, book)
    book.pegs_unsettled = False
    book.see_nbbo(root.feed_live)


def is_inert(book: Book) -> bool:
    """Whether only silent orders watch it, and the NBBO as it now is does nothing to them. Most are."""
    bids, asks = book.bids, book.asks
    if book.watched != bids.undisplayed + asks.undisplayed or book.pegs_unsettled:
        return False
    return not book.settings.contingency_on_move and not _silent_may_meet(book)


def first_to_rematch(root: Root, book: Book) -> Order | None:
    """The oldest order that could trade if it arrived now."""
    bids, asks = book.bids, book.asks
    first: Order | None = None
    if max(bids.hidden.best.rank, asks.hidden.best.rank) != NONE:
        first = older(_ready_at(root, bids.hidden), _ready_at(root, asks.hidden))
    if root.feed_live and book.has_valid_nbbo():
        if max(bids.pegs.best.rank, asks.pegs.best.rank) != NONE:
            first = older(first, older(_ready_at(root, bids.pegs), _ready_at(root, asks.pegs)))
        if _silent_may_meet(book):
            first = older(first, older(_ready_on(bids), _ready_on(asks)))
    return first


def _ready_at(root: Root, ladder: Ladder) -> Order | None:
    first: Order | None = None
    for level in reversed(ladder.levels):
        order = level.first
        if order is None:
            continue
        reach = reach_of(root, order)
        if reach.first(ANY, ANY) is None:  # Nor can any at a worse price trade.
            break
        while order is not None and (order.flags & r.POST_ONLY or reach.first(order.leaves, order.turn) is None):
            order = order.behind
        first = older(first, order)
    return first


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


def _silent_may_meet(book: Book) -> bool:
    """A quick test that most quotes fail: something must rest, or be displayed, at a price that a peg has."""
    bids, asks = book.bids, book.asks
    if bids.priced + asks.priced:
        return True
    bid = bids.national()
    # Only a spread of under a cent can round the midpoint down to the bid.
    if bid + asks.national() > -CENT and book.has_valid_nbbo() and book.midpoint() <= bid:
        return True
    return _has_midpoint_orders(bids) and _has_midpoint_orders(asks)


def _has_midpoint_orders(half: Half) -> bool:
    return half.silent_mid.size + half.post_mid.size > 0


def _ready_on(half: Half) -> Order | None:
    return older(_ready_in(half, half.silent, r.SILENT), _ready_in(half, half.silent_mid, r.SILENT_MID))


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
