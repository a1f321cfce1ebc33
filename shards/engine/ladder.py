"""Queues of orders by price."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from shards.engine.order import NONE, Order, Queue

_FIRST_SWEEP: Final = 1024


@final
@mypyc_attr(acyclic=True)
class Ladder:
    """Levels sorted with the best last, since most changes happen there.

    The first level is an empty one of rank NONE, so `best` always exists. A level that empties
    below the best stays, as its price is likely to be used again, until a sweep clears such levels.
    """

    def __init__(self) -> None:
        floor = Queue(NONE)
        self.best = floor
        self.levels: list[Queue] = [floor]
        self._sweep_at: i64 = _FIRST_SWEEP

    def level(self, rank: i64) -> Queue:
        """The level at a rank, made if need be. The caller must put an order in it."""
        if rank == self.best.rank:
            return self.best
        if rank > self.best.rank:
            self.best = Queue(rank)
            self.levels.append(self.best)
            return self.best
        if len(self.levels) > self._sweep_at:
            self._sweep()
        levels = self.levels
        low: i64 = 0
        high: i64 = len(levels) - 1
        while low + 1 < high:
            middle = (low + high) >> 1
            if levels[middle].rank < rank:
                low = middle
            else:
                high = middle
        if levels[high].rank != rank:
            levels.insert(high, Queue(rank))
        return levels[high]

    def trim(self) -> None:
        """Drop empty levels from the top."""
        while self.best.first is None and self.best.rank != NONE:
            self.levels.pop()
            self.best = self.levels[len(self.levels) - 1]

    def orders(self, floor: i64 = NONE) -> list[Order]:
        """Those at a rank or better, in price and then time."""
        orders: list[Order] = []
        for level in reversed(self.levels):
            if level.rank < floor:
                break
            orders += level.orders()
        return orders

    def _sweep(self) -> None:
        self.levels = [level for level in self.levels if level.first is not None or level.rank == NONE]
        self._sweep_at = _FIRST_SWEEP + 2 * len(self.levels)
