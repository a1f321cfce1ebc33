"""What is remembered of a root's complex orders (5.1), and of the leg orders that stand for them."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from shards.engine.book import Book, Half
from shards.engine.order import NONE

Key = tuple[int, ...]  # Each leg's series and signed ratio, in symbol order, with the first leg bought.


@final
class Leg:
    """One leg of a wing, and its leg order if it has one."""

    def __init__(self, wing: Wing, number: i64, half: Half, ratio: i64) -> None:
        self.wing = wing
        self.number = number
        self.half = half  # The side that it takes in its series. It trades with `half.opposite`.
        self.ratio = ratio
        self.wanted: i64 = NONE  # The rank that 5.7 gives, other leg orders and the cap aside.
        self.rank: i64 = NONE  # That of the leg order in the book.
        self.size: i64 = 0
        self.generated: i64 = 0


@final
class Wing:
    """One side of a strategy: the orders that really do the same thing, however they were written."""

    def __init__(self, strategy: Strategy, half: Half) -> None:
        self.strategy = strategy
        self.half = half
        self.legs: list[Leg] = []
        self.turn: i64 = 0  # Of the first order behind its leg orders, or 0 if it has none.

    def opposite(self) -> Wing:
        return self.strategy.wing_of(self.half.opposite)


@final
class Strategy:
    def __init__(self, key: Key, book: Book) -> None:
        self.key = key
        self.book = book
        self.has_stock = key[0] == 0
        self.wings: list[Wing] = []
        self.stale = False
        self.ready = False
        self.restless = False

    def wing_of(self, half: Half) -> Wing:
        return self.wings[0 if half.sign > 0 else 1]

    def has_all_or_none(self) -> bool:
        return max(self.book.bids.all_or_none.best.rank, self.book.asks.all_or_none.best.rank) != NONE

    def is_empty(self) -> bool:
        bids, asks = self.book.bids, self.book.asks
        shown = max(bids.lit.best.rank, asks.lit.best.rank) != NONE
        return not (shown or bids.undisplayed or asks.undisplayed or self.book.auctions)


@final
class Spreads:
    """A root's strategies. Only those that a change has marked are ever looked at."""

    def __init__(self) -> None:
        self.strategies: dict[Key, Strategy] = {}
        self.stale: list[Strategy] = []  # Their leg orders must be worked out again.
        self.ready: list[Strategy] = []  # Their resting orders may be able to trade.
        self.due: list[Leg] = []  # Wanted, and not in the book.
        self.live: dict[Leg, None] = {}
        self.generations: i64 = 0
        self.by_age: list[Wing] | None = None  # For the cap. None when it must be sorted again.

    def mark(self, strategy: Strategy) -> None:
        if not strategy.stale:
            strategy.stale = True
            self.stale.append(strategy)
        if not strategy.ready:
            strategy.ready = True
            self.ready.append(strategy)

    def keep_ready(self, count: i64) -> None:
        while len(self.ready) > count:
            self.ready.pop().ready = False
