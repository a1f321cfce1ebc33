"""One instrument's resting orders and away quote, and the NBBO that they make (1.2)."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from lasalle import records as r
from lasalle.prices import DOLLAR
from shards.engine.ladder import Ladder
from shards.engine.order import NONE, Order, Queue
from shards.engine.settings import Settings

_HALF_CENT: Final = 50


@final
@mypyc_attr(acyclic=True)
class Half:
    """One side of a book. Each tier of 2.1 has its own place."""

    book: Book
    opposite: Half

    def __init__(self, sign: i64) -> None:
        self.sign = sign
        self.lit = Ladder()
        self.silent = Queue(NONE)
        self.silent_mid = Queue(NONE)
        self.post_mid = Queue(NONE)
        self.all_or_none = Ladder()
        self.undisplayed: i64 = 0  # How many of its orders are outside `lit`.
        self.away: i64 = NONE
        self.away_size: i64 = 0
        self.away_venue0: i64 = 0
        self.away_venue1: i64 = 0
        self.national_seen: i64 = NONE  # The national best as of the last `settle`.

    def national(self) -> i64:
        return max(self.lit.best.rank, self.away)

    def queue_for(self, order: Order) -> Queue:
        """Where an order rests. The caller must put it there."""
        if is_displayed(order):
            return self.lit.level(order.rank)
        if order.type == r.LIMIT:
            return self.all_or_none.level(order.rank)
        queue = self.silent if order.type == r.SILENT else self.silent_mid
        if order.type == r.SILENT_POST_MID:
            queue = self.post_mid
        queue.largest = max(queue.largest, order.leaves)
        queue.tightest = min(queue.tightest, order.rank)
        return queue

    def queues(self) -> list[Queue]:
        return [*self.lit.levels, self.silent, self.silent_mid, self.post_mid, *self.all_or_none.levels]


def is_displayed(order: Order) -> bool:
    return order.type == r.LIMIT and not order.flags & r.AON


@final
@mypyc_attr(acyclic=True)
class Book:
    def __init__(self, root: i64, series: i64, settings: Settings) -> None:
        self.root = root
        self.series = series
        self.settings = settings
        self.named_settings: dict[str, object] = {}  # What `configure` set for this series alone.
        self.watched: i64 = 0  # How many things a change here could set off. At 0 nothing need settle.
        self.bids = Half(1)
        self.asks = Half(-1)
        self.bids.opposite = self.asks
        self.asks.opposite = self.bids
        self.bids.book = self
        self.asks.book = self

    def has_valid_nbbo(self) -> bool:
        bid = self.bids.national()
        ask = self.asks.national()
        return bid != NONE and ask != NONE and bid + ask < 0

    def midpoint(self) -> i64:
        """Of a valid NBBO, rounded down for buys and sells alike (3.1)."""
        middle = (self.bids.national() - self.asks.national()) >> 1
        return middle - middle % _HALF_CENT if middle >= DOLLAR else middle
