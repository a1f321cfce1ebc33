"""`lasalle verify`: whether a data directory is whole, and replaying it gives what it says happened."""

from collections import Counter
from dataclasses import dataclass

from lasalle import records as r
from lasalle.errors import LaSalleError
from lasalle.symbols import format_symbol
from lasalle.textfiles import Progress
from ops.stored import Stored
from ops.venue.plan import quotes_path
from shards.engine.engine import Engine
from shards.storage import blocks
from shards.storage.blocks import StorageError
from shards.storage.logfile import LogFile
from shards.storage.recovery import replay_block
from shards.storage.snapshots import Snapshots, contents


@dataclass
class Verified:
    shards: int = 0
    roots: int = 0
    orders: int = 0
    commands: int = 0
    events: int = 0
    snapshots: int = 0
    journal_bytes: int = 0
    bytes_only_checksummed: int = 0  # Before the oldest snapshot of a pruned journal, so not replayable.


def verify(stored: Stored, running: bool, progress: Progress | None = None) -> Verified:
    """Raises LaSalleError at the first fault. While a venue runs, who owns each root is not checked."""
    verified = Verified()
    LogFile(stored.disk, quotes_path(stored.data)).read()
    owners: dict[int, list[int]] = {}
    for shard in stored.history.shards():
        engine = _replay(stored, shard, verified, progress)
        verified.shards += 1
        verified.roots += sum(word != 0 for word in engine.roots)
        verified.orders += sum(root.orders.count for root in engine.roots.values())
        for word in engine.roots:
            owners.setdefault(word, []).append(shard)
    for word, shards in [] if running else owners.items():
        if len(shards) > 1 or shards[0] not in (stored.registry.homes.get(word), stored.registry.moving.get(word)):
            placed = f"the router places it on {stored.registry.homes.get(word)}"
            raise LaSalleError(f"root {format_symbol(word)} is held by shards {shards}, and {placed}")
    return verified


def _replay(stored: Stored, shard: int, verified: Verified, progress: Progress | None) -> Engine:
    journal = stored.history.journal(shard)
    snapshots = Snapshots(stored.disk, journal.folder)
    end = stored.history.start(shard)
    engine, start = stored.oldest_engine(shard)
    due = [position for position in snapshots.positions() if position >= start]
    for block in journal.read(end):
        if block.position < start:
            verified.bytes_only_checksummed += block.end - end
        else:
            replay_block(engine, journal, block)
        if block.kind == blocks.BATCH:
            verified.commands += _count(block.first, r.INTERNAL_OPS)
            verified.events += _count(block.second, r.EXTENSION)
        verified.journal_bytes += block.end - end
        end = block.end
        while due and due[0] <= end:
            _compare(snapshots, due.pop(0), engine, verified)
        if progress:
            progress(verified.journal_bytes)
    for position in due:
        if position > end + blocks.HEADER_SIZE:  # Only a last seal may be missing.
            raise journal.error(end, f"damaged: the journal ends here, but a snapshot was taken at position {position}")
        _compare(snapshots, position, engine, verified)
    return engine


def _count(records: bytes, below: int) -> int:
    return sum(count for op, count in Counter(records[:: r.SIZE]).items() if op < below)


def _compare(snapshots: Snapshots, position: int, engine: Engine, verified: Verified) -> None:
    if list(contents(snapshots.load(position, lambda: None)[0])) != list(contents(engine)):
        raise StorageError(snapshots.path(position), 0, "the snapshot is not what replaying the journal gives")
    verified.snapshots += 1
