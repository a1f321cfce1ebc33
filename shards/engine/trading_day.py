"""Changing phase, on the operator's command or by the schedule (8.1, 8.6)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import leg_orders
from shards.engine.actions import cancel
from shards.engine.arrival import end_auction
from shards.engine.book import Book
from shards.engine.order import oldest_first
from shards.engine.pending import order_of
from shards.engine.phases import enter_phase
from shards.engine.root import Root


def change_root_phase(root: Root, phase: i64) -> None:
    """Symbols that are first used later start in it too."""
    _list_in(root, phase)
    change_phase(root, root.books, phase)


def follow_schedule(root: Root, phase: i64, time: i64) -> None:
    """A halt lasts until the operator ends it, or the day does."""
    if time <= root.scheduled_at or phase == root.scheduled:
        return
    root.scheduled, root.scheduled_at = phase, time
    if root.phase != r.HALTED or phase == r.CLOSED:
        _list_in(root, phase)
    change_phase(root, [book for book in root.books if book.phase != r.HALTED or phase == r.CLOSED], phase)


def _list_in(root: Root, phase: i64) -> None:
    """A symbol that has had no order still needs its rotation, which may have to wait (8.2)."""
    root.phase = r.ROTATION if phase == r.OPEN and root.phase != r.OPEN else phase


def change_phase(root: Root, books: list[Book], phase: i64) -> None:
    if phase == r.OPEN:
        for book in books:
            if book.phase != r.OPEN:
                enter_phase(root, book, r.ROTATION)
        return
    _end_auctions(root, books + list({strategy.book: None for book in books for strategy in book.users}))
    for book in books:
        enter_phase(root, book, phase)
    if phase == r.CLOSED:
        _expire(root)


def _end_auctions(root: Root, books: list[Book]) -> None:
    for auction in sorted([one for book in books for one in book.auctions], key=lambda auction: auction.number):
        if auction.order.leaves and auction.order.rare().auction is auction:
            end_auction(root, auction, r.INTERRUPTED)


def _expire(root: Root) -> None:
    """What is at a desk or at another venue is theirs to close, but can no longer be released."""
    for order in oldest_first([order for order in root.orders.orders() if order.half.book.phase == r.CLOSED]):
        if order.tif != r.GTC:
            cancel(root, order, r.EXPIRED)
            leg_orders.touch(root, order.half.book)
    for ticket in list(root.manual.values()):
        order = order_of(root, ticket)
        ticket.expired = ticket.expired or (order.half.book.phase == r.CLOSED and order.tif != r.GTC)
