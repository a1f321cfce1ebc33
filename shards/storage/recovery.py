"""Rebuilding an engine from a snapshot and the journal after it."""

from collections.abc import Callable
from typing import NamedTuple

from shards.engine.engine import Engine
from shards.storage import blocks
from shards.storage.blocks import Block
from shards.storage.journal import Journal
from shards.storage.snapshots import Snapshots, unpack_root


class Recovered(NamedTuple):
    engine: Engine
    stamp: int
    snapshot_position: int
    end: int


def apply_block(engine: Engine, block: Block) -> bytes:
    """What a block means. A running shard and a recovering one both go through here."""
    if block.kind == blocks.BATCH:
        return engine.apply(block.first, block.time)
    engine.tape.time = max(engine.tape.time, block.time)
    if block.kind == blocks.RELEASE:
        engine.release(unpack_root(block.first))
    elif block.kind == blocks.ADOPT:
        engine.adopt(unpack_root(block.first), block.second)
    elif block.kind == blocks.FORGET:
        engine.forget(unpack_root(block.first))
    return b""


def replay_block(engine: Engine, journal: Journal, block: Block) -> None:
    if apply_block(engine, block) != block.second and block.kind == blocks.BATCH:
        raise journal.error(
            block.position,
            "replaying these commands does not give the stored events. If LaSalle was upgraded after a "
            "crash, start the release that wrote them and stop it cleanly, then upgrade",
        )


def recover(journal: Journal, snapshots: Snapshots, alive: Callable[[], None]) -> Recovered:
    """`alive` is called as it goes, so that a long recovery is not taken for a hang."""
    start = max(snapshots.positions(), default=0)
    engine, stamp = snapshots.load(start, alive) if start else (Engine(), 0)
    # From the start of the segment, so that the whole file to which we will append is checked.
    end = journal.segment_of(start) if journal.segments() else 0
    for block in journal.read(end):
        alive()
        if block.position >= start:
            replay_block(engine, journal, block)
            stamp = max(stamp, block.stamp)
        end = block.end
    # A snapshot holds all that came before it, so the loss of just the last seal costs nothing.
    if end == start - blocks.HEADER_SIZE:
        journal.resume(end)
        journal.seal()
        end = journal.end
    if end < start:
        raise journal.error(end, f"damaged: the journal ends here, but a snapshot was taken at position {start}")
    return Recovered(engine, stamp, start, end)
