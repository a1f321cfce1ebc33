"""When a complex order is auctioned (7.4, 10.6). At the end it trades as any incoming one does."""

from . import auctions, leg_orders


def is_possible(market, order):
    return market.settings.get("coa") and not order.post_only and not auctions.running(market, order)


def applies(market, order):
    if not order.legs or order.tif in ("ioc", "opening") or order.tif == "fok" or not is_possible(market, order):
        return False
    near, _ = auctions.near_and_far(market, order)
    return order.price is None or near is None or order.max_debit > near


def begin(market, order):
    auctions.begin(market, order, "coa", order.max_debit)


def schedule_repeat(market, order):
    interval = market.settings.get("coa_repeat_ms")
    order.repeat = market.clock.timer(interval) if interval else None


def has_leg_order(market, order):
    """5.13"""
    return any(o.legs == order.legs for o in market.leg_orders) and order in leg_orders.owners(market, order.legs)


def repeat(market, order):
    """An order that misses its turn waits for another interval."""
    is_on = market.settings.get("coa_repeat_ms") and market.is_open(order) and is_possible(market, order)
    if is_on and order is market.complex_queue(order.legs)[0] and not has_leg_order(market, order):
        begin(market, order)
    else:
        schedule_repeat(market, order)
