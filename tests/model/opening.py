"""The opening rotation and what it leaves over (8.2 to 8.5, 10.7)."""

from . import auctions, drill, hal, opening_price
from .arrival import arrive, handle_afresh
from .prices import BUY, SELL, locks, reaches


def cross(market, queues, price):
    """8.3"""
    willing = {side: [o for o in queues[side] if reaches(side, o.price, price)] for side in queues}
    volume = min(sum(o.leaves for o in orders) for orders in willing.values())
    for orders in willing.values():
        left = volume
        for order in orders:
            if qty := min(left, order.leaves):
                market.fill_resting(order, qty, price, "auction")
                left -= qty


def handle_leftover(market, order, initial_price):
    """8.4"""
    if initial_price is None:
        drill.hand_off(market, order)
    elif hal.is_on(market, order.symbol):
        auctions.begin(market, order, "hal", order.side * initial_price, at_opening=True)
    else:
        handle_afresh(market, order, initial_price)


def rotate(market, symbol):
    queues = {side: opening_price.participants(market, symbol, side) for side in (BUY, SELL)}
    bounds = {side: opening_price.bound(market, symbol, side) for side in (BUY, SELL)}
    price = opening_price.find(market, symbol)
    market.phases[symbol] = "open"
    if price is not None:
        cross(market, queues, price)

    unfilled = [o for o in queues[BUY] + queues[SELL] if o.leaves]
    leftovers = [o for o in unfilled if o.price is None or locks(o.side, o.price, bounds[o.side])]
    for order in [o for o in market.orders if o.symbol == symbol and o.tif == "opening" and o not in leftovers]:
        market.cancel(order, "opening")  # 8.5
    # An all-or-none market order sat the opening out, but has no price to rest at.
    unpriced = [o for o in market.oldest_first("resting") if o.symbol == symbol and o.aon and o.price is None]

    for order in leftovers + unpriced:  # 10.7
        order.state = "incoming"
    for order in leftovers:
        handle_leftover(market, order, price if bounds[order.side] is None else bounds[order.side])
    for order in unpriced:
        arrive(market, order)


def open_next(market):
    """Open one instrument, or else let in one complex order whose legs are all open. Says whether it did."""
    for symbol in sorted(symbol for symbol, phase in market.phases.items() if phase == "rotation"):
        if opening_price.is_narrow_enough(market, symbol):
            rotate(market, symbol)
            return True
    for order in market.oldest_first("waiting"):
        if market.is_open(order):
            arrive(market, order)
            return True
    return False
