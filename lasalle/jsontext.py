"""Reading a frame or a line of JSON so that one bad value spoils only its own command, and writing it back."""

import json
import re
from decimal import Decimal, InvalidOperation
from typing import Any, Final

import orjson

from lasalle.errors import Refusal
from lasalle.records import BAD_MESSAGE, OVER_LIMIT

MAX_COMMANDS: Final = 250_000  # In one array. A frame holds fewer orders, but 30 times as many things to reject.

# A float keeps 15 digits, and a price has at most 8 of them before the point.
_TOO_FINE_FOR_A_FLOAT: Final = re.compile(rb"\.[0-9]{8}")


def parse_commands(text: bytes) -> list[object]:
    """The commands in a JSON object or array. Text that is not JSON, or has too many, is one: a Refusal."""
    value: object
    try:
        value = _exactly(text) if _TOO_FINE_FOR_A_FLOAT.search(text) else _quickly(text)
    except json.JSONDecodeError as error:
        return [Refusal(BAD_MESSAGE, f"not JSON: {error.msg.lower()} (character {error.pos + 1})")]
    except UnicodeDecodeError as error:
        return [Refusal(BAD_MESSAGE, f"not JSON: byte {error.start + 1} is not UTF-8")]
    except RecursionError:
        return [Refusal(BAD_MESSAGE, "the JSON is nested too deeply")]
    if not isinstance(value, list):
        return [value]
    if len(value) > MAX_COMMANDS:
        message = f"the array has {len(value):,} commands, and the limit is {MAX_COMMANDS:,}: split it"
        return [Refusal(OVER_LIMIT, message)]
    return value


def _quickly(text: bytes) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        return _exactly(text)  # orjson refuses all of a batch for one NaN or 1e999 in it.


def _exactly(text: bytes) -> Any:
    return json.loads(text.decode(), parse_float=_decimal, parse_int=_whole)


def _decimal(digits: str) -> Decimal:
    try:
        return Decimal(digits)
    except InvalidOperation:
        return Decimal("Infinity")  # The exponent alone is out of range.


def _whole(digits: str) -> int | Decimal:
    return int(digits) if len(digits) < 40 else Decimal(digits)


def write_json(value: object) -> str:
    """Text that `parse_commands` reads as the same value, also where orjson would refuse or round it."""
    if isinstance(value, dict):
        return "{" + ",".join([f"{json.dumps(name)}:{write_json(part)}" for name, part in value.items()]) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(write_json, value)) + "]"
    return str(value) if isinstance(value, Decimal) else json.dumps(value)
