"""Leg orders (5.6 to 5.13): what resting complex orders put in the simple books."""

from typing import NamedTuple

from . import legging
from .instruments import Leg, has_stock, reverse
from .prices import BUY, best, locks, reaches


class LegOrder(NamedTuple):
    legs: tuple  # the side of a strategy that it stands for
    leg: Leg
    price: int
    size: int
    generated: int | None = None
    is_displayed: bool = False

    @property
    def identity(self):
        """It is a new leg order when its price changes, not when only its size does (10.4)."""
        return self.legs, self.leg, self.price

    @property
    def tier(self):
        return 5 if self.is_displayed else 6  # 2.1


def other_legs(legs, leg):
    return [other for other in legs if other != leg]


def owners(market, legs):
    """The complex orders at the best price, oldest first. All-or-none orders do not count (10.4)."""
    queue = [o for o in market.complex_queue(legs) if not o.aon]
    return [o for o in queue if o.max_debit == queue[0].max_debit]


def is_inside_derived_market(market, order):
    """5.6"""
    to_do = legging.derived_debit(market, order.legs)
    to_undo = legging.derived_debit(market, reverse(order.legs))
    return (to_do is None or order.max_debit < to_do) and (to_undo is None or order.max_debit > -to_undo)


def work_out(market, orders, leg):
    """The leg order that these complex orders want in one leg, other leg orders aside, or None."""
    legs = orders[0].legs
    others = other_legs(legs, leg)
    others_debit = legging.derived_debit(market, others)
    if leg.ratio != 1 or not market.settings.get("leg_orders", leg.symbol) or others_debit is None:
        return None

    exact = leg.side * (orders[0].max_debit - others_debit)  # 5.7
    tick = market.settings.tick(leg.symbol, exact)
    price = exact - exact % tick if leg.side == BUY else exact + -exact % tick
    far = best(-leg.side, [market.away_price(leg.symbol, -leg.side), market.book_price(leg.symbol, -leg.side)])
    size = min(sum(o.leaves for o in orders), legging.units_available(market, others))  # 5.8
    if price <= 0 or locks(leg.side, price, far) or not size:
        return None
    return LegOrder(legs, leg, price, size)


def waits_for_auction(market, leg_order):
    """5.13. On either side, that is a new leg order whose price reaches the start price."""
    if any(o.identity == leg_order.identity for o in market.leg_orders):
        return False
    starts = [o.side * o.auction.start for o in market.auctioned() if o.symbol == leg_order.leg.symbol]
    return any(reaches(leg_order.leg.side, leg_order.price, start) for start in starts)


def wanted(market):
    """Oldest complex order first, and its legs in symbol order (5.12, 10.4, 10.11)."""
    groups = [owners(market, legs) for legs in market.strategy_sides() if not has_stock(legs)]
    groups = [orders for orders in groups if orders and market.is_open(orders[0])]
    groups = [orders for orders in groups if is_inside_derived_market(market, orders[0])]
    groups.sort(key=lambda orders: orders[0].time)
    worked_out = [work_out(market, orders, leg) for orders in groups for leg in orders[0].legs]
    return [leg_order for leg_order in worked_out if leg_order and not waits_for_auction(market, leg_order)]


def lock_each_other(one, other):
    opposite = one.leg.symbol == other.leg.symbol and one.leg.side != other.leg.side
    return opposite and locks(one.leg.side, one.price, other.price)


def admit(market, candidates):
    """Those within the cap (5.12) that lock no leg order already there (5.7)."""
    generated = {o.identity: o.generated for o in market.leg_orders}
    already_there = [o for o in candidates if o.identity in generated]
    admitted = []
    for candidate in candidates:
        if len(admitted) == market.settings.get("max_leg_orders"):
            break
        if not any(lock_each_other(candidate, other) for other in already_there + admitted):
            admitted.append(candidate._replace(generated=generated.get(candidate.identity) or market.now()))
    return admitted


def should_display(market, leg_order):
    """5.9"""
    symbol, side, _ = leg_order.leg
    first = min(market.leg_orders_in(symbol, side), key=lambda o: (-side * o.price, -o.size, o.generated))
    return leg_order == first and first.price == best(side, [first.price, market.book_price(symbol, side)])


def refresh(market):
    """5.11. One that the cap pushes out may have kept another away, so repeat until nothing changes."""
    candidates = wanted(market)
    while (admitted := admit(market, candidates)) != market.leg_orders:
        market.leg_orders = admitted
    market.leg_orders = [o._replace(is_displayed=should_display(market, o)) for o in admitted]


def trade(market, order, leg_order):
    """A simple order trades with the first complex order behind a leg order (5.10)."""
    owner = owners(market, leg_order.legs)[0]
    leg, price = leg_order.leg, leg_order.price
    others = other_legs(owner.legs, leg)
    units = min(order.leaves, leg_order.size, owner.leaves)
    debit = leg.side * price + legging.derived_debit(market, others)

    opposite = {(other.symbol, -other.side) for other in owner.legs}  # 5.11
    market.leg_orders = [o for o in market.leg_orders if (o.leg.symbol, o.leg.side) not in opposite]

    market.fill(order, units, price, "removed")
    market.wake_stops(leg.symbol, price)
    legging.execute(market, others, units)
    market.fill(owner, units, owner.side * debit, "added")
