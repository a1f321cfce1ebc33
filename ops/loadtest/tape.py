"""A client's commands, encoded for its wire, as a loop that can be played for any length of time.

Every order in the loop is ended in it too, perhaps past the join. So ids can be used again in
each lap, and the books stay the same size. Each id is the decimal *key* by which its answers are found.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Final, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from lasalle import records as r
from lasalle.commands import Command
from lasalle.encode import encode_commands
from lasalle.frames import COMMANDS_START

Numbers = NDArray[np.int64]

FRAME_COMMANDS: Final = 2048

# A bit for each kind of event that can answer a command, besides a rejection.
_ACCEPTED, _REPLACED, _CANCELED = 1 << r.ACCEPTED, 1 << r.REPLACED, 1 << r.CANCELED
_ANSWERED_BY: Final = dict.fromkeys(("order", "auction", "respond"), _ACCEPTED) | {
    "replace": _REPLACED | _CANCELED,
    "cancel": _CANCELED,
    "quote": _ACCEPTED | _REPLACED,
}


class Entry(NamedTuple):
    time: float  # In laps, from 0 to below 2. From 1 on, it comes round at the start of the next lap.
    key: int
    command: Command


def id_of(key: int) -> str:
    return f"{key:08d}"


def keys_of(ids: NDArray[np.uint64]) -> Numbers:
    """The inverse of `id_of`, on the first words of ids. One that starts with a letter gives -1."""
    digits = ids & np.uint64(0x0F0F0F0F0F0F0F0F)
    pairs = (digits * np.uint64(10 << 8 | 1) >> np.uint64(8)) & np.uint64(0x00FF00FF00FF00FF)
    fours = (pairs * np.uint64(100 << 16 | 1) >> np.uint64(16)) & np.uint64(0x0000FFFF0000FFFF)
    keys = (fours * np.uint64(10_000 << 32 | 1) >> np.uint64(32)).view(np.int64)
    keys[ids & np.uint64(0xF0) != 0x30] = -1
    return keys


class Reel:
    """Encoded commands, end to end."""

    def __init__(self, parts: list[bytes], binary: bool) -> None:
        self.size = len(parts)
        self._binary = binary
        self._data = memoryview(b"".join(parts))
        self._starts = np.cumsum([0, *map(len, parts)])

    def frame(self, first: int, most: int) -> tuple[bytes, int]:
        """A frame that starts at a command of any lap, and how many it holds. It stops at the join."""
        at = first % self.size
        count = min(most, self.size - at, FRAME_COMMANDS)
        body = self._data[self._starts[at] : self._starts[at + count]]
        return b"".join([COMMANDS_START, body] if self._binary else [b"[", body[:-1], b"]"]), count


@dataclass
class Tape:
    commands: Reel
    keys: Numbers  # Of each command.
    answers: NDArray[np.uint8]  # Of each command: a bit for each kind of event that can be its answer.
    named: dict[str, int]  # A `quote` is answered under the venue's id for its first bid, which it must change.
    standing: Reel  # The orders that are live at the join, which must be there before the first lap.
    quotes: Reel  # For the quote socket.
    quotes_before: Numbers  # Each command.
    quoted: list[Command]  # One `away` for each symbol and venue.
    roots: list[str]
    setup: list[Command] = field(default_factory=list)  # For the operator to send first.
    notes: list[str] = field(default_factory=list)

    def quotes_due(self, sent: int) -> int:
        laps, at = divmod(sent, self.commands.size)
        return laps * self.quotes.size + int(self.quotes_before[at])


def record(entries: Iterable[Entry], roots: list[str], binary: bool) -> Tape:
    """The entries of an order must come in the order of their times."""
    commands, quotes = _Rows(), _Rows()
    quoted: dict[tuple[str, str], Command] = {}
    named: dict[str, int] = {}
    orders: dict[int, bytes] = {}
    standing: dict[int, bytes] = {}
    for time, key, command in entries:
        op, encoded = command["op"], _encode(command, binary)
        if op == "away":
            quotes.add(time, 0, 0, encoded)
            quoted[command["symbol"], command["venue"]] = command
            continue
        commands.add(time, key, _ANSWERED_BY[op], encoded)
        if op == "order":
            orders[key] = encoded
        elif op == "quote":
            named[f"bid {command['quotes'][0]['symbol']}"] = key
        elif time >= 1 and key in orders:
            standing[key] = orders[key]
    (times, keys, answers, reel), (quote_times, _, _, quote_reel) = commands.in_order(binary), quotes.in_order(binary)
    first, before = Reel(list(standing.values()), binary), np.searchsorted(quote_times, times)
    return Tape(reel, keys, answers.astype(np.uint8), named, first, quote_reel, before, list(quoted.values()), roots)


def _encode(command: Command, binary: bool) -> bytes:
    if binary:
        return encode_commands([command], None)[r.SIZE :]  # Without the record that names the firm.
    return orjson.dumps(command, default=str) + b","


class _Rows:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._keys: list[int] = []
        self._answers: list[int] = []
        self._parts: list[bytes] = []

    def add(self, time: float, key: int, answers: int, encoded: bytes) -> None:
        self._times.append(time % 1)
        self._keys.append(key)
        self._answers.append(answers)
        self._parts.append(encoded)

    def in_order(self, binary: bool) -> tuple[NDArray[np.float64], Numbers, Numbers, Reel]:
        order = np.argsort(self._times, kind="stable")
        keys, answers = (np.array(column, np.int64)[order] for column in (self._keys, self._answers))
        return np.array(self._times)[order], keys, answers, Reel([self._parts[at] for at in order.tolist()], binary)
