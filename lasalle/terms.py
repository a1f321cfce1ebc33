"""Which terms an order may combine, and how a refused command is written. Both wire formats use these."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal, shown

MAX_MESSAGE_SIZE: Final = 4 * r.TEXT_SIZE
MAX_ADVANCE_MS: Final = 1_000_000_000


def check_terms(kind: i64, flags: i64, priced: bool, stop_priced: bool, offset: bool, iceberg: bool) -> None:
    """Refuse terms that contradict each other."""
    if kind == r.LIMIT or kind == r.STOP_LIMIT:
        if not priced:
            raise Refusal(r.BAD_MESSAGE, f"price is missing: a {r.TYPES[kind]} order needs one")
    elif kind <= r.STOP:
        if priced:
            raise Refusal(r.BAD_MESSAGE, f"a {r.TYPES[kind]} order takes no price: leave it out")
    elif flags & r.AON:
        raise Refusal(r.BAD_MESSAGE, f"a {r.TYPES[kind]} order cannot be aon: use a limit order")
    if stop_priced != is_stop(kind):
        raise Refusal(r.BAD_MESSAGE, "stop_price and a type of stop or stop_limit go together")
    if offset and kind != r.PRIMARY_PEG and kind != r.MARKET_PEG:
        raise Refusal(r.BAD_MESSAGE, "offset is for the types primary_peg and market_peg")
    if iceberg and (kind >= r.PRIMARY_PEG or flags & (r.AON | r.HIDDEN)):
        raise Refusal(r.BAD_MESSAGE, "display cannot be above 0 in a pegged, hidden or aon order: it is never shown")


def is_stop(kind: i64) -> bool:
    return kind == r.STOP or kind == r.STOP_LIMIT


def check_instrument(kind: i64, series: i64, reserved: bool) -> None:
    if series == r.STRATEGY and kind > r.MARKET:
        raise Refusal(r.BAD_MESSAGE, f"an order with legs is of type limit or market, not {r.TYPES[kind]}")
    if series == r.STRATEGY and reserved:
        raise Refusal(r.BAD_MESSAGE, "an order with legs takes no display")
    if kind >= r.PRIMARY_PEG and series != 0:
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
