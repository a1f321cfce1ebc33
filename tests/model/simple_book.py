"""Matching a simple order, arriving or re-matching, against the other side of its book (section 2)."""

from typing import NamedTuple

from . import drill, leg_orders, unrelated
from .leg_orders import LegOrder
from .orders import PEG_TYPES, Order
from .pegs import fails_contingency, peg_price
from .prices import reaches, worst


class Interest(NamedTuple):
    """A place in the queue: a simple order, or a complex order through its leg order."""

    price: int
    tier: int
    order: Order
    leg_order: LegOrder | None = None


def resting_price(order, nbbo, far_away):
    if order.is_pegged:
        return peg_price(order, nbbo)
    if order.is_displayed:
        return order.price
    return worst(order.side, [order.price, far_away])  # 2.9


def queue(market, symbol, side, nbbo):
    """Everything that can trade on one side of a book, in the order of 2.1."""
    far_away = market.away_price(symbol, -side)
    free = [o for o in market.resting(symbol, side) if o.shown or not o.held]  # 7.6
    places = [Interest(resting_price(o, nbbo, far_away), o.tier, o) for o in free]
    places += [
        Interest(o.price, o.tier, leg_orders.owners(market, o.legs)[0], o) for o in market.leg_orders_in(symbol, side)
    ]
    priced = [place for place in places if place.price is not None and place.price > 0]
    return sorted(priced, key=lambda place: (-side * place.price, place.tier, place.order.time))


def may_meet(order, limit, place):
    """Whether an order may trade with a place in the queue that its limit reaches."""
    if place.leg_order:
        return True
    resting = place.order
    if resting.aon and resting.leaves > order.leaves:  # 2.6
        return False
    if order.is_silent and resting.is_silent and place.price != limit:  # 3.2
        return False
    if order.type == "silent_mid_seeker":  # 3.6
        return not resting.is_displayed and place.price == limit
    if resting.type == "silent_post_mid":  # 3.5
        return resting.time < order.time
    return resting.is_displayed or resting.time < order.time or order.type in PEG_TYPES  # 2.14, section 4


def next_trade(market, order, nbbo):
    """The place in the queue that the order meets next and the price they would trade at, or None."""
    limit = peg_price(order, nbbo) if order.is_pegged else order.price
    if order.type == "silent_post_mid" or (order.is_pegged and limit is None):  # 3.5, 3.3
        return None
    away = None if order.iso else market.away_price(order.symbol, -order.side)  # 2.3
    for place in queue(market, order.symbol, -order.side, nbbo):
        price = limit if order.is_silent else place.price  # 2.2, 3.2
        within_limits = reaches(order.side, limit, place.price) and reaches(order.side, away, price)
        if within_limits and may_meet(order, limit, place):
            return place, price
    return None


def trade(market, order, place, price):
    if place.leg_order:
        leg_orders.trade(market, order, place.leg_order)
        return
    resting = place.order
    qty = min(order.leaves, resting.shown if resting.is_displayed else resting.leaves)
    market.fill_resting(resting, qty, price)
    market.fill(order, qty, price, "removed")


def match(market, order):
    nbbo = market.nbbo(order.symbol)  # 1.3
    if order.state == "incoming":
        unrelated.meet_pip(market, order, nbbo)
        unrelated.meet_exposed(market, order, nbbo)  # 10.12
    while order.leaves and (found := next_trade(market, order, nbbo)):
        place, price = found
        if drill.is_too_far(market, order, price):  # 10.9
            drill.hand_off(market, order)
        elif fails_contingency(place.order, nbbo):  # 10.3
            market.cancel(place.order, "contingency")
        elif fails_contingency(order, nbbo):
            market.cancel(order, "contingency")
        elif not market.prevent_self_trade(order, [place.order]):
            trade(market, order, place, price)
            drill.note_fill(order, price)
        leg_orders.refresh(market)  # 5.11
