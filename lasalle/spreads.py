"""Legs for the common spreads. Each is written as it is bought: pass it to `buy` or `sell` as the symbol."""

from datetime import date
from typing import Literal

from lasalle.commands import Leg, Price
from lasalle.symbols import option_symbol

__all__ = ["butterfly", "buy_write", "calendar", "leg", "straddle", "strangle", "vertical"]

Expiry = date | str


def leg(symbol: str, side: Literal["buy", "sell"] = "buy", ratio: int = 1) -> Leg:
    """A stock leg's ratio is in shares."""
    return {"symbol": symbol, "side": side, "ratio": ratio}


def vertical(root: str, expiry: Expiry, right: str, bought: Price, sold: Price) -> list[Leg]:
    return [leg(option_symbol(root, expiry, right, bought)), leg(option_symbol(root, expiry, right, sold), "sell")]


def butterfly(root: str, expiry: Expiry, right: str, low: Price, middle: Price, high: Price) -> list[Leg]:
    wing, body, other_wing = (option_symbol(root, expiry, right, strike) for strike in (low, middle, high))
    return [leg(wing), leg(body, "sell", 2), leg(other_wing)]


def strangle(root: str, expiry: Expiry, put: Price, call: Price) -> list[Leg]:
    return [leg(option_symbol(root, expiry, "put", put)), leg(option_symbol(root, expiry, "call", call))]


def straddle(root: str, expiry: Expiry, strike: Price) -> list[Leg]:
    return strangle(root, expiry, strike, strike)


def calendar(root: str, near: Expiry, far: Expiry, right: str, strike: Price) -> list[Leg]:
    """Sells the near expiry and buys the far."""
    return [leg(option_symbol(root, near, right, strike), "sell"), leg(option_symbol(root, far, right, strike))]


def buy_write(root: str, expiry: Expiry, strike: Price) -> list[Leg]:
    """Buys 100 shares and sells a call."""
    return [leg(root, "buy", 100), leg(option_symbol(root, expiry, "call", strike), "sell")]
