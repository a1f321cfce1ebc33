"""One instrument's resting orders and away quote, and the NBBO that they make (1.2)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr

from lasalle import records as r
from lasalle.prices import DOLLAR
from lasalle.settings import DEFAULT_SETTINGS
from lasalle.symbols import format_symbol
from shards.engine.ladder import Ladder
from shards.engine.order import ANY, NONE, Order, Queue
from shards.engine.settings import Settings

if TYPE_CHECKING:
    from shards.engine.auction import Auction
    from shards.engine.strategy import Leg, Strategy

_HALF_CENT: Final = 50
_OUT_OF_REACH: Final = NONE + 1  # Where a peg rests while it has no price above zero.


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
        self.hidden = Ladder()
        self.pegs = Ladder()
        self.all_or_none = Ladder()
        self.stops = Ladder()  # Asleep, with the first to wake as the best.
        self.at_market = Queue(ANY)  # Market orders that wait for an opening,
        self.waiting = Queue(NONE)  # and those, complex or all-or-none, that will arrive after it.
        self.undisplayed: i64 = 0  # How many of its orders are outside `lit`,
        self.priced: i64 = 0  # and how many of those are not silent.
        self.away: i64 = NONE
        self.away_size: i64 = 0
        self.away_venue0: i64 = 0
        self.away_venue1: i64 = 0
        self.national_seen: i64 = NONE  # The national best as of the last `settle`.
        self.leg_orders: list[Leg] = []  # With the one that trades first last.
        self.leg_rank: i64 = NONE  # Of that one.
        self.locked_out: dict[Leg, None] = {}  # Leg orders that would lock one on the other side.
        # What the strategies that use this book were last worked out from.
        self.rank_used: i64 = NONE
        self.size_used: i64 = 0
        self.away_used: i64 = NONE
        self._quote_id = b""

    def displayed(self) -> i64:
        """Our own best. The best leg order counts, since it is displayed unless an order is better (5.9)."""
        return max(self.lit.best.rank, self.leg_rank)

    def national(self) -> i64:
        return max(self.displayed(), self.away)

    def quote_id(self) -> bytes:
        """The id of a market maker's quote on this side."""
        if not self._quote_id:
            name = f"{'bid' if self.sign > 0 else 'ask'} {format_symbol(self.book.root, self.book.series)}"
            self._quote_id = name.encode().ljust(r.ID_SIZE, b"\0")
        return self._quote_id

    def queue_for(self, order: Order) -> Queue:
        """Where an order rests. The caller must put it there."""
        if is_displayed(order):
            return self.lit.level(order.rank)
        if order.flags & r.WAITING:
            return self.waiting if order.flags & (r.COMPLEX | r.AON) else self.at_market
        if order.type < r.SILENT:
            return self.ladder_for(order).level(self._rank_for(order))
        queue = self.silent if order.type == r.SILENT else self.silent_mid
        if order.type == r.SILENT_POST_MID:
            queue = self.post_mid
        queue.largest = max(queue.largest, order.leaves)
        queue.tightest = min(queue.tightest, order.rank)
        return queue

    def ladder_for(self, order: Order) -> Ladder:
        """Of one that is neither displayed nor silent."""
        if order.type == r.LIMIT:
            return self.all_or_none if order.flags & r.AON else self.hidden
        return self.pegs if order.is_peg() else self.stops

    def _rank_for(self, order: Order) -> i64:
        if order.type == r.LIMIT:
            return order.rank
        if not order.is_peg():
            return -self.sign * order.rare().price2
        peg = order.rare().peg
        return peg if peg != NONE and peg * self.sign > 0 else i64(_OUT_OF_REACH)

    def queues(self) -> list[Queue]:
        ladders = [self.lit, self.hidden, self.pegs, self.all_or_none, self.stops]
        others = [self.silent, self.silent_mid, self.post_mid, self.at_market, self.waiting]
        return [level for ladder in ladders for level in ladder.levels] + others


def is_displayed(order: Order) -> bool:
    return order.type == r.LIMIT and not order.flags & (r.AON | r.HIDDEN | r.WAITING)


@final
@mypyc_attr(acyclic=True)
class Book:
    """A strategy keeps its complex orders in one too."""

    def __init__(self, root: i64, series: i64, settings: Settings) -> None:
        self.root = root
        self.series = series
        self.settings = settings
        self.named_settings: dict[str, object] = {}  # What `configure` set for this series alone.
        self.watched: i64 = 0  # How many things a change here could set off. At 0 nothing need settle.
        self.unsettled = False  # Whether it is in its root's list of such books.
        self.pegs_unsettled = False
        self.strategy: Strategy | None = None  # Whose book this is.
        self.users: dict[Strategy, None] = {}  # The strategies that have this instrument as a leg.
        self.restless: dict[Strategy, None] = {}  # Those that a change below the best price could let trade.
        self.undisplayed_used: i64 = 0
        self.phase: i64 = r.OPEN
        self.auctions: dict[Auction, None] = {}  # Oldest first.
        self.auction: Auction | None = None  # The one of them that is not a HAL.
        self.held_up: i64 = 0  # Its auctions, and one more if it is not open. At 0 neither need be looked at.
        self.stirred = False  # Whether it is in its root's list of such books.
        # As the public was last told them.
        self.phase_told: i64 = r.OPEN
        self.indicative: tuple[int, int, int] = (0, 0, 0)
        self.bids = Half(1)
        self.asks = Half(-1)
        self.bids.opposite = self.asks
        self.asks.opposite = self.bids
        self.bids.book = self
        self.asks.book = self

    def dispose(self) -> None:
        """Break the cycles that the collector does not see. The book is unusable afterwards."""
        self.strategy = None
        self.auction = None
        self.auctions.clear()
        self.users.clear()
        self.restless.clear()
        for half in [self.bids, self.asks]:
            half.leg_orders.clear()
            half.locked_out.clear()
            half.opposite = _NOWHERE.bids
            half.book = _NOWHERE

    def hold_up(self, change: i64) -> None:
        self.held_up += change
        self.watched += change

    def set_phase(self, phase: i64) -> None:
        self.hold_up((0 if phase == r.OPEN else 1) - (0 if self.phase == r.OPEN else 1))
        self.phase = phase

    def orders(self) -> list[Order]:
        """Those in its queues, queue by queue."""
        return [order for queue in self.bids.queues() + self.asks.queues() for order in queue.orders()]

    def is_as_seen(self, feed_live: bool) -> bool:
        """Without the feed there is no NBBO."""
        if not feed_live:
            return self.bids.national_seen == NONE and self.asks.national_seen == NONE
        return self.bids.national_seen == self.bids.national() and self.asks.national_seen == self.asks.national()

    def see_nbbo(self, feed_live: bool) -> None:
        self.bids.national_seen = self.bids.national() if feed_live else i64(NONE)
        self.asks.national_seen = self.asks.national() if feed_live else i64(NONE)

    def has_valid_nbbo(self) -> bool:
        bid = self.bids.national()
        ask = self.asks.national()
        return bid != NONE and ask != NONE and bid + ask < 0

    def midpoint(self) -> i64:
        """Of a valid NBBO, rounded down for buys and sells alike (3.1)."""
        middle = (self.bids.national() - self.asks.national()) >> 1
        return middle - middle % _HALF_CENT if middle >= DOLLAR else middle


_NOWHERE: Final = Book(0, 0, Settings(DEFAULT_SETTINGS, False))
