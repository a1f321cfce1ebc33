"""Stored events of all shards, for clients that are behind and for reports."""

from collections.abc import Iterator
from heapq import merge
from pathlib import Path

from lasalle.errors import LaSalleError
from shards.storage import blocks
from shards.storage.blocks import Block
from shards.storage.disk import Disk
from shards.storage.journal import Journal, shard_folder, stored_shards


class History:
    def __init__(self, disk: Disk, data: Path) -> None:
        self._disk = disk
        self._data = data

    def shards(self) -> list[int]:
        return stored_shards(self._disk, self._data)

    def journal(self, shard: int) -> Journal:
        return Journal(self._disk, shard_folder(self._data, shard))

    def start(self, shard: int) -> int:
        """Where what has not been pruned begins."""
        return min(self.journal(shard).segments(), default=0)

    def heads(self) -> dict[int, int]:
        """How far each journal goes. It is synced after it is read, since its shard may not have done so."""
        heads = {}
        for shard in self.shards():
            journal = self.journal(shard)
            bases = journal.segments()
            if bases:
                heads[shard] = max((block.end for block in journal.read(bases[-1])), default=bases[-1])
                self._disk.sync(journal.path(journal.segment_of(heads[shard])))
        return heads

    def blocks(self, since: dict[int, int], until: dict[int, int]) -> Iterator[tuple[int, Block]]:
        """The blocks between two positions of each shard, merged so that every root's are in order."""
        streams = [self._stream(shard, since.get(shard, 0), end) for shard, end in until.items()]
        return merge(*streams, key=lambda found: found[1].stamp)

    def events(self, since: dict[int, int], until: dict[int, int]) -> Iterator[tuple[int, int, bytes]]:
        """The shard, end and events of each of `blocks`."""
        for shard, block in self.blocks(since, until):
            yield shard, block.end, block.second if block.kind == blocks.BATCH else b""

    def _stream(self, shard: int, position: int, end: int) -> Iterator[tuple[int, Block]]:
        if position >= end:
            return
        for block in self.journal(shard).read(position):
            yield shard, block
            if block.end >= end:
                return
        raise LaSalleError(f"the journal of shard {shard} has no block from position {position} to {end}")
