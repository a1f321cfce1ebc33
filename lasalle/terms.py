"""Which terms an order may combine, and how a refused command is written. Both wire formats use these."""

from typing import Final

from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal, shown
from lasalle.legs import legs_after
from lasalle.symbols import format_symbol

MAX_MESSAGE_SIZE: Final = 4 * r.TEXT_SIZE
MAX_ADVANCE_MS: Final = 1_000_000_000
MAX_TICKET: Final = 2**53
MAX_QUOTES: Final = 1000  # In one command.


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


def check_expiry(tif: i64, expire_time: i64) -> None:
    if (tif == r.GTT) != (expire_time != 0):
        raise Refusal(r.BAD_MESSAGE, "expire_time and a tif of gtt go together")


def check_pair(mechanism: i64, kind: i64, series: i64, matches: bool) -> None:
    name = r.MECHANISMS[mechanism]
    if series == 0 or (series == r.STRATEGY and mechanism == r.PIP):
        raise Refusal(r.BAD_MESSAGE, f"{name} is for {'one option series' if mechanism == r.PIP else 'options'}")
    if kind > r.MARKET_TO_LIMIT:
        raise Refusal(r.BAD_MESSAGE, f"an agency order is of type limit or market, not {r.TYPES[kind]}")
    if matches and mechanism > r.AIM:
        raise Refusal(r.BAD_MESSAGE, f"match_to is for pip and aim, not {name}")


def check_quote_count(count: int) -> None:
    if not 1 <= count <= MAX_QUOTES:
        raise Refusal(r.OVER_LIMIT if count else r.BAD_MESSAGE, f"quotes must list 1 to {MAX_QUOTES:,}, not {count:,}")


def check_class(first: i64, root: i64) -> None:
    if root != first:
        roots = f"{format_symbol(first)} and {format_symbol(root)}"
        raise Refusal(r.BAD_SYMBOL, f"quotes must all be on one root, not on {roots}: send a command for each")


def check_two_sided(root: i64, series: i64, bid: i64, bid_size: i64, ask: i64, ask_size: i64) -> None:
    if (bid == 0) != (bid_size == 0) or (ask == 0) != (ask_size == 0):
        raise Refusal(r.BAD_MESSAGE, f"the quote for {format_symbol(root, series)} has a size or a price alone")
    if ask != 0 and bid >= ask:
        raise Refusal(r.BAD_PRICE, f"the quote for {format_symbol(root, series)} must bid less than it asks")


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
    out: BytesWriter, refusal: Refusal, root: i64 = 0, series: i64 = 0, name: bytes = b"", parts: bytes = b""
) -> None:
    """Write the command that stands in for a refused one. Root 0 is that of commands with no valid symbol.

    `parts` are its legs, and the id of its contra.
    """
    r.begin(out, r.REFUSE | refusal.reason << 16, root, series, 0, 0, 0)
    r.finish(out, name)
    out.write(parts)
    r.write_text(out, str(refusal).encode("ascii", "backslashreplace")[:MAX_MESSAGE_SIZE])


def write_contra_id(name: bytes) -> bytes:
    out = BytesWriter()
    r.begin(out, r.CONTRA, 0, 0, 0, 0, 0)
    r.finish(out, name)
    return out.getvalue()


def refused(data: bytes, at: i64, refusal: Refusal) -> bytes:
    """What stands in for a valid command that may not go on. It keeps its root, which knows it if it is a repeat."""
    contra = r.extension(data, at, r.CONTRA)
    parts = legs_after(data, at) + (write_contra_id(r.name_at(data, contra)) if contra else b"")
    out = BytesWriter()
    root, series = read_i64_le(data, at + r.AT_ROOT), read_i64_le(data, at + r.AT_SERIES)
    write_refusal(out, refusal, root, series, r.name_at(data, at), parts)
    return out.getvalue()
