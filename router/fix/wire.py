"""Bytes to tag-value pairs and back. Values are read as Latin-1, so whatever a firm wrote returns byte for byte.

simplefix encodes. Its parser checks neither BodyLength nor CheckSum and buffers without bound, so framing is ours.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Final

import simplefix

MAX_FRAME_SIZE: Final = 16 << 10

Pairs = list[tuple[int, str]]

_START: Final = b"8=FIX"
_OPENING: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,8})\x01")
_LONGEST_OPENING: Final = 25
_TRAILER: Final = re.compile(rb"\x0110=([^\x01]{0,3})\x01")
_TAG: Final = re.compile(r"-?[0-9]{1,9}")
_LENGTH: Final = re.compile(r"[0-9]{1,5}")
_SIZED_BY: Final = {89: 93, 91: 90, 96: 95, 213: 212, 349: 348, 351: 350, 355: 354, 619: 618, 622: 621}
_TIMESTAMP: Final = re.compile(
    r"([0-9]{4})([0-9]{2})([0-9]{2})-([0-9]{2}):([0-9]{2}):([0-5][0-9]|60)(?:\.([0-9]{1,12}))?"
)
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


class Garbled(Exception):
    """Bytes that are no message. They have been dropped, and reading can go on."""


class Parser:
    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next(self) -> Pairs | None:
        """The next message without its CheckSum, or None if more bytes are needed."""
        buffer = self._buffer
        if not _START.startswith(buffer[: len(_START)]):
            raise self._skip("a message must start with 8=FIX")
        opening = _OPENING.match(buffer)
        if opening is None:
            if len(buffer) < _LONGEST_OPENING:
                return None
            raise self._skip("BodyLength (9) must be the second field")
        body_end = opening.end() + int(opening[1])
        trailer = _TRAILER.search(buffer, body_end - 1, MAX_FRAME_SIZE)
        if trailer is None:
            if max(body_end, len(buffer)) < MAX_FRAME_SIZE:
                return None
            raise self._skip(f"a message must end within {MAX_FRAME_SIZE:,} bytes")
        frame, checksum = bytes(buffer[: trailer.start() + 1]), trailer[1]
        del buffer[: trailer.end()]
        if len(frame) != body_end:
            raise Garbled("BodyLength (9) is wrong")
        if checksum != b"%03d" % (sum(frame) % 256):
            raise Garbled("CheckSum (10) is wrong")
        return _split(frame.decode("latin-1"))

    def _skip(self, cause: str) -> Garbled:
        """Up to where a message may start, though only a part of its start may have come."""
        buffer = self._buffer
        at = buffer.find(_START, 1)
        if at < 0:
            tail = range(max(1, len(buffer) - len(_START)), len(buffer) + 1)
            at = next(start for start in tail if _START.startswith(buffer[start:]))
        del buffer[:at]
        return Garbled(cause)


def _split(text: str) -> Pairs:
    pairs: Pairs = []
    at = 0
    while at < len(text):
        equals = text.find("=", at)
        if equals < 0 or not _TAG.fullmatch(text, at, equals):
            raise Garbled("a tag is not a number")
        tag, end = int(text[at:equals]), text.index("\x01", equals)
        if tag in _SIZED_BY and pairs[-1][0] == _SIZED_BY[tag] and _LENGTH.fullmatch(pairs[-1][1]):
            end = equals + 1 + int(pairs[-1][1])  # Raw data may hold the delimiter.
            if text[end : end + 1] != "\x01":
                raise Garbled(f"tag {tag} is not as long as tag {_SIZED_BY[tag]} says")
        pairs.append((tag, text[equals + 1 : end]))
        at = end + 1
    if len(pairs) < 3 or pairs[2][0] != 35 or not pairs[2][1]:
        raise Garbled("MsgType (35) must be the third field")
    return pairs


def encode(version: str, kind: str, pairs: Iterable[tuple[int, str]]) -> bytes:
    message = simplefix.FixMessage()
    for tag, value in [(8, version), (35, kind), *pairs]:
        # No text may end its own field and begin another.
        message.append_pair(tag, value.replace("\x01", " ").encode("latin-1", "replace"))
    encoded: bytes = message.encode()
    return encoded


def format_time(time_ns: int) -> str:
    """To the millisecond, which is as fine as these versions allow."""
    moment = _EPOCH + timedelta(seconds=time_ns // 10**9)
    return f"{moment:%Y%m%d-%H:%M:%S}.{time_ns // 10**6 % 1000:03d}"


def parse_time(text: str) -> int | None:
    """Nanoseconds since the epoch, or None if this is no UTCTimestamp."""
    found = _TIMESTAMP.fullmatch(text)
    if found is None:
        return None
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        since = datetime(year, month, day, hour, minute, tzinfo=UTC) - _EPOCH
    except ValueError:
        return None
    return (since // timedelta(seconds=1) + second) * 10**9 + int((found[7] or "")[:9].ljust(9, "0"))
