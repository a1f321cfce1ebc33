"""Drill-through and manual handling (2.12, 8.5, 10.9)."""

from .prices import parse


def ticks_at(setting, price):
    """How many ticks apply at a price, or None if the check is off there."""
    if not isinstance(setting, list):
        return setting or None
    bands = [(parse(start), ticks) for start, ticks in setting if parse(start) <= abs(price)]
    return max(bands)[1] if bands else None


def is_too_far(market, order, price):
    reference, settings = order.drill_from, market.settings
    if reference is None:
        return False
    ticks = ticks_at(settings.get("drill_ticks", order.symbol), reference)
    tick = settings.net_tick() if order.legs else settings.tick(order.symbol, reference)
    return ticks is not None and order.side * (price - reference) > ticks * tick


def note_fill(order, price):
    if order.drill_from is None:
        order.drill_from = price


def hand_off(market, order):
    if order.tif == "opening":  # 8.5
        market.cancel(order, "opening")
    elif order.manual == "none" or order.is_immediate:
        market.cancel(order, "price_check")
    else:
        market.remove(order, "manual", to=order.manual)
