"""Prices for the legs of a trade between two complex orders (5.4, 5.5, 10.11)."""

from math import gcd

from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import SHARES_A_CONTRACT
from lasalle.prices import CENT, MAX_PRICE
from shards.engine.book import Half
from shards.engine.knapsack import Range, solve
from shards.engine.legging import market_rank, weight
from shards.engine.order import NONE, Queue
from shards.engine.strategy import Leg, Wing


def find_leg_prices(wing: Wing, cost: i64) -> list[int] | None:
    """A price for each leg, within its market, that makes a unit cost exactly this. None if there are none."""
    markets = [_market(leg) for leg in wing.legs]
    prices = _fit(wing, cost, markets)
    barred = [_customer_prices(leg) for leg in wing.legs]
    if prices is None or not any(price in bar for price, bar in zip(prices, barred, strict=True)):
        return prices
    # A leg may trade at a customer's price only if some option leg is strictly inside its market.
    for number, leg in enumerate(wing.legs):
        if leg.half.book.series != 0:
            prices = _fit(wing, cost, [*markets[:number], _market(leg, 1), *markets[number + 1 :]])
            if prices is not None:
                return prices
    # So no option can be inside, and all that is left to avoid is customers at its edges or in the stock.
    edges = [_without_ends(market, bar, CENT) for market, bar in zip(markets, barred, strict=True)]
    for first in _between(markets[0], barred[0]) if wing.strategy.has_stock else [edges[0]]:
        prices = _fit(wing, cost, [first, *edges[1:]])
        if prices is not None:
            return prices
    return None


def _market(leg: Leg, margin: int = 0) -> tuple[int, int]:
    """The lowest and highest price, on whole cents for an option. A side that is missing is no bound."""
    book = leg.half.book
    step = 1 if book.series == 0 else CENT
    bid, ask = int(market_rank(book.bids)), int(market_rank(book.asks))
    low = step if bid == NONE else bid + margin
    high = MAX_PRICE if ask == NONE else -ask - margin
    return low + -low % step, high - high % step


def _customer_prices(leg: Leg) -> set[int]:
    """Those within the leg's market at which a customer's order rests."""
    book = leg.half.book
    return {
        level.rank * half.sign for half in [book.bids, book.asks] for level in _levels(half) if _has_customer(level)
    }


def _levels(half: Half) -> list[Queue]:
    levels = [half.lit.best]
    for ladder in [half.hidden, half.all_or_none]:
        for level in reversed(ladder.levels):
            if level.rank < market_rank(half):
                break
            levels.append(level)
    return levels


def _has_customer(level: Queue) -> bool:
    order = level.first
    while order is not None and order.capacity != r.CUSTOMER:
        order = order.behind
    return order is not None


def _without_ends(market: tuple[int, int], barred: set[int], step: int) -> tuple[int, int]:
    low, high = market
    return low + step * (low in barred), high - step * (high in barred)


def _between(market: tuple[int, int], barred: set[int]) -> list[tuple[int, int]]:
    low, high = market
    cuts = [low - 1, *sorted([price for price in barred if low <= price <= high]), high + 1]
    return [(cuts[at] + 1, cuts[at + 1] - 1) for at in range(len(cuts) - 1)]


def _fit(wing: Wing, cost: i64, markets: list[tuple[int, int]]) -> list[int] | None:
    """Each leg's price is `first + step * x`, which makes this a sum of whole multiples."""
    weights = [weight(leg) * int(leg.half.sign) for leg in wing.legs]
    total = int(cost) * SHARES_A_CONTRACT
    firsts = [low for low, _ in markets]
    steps = [CENT] * len(markets)
    if wing.strategy.has_stock:
        # The options move the total by whole multiples of `grain`, so the stock alone must make up the rest.
        grain = CENT * SHARES_A_CONTRACT
        shared = gcd(weights[0], grain)
        if total % shared:
            return None
        steps[0] = grain // shared
        fitting = total // shared * pow(weights[0] // shared, -1, steps[0])
        firsts[0] += (fitting - firsts[0]) % steps[0]
    ranges = []
    for at, (_, high) in enumerate(markets):
        total -= weights[at] * firsts[at]
        most = (high - firsts[at]) // steps[at]
        ranges.append(Range(weights[at] * steps[at], most, 0 if high >= MAX_PRICE else most // 2))
    found = solve(ranges, total)
    return None if found is None else [firsts[at] + steps[at] * found[at] for at in range(len(found))]
