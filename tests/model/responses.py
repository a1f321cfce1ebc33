"""The `respond` command, and a response's new price (6.2, 7.5)."""

from . import auctions, checks, hal
from .orders import Order


def own_fault(market, response, price):
    facing = auctions.facing(market, response)
    if not facing:
        return "no_auction"
    if facing[0].auction.mechanism == "hal":
        return None if hal.within_reach(market, response) else "bad_price"
    return None if auctions.is_good_response(market, facing[0], -response.side * price) else "bad_price"


def entry_fault(market, response):
    """The first reason in the order of 10.8, or None."""
    if response.legs and not checks.has_good_ratios(response.legs):
        return "bad_ratio"
    if not checks.is_in_cents(response, response.price):
        return "bad_price"
    if market.find(response.firm, response.id):
        return "duplicate_id"
    if market.is_closed(response):
        return "not_open"
    return checks.strategy_fault(market, response, response.price) or own_fault(market, response, response.price)


def new_price_fault(market, response, price):
    """A response can be improved, but not made worse."""
    if price in (None, response.price):
        return None
    if not checks.is_in_cents(response, price):
        return "bad_price"
    if reason := checks.strategy_fault(market, response, price):
        return reason
    return "bad_price" if response.side * price < response.max_debit else own_fault(market, response, price)


def answer_exposures(market, response):
    """7.5. It trades at once, and does not wait."""
    nbbo = market.nbbo(response.symbol)
    while response.leaves and (found := hal.next_trade(market, response, nbbo)):
        exposed, price = found
        auctions.trade(market, exposed, response, exposed.side * price)
    if response.leaves:
        market.cancel(response, "auction_end")


def respond(market, command):
    response = Order(command)
    if reason := entry_fault(market, response):
        market.report("rejected", response, reason=reason)
        return
    market.accept(response)
    auction = auctions.facing(market, response)[0].auction
    if auction.mechanism == "hal":
        answer_exposures(market, response)
    else:
        response.state = "response"
        response.time = market.now()
        response.answers = auction.time
