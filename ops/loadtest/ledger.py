"""The two checks: every command is answered once, and every trade has both of its sides.

Neither trusts the venue's own count of what is done, and neither grows with the length of a run.
"""

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lasalle import records as r
from ops.loadtest.tape import Numbers, Tape

_WORD: Final = 2**64
_ODD: Final = np.uint64(0x9E3779B97F4A7C15)
_BITS: Final = np.array([1 << kind if kind < 8 else 0xFF for kind in range(r.REJECTED + 1)], np.uint8)


class Faults(NamedTuple):
    lost: int  # Commands with no answer.
    doubled: int  # Answers with no command.
    misplaced: int  # Answers that do not fit the command whose turn it is, as when one is lost and another doubled.


class Answers:
    """The commands of a key are on one root, so they are answered in order: the nth answer is to the nth."""

    def __init__(self, tape: Tape) -> None:
        self.count = 0
        self._keys = keys = tape.keys
        self._fitting = tape.answers
        self._per_lap = np.bincount(keys)
        self._places = np.argsort(keys, kind="stable")
        self._first_place = np.cumsum(self._per_lap) - self._per_lap
        self._seen = np.zeros_like(self._per_lap)
        self._strangers = 0
        self._misplaced = 0

    def match(self, keys: Numbers, kinds: NDArray[np.uint8]) -> tuple[Numbers, Numbers]:
        """Take answers. Returns their places in `keys`, and the number of the command that each answers."""
        self.count += len(keys)
        # One sort of plain words is several times as fast as a stable argsort.
        packed = np.sort(keys << 32 | np.arange(len(keys)))
        packed = packed[: np.searchsorted(packed, len(self._seen) << 32)]
        self._strangers += len(keys) - len(packed)
        keys, along = packed >> 32, np.arange(len(packed))
        opens = np.ones(len(keys), bool)
        opens[1:] = keys[1:] != keys[:-1]
        nth = self._seen[keys] + along - np.maximum.accumulate(along * opens)
        np.add.at(self._seen, keys, 1)
        laps, turns = np.divmod(nth, self._per_lap[keys])
        places, commands = packed & 0xFFFFFFFF, self._places[self._first_place[keys] + turns]
        self._misplaced += len(keys) - int(np.count_nonzero(_BITS[kinds[places]] & self._fitting[commands]))
        return places, laps * len(self._keys) + commands

    def faults(self, sent: int) -> Faults:
        laps, rest = divmod(sent, len(self._keys))
        owed = laps * self._per_lap + np.bincount(self._keys[:rest], minlength=len(self._seen)) - self._seen
        return Faults(int(owed[owed > 0].sum()), self._strangers - int(owed[owed < 0].sum()), self._misplaced)


@dataclass
class Trades:
    bought: int = 0
    sold: int = 0
    # The sum of qty times a hash of instrument, price and match. The two sides of a trade cancel out in it.
    residue: int = 0

    def add(self, fills: Numbers) -> None:
        if not len(fills):
            return
        qty, words = fills[:, -1], fills.view(np.uint64)
        hashes = np.zeros(len(fills), np.uint64)
        for column in words.T[:-1]:
            hashes = (hashes ^ column) * _ODD
            hashes ^= hashes >> np.uint64(29)
        self.merge(Trades(int(qty[qty > 0].sum()), -int(qty[qty < 0].sum()), int((hashes * words[:, -1]).sum())))

    def merge(self, other: "Trades") -> None:
        self.bought += other.bought
        self.sold += other.sold
        self.residue = (self.residue + other.residue) % _WORD

    def is_balanced(self) -> bool:
        return self.bought == self.sold and self.residue == 0
