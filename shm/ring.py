"""One writer that never waits, and any number of readers that never block it.

A segment is a file that each process maps for itself: `multiprocessing.shared_memory` can unlink one
when a mere reader exits. It holds a header, the ring, and a table of the latest record of each key.

Records have one fixed size. The last word but one is the record's *key*, a small number chosen by
the writer. The last word is overwritten with its *position*, which only ever rises.
"""

import mmap
import struct
from pathlib import Path
from typing import Final

from shm import _atomic

_MAGIC: Final = b"LSRING01"
_HEADER_SIZE: Final = 256
# Words of the header, as in _atomic.c.
_RECORD_WORDS: Final = 1
_RING_SLOTS: Final = 2
_HEAD: Final = 8
_KEYS: Final = 16
_HEARTBEAT: Final = 24
_MARK: Final = 25
_TRIES: Final = 100


def create(path: Path, record_size: int, ring_slots: int, table_slots: int) -> None:
    """The file is sparse, so table slots that are never used take no memory."""
    if record_size % 8 or record_size < 16 or ring_slots < 1 or table_slots < 1:
        raise ValueError("a ring needs slots, and records of two or more whole words")
    with path.open("xb") as file:
        file.write(_MAGIC + struct.pack("=3q", record_size // 8, ring_slots, table_slots))
        file.truncate(_HEADER_SIZE + (ring_slots + table_slots) * (record_size + 8))


def _map(path: Path, writable: bool) -> mmap.mmap:
    with path.open("r+b" if writable else "rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise ValueError(f"{path} is not a ring")
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_WRITE if writable else mmap.ACCESS_READ)


class Writer:
    """The caller sees to it that there is only one at a time."""

    def __init__(self, path: Path) -> None:
        self._segment = _map(path, writable=True)
        self._record_size = 8 * _atomic.load(self._segment, _RECORD_WORDS)
        if _atomic.load(self._segment, _KEYS):
            # An earlier writer may have died with its last record in the table but not yet in the ring.
            # Skipping a lap sends every reader to the table, and no position is ever used twice.
            lap = _atomic.load(self._segment, _RING_SLOTS) + 1
            _atomic.store(self._segment, _HEAD, _atomic.load(self._segment, _HEAD) + lap)

    def write(self, records: bytes) -> None:
        if len(records) % self._record_size:
            raise ValueError(f"{len(records)} bytes are not whole records of {self._record_size}")
        _atomic.write(self._segment, records)

    def beat(self, time_ns: int) -> None:
        _atomic.store(self._segment, _HEARTBEAT, time_ns)

    def mark(self, position: int) -> None:
        """For a ring that is a copy of another: how far it has got in that one."""
        _atomic.store(self._segment, _MARK, position)


class Reader:
    """Starts at the head: what came before is in the table."""

    def __init__(self, path: Path) -> None:
        self._segment = _map(path, writable=False)
        self._record_size = 8 * _atomic.load(self._segment, _RECORD_WORDS)
        self.position = self.head()
        self.laps = 0

    def head(self) -> int:
        return _atomic.load(self._segment, _HEAD)

    def keys(self) -> int:
        """One more than the highest key so far."""
        return _atomic.load(self._segment, _KEYS)

    def heartbeat(self) -> int:
        return _atomic.load(self._segment, _HEARTBEAT)

    def marked(self) -> int:
        return _atomic.load(self._segment, _MARK)

    def read(self) -> bytes:
        """Every record since the last call or, if the writer has lapped us, the latest of every key.

        After a lap a record can come twice, or after a newer one of its key: positions tell.
        """
        records = _atomic.read(self._segment, self.position)
        if records is not None:
            self.position += len(records) // self._record_size
            return records
        self.laps += 1
        self.position = self.head()
        return b"".join([self.latest(key) or b"" for key in range(self.keys())])

    def latest(self, key: int) -> bytes | None:
        """None if there is none, or if a new one is being written, which `read` will then bring.

        It tries only so often, so a writer that died in the middle of a slot hangs nobody.
        """
        for _ in range(_TRIES):
            record = _atomic.latest(self._segment, key)
            if record is not None:
                return record
        return None
