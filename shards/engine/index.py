"""The live orders of a root, by firm and id."""

from typing import Final, final

from librt.strings import read_i64_le
from librt.vecs import vec
from mypy_extensions import i64

from lasalle.records import QUOTED
from lasalle.table import scatter
from shards.engine.order import Order
from shards.engine.room import Room, places
from shards.engine.tally import Tally

_MIX: Final = 0x2545F4914F6CDD1D


def _long_hash(firm: i64, id0: i64, id1: i64, id2: i64, id3: i64, id4: i64) -> i64:
    return scatter(id0 + ((((id4 * _MIX + id3) * _MIX + id2) * _MIX + id1) + firm * _MIX) * _MIX)


@final
class Index:
    """A hash table chained through the orders themselves, so that an id is never made into an object."""

    def __init__(self, word: i64, room: Room) -> None:
        self._word = word
        self._room = room
        self.tally: Tally | None = None  # Only while some firm's orders are counted.
        self._slots = vec[Order | None]([None] * 8)
        self.count: i64 = 0

    def find(self, firm: i64, data: bytes, id_at: i64) -> Order | None:
        id0, id1 = read_i64_le(data, id_at), read_i64_le(data, id_at + 8)
        if id1 != 0:
            rest = read_i64_le(data, id_at + 16), read_i64_le(data, id_at + 24), read_i64_le(data, id_at + 32)
            return self._find_long(firm, id0, id1, rest[0], rest[1], rest[2])
        return self._find_short(scatter(id0 + firm * _MIX), firm, id0)

    def is_taken(self, order: Order) -> bool:
        return self.twin(order) is not None

    def twin(self, order: Order) -> Order | None:
        """The live order that has a new one's id. Every order is asked this before it is added."""
        if order.id1 != 0:
            order.hash = _long_hash(order.firm, order.id0, order.id1, order.id2, order.id3, order.id4)
            return self._find_long(order.firm, order.id0, order.id1, order.id2, order.id3, order.id4)
        order.hash = scatter(order.id0 + order.firm * _MIX)
        return self._find_short(order.hash, order.firm, order.id0)

    def _find_short(self, hashed: i64, firm: i64, id0: i64) -> Order | None:
        """An id of one word."""
        order = self._slots[hashed & (len(self._slots) - 1)]
        while order is not None and (order.id0 != id0 or order.firm != firm or order.id1 != 0):
            order = order.chained
        return order

    def _find_long(self, firm: i64, id0: i64, id1: i64, id2: i64, id3: i64, id4: i64) -> Order | None:
        order = self._slots[_long_hash(firm, id0, id1, id2, id3, id4) & (len(self._slots) - 1)]
        while order is not None:
            if order.id0 == id0 and order.firm == firm and order.id1 == id1:  # noqa: SIM102
                if order.id2 == id2 and order.id3 == id3 and order.id4 == id4:
                    return order
            order = order.chained
        return None

    def add(self, order: Order) -> None:
        if self.count >= len(self._slots):
            self._grow()
        self._chain(order)
        order.indexed = True
        self.count += 1
        self._room.orders -= places(order)
        if self.tally is not None:
            self._count(self.tally, order, 1)

    def remove(self, order: Order) -> None:
        slot = order.hash & (len(self._slots) - 1)
        before = self._slots[slot]
        if before is order:
            self._slots[slot] = order.chained
        else:
            while before is not None and before.chained is not order:
                before = before.chained
            assert before is not None
            before.chained = order.chained
        order.chained = None
        order.indexed = False
        self.count -= 1
        self._room.orders += places(order)
        if self.tally is not None:
            self._count(self.tally, order, -1)

    def count_for(self, tally: Tally) -> None:
        self.tally = tally if tally.firms else None
        for order in self.orders() if tally.firms else []:
            self._count(tally, order, 1)

    def _count(self, tally: Tally, order: Order, change: i64) -> None:
        if not order.flags & QUOTED:
            tally.count(self._word, order.firm, change)

    def orders(self) -> list[Order]:
        """In no order that may be relied on."""
        orders: list[Order] = []
        for first in self._slots:
            order = first
            while order is not None:
                orders.append(order)
                order = order.chained
        return orders

    def _chain(self, order: Order) -> None:
        slot = order.hash & (len(self._slots) - 1)
        order.chained = self._slots[slot]
        self._slots[slot] = order

    def _grow(self) -> None:
        orders = self.orders()
        self._slots = vec[Order | None]([None] * (4 * len(self._slots)))
        for order in orders:
            self._chain(order)
