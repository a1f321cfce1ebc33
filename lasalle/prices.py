"""Prices: whole numbers of $0.0001 inside, decimal strings outside (rule 1.1)."""

from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import Final

from lasalle.errors import Refusal, shown
from lasalle.records import BAD_PRICE

DOLLAR: Final = 10_000
CENT: Final = 100
MAX_PRICE: Final = 10_000_000 * DOLLAR


def parse_price(value: object, field: str = "price") -> int:
    """Read a decimal string or a number as units of $0.0001, exactly or not at all."""
    if isinstance(value, str):
        text = value
    elif isinstance(value, float):
        text = repr(float(value))  # The shortest text that gives this float is the one that was written.
    elif isinstance(value, Decimal):
        text = str(value)
    elif isinstance(value, Integral) and not isinstance(value, bool):
        text = str(value) if abs(int(value)) < 10**20 else "1e20"
    else:
        text = ""
    whole, _, fraction = text.partition(".")
    if text.isascii() and len(whole) < 8 and len(fraction) < 5 and (whole + fraction).isdigit():
        return int(whole + fraction.ljust(4, "0"))
    return _parse_unusual(text, value, field)


def _parse_unusual(text: str, value: object, field: str) -> int:
    try:
        number = Decimal(text if text.isascii() and "_" not in text else "")
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise Refusal(BAD_PRICE, f'{field} must be a decimal such as "17.77", not {shown(value)}')
    if number.copy_abs() > MAX_PRICE // DOLLAR:
        raise Refusal(BAD_PRICE, f"{field} must be at most {MAX_PRICE // DOLLAR:,}, not {shown(value)}")
    rounded = number.quantize(Decimal("0.0001"))
    if rounded != number:
        raise Refusal(BAD_PRICE, f"{field} must be a multiple of 0.0001, not {shown(value)}")
    return int(rounded.scaleb(4))


def event_price(text: str) -> int:
    """A price that the venue wrote. That of a fill can pass MAX_PRICE: the legs of a strategy add up."""
    return int(Decimal(text).scaleb(4))


def format_price(units: int) -> str:
    """Write units of $0.0001 with two decimals, or as many more as they need."""
    digits = str(abs(units)).rjust(5, "0")
    decimals = 2 if units % 100 == 0 else 3 if units % 10 == 0 else 4
    point = len(digits) - 4
    text = digits[:point] + "." + digits[point : point + decimals]
    return "-" + text if units < 0 else text
