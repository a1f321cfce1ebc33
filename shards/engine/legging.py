"""The derived market (5.2), and trading legs against the best displayed orders of their books (5.3)."""

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import SHARES_A_CONTRACT
from shards.engine.actions import fill
from shards.engine.book import Half
from shards.engine.order import ANY, NONE, Order
from shards.engine.root import Root
from shards.engine.stops import wake_stops
from shards.engine.strategy import Leg, Wing


def derived_cost(wing: Wing, but: Leg | None = None) -> i64:
    """What a unit of a wing's option legs costs in their books, leg orders left out. NONE if a leg has no price."""
    cost: i64 = 0
    for leg in wing.legs:
        if leg is not but:
            rank = leg.half.opposite.lit.best.rank
            if rank == NONE:
                return NONE
            cost -= leg.ratio * rank
    return cost


def units_available(wing: Wing, but: Leg | None = None) -> i64:
    """Whole units at that cost."""
    units: i64 = ANY
    for leg in wing.legs:
        if leg is not but:
            units = min(units, leg.half.opposite.lit.best.size // leg.ratio)
    return units


def market_rank(half: Half) -> i64:
    """One side of a leg's market: an option's BBO without leg orders, or the stock's NBBO (10.11)."""
    return half.national() if half.book.series == 0 else half.lit.best.rank


def weight(leg: Leg) -> int:
    """In shares."""
    return int(leg.ratio) * (1 if leg.half.book.series == 0 else SHARES_A_CONTRACT)


def quoted_rank(wing: Wing) -> i64:
    """The wing's own side of the derived market, rounded away from the other. NONE if a leg has no price."""
    if any(market_rank(leg.half) == NONE for leg in wing.legs):
        return NONE
    return sum([weight(leg) * int(market_rank(leg.half)) for leg in wing.legs]) // SHARES_A_CONTRACT


def execute(root: Root, leg: Leg, units: i64, trades: BytesWriter) -> None:
    """Trade one leg, which the book must be able to fill at its best price."""
    price = -leg.half.opposite.lit.best.rank * leg.half.sign
    needed = units * leg.ratio
    while needed:
        resting = leg.half.opposite.lit.best.first  # A refill may have made the level anew.
        assert resting is not None
        qty = min(needed, resting.leaves - resting.reserve)
        needed -= qty
        root.matches += 1
        fill(root, resting, qty, price, r.ADDED)
        note_trade(trades, leg.half, qty, price, root.matches)
    wake_stops(root, leg.half.book, price)


def own_order(wing: Wing, units: i64, firm: i64) -> Order | None:
    """The first of a firm's orders that so many units would trade with."""
    for leg in wing.legs:
        needed = units * leg.ratio
        resting = leg.half.opposite.lit.best.first
        while resting is not None and needed > 0:
            if resting.firm == firm:
                return resting
            needed -= resting.leaves - resting.reserve
            resting = resting.behind
    return None


def note_trade(trades: BytesWriter, half: Half, qty: i64, price: i64, match: i64) -> None:
    side: i64 = r.BUY if half.sign > 0 else r.SELL
    r.begin(trades, r.LEG_FILL | side << 8, half.book.root, half.book.series, price, match, qty)
    r.finish(trades)


def fill_complex(root: Root, order: Order, units: i64, cost: i64, liquidity: i64, trades: BytesWriter) -> None:
    fill(root, order, units, cost * order.sign(), liquidity)
    root.tape.out.write(trades.getvalue())
