"""An instrument's phase, and that of the strategies on it (8.1)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.book import Book
from shards.engine.root import Root
from shards.engine.strategy import Strategy


def enter_phase(root: Root, book: Book, phase: i64) -> None:
    if not book.watched:
        book.see_nbbo(root.feed_live)
    book.set_phase(phase)
    root.stir(book)
    for strategy in book.users:
        follow_legs(root, strategy)


def follow_legs(root: Root, strategy: Strategy) -> None:
    """A strategy is closed if any leg is, and open only if all are."""
    book = strategy.book
    phases = [leg.half.book.phase for leg in strategy.wings[0].legs]
    was = book.phase
    book.set_phase(r.CLOSED if r.CLOSED in phases else r.PRE_OPEN if any(phases) else r.OPEN)
    root.spreads.mark(strategy)
    if book.phase == r.OPEN and was != r.OPEN:
        root.admitted += book.bids.waiting.orders() + book.asks.waiting.orders()
        root.admitted_in_order = False
