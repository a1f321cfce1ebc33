"""Symbols, and the two words that stand for one in a record.

The *root* is up to eight ASCII characters read as a little-endian word. The *series* is 0 for a
stock, and for an option the decimal digits YYMMDD, then 1 (call) or 2 (put), then the eight
digits of the strike in thousandths.
"""

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Final

from lasalle.errors import Refusal, shown
from lasalle.prices import parse_price
from lasalle.records import BAD_SYMBOL

_STOCK: Final = re.compile(r"[A-Z][A-Z0-9.]{0,7}(?<!\.)")
_OPTION: Final = re.compile(r"([A-Z][A-Z0-9.]{0,5}(?<!\.)) {0,5}([0-9]{6})([CP])([0-9]{8})")
_ADVICE: Final = "a stock such as BRK.B (up to 8 capitals, digits and inner dots) or an option like XYZ270319C00045000"


def parse_symbol(symbol: object) -> tuple[int, int]:
    """The root and series words of a stock or OSI symbol."""
    if not isinstance(symbol, str) or len(symbol) > 21:
        raise Refusal(BAD_SYMBOL, f"symbol must be {_ADVICE}, not {shown(symbol)}")
    return _parse(symbol)


@lru_cache(maxsize=1 << 16)
def _parse(symbol: str) -> tuple[int, int]:
    if _STOCK.fullmatch(symbol):
        return parse_root(symbol), 0
    found = _OPTION.fullmatch(symbol)
    if found is None:
        raise Refusal(BAD_SYMBOL, f"symbol must be {_ADVICE}, not {shown(symbol)}")
    root, expiry, right, strike = found.groups()
    try:
        date(2000 + int(expiry[:2]), int(expiry[2:4]), int(expiry[4:]))
    except ValueError:
        raise Refusal(BAD_SYMBOL, f"symbol {symbol} expires on {expiry}, which is no date (YYMMDD)") from None
    if int(strike) == 0:
        raise Refusal(BAD_SYMBOL, f"symbol {symbol} must have a strike above zero")
    return parse_root(root), int(expiry + ("1" if right == "C" else "2") + strike)


def parse_root(root: object) -> int:
    if not isinstance(root, str) or not _STOCK.fullmatch(root):
        raise Refusal(BAD_SYMBOL, f"root must be up to 8 capitals, digits and inner dots, not {shown(root)}")
    return int.from_bytes(root.encode(), "little")


@lru_cache(maxsize=1 << 16)
def format_symbol(root: int, series: int = 0) -> str:
    """The compact symbol of two words. Words that are no symbol give text that `parse_symbol` refuses."""
    name = root.to_bytes(8, "little", signed=True).rstrip(b"\0").decode("latin-1")
    if series == 0:
        return name
    digits = str(series).rjust(15, "0")
    return name + digits[:6] + {"1": "C", "2": "P"}.get(digits[6], "?") + digits[7:]


def option_terms(symbol: str) -> tuple[str, date, str, Decimal]:
    """The root, expiry, right ("call" or "put") and strike of an OSI symbol."""
    root, series = parse_symbol(symbol)
    if series == 0:
        raise ValueError(f"{symbol} is a stock, not an option")
    day, (right, strike) = series // 10**9, divmod(series % 10**9, 10**8)
    expiry = date(2000 + day // 10_000, day // 100 % 100, day % 100)
    return format_symbol(root), expiry, "call" if right == 1 else "put", Decimal(strike) / 1000


def option_symbol(root: str, expiry: date | str, right: str, strike: str | float | Decimal) -> str:
    """The OSI symbol of a series: `option_symbol("XYZ", "2027-03-19", "call", 45)`."""
    day = date.fromisoformat(expiry) if isinstance(expiry, str) else expiry
    letter = {"c": "C", "call": "C", "p": "P", "put": "P"}.get(right.lower())
    if letter is None:
        raise ValueError(f'right must be "call" or "put", not {shown(right)}')
    if not 2000 <= day.year < 2100:
        raise ValueError(f"expiry must lie in the years 2000 to 2099, not {day.year}")
    thousandths, rest = divmod(parse_price(strike, "strike"), 10)
    if rest:
        raise ValueError(f"strike must be a multiple of 0.001, not {shown(strike)}")
    symbol = f"{root}{day:%y%m%d}{letter}{thousandths:08d}"
    parse_symbol(symbol)
    return symbol
