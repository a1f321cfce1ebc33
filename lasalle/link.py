"""Messages between the router and its workers: the shards and the publisher. Not a public interface.

A connection delivers in order and loses only its tail. After a reconnection the worker has a new
routing id, so the router answers WHO, the worker says HELLO, and the router sends again all that
is unanswered. Every request can be repeated without harm.
"""

import struct
from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle.records import begin

# From the router. An answer to request `number` answers all before it too.
WHO: Final = 1
BATCH: Final = 2  # Command records; with a simulated clock, its `time`.
RELEASE: Final = 3  # Give up `root`.
ADOPT: Final = 4  # Take `root` from the parcel in the body, going on from `time` and `stamp`.
FORGET: Final = 5  # The parcel of `root` has arrived.
COUNT: Final = 10  # From now on, count the open orders of the firms in the body. It is not queued or resent.
SUBSCRIBE: Final = 12  # JSON: the feed's subscriptions, and those just made. Nor is this.
# From a worker.
HELLO: Final = 6  # Worker `number`, with lease `stamp` and a journal safe up to `end`. The body lists its parcels.
ANSWER: Final = 7  # The events of the journal from `start` to `end`; from the publisher, commands.
PARCEL: Final = 8  # The answer to RELEASE.
LOAD: Final = 9  # Words in threes: a root, its messages since the last report, its live orders.
COUNTS: Final = 11  # Words in threes: a root, a firm, its open orders there. In answer to COUNT, with its `number`.
MARKET_DATA: Final = 13  # Frames of the feed, a line each.
# Workers send LOAD a few times a second even if it is empty, to show that they are alive.
# Both ways, on a cluster only.
QUOTED: Final = 14  # What follows must see the publisher's ring up to `end`. The router passes it on to every shard.

PUBLISHER: Final = -1  # In the place of a shard's number.

_HEADER_SIZE: Final = 56


@final
class Message:
    def __init__(
        self,
        kind: i64,
        number: i64 = 0,
        root: i64 = 0,
        time: i64 = 0,
        stamp: i64 = 0,
        start: i64 = 0,
        end: i64 = 0,
        body: bytes = b"",
    ) -> None:
        self.kind = kind
        self.number = number
        self.root = root
        self.time = time
        self.stamp = stamp
        self.start = start
        self.end = end
        self.body = body


def pack(message: Message) -> bytes:
    header = BytesWriter()
    begin(header, message.kind, message.number, message.root, message.time, message.stamp, message.start)
    write_i64_le(header, message.end)
    return header.getvalue() + message.body


def unpack(frame: bytes) -> Message:
    kind, number, root = read_i64_le(frame, 0), read_i64_le(frame, 8), read_i64_le(frame, 16)
    time, stamp = read_i64_le(frame, 24), read_i64_le(frame, 32)
    start, end = read_i64_le(frame, 40), read_i64_le(frame, 48)
    return Message(kind, number, root, time, stamp, start, end, frame[_HEADER_SIZE:])


def pack_words(words: list[int]) -> bytes:
    return struct.pack(f"<{len(words)}q", *words)


def unpack_words(body: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(body) // 8}q", body)
