"""A shard's view of the ring: the quotes of its own roots, never out of order."""

from collections.abc import Callable
from typing import final

from librt.strings import BytesWriter, read_i64_le
from librt.vecs import append, vec
from mypy_extensions import i64

from lasalle import records as r
from nbbo.consolidator import AT_KEY
from shards.engine.engine import Engine
from shm.ring import Reader


@final
class Quotes:
    def __init__(self, reader: Reader, monotonic_ns: Callable[[], int], stale_ns: int) -> None:
        self.reader = reader
        self._monotonic_ns = monotonic_ns
        self._stale_ns = stale_ns
        self._taken = vec[i64]()  # By key: the ring position of the last quote given to the engine.
        self._keys_by_root: dict[int, list[int]] = {}
        self._keys_known = 0
        self._keys_unread: list[int] = []

    def news(self, engine: Engine, arrivals: list[int]) -> bytes:
        """The records that bring an engine up to date. `arrivals` are roots whose quotes it has not followed."""
        # The heartbeat is read first: the quotes that the publisher wrote before it are then all there.
        beat = self.reader.heartbeat()
        live = beat != 0 and self._monotonic_ns() - beat < self._stale_ns
        feed = r.signal(r.FEED, qty=int(live)) if live != engine.feed_live or arrivals else b""
        out = BytesWriter()
        out.write(b"" if live else feed)
        data = self.reader.read()
        for at in range(i64(0), len(data), r.SIZE):
            if engine.owns(read_i64_le(data, at + r.AT_ROOT)) and self._take(data, at, 1):
                r.copy(out, data, at, at + r.SIZE)
        if arrivals:
            self._write_latest(out, arrivals)
        out.write(feed if live else b"")
        return out.getvalue()

    def _take(self, data: bytes, at: i64, newer_by: i64) -> bool:
        key = read_i64_le(data, at + AT_KEY)
        position = read_i64_le(data, at + r.AT_SEQ)
        while len(self._taken) <= key:
            self._taken = append(self._taken, -1)
        if position < self._taken[key] + newer_by:
            return False
        self._taken[key] = position
        return True

    def _write_latest(self, out: BytesWriter, roots: list[int]) -> None:
        self._learn_keys()
        for root in roots:
            for key in self._keys_by_root.get(root, []):
                record = self.reader.latest(key)
                if record is not None and self._take(record, 0, 0):
                    out.write(record)

    def _learn_keys(self) -> None:
        count = self.reader.keys()
        keys = self._keys_unread + list(range(self._keys_known, count))
        self._keys_known = count
        self._keys_unread = []
        for key in keys:
            record = self.reader.latest(key)
            if record is None:
                self._keys_unread.append(key)
            else:
                self._keys_by_root.setdefault(read_i64_le(record, r.AT_ROOT), []).append(key)
