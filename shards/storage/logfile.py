"""A small durable log in one file, for the router's registry and the publisher's quotes."""

from contextlib import suppress
from pathlib import Path

from shards.storage import blocks
from shards.storage.blocks import Block
from shards.storage.disk import Disk


class LogFile:
    def __init__(self, disk: Disk, path: Path) -> None:
        self._disk = disk
        self._path = path
        self._end = 0

    def read(self) -> list[bytes]:
        """The entries, leaving the file as it is."""
        entries = []
        if self._path.name in self._disk.names(self._path.parent):
            for block in blocks.read_blocks(self._disk, self._path, 0, 0, may_be_torn=True):
                self._end = block.end
                if block.kind == blocks.ENTRY:
                    entries.append(block.first)
        return entries

    def load(self) -> list[bytes]:
        entries = self.read()
        self._disk.truncate(self._path, self._end)
        self._disk.sync(self._path)
        return entries

    def append(self, entry: bytes, sync: bool) -> None:
        block = Block(blocks.ENTRY, self._end, first=entry)
        try:
            self._disk.write(self._path, self._end, blocks.pack(block))
            if sync:
                self._disk.sync(self._path)
        except OSError:
            with suppress(OSError):
                self._disk.truncate(self._path, self._end)  # The next entry may be a shorter one.
            raise
        self._end = block.end
        if sync:
            with suppress(OSError):
                self._disk.write(self._path, self._end, blocks.pack(Block(blocks.SEAL, self._end)))
                self._end += blocks.HEADER_SIZE

    def rewrite(self, entry: bytes) -> None:
        partial = self._path.with_suffix(".partial")
        block = Block(blocks.ENTRY, 0, first=entry)
        self._disk.remove(partial)
        self._disk.write(partial, 0, blocks.pack(block) + blocks.pack(Block(blocks.SEAL, block.end)))
        self._disk.sync(partial)
        self._disk.rename(partial, self._path)
        self._end = block.end + blocks.HEADER_SIZE
