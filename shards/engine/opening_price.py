"""The bounds of an opening, and the price within them that trades the most (8.2, 8.3)."""

from itertools import accumulate

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.book import Book, Half
from shards.engine.order import NONE, Order
from shards.engine.settings import Settings

Interest = tuple[int, dict[int, int]]  # One side's size at the market, and at each limit price.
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
    return half.away if quoted == NONE else max(half.away, quoted - spread)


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
    return _cross(book, _shown_interest(book.bids), _shown_interest(book.asks))


def _all_interest(half: Half) -> Interest:
    sizes: dict[int, int] = {}
    for order in half.lit.orders() + half.hidden.orders():
        sizes[order.price()] = sizes.get(order.price(), 0) + order.leaves
    return half.at_market.size, sizes


def _shown_interest(half: Half) -> Interest:
    return half.at_market.size, {level.rank * half.sign: level.size for level in half.lit.levels if level.size}


def _cross(book: Book, buys: Interest, sells: Interest) -> Cross:
    """Demand and supply change only at limit prices, so the ticks are taken in runs over which neither does."""
    limits = sorted(buys[1].keys() | sells[1].keys())
    lower, upper = int(bound(book.bids)), int(bound(book.asks))
    if not limits and (lower == NONE or upper == NONE):
        return 0, 0, 0
    low, high = limits[0] if lower == NONE else max(1, lower), limits[-1] if upper == NONE else -upper
    supply = list(accumulate([sells[0], *[sells[1].get(price, 0) for price in limits]]))
    demand = list(accumulate([buys[0], *[buys[1].get(price, 0) for price in reversed(limits)]]))[::-1]
    runs: list[tuple[int, int, int, int]] = []
    for at, price in enumerate([*limits, high + 1]):
        runs.append((limits[at - 1] + 1 if at else low, price - 1, demand[at], supply[at]))
        if at < len(limits):
            runs.append((price, price, demand[at], supply[at + 1]))
    return _best_of(book, runs, low, high)


def _best_of(book: Book, runs: list[tuple[int, int, int, int]], low: int, high: int) -> Cross:
    best = (1, int(NONE))
    tied: list[tuple[int, int, int]] = []
    for start, end, demand, supply in runs:
        merit = (min(demand, supply), -abs(demand - supply))
        if merit >= best:
            first, last = _tick_up(book.settings, max(start, low)), _tick_down(book.settings, min(end, high))
            if first <= last:
                tied = [*(tied if merit == best else []), (first, last, demand - supply)]
                best = merit
    if not tied:
        return 0, 0, 0
    away = book.bids.away != NONE and book.asks.away != NONE
    twice = int(book.bids.away - book.asks.away) if away else tied[0][0] + tied[-1][1]  # The price to be nearest.
    near = [_tick_down(book.settings, twice // 2), _tick_up(book.settings, (twice + 1) // 2)]
    choices = [(min(max(price, first), last), imbalance) for first, last, imbalance in tied for price in near]
    _, price, imbalance = min([(abs(2 * price - twice), price, imbalance) for price, imbalance in choices])
    return price, best[0], imbalance


def _tick_down(settings: Settings, price: int) -> int:
    return price - price % int(settings.tick(price))


def _tick_up(settings: Settings, price: int) -> int:
    return price + -price % int(settings.tick(price))
