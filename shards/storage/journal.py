"""A shard's journal: one stream of blocks, cut into segment files that are named for their positions."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Final

from shards.storage import blocks
from shards.storage.blocks import Block, StorageError
from shards.storage.disk import Disk

SEGMENT_SIZE: Final = 64 << 20
_SUFFIX: Final = ".journal"


def shard_folder(data: Path, shard: int) -> Path:
    return data / f"shard-{shard}"


def stored_shards(disk: Disk, data: Path) -> list[int]:
    numbers = [name.removeprefix("shard-") for name in disk.names(data) if name.startswith("shard-")]
    return sorted(int(number) for number in numbers if number.isdecimal())


def positions(disk: Disk, folder: Path, suffix: str) -> list[int]:
    """Of the files that are named for one."""
    stems = [name.removesuffix(suffix) for name in disk.names(folder) if name.endswith(suffix)]
    return [int(stem) for stem in stems if stem.isdecimal()]


class Journal:
    def __init__(self, disk: Disk, folder: Path, segment_size: int = SEGMENT_SIZE) -> None:
        self.disk = disk
        self.folder = folder
        self.end = 0  # Where the next block goes, once `resume` has been called.
        self._segment_size = segment_size
        self._base = 0
        self._path = self.path(0)
        self._unsynced = False

    def segments(self) -> list[int]:
        return positions(self.disk, self.folder, _SUFFIX)

    def path(self, base: int) -> Path:
        return self.folder / f"{base:020d}{_SUFFIX}"

    def segment_of(self, position: int) -> int:
        return max((base for base in self.segments() if base <= position), default=position)

    def error(self, position: int, cause: str) -> StorageError:
        base = self.segment_of(position)
        return StorageError(self.path(base), position - base, cause)

    def read(self, position: int) -> Iterator[Block]:
        """Every block from a position on. Reading is safe while a shard writes."""
        start = self.segment_of(position)
        bases = [base for base in self.segments() if base >= start]
        for base in bases:
            if base > position:
                raise self.error(position, f"the journal from position {position} to {base} is missing")
            for block in blocks.read_blocks(self.disk, self.path(base), base, position - base, base == bases[-1]):
                position = block.end
                yield block

    def resume(self, end: int) -> None:
        """Start writing after the last whole block. What is before it is made safe first."""
        self._base = self.segment_of(end)
        self._path = self.path(self._base)
        self.end = end
        self._trim()

    def append(self, block: Block, sync: bool, seal: bool = False) -> None:
        """On OSError nothing counts as written, and the same block can be tried again."""
        assert block.position == self.end
        if self.end - self._base >= self._segment_size:
            self._trim()
            self._base = self.end
            self._path = self.path(self.end)
        parts, end = blocks.pack(block), block.end
        if seal and not sync:  # With no sync to come between them, one write does for both.
            parts, end = parts + blocks.pack(Block(blocks.SEAL, end)), end + blocks.HEADER_SIZE
        self.disk.write(self._path, self.end - self._base, parts)
        self._unsynced = True
        if sync:
            self.sync()
        self.end = end
        if seal and sync:
            self.seal()

    def seal(self) -> None:
        """Best effort, and not synced: a missing seal only makes damage look like a torn write."""
        with suppress(OSError):
            self.disk.write(self._path, self.end - self._base, blocks.pack(Block(blocks.SEAL, self.end)))
            self.end += blocks.HEADER_SIZE
            self._unsynced = True

    def sync(self) -> None:
        if self._unsynced:
            self.disk.sync(self._path)
            self._unsynced = False

    def prune(self, needed_from: int) -> None:
        """Remove the segments that lie wholly before a position."""
        for base, following in pairwise(self.segments()):
            if following <= needed_from:
                self.disk.remove(self.path(base))

    def _trim(self) -> None:
        self.disk.truncate(self._path, self.end - self._base)
        self._unsynced = True
        self.sync()
