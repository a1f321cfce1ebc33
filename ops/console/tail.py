"""The newest events of a shard's journal, at a bounded cost however fast it grows."""

from pathlib import Path
from typing import Final

from lasalle.errors import LaSalleError
from shards.storage import blocks
from shards.storage.disk import RealDisk
from shards.storage.journal import Journal, shard_folder

TAIL_SIZE: Final = 4 << 20
_MAGIC: Final = b"LSBK"
_AT_POSITION: Final = 8


class Tail:
    def __init__(self, data: Path, shard: int, size: int = TAIL_SIZE) -> None:
        self.shard = shard
        self.skipped = False  # Whether the last `read` left out events that came after those of an earlier one.
        self._journal = Journal(RealDisk(), shard_folder(data, shard))
        self._size = size
        self._position = 0

    def read(self) -> bytes:
        """The events since the last call or, if those are too many, the last of them."""
        parts = []
        try:
            start, end = self._span()
            self.skipped = 0 < self._position < start
            for block in self._journal.read(start) if start < end else ():
                parts.append(block.second if block.kind == blocks.BATCH else b"")
                self._position = block.end
                if block.end >= end:
                    break
        except (OSError, LaSalleError):
            self._position = 0  # A segment was pruned, or a torn write cut off. Look for a block afresh.
        return b"".join(parts)

    def _span(self) -> tuple[int, int]:
        journal = self._journal
        bases = journal.segments()
        if not bases:
            return 0, 0
        end = bases[-1] + journal.disk.size(journal.path(bases[-1]))
        earliest = max(bases[0], end - self._size)
        return self._position if self._position >= earliest else self._next_block(earliest), end

    def _next_block(self, position: int) -> int:
        """A header is known by holding its own position, since an id can spell the magic too."""
        base = self._journal.segment_of(position)
        data = self._journal.disk.read(self._journal.path(base), position - base, self._size)
        at = data.find(_MAGIC)
        while at >= 0 and int.from_bytes(data[at + _AT_POSITION : at + _AT_POSITION + 8], "little") != position + at:
            at = data.find(_MAGIC, at + 1)
        return position + (at if at >= 0 else len(data))
