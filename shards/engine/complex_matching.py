"""A complex order against the leg books and the other wing of its strategy (5.3 to 5.5, 5.16)."""

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from shards.engine import leg_orders
from shards.engine.book import Half
from shards.engine.ladder import Ladder
from shards.engine.leg_prices import find_leg_prices
from shards.engine.legging import derived_cost, execute, fill_complex, note_trade, own_order, units_available
from shards.engine.order import ANY, NONE, Order, first_of
from shards.engine.protections import drill_floor, hand_over, prevents_self_trade
from shards.engine.root import Root
from shards.engine.strategy import Wing


def wing_of(half: Half) -> Wing:
    strategy = half.book.strategy
    assert strategy is not None
    return strategy.wing_of(half)


def match_complex(root: Root, order: Order, legs_only: bool) -> None:
    wing = wing_of(order.half)
    filled = order.filled
    drill: i64 = NONE
    had_credit = False
    while order.leaves and not (order.filled > filled and root.trial is not None and root.trial.first_fill_only):
        cost = cost_in_leg_books(wing)
        contra = None if legs_only else first_contra(order, min(order.rank, cost - 1))  # The leg books go first.
        if contra is not None:
            cost = -contra.rank
        elif cost > order.rank:
            return
        if -cost < drill or (had_credit and cost > 0 and order.type == r.MARKET and root.settings.strategy_check):
            hand_over(root, order)
        elif not _prevents_self_trade(root, order, wing, contra):
            if order.filled == filled and not legs_only:  # 10.9
                drill = drill_floor(root, order, -cost)
            if contra is None:
                _leg_in(root, order, wing, cost)
            else:
                cross(root, order, contra, min(order.leaves, contra.leaves), contra.rank, contra.queue is None)
            had_credit = had_credit or cost < 0
        leg_orders.follow(root, order.half.book)  # 5.11


def _prevents_self_trade(root: Root, order: Order, wing: Wing, contra: Order | None) -> bool:
    if contra is None and order.stp != 0:
        contra = own_order(wing, min(order.leaves, units_available(wing)), order.firm)
    if contra is None or not prevents_self_trade(root, order, contra):
        return False
    leg_orders.touch(root, contra.half.book)
    return True


def cost_in_leg_books(wing: Wing) -> i64:
    """Beyond any limit if not even one unit can be had there."""
    cost = i64(NONE) if wing.strategy.has_stock else derived_cost(wing)  # 5.5
    return i64(ANY + 1) if cost == NONE or units_available(wing) == 0 else cost


def first_contra(order: Order, most: i64) -> Order | None:
    """The resting order that it meets first at a cost of at most `most`."""
    contra = order.half.opposite
    plain = _first_in(contra.lit, order, -most)
    first = first_of(plain, _first_in(contra.all_or_none, order, -most if plain is None else plain.rank))
    auction = contra.book.auction
    if auction is not None and auction.order is order:  # Its responses rank with resting orders (7.4).
        for response in auction.live_responses():
            if response.rank >= -most and first_of(first, response) is response:  # noqa: SIM102
                if find_leg_prices(wing_of(order.half), -response.rank) is not None:
                    first = response
    return first


def _first_in(ladder: Ladder, order: Order, floor: i64) -> Order | None:
    for level in reversed(ladder.levels):
        if level.rank < floor:
            break
        resting = level.first
        while resting is not None and resting.flags & r.AON and resting.leaves > order.leaves:  # 2.6
            resting = resting.behind
        # Of two that rest, the newer is the incoming one (5.4).
        if resting is not None and resting.turn < order.turn:  # noqa: SIM102
            if find_leg_prices(wing_of(order.half), -level.rank) is not None:
                return resting
    return None


def _leg_in(root: Root, order: Order, wing: Wing, cost: i64) -> None:
    units = min(order.leaves, units_available(wing))
    trades = BytesWriter()
    for leg in wing.legs:
        execute(root, leg, units, trades)
        leg_orders.touch(root, leg.half.book)
    root.matches += 1
    fill_complex(root, order, units, cost, r.REMOVED, trades)


def cross(root: Root, order: Order, resting: Order, units: i64, rank: i64, auctioned: bool) -> None:
    """Trade two complex orders at a rank of the resting one's side, for which there must be leg prices."""
    wing = wing_of(order.half)
    prices = find_leg_prices(wing, -rank)
    assert prices is not None
    ours, theirs = BytesWriter(), BytesWriter()
    for leg, price in zip(wing.legs, prices, strict=True):
        root.matches += 1
        note_trade(ours, leg.half, units * leg.ratio, price, root.matches)
        note_trade(theirs, leg.half.opposite, units * leg.ratio, price, root.matches)
    root.matches += 1
    fill_complex(root, resting, units, rank, r.AUCTIONED if auctioned else r.ADDED, theirs)
    fill_complex(root, order, units, -rank, r.AUCTIONED if auctioned else r.REMOVED, ours)
