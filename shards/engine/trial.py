"""Trying an order for real, and undoing it.

Fill-or-kill, all-or-none and post-only orders must know what *would* happen. A second piece of code
that predicts the first is where engines go wrong, so there is none: the order is matched, and if
the outcome is not the one wanted, every change is taken back.
"""

from typing import final

from mypy_extensions import i64

from shards.engine.actions import lift, place
from shards.engine.order import Order
from shards.engine.root import Root


@final
class _Before:
    def __init__(self, order: Order) -> None:
        self.order = order
        self.resting = order.queue is not None
        self.indexed = order.indexed
        self.ahead = order.ahead
        self.leaves = order.leaves
        self.filled = order.filled


@final
class Trial:
    def __init__(self, root: Root, first_fill_only: bool) -> None:
        self.first_fill_only = first_fill_only
        self._events_size: i64 = len(root.tape.out)
        self._matches = root.matches
        self._changes: list[_Before] = []

    def remember(self, order: Order) -> None:
        """Call before changing an order."""
        self._changes.append(_Before(order))

    def undo(self, root: Root) -> None:
        """Latest change first, so that each order finds the one ahead of it already back in place."""
        for before in reversed(self._changes):
            order = before.order
            lift(order)
            order.leaves = before.leaves
            order.filled = before.filled
            if before.resting:
                place(root, order, order.half.queue_for(order), before.ahead)
            elif before.indexed and not order.indexed:
                root.orders.add(order)
        root.matches = self._matches
        root.tape.out.truncate(self._events_size)
