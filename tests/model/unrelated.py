"""What an incoming order does to the auctions that run in its instrument (6.7, 7.5)."""

from . import auctions, drill, hal, leg_orders
from .prices import CENT, best, reaches


def ended_early_by(market, order):
    """The auctioned order on this order's own side, if this one is marketable; otherwise None."""
    for auctioned in auctions.running(market, order):
        if auctioned.book_side != order.book_side or auctioned.auction.mechanism == "hal":
            continue
        _, far = auctions.near_and_far(market, auctioned)
        marks = [far, auctioned.auction.start, *(c.debit for c in auctions.responses(market, auctioned))]
        if order.price is None or any(mark is not None and order.max_debit >= mark for mark in marks):
            return auctioned
    return None


def price_with_pip(market, order, auctioned, nbbo):
    """The price at which the order trades at once with the PIP order, or None."""
    far = nbbo[-order.side]
    if far is None or not reaches(order.side, order.price, far):
        return None
    price = far - order.side * CENT if far in market.depth(order.symbol, -order.side) else far
    to_match = [auctioned.auction.start, *(c.debit for c in auctions.responses(market, auctioned))]
    our_best = best(order.side, market.depth(order.symbol, order.side))
    betters_our_best = our_best is None or order.side * price > order.side * our_best
    return price if auctioned.side * price <= min(to_match) and betters_our_best else None


def trade(market, order, auctioned, price):
    drill.note_fill(order, price)
    auctions.trade(market, auctioned, order, auctioned.side * price)


def meet_pip(market, order, nbbo):
    """Self-trade prevention does not apply (10.9)."""
    for auctioned in auctions.facing(market, order):
        if auctioned.auction.mechanism != "pip" or not (price := price_with_pip(market, order, auctioned, nbbo)):
            continue
        if drill.is_too_far(market, order, price):
            drill.hand_off(market, order)
        else:
            trade(market, order, auctioned, price)
        leg_orders.refresh(market)  # 5.11


def meet_exposed(market, order, nbbo):
    while order.leaves and (found := hal.next_trade(market, order, nbbo)):
        exposed, price = found
        if drill.is_too_far(market, order, price):
            drill.hand_off(market, order)
        elif not market.prevent_self_trade(order, [exposed]):
            trade(market, order, exposed, price)
        leg_orders.refresh(market)  # 5.11
