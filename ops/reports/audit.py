"""An order's life, and each price that a peg held with the NBBO behind it (rule 3.7).

The life is read from the stored events. The NBBO includes our own book, so the prices are found by
replaying the journal, and are given only as far as that replay gives the stored events again.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lasalle import bulk
from lasalle import records as r
from lasalle.decode import Event, decode_events
from lasalle.errors import LaSalleError, shown
from lasalle.prices import format_price
from lasalle.terms import is_name
from ops.stored import Stored
from shards.engine.engine import Engine
from shards.engine.order import NONE
from shards.engine.pegs import present_peg
from shards.storage import blocks
from shards.storage.blocks import Block
from shards.storage.recovery import apply_block


def audit(stored: Stored, firm: str, name: str) -> list[Event]:
    """In order. An id that was used again gives one life after another."""
    if firm not in stored.registry.firms:
        raise LaSalleError(f"firm {shown(firm)} has never connected to this venue")
    life = _Life(stored, firm, name).read() if is_name(name) else []
    if not life:
        pruned = ", though its journals have been pruned" if any(stored.starts.values()) else ""
        raise LaSalleError(f"this venue has no event of an order {shown(name)} of firm {shown(firm)}{pruned}")
    return life


class _Life:
    def __init__(self, stored: Stored, firm: str, name: str) -> None:
        self._stored = stored
        self._firm = stored.registry.firms[firm]
        self._name = name.encode().ljust(r.ID_SIZE, b"\0")
        self._pegged_on: set[int] = set()  # Roots.
        self._prices: dict[int, int] = {}  # By root: the last that was told.
        self._engines: dict[int, tuple[Engine, int]] = {}  # By shard, with the position that it starts from.

    def read(self) -> list[Event]:
        life = [event for _, block in self._blocks() for event in self._own(block)]
        if not self._pegged_on:
            return life
        self._engines = {shard: self._stored.oldest_engine(shard) for shard in self._stored.heads}
        return [event for shard, block in self._blocks() for event in self._replay(shard, block)]

    def _blocks(self) -> Iterator[tuple[int, Block]]:
        return self._stored.history.blocks(self._stored.starts, self._stored.heads)

    def _own(self, block: Block) -> list[Event]:
        if block.kind != blocks.BATCH or self._name not in block.second:
            return []
        events = np.frombuffer(block.second, bulk.EVENT)
        named = (events["firm"] == self._firm) & (events["id"] == self._name.rstrip(b"\0"))
        own = named & ((events["kind"] < r.NOTICES) | (events["kind"] == r.REJECTED))
        pegs = own & (events["kind"] == r.ACCEPTED) & (events["code"] >= r.PRIMARY_PEG)
        self._pegged_on |= {int.from_bytes(root, "little") for root in events["root"][pegs]}
        starts = [int(at) * r.SIZE for at in np.flatnonzero(own)]
        records = b"".join([block.second[at : r.end_of(block.second, at)] for at in starts])
        return decode_events(records, self._stored.registry.firm_names)

    def _replay(self, shard: int, block: Block) -> list[Event]:
        if shard not in self._engines or block.position < self._engines[shard][1]:
            return self._own(block)
        engine = self._engines[shard][0]
        if block.kind != blocks.BATCH or not (self._name in block.first or self._live_pegs(engine)):
            apply_block(engine, block)
            return self._own(block)
        told: list[Event] = []
        given = []
        for commands in self._steps(block.first):
            given.append(engine.apply(commands, block.time))
            told += self._own(Block(block.kind, block.position, second=given[-1])) + self._new_prices(engine)
        if b"".join(given) == block.second:
            return told
        del self._engines[shard]
        message = "this release does not give the stored events again from here, so later prices are unknown"
        return [{"event": "gap", "time": block.time, "message": message}, *self._own(block)]

    def _steps(self, data: bytes) -> Iterator[bytes]:
        """The commands, cut after each that could move the peg. Each piece starts by naming its sender."""
        sender = first_sender = b""
        start = at = 0
        while at < len(data):
            op, root, end = (
                data[at],
                int.from_bytes(data[at + r.AT_ROOT : at + r.AT_SERIES], "little"),
                r.end_of(data, at),
            )
            if op == r.SENDER:
                sender = data[at:end]
            elif root in self._pegged_on or (op >= r.INTERNAL_OPS and op != r.QUOTE):
                yield first_sender + data[start:end]
                start, first_sender = end, sender
            at = end
        yield first_sender + data[start:]

    def _live_pegs(self, engine: Engine) -> list[tuple[Any, Any]]:
        roots = [engine.roots[word] for word in sorted(self._pegged_on) if word in engine.roots]
        found = [(root, root.orders.find(self._firm, self._name, 0)) for root in roots]
        return [(root, order) for root, order in found if order is not None and order.type >= r.PRIMARY_PEG]

    def _new_prices(self, engine: Engine) -> list[Event]:
        told = []
        live = self._live_pegs(engine)
        for word in (self._prices.keys() & engine.roots.keys()) - {root.word for root, _ in live}:
            del self._prices[word]
        for root, order in live:
            rank = present_peg(root, order)
            if self._prices.get(root.word) != rank:
                self._prices[root.word] = rank
                book = order.half.book
                nbbo = [_price(book.bids.national()), _price(book.asks.national())]
                told.append({"event": "pegged", "time": engine.tape.time, "price": _price(rank), "nbbo": nbbo})
        return told


def _price(rank: int) -> str | None:
    return None if rank == NONE else format_price(abs(rank))
