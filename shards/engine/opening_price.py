"""The bounds of an opening, and the price within them that trades the most (8.2, 8.3)."""

from typing import final

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.book import Book, Half
from shards.engine.ladder import Ladder
from shards.engine.order import NONE, Order, Queue
from shards.engine.settings import Settings

Cross = tuple[int, int, int]  # A price or 0 for none, the size that trades there, and buys less sells.


def market_makers_rank(half: Half) -> i64:
    """Their best displayed price."""
    for level in reversed(half.lit.levels):
        order = level.first
        while order is not None:
            if order.capacity == r.MARKET_MAKER:
                return level.rank
            order = order.behind
    return NONE


def is_narrow_enough(book: Book) -> bool:
    if book.settings.open_width < 0:
        return True
    return -market_makers_rank(book.asks) - market_makers_rank(book.bids) <= book.settings.open_width


def bound(half: Half) -> i64:
    """As a rank of this side, so that of the offers is the upper bound. NONE if there is none."""
    spread = half.book.settings.open_range
    quoted = i64(NONE) if spread < 0 else market_makers_rank(half)
    if quoted == NONE:
        return half.away
    lowest = half.book.settings.tick(0) if half.sign > 0 else NONE  # Orders may be exposed at it, so it is a price.
    return max(half.away, max(lowest, quoted - spread))


def entrants(half: Half) -> list[Order]:
    """Those that take part, in the order in which they fill (10.2)."""
    orders = half.at_market.orders() + half.lit.orders() + half.hidden.orders()
    return sorted(orders, key=lambda order: (-int(order.rank), int(order.turn)))


def opening_cross(book: Book) -> Cross:
    return _cross(book, _all_interest(book.bids), _all_interest(book.asks))


def indicative_cross(book: Book) -> Cross:
    """It is public, so it leaves out hidden and reserve size."""
    if book.phase == r.OPEN or book.phase == r.CLOSED or book.strategy is not None:
        return 0, 0, 0
    return _cross(book, book.bids.lit, book.asks.lit)


def _all_interest(half: Half) -> Ladder:
    """Only the sizes of its levels count. The first order at each makes it one that is in use."""
    ladder = Ladder()
    for order in half.lit.orders() + half.hidden.orders():
        level = ladder.level(order.rank)
        level.first, level.size = order, level.size + order.leaves
    return ladder


@final
class _Best:
    """The ticks that trade the most with the least imbalance. They lie together, as demand falls and supply rises."""

    def __init__(self, settings: Settings, low: i64, high: i64) -> None:
        self._settings = settings
        self._low = low
        self._high = high
        self.volume: i64 = 0
        self.imbalance: i64 = 0
        self.first: i64 = 0
        self.last: i64 = 0
        self.last_for_buyers: i64 = 0  # Up to here the imbalance is one of buys.

    def consider(self, start: i64, end: i64, demand: i64, supply: i64) -> None:
        """A run of prices, above all before it."""
        volume, imbalance = min(demand, supply), max(demand - supply, supply - demand)
        if volume < max(1, self.volume) or (volume == self.volume and imbalance > self.imbalance):
            return
        first, last = _tick_up(self._settings, max(start, self._low)), _tick_down(self._settings, min(end, self._high))
        if first <= last:
            if volume > self.volume or imbalance < self.imbalance:
                self.volume, self.imbalance, self.first = volume, imbalance, first
            self.last = last
            self.last_for_buyers = last if demand > supply else self.last_for_buyers

    def nearest(self, twice: i64) -> i64:
        """To half of `twice`, and of two the lower."""
        below = max(self.first, min(self.last, _tick_down(self._settings, twice >> 1)))
        above = max(self.first, min(self.last, _tick_up(self._settings, (twice + 1) >> 1)))
        return below if twice - 2 * below <= 2 * above - twice else above


def _cross(book: Book, buys: Ladder, sells: Ladder) -> Cross:
    low, high = _price_range(book, buys, sells)
    if low > high:
        return 0, 0, 0
    best = _Best(book.settings, low, high)
    _walk(best, buys.levels, sells.levels, book.bids.at_market.size, book.asks.at_market.size, low, high)
    if best.volume == 0:
        return 0, 0, 0
    away = book.bids.away != NONE and book.asks.away != NONE
    price = best.nearest(book.bids.away - book.asks.away if away else best.first + best.last)
    return price, best.volume, best.imbalance if price <= best.last_for_buyers else -best.imbalance


def _price_range(book: Book, buys: Ladder, sells: Ladder) -> tuple[i64, i64]:
    """Within the bounds, and where both sides would trade. It may be empty."""
    low, high = bound(book.bids), -bound(book.asks)
    if book.asks.at_market.size == 0:
        low = max(low, -sells.best.rank)
    elif low == NONE:
        low = min(-sells.best.rank, _worst_rank(buys))
    if book.bids.at_market.size == 0:
        high = min(high, buys.best.rank)
    elif high == -NONE:
        high = max(buys.best.rank, -_worst_rank(sells))
    return max(1, low), high


def _worst_rank(ladder: Ladder) -> i64:
    """Beyond any if it is empty."""
    for level in ladder.levels:
        if level.size:
            return level.rank
    return -NONE


def _walk(best: _Best, buys: list[Queue], sells: list[Queue], demand: i64, supply: i64, low: i64, high: i64) -> None:
    """Upward. Demand and supply change only at limit prices, so ticks are taken in runs over which neither does."""
    buy: i64 = len(buys)
    while buys[buy - 1].rank >= low:
        buy -= 1
        demand += buys[buy].size
    sell: i64 = len(sells) - 1
    price = low
    while price <= high:
        while -sells[sell].rank <= price:
            supply += sells[sell].size
            sell -= 1
        while buy < len(buys) and buys[buy].rank < price:
            demand -= buys[buy].size
            buy += 1
        end = min(-sells[sell].rank - 1, buys[buy].rank if buy < len(buys) else high)
        best.consider(price, end, demand, supply)
        price = end + 1


def _tick_down(settings: Settings, price: i64) -> i64:
    return price - price % settings.tick(price)


def _tick_up(settings: Settings, price: i64) -> i64:
    return price + -price % settings.tick(price)
