"""The pegs of section 4, which unlike silent orders are repriced on every change of the NBBO."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.actions import lift, rest_in_turn
from shards.engine.book import Book
from shards.engine.order import NONE, Order, oldest_first
from shards.engine.root import Root


def peg_rank(root: Root, order: Order) -> i64:
    """Within its cap. NONE while the NBBO is not valid."""
    half = order.half
    if not (root.feed_live and half.book.has_valid_nbbo()):
        return NONE
    if order.type == r.MID_PEG:
        return min(order.rank, half.sign * half.book.midpoint())
    followed = half.national() if order.type == r.PRIMARY_PEG else -half.opposite.national()
    return min(order.rank, followed - order.rare().price2)


def present_peg(root: Root, order: Order) -> i64:
    """The rank at which a resting peg of either family would trade now. NONE if it would not."""
    half = order.half
    if not (root.feed_live and half.book.has_valid_nbbo()):
        return NONE
    if order.is_peg():
        return order.rare().peg if order.rare().peg * half.sign > 0 else i64(NONE)
    return half.national() if order.type == r.SILENT else half.sign * half.book.midpoint()


def take_peg(root: Root, order: Order) -> None:
    """On arrival."""
    order.rare().peg = order.rare().timed_peg = peg_rank(root, order)


def reprice(root: Root, book: Book, settled: bool) -> None:
    """Of a valid NBBO. A peg whose price has moved takes a new time, but only once the command is `settled` (10.1)."""
    moved: list[Order] = []
    for order in book.bids.pegs.orders() + book.asks.pegs.orders():
        peg = peg_rank(root, order)
        if peg != order.rare().peg or (settled and peg != order.rare().timed_peg):
            moved.append(order)
    for order in oldest_first(moved):
        lift(order)
        rare = order.rare()
        rare.peg = peg_rank(root, order)
        if settled and rare.peg != rare.timed_peg:
            rare.timed_peg = rare.peg
            order.turn = root.next_turn()
        rest_in_turn(root, order)


def follow_lift(root: Root, book: Book) -> None:
    """A replace has taken its order out of the book, and is about to arrive against the NBBO that is left (1.3)."""
    if book.series == 0 and book.watched and not book.is_as_seen(root.feed_live):
        book.pegs_unsettled = True
        if root.feed_live and book.has_valid_nbbo():
            reprice(root, book, False)
