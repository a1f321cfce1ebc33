"""Frames on the order socket. No JSON text starts with the first byte of a binary one."""

import struct
from typing import Final, NamedTuple

from lasalle.encode import encode_commands
from lasalle.errors import Refusal
from lasalle.jsontext import parse_commands
from lasalle.records import BAD_MESSAGE, OVER_LIMIT

MAX_FRAME_SIZE: Final = 16 << 20
WINDOW: Final = 1 << 16  # The most commands of one connection that the venue works on at a time.

MAX_EARLIER_SESSIONS: Final = 16  # Whose replies one connection can ask for.
TOPICS: Final = ("auctions", "phases")  # Of public notices.

BINARY: Final = b"\xb1"
COMMANDS_START: Final = b"\xb1LSC\x01\0\0\0"
_EVENTS_START: Final = b"\xb1LSE\x01\0\0\0"
_EVENTS_HEADER: Final = struct.Struct("<8sqq")
_POSITION: Final = struct.Struct("<qq")

Positions = dict[int, int]  # By shard: how far in its journal a connection has been served.


class Events(NamedTuple):
    done: int  # Every command up to this number has been stored, and its events delivered.
    positions: Positions
    records: bytes


def pack_events(done: int, positions: Positions, parts: list[bytes]) -> bytes:
    header = _EVENTS_HEADER.pack(_EVENTS_START, done, len(positions))
    return b"".join([header, *[_POSITION.pack(*position) for position in positions.items()], *parts])


def unpack_events(frame: bytes) -> Events:
    _, done, shards = _EVENTS_HEADER.unpack_from(frame)
    end = _EVENTS_HEADER.size + shards * _POSITION.size
    return Events(done, dict(_POSITION.iter_unpack(frame[_EVENTS_HEADER.size : end])), frame[end:])


def unpack_commands(frame: bytes, firm: str | None) -> bytes:
    """The records of a JSON or binary frame, not yet checked. The operator has no firm."""
    if len(frame) > MAX_FRAME_SIZE:
        return encode_commands([oversized(frame)], firm)
    if not frame.startswith(BINARY):
        return encode_commands(parse_commands(frame), firm)
    if frame.startswith(COMMANDS_START):
        return frame[len(COMMANDS_START) :]
    message = f"a binary frame must start with the bytes {COMMANDS_START.hex(' ')}, not {frame[:8].hex(' ')}"
    return encode_commands([Refusal(BAD_MESSAGE, message)], firm)


def oversized(frame: bytes) -> Refusal:
    return Refusal(OVER_LIMIT, f"the frame has {len(frame):,} bytes, and the limit is {MAX_FRAME_SIZE:,}: split it")
