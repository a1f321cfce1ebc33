"""An order's arrival: whether it may trade, and what becomes of its balance (2.4 to 2.6)."""

from . import complex_book, simple_book
from .orders import PEG_TYPES
from .pegs import is_valid, peg_price
from .prices import locks, show


def trial(market, order, match, stp):
    """How much the order would fill, found on a copy of the market."""
    scratch = market.scratch_copy()
    twin = scratch.find(order.firm, order.id)
    twin.stp = stp
    match(scratch, twin)
    return twin.filled - order.filled


def size_allows(market, order, match):
    """FOK and all-or-none trade only if they would really get everything (2.5, 2.6, 2.11)."""
    if order.aon or order.tif == "fok":
        return trial(market, order, match, order.stp) == order.leaves
    return True


def would_take(market, order, match):
    """2.5. Its own firm's orders count, or a post-only order could come to rest locking them."""
    return trial(market, order, match, stp=None) >= (order.leaves if order.aon or order.tif == "fok" else 1)


def arrive(market, order):
    order.state = "incoming"
    order.time = market.now()
    if order.type in ("stop", "stop_limit"):  # 2.10
        order.state = "asleep"
        return
    if order.type == "market_to_limit":  # 2.5: there was no price for it to take
        market.cancel(order, "no_liquidity")
        return
    if order.type == "silent_mid_seeker" and not is_valid(market.nbbo(order.symbol)):  # 3.3
        market.cancel(order, "no_nbbo")
        return
    if order.type in PEG_TYPES:
        order.peg = peg_price(order, market.nbbo(order.symbol))

    match = complex_book.match if order.legs else simple_book.match
    if order.post_only:
        if would_take(market, order, match):
            market.cancel(order, "would_take")
    elif size_allows(market, order, match):
        match(market, order)
    if order.leaves:
        handle_balance(market, order)


def locked_away_quote(market, order):
    """The quote that 2.4 would route the order to, or None."""
    if order.legs or not order.is_displayed:
        return None
    quote = market.away_quote(order.symbol, -order.side)
    return quote if quote and locks(order.side, order.price, quote.price) else None


def handle_balance(market, order):
    away = locked_away_quote(market, order)
    if order.tif == "fok":
        market.cancel(order, "fok")
    elif order.is_immediate:
        market.cancel(order, "ioc")
    elif away and (order.post_only or not order.route):
        market.cancel(order, "would_lock_away")
    elif away:
        market.remove(order, "routed", venue=away.venue, price=show(away.price))
    elif order.type == "market":
        market.cancel(order, "no_liquidity")
    else:
        order.state = "resting"
        order.refill()
