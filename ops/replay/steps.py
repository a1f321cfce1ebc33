"""What a reader of recorded flow gives the player."""

from typing import Final, NamedTuple

from lasalle.commands import Command, cancel, replace
from lasalle.prices import MAX_PRICE, format_price
from lasalle.records import MAX_QTY

SYMBOL: Final = "REPLAY"

Levels = list[tuple[int, int]]  # Price in units of $0.0001 and size, best first.


class Execution(NamedTuple):
    """An incoming order that, on the real venue, filled `qty` of the resting order `maker`."""

    command: Command
    maker: str
    qty: int


class Check(NamedTuple):
    """The real venue's book at this point, to a depth."""

    depth: int
    bids: Levels
    asks: Levels


Step = Command | Execution | Check


def check_order(size: int, price: int) -> None:
    """The venue would refuse it too, but could not name the line."""
    if not 0 < size <= MAX_QTY:
        raise ValueError(f"size must be from 1 to {MAX_QTY:,}, not {size}")
    if not 0 < price <= MAX_PRICE:
        raise ValueError(f"price must be above zero and at most {format_price(MAX_PRICE)}, not {format_price(price)}")


def lower(totals: dict[str, int], name: str, by: int) -> Command:
    """As a new total rather than an open size, which is right whatever our own book has filled."""
    totals[name] -= by
    if totals[name] > 0:
        return replace(SYMBOL, name, qty=totals[name])
    del totals[name]
    return cancel(SYMBOL, name)
