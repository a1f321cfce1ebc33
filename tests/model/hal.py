"""Trading with orders that HAL exposes (7.5, 10.12)."""

from . import auctions
from .instruments import is_option
from .prices import BUY, SELL, best, reaches, worst


def is_on(market, symbol):
    return is_option(symbol) and market.settings.get("hal", symbol)


def exposed_price(exposed):
    return exposed.side * exposed.auction.start


def within_reach(market, order):
    """The exposed orders whose price this order meets or betters, oldest first."""
    exposures = [o for o in auctions.facing(market, order) if o.auction.mechanism == "hal"]
    return [o for o in exposures if reaches(order.side, order.price, exposed_price(o))]


def trade_price(order, exposed, nbbo):
    """The order's own price held within the NBBO. None if that breaks a limit, or the NBBO is crossed."""
    own = exposed_price(exposed) if order.price is None else order.price
    price = worst(BUY, [best(BUY, [own, nbbo[BUY]]), nbbo[SELL]])
    within_limits = all(reaches(o.side, o.price, price) for o in (order, exposed))
    return price if within_limits and reaches(SELL, nbbo[BUY], price) else None


def next_trade(market, order, nbbo):
    """The exposed order that this one meets next and their price, or None."""
    priced = [(exposed, trade_price(order, exposed, nbbo)) for exposed in within_reach(market, order)]
    return next(((exposed, price) for exposed, price in priced if price is not None), None)
