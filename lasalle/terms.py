"""Which terms an order may combine, and how a refused command is written. Both wire formats use these."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal, shown

MAX_MESSAGE_SIZE: Final = 4 * r.TEXT_SIZE
MAX_ADVANCE_MS: Final = 1_000_000_000


def check_terms(kind: i64, flags: i64, priced: bool) -> None:
    """Refuse terms that contradict each other."""
    if kind == r.LIMIT:
        if not priced:
            raise Refusal(r.BAD_MESSAGE, "price is missing: a limit order needs one")
    elif kind <= r.MARKET_TO_LIMIT:
        if priced:
            raise Refusal(r.BAD_MESSAGE, f"a {r.TYPES[kind]} order takes no price: leave it out")
    elif flags & r.AON:
        raise Refusal(r.BAD_MESSAGE, f"a {r.TYPES[kind]} order cannot be aon: use a limit order")


def check_instrument(kind: i64, series: i64) -> None:
    if series == r.STRATEGY and kind > r.MARKET:
        raise Refusal(r.BAD_MESSAGE, f"an order with legs is of type limit or market, not {r.TYPES[kind]}")
    if kind >= r.SILENT and series != 0:
        raise Refusal(r.BAD_MESSAGE, f"type {r.TYPES[kind]} is for stocks only, and the symbol is an option")


def is_name(value: object, size: int = r.ID_SIZE) -> bool:
    return isinstance(value, str) and 0 < len(value) <= size and value.isascii() and value.isprintable()


def check_name(value: object, field: str, size: int = r.ID_SIZE) -> bytes:
    """An id, or the name of a firm or a venue."""
    if not isinstance(value, str) or not is_name(value, size):
        raise Refusal(
            r.BAD_MESSAGE, f"{field} must be a string of 1 to {size} printable ASCII characters, not {shown(value)}"
        )
    return value.encode()


def write_refusal(
    out: BytesWriter, refusal: Refusal, root: i64 = 0, series: i64 = 0, name: bytes = b"", legs: bytes = b""
) -> None:
    """Write the command that stands in for a refused one. Root 0 is that of commands with no valid symbol."""
    r.begin(out, r.REFUSE | refusal.reason << 16, root, series, 0, 0, 0)
    r.finish(out, name)
    out.write(legs)
    r.write_text(out, str(refusal).encode("ascii", "backslashreplace")[:MAX_MESSAGE_SIZE])
