"""What all auctions share (sections 6 and 7).

Prices here are debits: what the auctioned order pays, negative if it is paid. Lower is better for it,
whether it buys or sells, and whether it is simple or complex.
"""

from fractions import Fraction
from typing import NamedTuple

from . import leg_prices
from .clock import Timer
from .instruments import reverse
from .orders import Order
from .prices import BUY, CENT, SELL


class Auction(NamedTuple):
    mechanism: str
    time: int  # of the broadcast
    timer: Timer
    qty: int
    start: int | None  # None for a market order in COA (10.6)
    at_opening: bool


class Competitor(NamedTuple):
    debit: int
    time: int
    order: Order


def begin(market, order, mechanism, start, at_opening=False):
    timer = market.clock.timer(market.settings.get(f"{mechanism}_ms", order.symbol))
    order.state = "auctioned"
    order.auction = Auction(mechanism, market.now(), timer, order.leaves, start, at_opening)
    market.broadcast("auction_start", order)


def running(market, order):
    """The auctioned orders on either side of this order's instrument, oldest first."""
    return [o for o in market.auctioned() if o.book_side in (order.book_side, order.other_side)]


def facing(market, order):
    return [o for o in market.auctioned() if o.book_side == order.other_side]


# Prices


def derived_cost(market, legs):
    """5.2, with a stock leg at its NBBO (10.11)."""
    total = 0
    for leg in legs:
        bid, offer = leg_prices.quote(market, leg.symbol)
        price = offer if leg.side == BUY else bid
        if price is None:
            return None
        total += leg.side * leg.weight * price
    return Fraction(total, 100)


def near_and_far(market, order):
    """The order's own side of the NBBO or derived market, and the side it would take. Either may be None."""
    if order.legs:
        to_undo = derived_cost(market, reverse(order.legs))
        return None if to_undo is None else -to_undo, derived_cost(market, order.legs)
    nbbo = market.nbbo(order.symbol)
    return tuple(None if nbbo[side] is None else order.side * nbbo[side] for side in (order.side, -order.side))


def is_between(low, debit, high):
    return (low is None or low <= debit) and (high is None or debit <= high)


def is_good_response(market, order, debit):
    """6.2"""
    near, _ = near_and_far(market, order)
    return debit % CENT == 0 and is_between(near, debit, order.auction.start)


def has_leg_prices(market, order, debit):
    """5.4"""
    return not order.legs or leg_prices.exist(market, order.legs, debit)


# Who takes part


def contra_of(market, order):
    return next(o for o in market.answering(order) if o.state == "contra")


def book_against(market, order):
    """The resting orders on the other side. Leg orders take no part (5.13)."""
    orders = [o for o in market.oldest_first("resting") if o.book_side == order.other_side]
    return [Competitor(-o.max_debit, o.time, o) for o in orders]


def customer_debits(market, order):
    """The prices at which customers rest, on either side."""
    sides = {order.book_side: BUY, order.other_side: SELL}
    customers = [o for o in market.oldest_first("resting") if o.book_side in sides and o.capacity == "customer"]
    return [sides[o.book_side] * o.max_debit for o in customers]


def responses(market, order):
    """Customer PIP Orders are among them, and respond at the broadcast (6.8, 10.12)."""
    answering = sorted(market.answering(order), key=lambda o: o.time)
    found = [Competitor(order.side * o.auction_price, order.auction.time, o) for o in answering if o.state == "resting"]
    return found + [Competitor(-o.max_debit, o.time, o) for o in answering if o.state == "response"]


def is_proprietary(competitor, initiator):
    """6.3"""
    return competitor.order.firm == initiator and competitor.order.capacity in ("market_maker", "broker_dealer")


def competitors(market, order):
    """6.3, 10.5. A Customer PIP Order counts once: at its better price, or else in its place on the book."""
    book = [c for c in book_against(market, order) if c.order.is_displayed]
    everyone = sorted(book + responses(market, order), key=lambda c: (c.debit, c.time))
    found = []
    for c in everyone:
        is_new = all(c.order is not other.order for other in found)
        if is_new and c.debit <= order.auction.start and not is_proprietary(c, order.firm):
            found.append(c)
    return [c for c in found if has_leg_prices(market, order, c.debit)]


def customers_first(group):
    """By price, then customers, then time."""
    return sorted(group, key=lambda c: (c.debit, c.order.capacity != "customer", c.time))


def size_of(group):
    """Reserve size counts (10.2)."""
    return sum(c.order.leaves for c in group)


# Trading


def trade(market, order, other, debit, most=None):
    """Trade as much as both orders have. The auction ends with the fill that finishes its order."""
    qty = min(order.leaves, other.leaves, order.leaves if most is None else most)
    if not qty:
        return
    if other.state == "resting" and not other.legs:
        market.fill_resting(other, qty, order.side * debit, "auction")
    else:
        market.fill(other, qty, -other.side * debit, "auction")
    if not order.legs:  # 10.3
        market.wake_stops(order.symbol, order.side * debit)
    market.fill(order, qty, order.side * debit, "auction")


def trade_in_turn(market, order, group):
    for competitor in group:
        trade(market, order, competitor.order, competitor.debit)


def cancel_pair(market, order):
    market.cancel(contra_of(market, order), "price_check")
    market.cancel(order, "price_check")
