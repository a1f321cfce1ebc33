"""The risk limits that depend on an order's terms or on the NBBO (11.7)."""

from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import SHARES_A_CONTRACT
from lasalle.prices import DOLLAR, format_price
from lasalle.risk import WHOLE
from shards.engine.auctions import best_rank
from shards.engine.order import ANY, NONE, Order
from shards.engine.tape import Tape


def limit_fault(tape: Tape, order: Order, qty: i64, rank: i64) -> str | None:
    """Which of its firm's limits an order would break with this size and rank."""
    if tape.max_qty and qty > tape.max_qty:
        return f"max_qty is {tape.max_qty:,}, and qty is {qty:,}"
    value = _value(order, qty, rank) if tape.max_value else 0
    if value > int(tape.max_value) * DOLLAR:
        return f"max_value is {tape.max_value:,}, and this order is worth {format_price(value)}"
    return _band_fault(order, rank, int(tape.band)) if tape.band and order.type == r.LIMIT else None


def _value(order: Order, qty: i64, rank: i64) -> int:
    """At its limit or else its stop price, or else the far side of the market, or else the near one."""
    stop = order.rare().price2 if order.type == r.STOP else NONE
    known = [one for one in [rank, stop, best_rank(order.half.opposite), best_rank(order.half)] if NONE < one < ANY]
    shares = 1 if order.half.book.series == 0 else SHARES_A_CONTRACT
    return abs(int(known[0])) * int(qty) * shares if known else 0


def _band_fault(order: Order, rank: i64, band: int) -> str | None:
    """With one side of the market missing, the band lies around the other."""
    near, far = int(best_rank(order.half)), int(best_rank(order.half.opposite))
    edges = ([] if near == NONE else [near]) + ([] if far == NONE else [-far])
    if not edges:
        return None
    low, high = min(edges) - _width(band, min(edges)), max(edges) + _width(band, max(edges))
    if low <= int(rank) <= high:  # The edges of a wide band may not fit in a word.
        return None
    first, last = sorted([low * int(order.sign()), high * int(order.sign())])
    allowed = f"{format_price(first)} to {format_price(last)}"
    return f"price_band allows {allowed} now, and price is {format_price(rank * order.sign())}"


def _width(band: int, edge: int) -> int:
    return band if band > 0 else -band * abs(edge) // WHOLE
