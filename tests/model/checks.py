"""Why an order or a new price is rejected."""

from math import gcd

from .instruments import expiry_and_right, has_stock, is_call, is_option, strike
from .prices import CENT


def has_good_ratios(legs):
    """5.1"""
    ratios = [leg.ratio for leg in legs if is_option(leg.symbol)]
    common = gcd(*(leg.weight for leg in legs))  # in hundredths
    has_whole_factor = common > 100 and common % 100 == 0
    return not has_whole_factor and max(ratios) <= 3 * min(ratios)


def is_on_tick(settings, order, price):
    if price is None:
        return True
    if order.legs:
        return price % settings.net_tick() == 0  # 5.1
    tick = CENT if order.type == "silent" else settings.tick(order.symbol, price)  # 3.4, 1.1
    return price > 0 and price % tick == 0


def is_in_cents(order, price):
    """6.1, 6.2"""
    return price is None or (price % CENT == 0 and (price > 0 or bool(order.legs)))


def spread_side(legs):
    """The side on which these legs trade a vertical or an even-winged butterfly; None if they are neither."""
    if has_stock(legs) or len({expiry_and_right(leg.symbol) for leg in legs}) > 1:
        return None
    low, high = legs[0], legs[-1]  # symbol order is strike order
    shape = [leg.side * leg.ratio * low.side for leg in legs]
    if shape == [1, -1]:
        return low.side if is_call(low.symbol) else high.side
    if shape == [1, -2, 1] and strike(low.symbol) + strike(high.symbol) == 2 * strike(legs[1].symbol):
        return low.side
    return None


def passes_strategy_check(settings, order, price):
    if not order.legs or price is None or not settings.get("strategy_check"):
        return True
    debit = order.side * price
    if len({leg.side for leg in order.legs}) == 1:  # 5.14
        least = settings.net_tick() * sum(leg.ratio for leg in order.legs if is_option(leg.symbol))
        return order.legs[0].side * debit >= least
    side = spread_side(order.legs)
    return side is None or side * debit >= 0  # 5.16


def strategy_fault(market, order, price):
    return None if passes_strategy_check(market.settings, order, price) else "strategy_price"


def phase_fault(market, order):
    """8.1"""
    if market.is_open(order):
        return "not_allowed" if order.tif == "opening" else None
    return "not_open" if market.is_closed(order) or order.is_immediate or order.tif == "fok" else None


def order_fault(market, order):
    """The first reason in the order of 10.8, or None."""
    if order.legs and not has_good_ratios(order.legs):
        return "bad_ratio"
    if not all(is_on_tick(market.settings, order, price) for price in (order.price, order.stop_price)):
        return "bad_price"
    if market.find(order.firm, order.id):
        return "duplicate_id"
    return phase_fault(market, order) or strategy_fault(market, order, order.price)


def new_price_fault(market, order, price):
    if not is_on_tick(market.settings, order, price):
        return "bad_price"
    return strategy_fault(market, order, price)
