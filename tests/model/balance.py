"""What becomes of the part of an incoming order that did not trade (2.4, 2.5, 2.12, 7.5, 8.1, 8.5)."""

from . import auctions, coa, drill, hal
from .prices import locks, show


def locked_away_quote(market, order):
    """The quote that 2.4 would route the order to, or None."""
    if order.legs or not order.is_displayed:
        return None
    quote = market.away_quote(order.symbol, -order.side)
    return quote if quote and locks(order.side, order.price, quote.price) else None


def route(market, order, away, may_expose):
    if drill.is_too_far(market, order, away.price):
        drill.hand_off(market, order)
    elif may_expose and hal.is_on(market, order.symbol):
        auctions.begin(market, order, "hal", order.side * away.price)
    else:
        market.remove(order, "routed", venue=away.venue, price=show(away.price))


def rest(market, order):
    order.state = "resting"
    order.refill()
    if order.legs:
        coa.schedule_repeat(market, order)  # 10.6


def handle_balance(market, order, may_expose):
    away = locked_away_quote(market, order)
    if order.tif == "fok":
        market.cancel(order, "fok")
    elif order.is_immediate:
        market.cancel(order, "ioc")
    elif not market.is_open(order) and order.legs:  # 10.7
        order.state = "waiting"
    elif not market.is_open(order):
        rest(market, order)
    elif order.tif == "opening":
        market.cancel(order, "opening")
    elif away and (order.post_only or not order.route):
        market.cancel(order, "would_lock_away")
    elif away:
        route(market, order, away, may_expose)
    elif order.type == "market":
        market.cancel(order, "no_liquidity")
    else:
        rest(market, order)
