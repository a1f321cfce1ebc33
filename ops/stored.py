"""Reading a data directory, whether or not a venue runs on it."""

from collections.abc import Iterator
from pathlib import Path

from lasalle.decode import Event, decode_events
from lasalle.errors import LaSalleError
from lasalle.textfiles import Progress
from ops.venue.plan import registry_path
from router.registry import Registry, read_registry
from shards.engine.engine import Engine
from shards.storage.disk import Disk, RealDisk
from shards.storage.history import History
from shards.storage.logfile import LogFile
from shards.storage.snapshots import Snapshots


class Stored:
    def __init__(self, data: Path, disk: Disk | None = None) -> None:
        self.data = data
        self.disk = disk or RealDisk()
        if registry_path(data).name not in self.disk.names(data):
            raise LaSalleError(f"{data} is not a LaSalle data directory: give --data one on which a venue has run")
        self.history = History(self.disk, data)
        # In this order, so that every firm in the journals up to the heads is in the registry.
        self.heads = self.history.heads()
        self.starts = {shard: self.history.start(shard) for shard in self.heads}
        self.registry: Registry = read_registry(LogFile(self.disk, registry_path(data)))

    @property
    def size(self) -> int:
        return sum(head - self.starts[shard] for shard, head in self.heads.items())

    @property
    def pruned(self) -> bool:
        return any(self.starts.values())

    def events(self, progress: Progress | None = None) -> Iterator[list[Event]]:
        return (decode_events(events, self.registry.firm_names) for events in self.records(progress))

    def records(self, progress: Progress | None = None) -> Iterator[bytes]:
        """Block by block, in order for each root. They are read as stored, not worked out again."""
        positions = dict(self.starts)
        for shard, end, events in self.history.events(self.starts, self.heads):
            positions[shard] = end
            if progress:
                progress(sum(positions.values()) - sum(self.starts.values()))
            yield events

    def oldest_engine(self, shard: int) -> tuple[Engine, int]:
        """The earliest from which a shard's journal can be replayed, and the position at which it stands."""
        journal, start = self.history.journal(shard), self.history.start(shard)
        if start == 0:
            return Engine(), 0
        snapshots = Snapshots(self.disk, journal.folder)
        positions = [position for position in snapshots.positions() if position >= start]
        if not positions:
            raise journal.error(start, "the journal starts here, and no snapshot stands for what came before")
        return snapshots.load(positions[0], lambda: None)[0], positions[0]
