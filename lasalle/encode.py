"""Commands as JSON objects in, records out.

Every command gives exactly one record with its extensions. An invalid one gives a REFUSE record,
so its rejection is numbered, ordered and stored like any other event. Of several faults the first
of shape, symbol, qty and price is reported (rule 10.8).
"""

from decimal import Decimal
from numbers import Integral
from typing import Any, Final

import orjson
from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal, shown
from lasalle.legs import Leg, check_count, check_ratio, check_strategy, most_units, write_legs
from lasalle.prices import parse_price
from lasalle.settings import check_settings, unknown
from lasalle.symbols import parse_root, parse_symbol
from lasalle.terms import MAX_ADVANCE_MS, check_instrument, check_name, check_terms, is_name, write_refusal

Command = dict[Any, Any]

DEFAULT_FIRM: Final = "A"


def _fields(required: str, optional: str = "") -> tuple[list[str], set[str]]:
    return required.split(), {"op", "firm", *required.split(), *optional.split()}


_FIELDS: Final = {
    "order": _fields(
        "id side qty",
        "symbol legs price type tif capacity aon iso post_only route manual display stop_price offset stp",
    ),
    "cancel": _fields("id symbol"),
    "replace": _fields("id symbol", "price qty leaves stop_price"),
    "book": _fields("", "symbol legs depth"),
    "orders": _fields("", "id"),
    "ping": _fields("id"),
    "away": _fields("symbol venue", "bid ask bid_size ask_size"),
    "configure": _fields("set", "root symbol"),
    "advance": _fields("ms"),
}


def _codes(names: tuple[str, ...]) -> dict[str, int]:
    return {name: code for code, name in enumerate(names)}


_SIDES: Final = _codes(r.SIDES)
_TYPES: Final = _codes(r.TYPES)
_TIFS: Final = _codes(r.TIFS)
_CAPACITIES: Final = _codes(r.CAPACITIES)
_STPS: Final = _codes(r.STPS)
_LEG_FIELDS: Final = ("symbol", "side", "ratio")
_LEG_SIDES: Final = _codes(r.SIDES[:2])
_MANUAL: Final = {"par": 0, "booth": r.TO_BOOTH, "none": r.NO_MANUAL}


def encode_commands(commands: list[Any], firm: str | None) -> bytes:
    """Encode the commands of one firm or, with None, of the operator, whose commands each name theirs."""
    out = BytesWriter()
    acting = ""
    for command in commands:
        named = command.get("firm") if isinstance(command, dict) else None
        if firm is None:
            wanted = str(named) if is_name(named) else DEFAULT_FIRM
            if wanted != acting:
                acting = wanted
                r.begin(out, r.AS_FIRM, 0, 0, 0, 0, 0)
                r.finish(out, acting.encode())
        try:
            if named is not None:
                check_name(named, "firm")
                if firm is not None and named != firm:
                    raise Refusal(r.NOT_ALLOWED, f"this connection is firm {shown(firm)}, not {shown(named)}")
            _encode(out, command, firm is None)
        except Refusal as refusal:
            _refuse(out, command if isinstance(command, dict) else {}, refusal)
    return out.getvalue()


def _refuse(out: BytesWriter, command: Command, refusal: Refusal) -> None:
    legs: list[Leg] = []
    try:
        if command.get("legs") is None:
            root, series = parse_symbol(command.get("symbol"))
        else:
            legs = _legs(command["legs"])
            root, series = legs[0][0], r.STRATEGY
    except Refusal:
        root, series = 0, 0
    name = command.get("id")
    write_refusal(out, refusal, root, series, str(name).encode() if is_name(name) else b"", write_legs(legs))


def _encode(out: BytesWriter, command: object, operator: bool) -> None:
    """Each encoder checks everything before it writes anything."""
    if isinstance(command, Refusal):
        raise command
    if not isinstance(command, dict):
        raise Refusal(r.BAD_MESSAGE, f"a command must be a JSON object, not {shown(command)}")
    op = command.get("op")
    if not operator and op in ("away", "configure", "advance", "phase"):
        raise Refusal(r.NOT_ALLOWED, f"{op} is the operator's command: use the operator's channel")
    _check_fields(command, op)
    if op == "order":
        _order(out, command)
    elif op == "cancel":
        name = check_name(command["id"], "id")
        root, series = parse_symbol(command["symbol"])
        r.begin(out, r.CANCEL, root, series, 0, 0, 0)
        r.finish(out, name)
    elif op == "replace":
        _replace(out, command)
    elif op == "book":
        root, series, legs = _instrument(command)
        r.begin(out, r.BOOK, root, series, 0, 0, _optional_qty(command, "depth", 1))
        r.finish(out)
        out.write(write_legs(legs))
    elif op == "ping" or op == "orders":
        name = b"" if command.get("id") is None else check_name(command["id"], "id")
        r.begin(out, r.PING if op == "ping" else r.ORDERS, 0, 0, 0, 0, 0)
        r.finish(out, name)
    elif op == "away":
        _away(out, command)
    elif op == "configure":
        _configure(out, command)
    else:
        out.write(r.signal(r.ADVANCE, qty=_whole(command["ms"], "ms", 0, MAX_ADVANCE_MS, r.BAD_MESSAGE)))


def _check_fields(command: Command, op: object) -> None:
    if op is None:
        raise Refusal(r.BAD_MESSAGE, f"op is missing: use one of {', '.join(_FIELDS)}")
    if op == "hello":
        raise Refusal(r.BAD_MESSAGE, "op hello is only for the first command of a connection")
    if not isinstance(op, str) or op not in _FIELDS:
        raise Refusal(r.BAD_MESSAGE, unknown("op", op, _FIELDS))
    required, allowed = _FIELDS[op]
    for field in command:
        if field not in allowed:
            raise Refusal(r.BAD_MESSAGE, unknown(f"{op} field", field, allowed))
    for field in required:
        if command.get(field) is None:
            raise Refusal(r.BAD_MESSAGE, f"{field} is missing: {op} needs {', '.join(required)}")


def _order(out: BytesWriter, command: Command) -> None:
    name = check_name(command["id"], "id")
    priced = command.get("price") is not None
    side = _choice(command, "side", _SIDES, 0)
    kind = _choice(command, "type", _TYPES, r.LIMIT if priced else r.MARKET)
    tif = _choice(command, "tif", _TIFS, r.DAY)
    capacity = _choice(command, "capacity", _CAPACITIES, r.CUSTOMER)
    flags = _choice(command, "manual", _MANUAL, 0)
    flags |= r.AON if _switch(command, "aon", False) else 0
    flags |= r.ISO if _switch(command, "iso", False) else 0
    flags |= r.POST_ONLY if _switch(command, "post_only", False) else 0
    flags |= 0 if _switch(command, "route", True) else r.NO_ROUTE
    stp = _choice(command, "stp", _STPS, 0)
    shows = command.get("display")
    flags |= r.HIDDEN if shows == 0 else 0
    offset = command.get("offset") is not None and _not_negative(command, "offset") != 0
    check_terms(kind, flags, priced, command.get("stop_price") is not None, offset, shows is not None and shows != 0)
    if command.get("legs") is not None:
        check_instrument(kind, r.STRATEGY, shows is not None)
    root, series, legs = _instrument(command)
    check_instrument(kind, series, False)
    qty = _whole(command["qty"], "qty", 1, most_units(legs) if legs else r.MAX_QTY, r.BAD_QTY)
    qty |= _optional_qty(command, "display", 0) << 32
    price: i64 = parse_price(command["price"]) if legs and priced else _optional_price(command, "price")
    head = r.ORDER | side << 8 | kind << 16 | tif << 24 | capacity << 32 | stp << 40 | flags << 48
    price2 = _not_negative(command, "offset") if offset else _optional_price(command, "stop_price")
    r.begin(out, head, root, series, price, price2, qty)
    r.finish(out, name)
    if legs:
        out.write(write_legs(legs))


def _instrument(command: Command) -> tuple[int, int, list[Leg]]:
    symbol, written = command.get("symbol"), command.get("legs")
    if (symbol is None) == (written is None):
        fault = "symbol is missing" if symbol is None else "symbol and legs are both given"
        raise Refusal(r.BAD_MESSAGE, f"{fault}: {command['op']} needs one of symbol and legs")
    if written is None:
        root, series = parse_symbol(symbol)
        return root, series, []
    legs = _legs(written)
    check_strategy(legs)
    return legs[0][0], r.STRATEGY, legs


def _legs(written: object) -> list[Leg]:
    if not isinstance(written, list | tuple):
        raise Refusal(r.BAD_MESSAGE, f"legs must be a list, not {shown(written)}")
    check_count(len(written))
    for leg in written:
        if not isinstance(leg, dict) or leg.get("symbol") is None or leg.get("side") is None:
            raise Refusal(r.BAD_MESSAGE, "each of legs must be an object with symbol, side and ratio")
        for field in leg:
            if field not in _LEG_FIELDS:
                raise Refusal(r.BAD_MESSAGE, unknown("leg field", field, _LEG_FIELDS))
    sides = [_choice(leg, "side", _LEG_SIDES, 0) for leg in written]
    symbols = [parse_symbol(leg["symbol"]) for leg in written]
    return [
        (root, series, side, check_ratio(leg.get("ratio", 1), series))
        for leg, side, (root, series) in zip(written, sides, symbols, strict=True)
    ]


def _replace(out: BytesWriter, command: Command) -> None:
    name = check_name(command["id"], "id")
    if all(command.get(field) is None for field in ["price", "qty", "leaves", "stop_price"]):
        raise Refusal(r.BAD_MESSAGE, "a replace needs at least one of price, qty and leaves")
    root, series = parse_symbol(command["symbol"])
    flags: i64 = 0
    qty = _optional_qty(command, "qty", 1)
    if command.get("leaves") is not None:
        flags, qty = r.LEAVES, _optional_qty(command, "leaves", 0)
    price: i64 = 0
    if command.get("price") is not None:  # Whether 0 or less will do depends on the order.
        price = parse_price(command["price"])
        flags |= r.PRICED if price == 0 else 0
    r.begin(out, r.REPLACE | flags << 48, root, series, price, _optional_price(command, "stop_price"), qty)
    r.finish(out, name)


def _away(out: BytesWriter, command: Command) -> None:
    venue = check_name(command["venue"], "venue", r.VENUE_SIZE)
    root, series = parse_symbol(command["symbol"])
    sizes = _optional_qty(command, "bid_size", 0) | _optional_qty(command, "ask_size", 0) << 32
    r.begin(out, r.AWAY, root, series, _not_negative(command, "bid"), _not_negative(command, "ask"), sizes)
    r.finish(out, venue)


def _configure(out: BytesWriter, command: Command) -> None:
    one_series = command.get("symbol") is not None
    settings = check_settings(command["set"], one_series)
    if not one_series and command.get("root") is None:
        raise Refusal(r.BAD_MESSAGE, "root is missing: configure needs root or symbol")
    root, series = parse_symbol(command["symbol"]) if one_series else (parse_root(command["root"]), 0)
    if command.get("root") is not None and parse_root(command["root"]) != root:
        raise Refusal(r.BAD_SYMBOL, f"symbol {command['symbol']} is not on root {command['root']}")
    r.begin(out, r.CONFIGURE, root, series, 0, 0, 1 if one_series else 0)
    r.finish(out)
    r.write_text(out, orjson.dumps(settings))


def _choice(command: Command, field: str, codes: dict[str, int], default: i64) -> i64:
    value = command.get(field)
    if value is None:
        return default
    code = codes.get(value) if isinstance(value, str) else None
    if code is None:
        raise Refusal(r.BAD_MESSAGE, f"{field} must be one of {', '.join(codes)}, not {shown(value)}")
    return code


def _switch(command: Command, field: str, default: bool) -> bool:
    value = command.get(field)
    if value is None:
        return default
    if not isinstance(value, bool):
        raise Refusal(r.BAD_MESSAGE, f"{field} must be true or false, not {shown(value)}")
    return value


def _whole(value: Any, field: str, least: int, most: int, reason: int) -> i64:
    if isinstance(value, int):
        valid = not isinstance(value, bool)
    elif isinstance(value, Decimal):
        valid = value.is_finite()
    else:
        valid = isinstance(value, float | Integral)
    if not (valid and least <= value <= most and value == int(value)):
        raise Refusal(reason, f"{field} must be a whole number from {least} to {most:,}, not {shown(value)}")
    return int(value)


def _optional_qty(command: Command, field: str, least: int) -> i64:
    value = command.get(field)
    return i64(0) if value is None else _whole(value, field, least, r.MAX_QTY, r.BAD_QTY)


def _optional_price(command: Command, field: str) -> i64:
    value = command.get(field)
    if value is None:
        return 0
    price = parse_price(value, field)
    if price <= 0:
        raise Refusal(r.BAD_PRICE, f"{field} must be above zero, not {shown(value)}")
    return price


def _not_negative(command: Command, field: str) -> i64:
    """For a quote, zero is none: that is how feeds write an absent side."""
    value = command.get(field)
    price = 0 if value is None else parse_price(value, field)
    if price < 0:
        raise Refusal(r.BAD_PRICE, f"{field} must be zero or more, not {shown(value)}")
    return price
