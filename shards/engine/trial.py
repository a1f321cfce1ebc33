"""Trying an order for real, and undoing it.

Fill-or-kill, all-or-none and post-only orders must know what *would* happen. A second piece of code
that predicts the first is where engines go wrong, so there is none: the order is matched, and if
the outcome is not the one wanted, every change is taken back.
"""

from typing import final

from mypy_extensions import i64

from shards.engine import leg_orders
from shards.engine.actions import lift, place
from shards.engine.order import Order
from shards.engine.root import Root
from shards.engine.strategy import Leg


@final
class _Before:
    def __init__(self, order: Order) -> None:
        self.order = order
        self.resting = order.queue is not None
        self.indexed = order.indexed
        self.ahead = order.ahead
        self.leaves = order.leaves
        self.reserve = order.reserve
        self.filled = order.filled
        self.turn = order.turn


@final
class Trial:
    def __init__(self, root: Root, first_fill_only: bool) -> None:
        self.first_fill_only = first_fill_only
        self._events_size: i64 = len(root.tape.out)
        self._matches = root.matches
        self._turns = root.turns
        self._woken: int = len(root.woken)
        self._quote_fills: int = len(root.quote_fills)
        self._changes: list[_Before] = []
        self._generations = root.spreads.generations
        self._ready: i64 = len(root.spreads.ready)
        self._leg_changes: list[tuple[Leg, i64, i64]] = []

    def remember(self, order: Order) -> None:
        """Call before changing an order."""
        self._changes.append(_Before(order))

    def remember_leg(self, leg: Leg) -> None:
        self._leg_changes.append((leg, leg.rank, leg.generated))

    def undo(self, root: Root) -> None:
        """Latest change first, so that each order finds the one ahead of it already back in place."""
        for before in reversed(self._changes):
            order = before.order
            lift(order)
            order.leaves = before.leaves
            order.reserve = before.reserve
            order.filled = before.filled
            order.turn = before.turn
            if before.resting:
                place(root, order, order.half.queue_for(order), before.ahead)
            elif before.indexed and not order.indexed:
                root.orders.add(order)
        for before in self._changes:
            leg_orders.touch(root, before.order.half.book)
        for leg, rank, generated in reversed(self._leg_changes):
            leg_orders.restore(root, leg, rank, generated)
        leg_orders.refresh(root)
        root.spreads.generations = self._generations
        root.spreads.keep_ready(self._ready)
        root.matches = self._matches
        root.turns = self._turns
        del root.woken[self._woken :]
        del root.quote_fills[self._quote_fills :]
        root.tape.out.truncate(self._events_size)
