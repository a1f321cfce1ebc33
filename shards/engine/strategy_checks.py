"""Net prices that cannot be meant (5.14, 5.16)."""

from typing import Final

from mypy_extensions import i64

from lasalle.prices import format_price
from lasalle.records import COMPLEX
from shards.engine.complex_matching import wing_of
from shards.engine.order import ANY, Order
from shards.engine.settings import Settings
from shards.engine.strategy import Leg

_STRIKES: Final = 100_000_000  # A series is its expiry and right, times this, plus its strike.
_CALL: Final = 1


def price_fault(order: Order, rank: i64, settings: Settings) -> str | None:
    """Why a complex limit order fails at this rank, and which price would pass."""
    if not settings.strategy_check or not order.flags & COMPLEX or rank == ANY:
        return None
    legs = wing_of(order.half).legs
    if all(leg.half.sign == legs[0].half.sign for leg in legs):
        buys, what = legs[0].half.sign, "every leg"
        least = settings.net_tick * sum([int(leg.ratio) for leg in legs if leg.half.book.series != 0])
    else:
        buys, what = _spread_sign(legs), "a vertical" if len(legs) == 2 else "a butterfly"
        least = 0
    if buys == 0 or buys * rank >= least:
        return None
    bound = f"at least {format_price(least)}" if buys == order.sign() else f"at most {format_price(-least)}"
    doing = "buys" if buys > 0 else "sells"
    return f"price {format_price(rank * order.sign())} cannot be meant: this {doing} {what}, so it must be {bound}"


def _spread_sign(legs: list[Leg]) -> i64:
    """1 if the legs buy a vertical or an even-winged butterfly, -1 if they sell one, and otherwise 0."""
    series = [int(leg.half.book.series) for leg in legs]
    if series[0] // _STRIKES != series[-1] // _STRIKES:
        return 0
    lowest = legs[0].half.sign
    shape = [int(leg.ratio * leg.half.sign * lowest) for leg in legs]
    if shape == [1, -1]:
        return lowest if series[0] // _STRIKES % 10 == _CALL else -lowest
    return lowest if shape == [1, -2, 1] and series[0] + series[2] == 2 * series[1] else 0
