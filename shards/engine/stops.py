"""Waking stop orders (2.10). `settle` enters them once the order that woke them is done."""

from mypy_extensions import i64

from shards.engine.actions import lift
from shards.engine.book import Book, Half
from shards.engine.root import Root


def wake_stops(root: Root, book: Book, price: i64) -> None:
    """Call after each trade in a simple book."""
    _wake(root, book.bids, price)
    _wake(root, book.asks, price)


def _wake(root: Root, half: Half, price: i64) -> None:
    while half.stops.best.rank + price * half.sign >= 0:
        order = half.stops.best.first
        assert order is not None
        if root.trial is not None:
            root.trial.remember(order)
        lift(order)
        root.woken.append(order)
        root.woken_in_order = False
        root.astir = True
