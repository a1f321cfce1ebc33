"""Matching a complex order against the leg books and the other side of its strategy (5.3 to 5.5).

Net prices here are debits: what the order in hand pays for a unit, negative if it is paid.
"""

from typing import NamedTuple

from . import drill, leg_orders, leg_prices, legging
from .instruments import has_stock, reverse
from .orders import Order
from .prices import BUY, reaches


class Step(NamedTuple):
    debit: int
    units: int
    contra: Order | None = None  # None for the leg books


def step_in_leg_books(market, order):
    if has_stock(order.legs):  # 5.5
        return None
    debit = legging.derived_debit(market, order.legs)
    if debit is None or not reaches(BUY, order.max_debit, debit):
        return None
    units = min(order.leaves, legging.units_available(market, order.legs))
    return Step(debit, units) if units else None


def contras(market, order):
    """At the end of a COA its responses rank with the resting orders (7.4)."""
    orders = market.complex_queue(reverse(order.legs)) + market.answering(order)
    return sorted(orders, key=lambda o: (-o.max_debit, o.time))


def step_in_complex_book(market, order):
    for contra in contras(market, order):
        debit = -contra.max_debit
        if contra.time > order.time or not reaches(BUY, order.max_debit, debit):  # 5.4: the newer is incoming
            continue
        if contra.aon and contra.leaves > order.leaves:  # 2.6
            continue
        if leg_prices.exist(market, order.legs, debit):
            return Step(debit, min(order.leaves, contra.leaves), contra)
    return None


def best_step(market, order):
    """5.3. At one net price the leg books go first."""
    steps = [step_in_leg_books(market, order), step_in_complex_book(market, order)]
    return min((step for step in steps if step), key=lambda step: step.debit, default=None)


def counterparties(market, order, step):
    if step.contra:
        return [step.contra]
    return [simple for simple, _ in legging.allocate(market, order.legs, step.units)]


def trade(market, order, step):
    if step.contra:
        market.fill(step.contra, step.units, step.contra.price, "added")
    else:
        legging.execute(market, order.legs, step.units)
    market.fill(order, step.units, order.side * step.debit, "removed")


def match(market, order, next_step=best_step):
    checked = order.price is None and market.settings.get("strategy_check")
    had_credit = False
    while order.leaves and (step := next_step(market, order)):
        price = order.side * step.debit
        drills = next_step is not step_in_leg_books and drill.is_too_far(market, order, price)  # 10.9
        if drills or (checked and had_credit and step.debit > 0):  # 2.12, 5.16
            drill.hand_off(market, order)
        elif not market.prevent_self_trade(order, counterparties(market, order, step)):
            trade(market, order, step)
            drill.note_fill(order, price)
            had_credit = had_credit or step.debit < 0
        leg_orders.refresh(market)  # 5.11


def leg_in(market, order):
    match(market, order, step_in_leg_books)
