"""Prices as whole numbers of $0.0001, and sides as signs, so that one formula serves buys and sells."""

from decimal import Decimal

CENT = 100
DOLLAR = 10_000

BUY = 1
SELL = -1


def parse(text):
    """A price finer than $0.0001 keeps its fraction, and so is on no tick."""
    if text is None:
        return None
    units = Decimal(str(text)) * DOLLAR
    return int(units) if units == int(units) else units


def show(price):
    if price is None:
        return None
    return f"{Decimal(price) / DOLLAR:.4f}".removesuffix("0").removesuffix("0")


def best(side, prices):
    """The highest bid or the lowest offer of those that exist, or None."""
    return max((p for p in prices if p is not None), key=lambda p: side * p, default=None)


def worst(side, prices):
    return best(-side, prices)


def reaches(side, limit, price):
    """Whether a buy's limit is at or above the price, or a sell's at or below. No limit reaches any."""
    return limit is None or side * limit >= side * price


def locks(side, price, far):
    """Whether a price locks or crosses the far side of a quote, if there is one."""
    return far is not None and reaches(side, price, far)
