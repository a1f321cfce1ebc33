"""What follows every command and timer (10.1). Each step does at most one thing and says whether it did."""

from . import complex_book, leg_orders, pegs, simple_book
from .arrival import arrive, size_allows
from .opening import open_next


def settle(market, stock):
    while True:
        leg_orders.refresh(market)
        pegs.reprice(market, stock)
        if not (open_next(market) or leg_in(market) or retry_crossed(market) or rematch(market) or enter_stop(market)):
            return


def first_to_leg_in(market, legs):
    for order in filter(market.is_open, market.complex_queue(legs)):
        if complex_book.step_in_leg_books(market, order) and size_allows(market, order, complex_book.leg_in):
            return order
    return None


def leg_in(market):
    """5.3: best price first within a strategy, and the oldest such order first across strategies."""
    ready = [order for legs in market.strategy_sides() if (order := first_to_leg_in(market, legs))]
    if ready:
        complex_book.leg_in(market, min(ready, key=lambda order: order.time))
    return bool(ready)


def retry_crossed(market):
    """5.4, 10.11"""
    for order in filter(market.is_open, market.oldest_first("resting")):
        if not order.legs or order.post_only:
            continue
        order.drill_from = None  # 10.9
        has_contra = complex_book.step_in_complex_book(market, order)
        if has_contra and size_allows(market, order, complex_book.match):
            complex_book.match(market, order)
            return True
    return False


def rematch(market):
    """2.14, section 4, 10.10"""
    for order in filter(market.is_open, market.oldest_first("resting")):
        if order.legs or order.is_displayed or order.post_only or order.aon:
            continue
        order.drill_from = None  # 10.9
        if simple_book.next_trade(market, order, market.nbbo(order.symbol)):
            simple_book.match(market, order)
            return True
    return False


def enter_stop(market):
    """2.10"""
    woken = market.oldest_first("woken")
    if woken:
        stop = woken[0]
        stop.type = "market" if stop.price is None else "limit"
        arrive(market, stop)
    return bool(woken)
