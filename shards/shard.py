"""A shard without its sockets: requests from the router in, answers out, the journal in between.

Each step takes all the batches that are waiting, puts the ring's news before them, applies them as
one block, and commits that block. Only then does the answer exist.
"""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, Final

import orjson

from lasalle import link
from lasalle import records as r
from lasalle.config import defaults_command
from lasalle.errors import Refusal
from lasalle.link import Message
from lasalle.settings import Defaults
from lasalle.terms import refused
from shards.feed import Feed
from shards.keeper import Background, Keeper, Retention
from shards.quotes import Quotes
from shards.storage import blocks
from shards.storage.blocks import Block
from shards.storage.disk import Disk
from shards.storage.journal import Journal
from shards.storage.recovery import apply_block, recover
from shards.storage.snapshots import Snapshots, pack_root, unpack_root
from shards.timekeeper import Timekeeper

log = logging.getLogger(__name__)

MAX_BLOCK_SIZE: Final = 2 << 20  # Of commands. One batch that is larger still makes one block.
_MOVE_BLOCKS: Final = {link.RELEASE: blocks.RELEASE, link.ADOPT: blocks.ADOPT, link.FORGET: blocks.FORGET}


class Sync(StrEnum):
    ALWAYS = "always"
    INTERVAL = "interval"
    OFF = "off"


@dataclass
class Surroundings:
    """Everything outside that a shard touches."""

    disk: Disk
    folder: Path
    quotes: Quotes
    send: Callable[[Message], None]
    wall_ns: Callable[[], int]
    background: Background
    alive: Callable[[], None] = lambda: None
    simulated_clock: bool = False
    sync: Sync = Sync.ALWAYS
    retention: Retention = field(default_factory=Retention)
    defaults: Defaults = field(default_factory=dict)
    schedule: dict[str, Any] | None = None


class Shard:
    def __init__(self, number: int, around: Surroundings) -> None:
        self.number = number
        self.requests: deque[Message] = deque()
        self.disk_error: str | None = None
        self.commands_failed = 0
        self.messages = 0  # Commands and quotes, as of the last tick.
        self.ring = around.quotes.reader
        self._around = around
        self.journal = Journal(around.disk, around.folder, around.retention.segment_size)
        self._snapshots = Snapshots(around.disk, around.folder)
        self.engine, self._stamp, _, end = recover(self.journal, self._snapshots, around.alive)
        self.journal.resume(end)
        self._keeper = Keeper(self.journal, around.retention, around.background)
        self._timekeeper = Timekeeper(around.schedule, around.simulated_clock)
        self._feed = Feed(around.wall_ns)
        self._announced = end
        self._arrivals = list(self.engine.roots)
        self._uncommitted: tuple[Block, Message] | None = None
        self._orders_reported: dict[int, int] = {}
        self._say_hello()

    def step(self) -> None:
        """Commit at most one block. While the disk refuses it, nothing else is taken."""
        if self._uncommitted is None:
            self._uncommitted = self._next_block()
        if self._uncommitted is not None and self._commit(*self._uncommitted):
            if self._feed.prefixes:
                self._publish_block(self._uncommitted[0])
            self._uncommitted = None
            self._keeper.tend(self.engine, self._stamp)

    def patience_ms(self) -> float | None:
        """How soon `step` has work even if nothing comes."""
        if self.requests:
            return 0
        return None if self._around.simulated_clock else (self._timekeeper.due(self.engine) - self._time(0)) / 1e6

    def tick(self) -> None:
        """Call a few times a second."""
        self._report_load()
        self._publish(self._feed.heartbeats())
        if self._uncommitted is None:
            self._keeper.tend(self.engine, self._stamp)
            if self._around.sync == Sync.INTERVAL:
                self._try_disk(self.journal.sync)

    def close(self) -> None:
        self._keeper.close(self.engine if self._uncommitted is None else None, self._stamp, self._around.alive)

    def _say_hello(self) -> None:
        parcels = link.pack_words(list(self.engine.parcels))
        self._orders_reported.clear()
        self._around.send(Message(link.HELLO, self.number, end=self._announced, body=parcels))

    def _next_block(self) -> tuple[Block, Message] | None:
        while self.requests and self.requests[0].kind in (link.WHO, link.COUNT, link.SUBSCRIBE):
            self._answer_at_once(self.requests.popleft())
        if self.requests and self.requests[0].kind in _MOVE_BLOCKS:
            return self._move_block(self.requests.popleft())
        last = self.requests[0] if self.requests else Message(link.BATCH)
        bodies: list[bytes] = []
        size = 0
        while self.requests and self._joins(self.requests[0], last) and size < MAX_BLOCK_SIZE:
            last = self.requests.popleft()
            bodies.append(last.body)
            size += len(last.body)
        commands = b"".join(bodies)
        arrivals, self._arrivals = self._arrivals + self.engine.strangers(commands), []
        time = self._time(last.time)
        quotes, timers = self._around.quotes.news(self.engine, arrivals), self._timekeeper.news(self.engine, time)
        # A timer sees the quotes that came before it. On a simulated clock, none came while time passed.
        news = timers + quotes if self._around.simulated_clock else quotes + timers
        commands = self._new_defaults() + news + commands
        if not commands and not bodies:
            return None
        return self._batch_block(commands, time), Message(link.ANSWER, last.number)

    def _answer_at_once(self, request: Message) -> None:
        if request.kind == link.WHO:
            self._say_hello()
        elif request.kind == link.SUBSCRIBE:
            self._publish(self._feed.subscribe(self.engine, *map(set, orjson.loads(request.body))))
        else:
            self.engine.count_orders_of(set(link.unpack_words(request.body)))
            self._report_counts(request.number)

    def _publish_block(self, block: Block) -> None:
        if block.kind == blocks.BATCH:
            self._publish(self._feed.after_batch(self.engine, block.first, block.second))
        else:
            self._publish(self._feed.after_move(self.engine, unpack_root(block.first)))

    def _publish(self, frames: list[bytes]) -> None:
        if frames:
            self._around.send(Message(link.MARKET_DATA, body=b"\n".join(frames)))

    def _report_counts(self, census: int = 0) -> None:
        changes = self.engine.tape.tally.take_changes()
        if changes or census:
            self._around.send(Message(link.COUNTS, census, body=link.pack_words(changes)))

    def _time(self, at_least: int) -> int:
        time = max(at_least, self.engine.tape.time)
        return time if self._around.simulated_clock else max(time, self._around.wall_ns())

    @staticmethod
    def _joins(request: Message, last: Message) -> bool:
        return request.kind == link.BATCH and request.time == last.time

    def _new_defaults(self) -> bytes:
        if self.engine.defaults is self._around.defaults or self.engine.defaults == self._around.defaults:
            self.engine.defaults = self._around.defaults
            return b""
        return defaults_command(self._around.defaults)

    def _new_block(self, kind: int, time: int, first: bytes, second: bytes = b"") -> Block:
        self._stamp = max(self._stamp + 1, self._around.wall_ns())
        return Block(kind, self.journal.end, self._stamp, time, first, second)

    def _batch_block(self, commands: bytes, time: int) -> Block:
        while True:
            block = self._new_block(blocks.BATCH, time, commands)
            try:
                block.second = apply_block(self.engine, block)
                return block
            except Exception:
                log.exception(
                    "the engine failed on a command or a timer, which is left out; rebuilding from the journal"
                )
                self.commands_failed += 1
                failed = self.engine
                commands = _without(commands, failed.at, failed.tape.firing)
                self.engine = recover(self.journal, self._snapshots, self._around.alive).engine
                self.engine.count_orders_of(failed.tape.tally.firms)

    def _move_block(self, request: Message) -> tuple[Block, Message]:
        kind = _MOVE_BLOCKS[request.kind]
        self._stamp = max(self._stamp, request.stamp)
        if kind == blocks.ADOPT and self.engine.owns(request.root):
            kind = blocks.FORGET  # A repeat: the root is here, and may have traded since.
        parcel = request.body if kind == blocks.ADOPT else b""
        block = self._new_block(kind, self._time(request.time), pack_root(request.root), parcel)
        apply_block(self.engine, block)
        if kind == blocks.RELEASE:
            self._orders_reported.pop(request.root, None)
            self._arrivals = [word for word in self._arrivals if word != request.root]
            parcel = self.engine.parcels[request.root]
            return block, Message(link.PARCEL, request.number, request.root, block.time, block.stamp, body=parcel)
        if kind == blocks.ADOPT:
            self._arrivals.append(request.root)
        return block, Message(link.ANSWER, request.number)

    def _commit(self, block: Block, answer: Message) -> bool:
        # Who owns a root is always synced, or a power cut could leave it with two owners or none.
        moves = block.kind != blocks.BATCH
        # Quotes that changed no order are not announced, and are synced with the next block that is.
        announce = answer.number != 0 or block.second != b""
        sync = moves or (announce and self._around.sync == Sync.ALWAYS)
        if not self._try_disk(lambda: self.journal.append(block, sync, announce)):
            return False
        if announce:
            self._report_counts()
            answer.start, answer.end, answer.body = self._announced, block.end, answer.body if moves else block.second
            self._around.send(answer)
            self._announced = block.end
        return True

    def _try_disk(self, write: Callable[[], None]) -> bool:
        try:
            write()
        except OSError as error:
            if self.disk_error is None:
                log.error("cannot write the journal, so nothing is acknowledged until it can: %s", error)
            self.disk_error = error.strerror or str(error)
            return False
        if self.disk_error is not None:
            log.warning("the journal can be written again")
            self.disk_error = None
        return True

    def _report_load(self) -> None:
        words: list[int] = []
        for word, root in self.engine.roots.items():
            if root.messages or self._orders_reported.get(word) != root.orders.count:
                words += [word, root.messages, root.orders.count]
                self.messages += root.messages
                root.messages = 0
                self._orders_reported[word] = root.orders.count
        self._around.send(Message(link.LOAD, body=link.pack_words(words)))


def _without(commands: bytes, at: int, timer: tuple[int, int] | None) -> bytes:
    """The batch without a timer, or with a rejection in the place of one command if anybody waits for that."""
    if timer is not None:
        return commands[:at] + r.signal(r.DROP_TIMER, *timer) + commands[at:]
    refusal = b""
    if commands[at] < r.INTERNAL_OPS and commands[at] != r.REFUSE:
        message = "the venue failed on this command and undid it; its operator has the details"
        refusal = refused(commands, at, Refusal(r.INTERNAL_ERROR, message))
        refusal = refusal[: r.AT_SEQ] + commands[at + r.AT_SEQ : at + r.SIZE] + refusal[r.SIZE :]
    return commands[:at] + refusal + commands[r.end_of(commands, at) :]
