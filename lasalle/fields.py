"""Reading the fields of a JSON command. Each reader returns a valid value or raises a Refusal that names the field."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from numbers import Integral
from typing import Any, Final

from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal, shown, unknown
from lasalle.legs import Leg, check_count, check_ratio, check_strategy
from lasalle.prices import parse_price
from lasalle.symbols import parse_root, parse_symbol

Command = dict[Any, Any]


def codes(names: tuple[str, ...]) -> dict[str, int]:
    return {name: code for code, name in enumerate(names)}


_LEG_SIDES: Final = codes(r.SIDES[:2])
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


def part(value: object, what: str, required: tuple[str, ...], optional: tuple[str, ...]) -> Command:
    """An object inside a command."""
    if not isinstance(value, dict) or any(value.get(field) is None for field in required):
        raise Refusal(r.BAD_MESSAGE, f"{what} must be an object with {' and '.join(required)}")
    for field in value:
        if field not in required and field not in optional:
            raise Refusal(r.BAD_MESSAGE, unknown(f"field of {what}", field, required + optional))
    return value


def instrument(command: Command) -> tuple[int, int, list[Leg]]:
    symbol, written = command.get("symbol"), command.get("legs")
    if (symbol is None) == (written is None):
        fault = "symbol is missing" if symbol is None else "symbol and legs are both given"
        raise Refusal(r.BAD_MESSAGE, f"{fault}: {command['op']} needs one of symbol and legs")
    if written is None:
        root, series = parse_symbol(symbol)
        return root, series, []
    found = legs(written)
    check_strategy(found)
    return found[0][0], r.STRATEGY, found


def legs(written: object) -> list[Leg]:
    if not isinstance(written, list | tuple):
        raise Refusal(r.BAD_MESSAGE, f"legs must be a list, not {shown(written)}")
    check_count(len(written))
    parts = [part(leg, "each of legs", ("symbol", "side"), ("ratio",)) for leg in written]
    sides = [choice(leg, "side", _LEG_SIDES, 0) for leg in parts]
    symbols = [parse_symbol(leg["symbol"]) for leg in parts]
    return [
        (root, series, side, check_ratio(leg.get("ratio", 1), series))
        for leg, side, (root, series) in zip(parts, sides, symbols, strict=True)
    ]


def scope(command: Command) -> tuple[int, int, int]:
    """The root, series and scope of a command that is for a `root` or for one `symbol`."""
    if command.get("symbol") is None:
        if command.get("root") is None:
            raise Refusal(r.BAD_MESSAGE, f"root is missing: {command['op']} needs root or symbol")
        return parse_root(command["root"]), 0, r.WHOLE_ROOT
    root, series = parse_symbol(command["symbol"])
    if command.get("root") is not None and parse_root(command["root"]) != root:
        raise Refusal(r.BAD_SYMBOL, f"symbol {command['symbol']} is not on root {command['root']}")
    return root, series, r.ONE_SYMBOL


def choice(command: Command, field: str, known: dict[str, int], default: i64) -> i64:
    value = command.get(field)
    if value is None:
        return default
    code = known.get(value) if isinstance(value, str) else None
    if code is None:
        raise Refusal(r.BAD_MESSAGE, f"{field} must be one of {', '.join(known)}, not {shown(value)}")
    return code


def switch(command: Command, field: str, default: bool) -> bool:
    value = command.get(field)
    if value is None:
        return default
    if not isinstance(value, bool):
        raise Refusal(r.BAD_MESSAGE, f"{field} must be true or false, not {shown(value)}")
    return value


def whole(value: Any, field: str, least: int, most: int, reason: int) -> i64:
    if isinstance(value, int):
        valid = not isinstance(value, bool)
    elif isinstance(value, Decimal):
        valid = value.is_finite()
    else:
        valid = isinstance(value, float | Integral)
    if not (valid and least <= value <= most and value == int(value)):
        raise Refusal(reason, f"{field} must be a whole number from {least} to {most:,}, not {shown(value)}")
    return int(value)


def optional_qty(command: Command, field: str, least: int) -> i64:
    value = command.get(field)
    return i64(0) if value is None else whole(value, field, least, r.MAX_QTY, r.BAD_QTY)


def optional_price(command: Command, field: str) -> i64:
    value = command.get(field)
    if value is None:
        return 0
    price = parse_price(value, field)
    if price <= 0:
        raise Refusal(r.BAD_PRICE, f"{field} must be above zero, not {shown(value)}")
    return price


def not_negative(command: Command, field: str) -> i64:
    """For a quote, zero is none: that is how feeds write an absent side."""
    value = command.get(field)
    price = 0 if value is None else parse_price(value, field)
    if price < 0:
        raise Refusal(r.BAD_PRICE, f"{field} must be zero or more, not {shown(value)}")
    return price


def optional_time(command: Command, field: str) -> i64:
    """Nanoseconds since 1970, from a number of them or from ISO 8601 with a UTC offset."""
    value = command.get(field)
    if value is None:
        return 0
    if isinstance(value, str):
        text, value = value, None
        with suppress(ValueError, TypeError):
            value = (datetime.fromisoformat(text) - _EPOCH) // timedelta(microseconds=1) * 1000
        if value is None:
            example = '"2027-03-19T15:30:00-04:00"'
            raise Refusal(r.BAD_MESSAGE, f"{field} must be nanoseconds or a time such as {example}, not {shown(text)}")
    return whole(value, field, 1, r.MAX_TIME, r.BAD_MESSAGE)
