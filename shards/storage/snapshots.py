"""A shard's engine as it stood at one position of its journal."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Final

import orjson

from shards.engine.engine import Engine
from shards.engine.state import save_root
from shards.storage import blocks
from shards.storage.blocks import Block, StorageError
from shards.storage.disk import Disk
from shards.storage.journal import positions

_SUFFIX: Final = ".snapshot"
_PARTIAL: Final = ".partial"
_KEPT: Final = 2  # The older one lets an operator get past a damaged newer one.


def pack_root(word: int) -> bytes:
    return word.to_bytes(8, "little")


def unpack_root(data: bytes) -> int:
    return int.from_bytes(data, "little")


def contents(engine: Engine) -> Iterator[tuple[int, bytes, bytes]]:
    """The kind and two parts of each block of a snapshot."""
    shared = {"defaults": engine.defaults, "feed_live": engine.feed_live, "schedule": engine.schedule}
    yield blocks.ENGINE, orjson.dumps(shared), b""
    for word, root in engine.roots.items():
        yield blocks.ROOT, pack_root(word), save_root(root)
    for word, parcel in engine.parcels.items():
        yield blocks.PARCEL, pack_root(word), parcel
    yield blocks.SEAL, b"", b""


class Snapshots:
    def __init__(self, disk: Disk, folder: Path) -> None:
        self.disk = disk
        self.folder = folder

    def positions(self) -> list[int]:
        return positions(self.disk, self.folder, _SUFFIX)

    def path(self, position: int) -> Path:
        return self.folder / f"{position:020d}{_SUFFIX}"

    def write(self, engine: Engine, position: int, stamp: int, alive: Callable[[], None] = lambda: None) -> None:
        """The journal must be synced up to `position`. The file has its name only once it is whole."""
        partial = self.path(position).with_suffix(_PARTIAL)
        offset = 0
        try:
            for kind, first, second in contents(engine):
                alive()
                block = Block(kind, offset, stamp, engine.tape.time, first, second)
                self.disk.write(partial, offset, blocks.pack(block))
                offset = block.end
            self.disk.sync(partial)
            self.disk.rename(partial, self.path(position))
        finally:
            self.disk.remove(partial)

    def load(self, position: int, alive: Callable[[], None]) -> tuple[Engine, int]:
        """The engine, and the stamp of the last block that it had applied."""
        engine = Engine()
        end = 0
        for block in blocks.read_blocks(self.disk, self.path(position), 0, 0, may_be_torn=False):
            alive()
            end = block.end
            if block.kind == blocks.ENGINE:
                saved = orjson.loads(block.first)
                engine.defaults, engine.feed_live = saved["defaults"], saved["feed_live"]
                engine.schedule = saved.get("schedule", [])
                engine.tape.time = block.time
            elif block.kind == blocks.ROOT:
                engine.adopt(unpack_root(block.first), block.second)
            elif block.kind == blocks.PARCEL:
                engine.parcels[unpack_root(block.first)] = block.second
            else:
                return engine, block.stamp
        raise StorageError(self.path(position), end, "damaged: the snapshot has no end")

    def tidy(self) -> None:
        """Remove old snapshots, and what a writer that died left behind. None may be writing."""
        for position in self.positions()[:-_KEPT]:
            self.disk.remove(self.path(position))
        for position in positions(self.disk, self.folder, _PARTIAL):
            self.disk.remove(self.path(position).with_suffix(_PARTIAL))
