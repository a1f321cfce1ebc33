"""Event records in, JSON objects out."""

from typing import Any, Final

from librt.strings import read_i32_le, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.decode_notices import decode_indicative, decode_notice
from lasalle.legs import legs_after, legs_as_json
from lasalle.prices import format_price
from lasalle.symbols import format_symbol

Event = dict[str, Any]

EVENT_NAMES: Final = {
    r.ACCEPTED: "accepted",
    r.REPLACED: "replaced",
    r.FILL: "fill",
    r.CANCELED: "canceled",
    r.ROUTED: "routed",
    r.MANUAL: "manual",
    r.RELEASED: "released",
    r.AUCTION_START: "auction_start",
    r.AUCTION_END: "auction_end",
    r.PHASE_CHANGE: "phase",
    r.INDICATIVE: "indicative",
    r.REJECTED: "rejected",
    r.DEPTH: "book",
    r.PONG: "pong",
    r.OPEN_ORDER: "open_order",
    r.ORDERS_END: "orders_end",
    r.GAP: "gap",
    r.PENDING_ORDER: "pending_order",
    r.PENDING_END: "pending_end",
    r.CANCEL_ALL_END: "cancel_all_end",
}


def decode_events(data: bytes, firms: dict[int, str]) -> list[Event]:
    """`firms` gives the name behind each firm number."""
    events: list[Event] = []
    at: i64 = 0
    while at < len(data):
        kind = data[at]
        if kind in EVENT_NAMES:  # A later venue may send kinds that this release does not know.
            event: Event = {"event": EVENT_NAMES[kind], "time": read_i64_le(data, at + r.AT_TIME)}
            if kind == r.DEPTH:
                _depth(event, data, at)
            elif kind == r.GAP:
                event["message"] = r.read_text(data, at).decode("ascii")
            elif r.NOTICES <= kind < r.REPLIES:
                _instrument(event, data, at)
                decode_notice(event, data, at)
            elif kind == r.PONG or kind == r.ORDERS_END or kind >= r.PENDING_END:
                event["id"] = r.read_name(data, at + r.AT_ID, r.ID_SIZE) or None
            else:
                event["firm"] = firms[read_i32_le(data, at + r.AT_FIRM)]
                event["id"] = r.read_name(data, at + r.AT_ID, r.ID_SIZE) or None
                _instrument(event, data, at)
                _order_event(event, kind, data, at)
            events.append(event)
        at += r.SIZE
    return events


def _order_event(event: Event, kind: int, data: bytes, at: i64) -> None:
    code = data[at + r.AT_CODE]
    if kind == r.REJECTED:
        event["reason"] = _named(r.REASONS, code)
        event["message"] = r.read_text(data, at).decode("ascii", "backslashreplace")
        event["seq"] = read_i64_le(data, at + r.AT_PRICE)
        return
    event["side"] = r.SIDES[data[at + r.AT_SIDE]]
    event["qty"] = read_i32_le(data, at + r.AT_QTY)
    if kind == r.ROUTED or kind == r.MANUAL or kind == r.RELEASED:
        event["ticket"] = read_i64_le(data, at + r.AT_REF)
    elif at + r.SIZE < len(data) and data[at + r.SIZE] >= r.EXTENSION:
        _ticket(event, data, r.extension(data, at, r.TICKET))
    if kind == r.CANCELED:
        event["reason"] = _named(r.REASONS, code)
        return
    if kind == r.MANUAL:
        event["to"] = _named(r.DESKS, code)
        return
    event["price"] = _price(data, at + r.AT_PRICE, "legs" in event and (kind == r.FILL or code == r.LIMIT))
    if kind == r.ROUTED:
        event["venue"] = r.read_text(data, at).decode("ascii")
        return
    event["leaves"] = read_i32_le(data, at + r.AT_LEAVES)
    if kind == r.FILL:
        event["liquidity"] = _named(r.LIQUIDITIES, code)
        event["match"] = read_i64_le(data, at + r.AT_REF)
    elif kind == r.OPEN_ORDER or kind == r.PENDING_ORDER:
        event["type"] = _named(r.TYPES, code)


def _ticket(event: Event, data: bytes, at: i64) -> None:
    """Of an event about an order that is at a desk or at another venue. `at` is 0 for any other."""
    if at != 0:
        event["ticket"] = read_i64_le(data, at + r.AT_REF)
        event["at"] = _named(r.DESKS, data[at + r.AT_SIDE])
        if data[at + r.AT_SIDE] == r.AWAY_VENUE:
            event["venue"] = r.read_name(data, at + r.AT_ID, r.VENUE_SIZE)
            event["simulated"] = data[at + r.AT_CODE] != 0


def _depth(event: Event, data: bytes, at: i64) -> None:
    sides: list[list[list[object]]] = [[], []]
    for part in range(at + r.SIZE + len(legs_after(data, at)), r.end_of(data, at), r.SIZE):
        for pair in range(part + 16, part + 16 + 16 * data[part + r.AT_CODE], 16):
            level = [format_price(read_i64_le(data, pair)), read_i64_le(data, pair + 8)]
            sides[data[part + r.AT_SIDE]].append(level)
    _instrument(event, data, at)
    event["bids"], event["asks"] = sides
    quoted = data[at + r.AT_CODE]
    event["nbbo"] = [_price(data, at + r.AT_PRICE, quoted & 1 != 0), _price(data, at + r.AT_QTY, quoted & 2 != 0)]
    if "legs" in event:
        event["derived"] = list(event["nbbo"])
    if data[at + r.AT_CODE2] != r.OPEN:
        event["phase"] = _named(r.PHASES, data[at + r.AT_CODE2])
        event["indicative"] = decode_indicative(data, at)


def _instrument(event: Event, data: bytes, at: i64) -> None:
    if read_i64_le(data, at + r.AT_SERIES) != r.STRATEGY:
        event["symbol"] = _symbol(data, at) or None
    elif data[at] == r.FILL:
        event["legs"] = [_leg_fill(data, part) for part in range(at + r.SIZE, r.end_of(data, at), r.SIZE)]
    else:
        event["legs"] = legs_as_json(legs_after(data, at))


def _leg_fill(data: bytes, at: i64) -> Event:
    return {
        "symbol": _symbol(data, at),
        "side": r.SIDES[data[at + r.AT_SIDE]],
        "qty": read_i32_le(data, at + r.AT_QTY),
        "price": _price(data, at + r.AT_PRICE),
        "match": read_i64_le(data, at + r.AT_REF),
    }


def _symbol(data: bytes, at: i64) -> str:
    return format_symbol(read_i64_le(data, at + r.AT_ROOT), read_i64_le(data, at + r.AT_SERIES))


def _price(data: bytes, at: i64, zero_is_a_price: bool = False) -> str | None:
    price = read_i64_le(data, at)
    return None if price == 0 and not zero_is_a_price else format_price(price)


def _named(names: tuple[str, ...], code: int) -> str:
    return names[code] if code < len(names) else f"code_{code}"
