"""Whether two complex orders can be given leg prices (5.4, 5.5, 10.11)."""

from math import gcd
from typing import NamedTuple

from .instruments import is_option
from .prices import BUY, CENT, SELL


class Choice(NamedTuple):
    """The prices open to one leg."""

    weight: int  # negative for a leg that is sold
    prices: range
    barred: frozenset = frozenset()


def adds_up(total, choices):
    """Whether one price can be picked for each leg so that, times their weights, they make the total."""
    if not all(choice.prices for choice in choices):
        return False
    ends = [(c.weight * c.prices[0], c.weight * c.prices[-1]) for c in choices]
    lowest, highest = sum(map(min, ends)), sum(map(max, ends))
    spacing = gcd(*(c.weight * c.prices.step for c in choices))
    if not lowest <= total <= highest or (total - lowest) % spacing:
        return False
    first, *rest = sorted(choices, key=lambda choice: len(choice.prices))
    if not rest:
        return total // first.weight not in first.barred
    return any(adds_up(total - first.weight * p, rest) for p in first.prices if p not in first.barred)


def quote(market, symbol):
    if is_option(symbol):
        return market.book_price(symbol, BUY), market.book_price(symbol, SELL)
    nbbo = market.nbbo(symbol)
    return nbbo[BUY], nbbo[SELL]


def customer_prices(market, symbol):
    orders = market.resting(symbol, BUY) + market.resting(symbol, SELL)
    return frozenset(o.price for o in orders if o.capacity == "customer" and not o.is_pegged)


def ceiling(market, legs, debit):
    """A weighted price that no leg needs to pass, to stand in for a missing offer.

    A bought and a sold leg that are both far above their markets can come down together without changing
    the net price. So if any prices will do, some will do in which all the bought legs, or all the sold
    ones, are near their markets, and those and the net price bound the rest.
    """
    near = CENT * (1 + max(leg.weight for leg in legs))
    total = 100 * abs(debit)
    for leg in legs:
        marks = [*quote(market, leg.symbol), *customer_prices(market, leg.symbol)]
        total += leg.weight * (max(mark or 0 for mark in marks) + near)
    return total


def price_range(market, leg, top, strictly_inside=False):
    step = CENT if is_option(leg.symbol) else 1
    margin = 1 if strictly_inside else 0
    bid, offer = quote(market, leg.symbol)
    low = step if bid is None else bid + margin
    high = top // leg.weight if offer is None else offer - margin
    return range(low + -low % step, high + 1, step)


def exist(market, legs, debit):
    top = ceiling(market, legs, debit)

    def avoiding_customers():
        return [
            Choice(leg.side * leg.weight, price_range(market, leg, top), customer_prices(market, leg.symbol))
            for leg in legs
        ]

    def strictly_inside(chosen):
        return [Choice(leg.side * leg.weight, price_range(market, leg, top, leg == chosen)) for leg in legs]

    ways = [strictly_inside(leg) for leg in legs if is_option(leg.symbol)] + [avoiding_customers()]
    return any(adds_up(100 * debit, choices) for choices in ways)
