"""A received message by field name, and the first thing that is wrong with it.

Session messages are checked strictly. In an application message a standard tag that we have no use for is passed
over, since firms' systems send many, and in groups that we would otherwise have to know.
"""

import re
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from typing import Final

from router.fix import spec
from router.fix.spec import FIELDS, HEADER, LAYOUTS, Layout
from router.fix.wire import Pairs, parse_time


class Flaw(Enum):
    """SessionRejectReason, and FIX's own words for it."""

    UNKNOWN_TAG = 0, "Invalid tag number"
    MISSING = 1, "Required tag missing"
    MISPLACED = 2, "Tag not defined for this message type"
    EMPTY = 4, "Tag specified without a value"
    VALUE = 5, "Value is incorrect (out of range) for this tag"
    FORMAT = 6, "Incorrect data format for value"
    COMP_ID = 9, "CompID problem"
    SENDING_TIME = 10, "SendingTime accuracy problem"
    MSG_TYPE = 11, "Invalid MsgType"
    REPEATED = 13, "Tag appears more than once"
    ORDER = 14, "Tag specified out of required order"
    COUNT = 16, "Incorrect NumInGroup count for repeating group"


class Fault(Exception):
    def __init__(self, flaw: Flaw, tag: int | None = None) -> None:
        super().__init__(flaw.value[1] + ("" if tag is None else f": tag {tag}"))
        self.flaw = flaw
        self.tag = tag


class Fields(dict[str, str]):
    """Of a message's body, or of one entry of a group."""

    def __init__(self) -> None:
        self.groups: dict[str, list[Fields]] = {}

    def is_set(self, flag: str) -> bool:
        return self.get(flag) == "Y"


@dataclass
class Message:
    version: str
    type: str
    pairs: Pairs
    header: Fields = field(default_factory=Fields)  # Its well-formed fields, even if the message has a fault.
    body: Fields = field(default_factory=Fields)
    fault: Fault | None = None

    @property
    def seq(self) -> int | None:
        return int(self.header["MsgSeqNum"]) if "MsgSeqNum" in self.header else None


_MSG_TYPE: Final = re.compile(r"[0-9A-Za-z]{1,2}|U[0-9A-Za-z]{1,8}")
_DECIMAL: Final = re.compile(r"-?(?:[0-9]{1,24}(?:\.[0-9]{0,24})?|\.[0-9]{1,24})").fullmatch
_FORMATS: Final[dict[str, Callable[[str], object]]] = {
    **dict.fromkeys(("PRICE", "PRICEOFFSET", "QTY", "FLOAT"), _DECIMAL),
    **dict.fromkeys(("SEQNUM", "LENGTH", "NUMINGROUP"), re.compile(r"[0-9]{1,15}").fullmatch),
    "INT": re.compile(r"-?[0-9]{1,15}").fullmatch,
    "CHAR": re.compile(r".").fullmatch,
    "BOOLEAN": re.compile(r"[YN]").fullmatch,
    "DAYOFMONTH": re.compile(r"[0-9]{1,2}").fullmatch,
    "MONTHYEAR": re.compile(r"[0-9]{6}(?:[0-9]{2})?").fullmatch,
    "LOCALMKTDATE": re.compile(r"[0-9]{8}").fullmatch,
    "UTCTIMESTAMP": lambda text: parse_time(text) is not None,
}


def _tags_of(layout: Layout) -> set[int]:
    return set(layout.required).union(*map(_tags_of, layout.groups.values()))


_USED: Final = {kind: _tags_of(layout) | _tags_of(HEADER) for kind, layout in LAYOUTS.items()}


def read(pairs: Pairs) -> Message:
    message = Message(pairs[0][1], pairs[2][1], pairs)
    try:
        _read(message)
    except Fault as fault:
        message.fault = fault
        for tag, value in reversed(pairs):
            if tag in HEADER.required:
                with suppress(Fault):
                    message.header[_checked(tag, value)] = value
    return message


def _read(message: Message) -> None:
    if not _MSG_TYPE.fullmatch(message.type):
        raise Fault(Flaw.MSG_TYPE)
    rest = deque(message.pairs)
    _take(rest, HEADER, message.header, entry=False)
    for tag, _ in rest:
        if tag in HEADER.required:
            raise Fault(Flaw.ORDER, tag)
    _require(HEADER, message.header)
    layout = LAYOUTS.get(message.type)
    if layout is None:
        return  # The application says that it does not take these.
    if message.type not in spec.ADMIN:
        used = _USED[message.type]
        rest = deque(pair for pair in rest if pair[0] in used or not 1 <= pair[0] <= spec.LAST_STANDARD_TAG)
    _take(rest, layout, message.body, entry=False)
    if rest:
        tag = rest[0][0]
        raise Fault(Flaw.MISPLACED if tag in FIELDS or 1 <= tag <= spec.LAST_STANDARD_TAG else Flaw.UNKNOWN_TAG, tag)
    _require(layout, message.body)


def _take(rest: deque[tuple[int, str]], layout: Layout, fields: Fields, entry: bool) -> None:
    """Take pairs for as long as they belong to `layout`. In a group, a repeated tag starts the next entry."""
    while rest and rest[0][0] in layout.required:
        tag, value = rest[0]
        name = _checked(tag, value)
        if name in fields:
            if entry:
                return
            raise Fault(Flaw.REPEATED, tag)
        fields[name] = value
        rest.popleft()
        if tag in layout.groups:
            fields.groups[name] = _entries(rest, layout.groups[tag], tag, int(value))


def _entries(rest: deque[tuple[int, str]], layout: Layout, count_tag: int, count: int) -> list[Fields]:
    entries: list[Fields] = []
    while len(entries) < count and rest and rest[0][0] in layout.required:
        entries.append(Fields())
        _take(rest, layout, entries[-1], entry=True)
        _require(layout, entries[-1])
    if len(entries) < count or (rest and rest[0][0] == next(iter(layout.required))):
        raise Fault(Flaw.COUNT, count_tag)
    return entries


def _checked(tag: int, value: str) -> str:
    """The field's name."""
    _, name, kind, values = FIELDS[tag]
    if not value:
        raise Fault(Flaw.EMPTY, tag)
    if kind in _FORMATS and not _FORMATS[kind](value):
        raise Fault(Flaw.FORMAT, tag)
    if values and value not in values:
        raise Fault(Flaw.VALUE, tag)
    return name


def _require(layout: Layout, fields: Fields) -> None:
    for tag, required in layout.required.items():
        if required and FIELDS[tag].name not in fields:
            raise Fault(Flaw.MISSING, tag)
