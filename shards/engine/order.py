"""An order, and the first-in first-out queue in which it waits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i32, i64, mypyc_attr, u8

from lasalle import records as r

if TYPE_CHECKING:
    from shards.engine.auction import Auction
    from shards.engine.book import Half

# A *rank* is a bid's price, or minus an offer's. Higher is better on both sides, so each rule is
# written once, and two orders can trade when their ranks add up to zero or more. A complex order's rank
# is the most that it pays for a unit, which is the same thing.
ANY: Final = 100_000_000_000_000_000  # The rank of an order that has no limit.
NONE: Final = -1_000_000_000_000_000_000  # The rank of a quote that is not there.


@final
@mypyc_attr(acyclic=True)
class Rare:
    """What few orders have."""

    def __init__(self) -> None:
        self.display: i64 = 0
        self.price2: i64 = 0  # The stop price, or the offset.
        self.peg: i64 = NONE  # The rank that a peg rests at,
        self.timed_peg: i64 = NONE  # and the one that it had when it took its time.
        self.auction_price: i64 = 0
        self.expire_at: i64 = 0
        self.session: i64 = 0  # If the order is to be canceled when that disconnects.
        self.held: i64 = 0  # The part of its reserve that a SAL holds.
        self.auction: Auction | None = None  # While it is in play.
        self.timer: i64 = 0  # The number of the one that will end its auction or repeat it.


# Orders do form cycles, but `Root.dispose` breaks them, and the collector would otherwise stall
# a shard to walk a million of them.
@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Order:
    def __init__(self, half: Half, firm: i64, head: i64, data: bytes, id_at: i64) -> None:
        """`head` is the first word of an order command, and its id lies in `data` at `id_at`."""
        self.half = half
        self.firm = firm
        self.id0 = read_i64_le(data, id_at)
        self.id1 = read_i64_le(data, id_at + 8)
        self.id2: i64 = 0
        self.id3: i64 = 0
        self.id4: i64 = 0
        self.side = u8((head >> 8) & 0xFF)  # As marked: a short sale stays one (2.13).
        self.type = u8((head >> 16) & 0xFF)
        self.tif = u8((head >> 24) & 0xFF)
        self.capacity = u8((head >> 32) & 0xFF)
        self.stp = u8((head >> 40) & 0xFF)
        self.indexed = False
        self.flags = i32(head >> 48)
        self.rank: i64 = ANY  # Its limit or, if it is silent, its contingency.
        self.leaves: i64 = 0
        self.reserve: i64 = 0  # The part of `leaves` that a resting iceberg does not show.
        self.filled: i64 = 0
        self.turn: i64 = 0  # Its time priority: arrivals on a root count up.
        self.hash: i64 = 0
        self.queue: Queue | None = None
        self.ahead: Order | None = None
        self.behind: Order | None = None
        self.legs: bytes | None = None  # If it is complex: its LEG records, as they were written.
        self._rare: Rare | None = None
        self.chained: Order | None = None  # The next order in its slot of the index.
        if self.id1 != 0:  # An id is padded with zeros, so otherwise these are too.
            self.id2 = read_i64_le(data, id_at + 16)
            self.id3 = read_i64_le(data, id_at + 24)
            self.id4 = read_i64_le(data, id_at + 32)

    def head(self) -> i64:
        codes = i64(self.side) << 8 | i64(self.type) << 16 | i64(self.tif) << 24 | i64(self.capacity) << 32
        return codes | i64(self.stp) << 40 | i64(self.flags) << 48

    def rare(self) -> Rare:
        """Made on first use, so that a plain order pays for none of it."""
        if self._rare is None:
            self._rare = Rare()
            self.flags |= r.RARE
        return self._rare

    def held(self) -> i64:
        return i64(0) if self._rare is None else self._rare.held

    def session(self) -> i64:
        return i64(0) if self._rare is None else self._rare.session

    def auction_rank(self) -> i64:
        price = i64(0) if self._rare is None else self._rare.auction_price
        return i64(NONE) if price == 0 else price * self.sign()

    def is_immediate(self) -> bool:
        """Whether it can never rest."""
        return r.IOC <= self.tif <= r.FOK or self.flags & r.ISO != 0 or self.type == r.SILENT_MID_SEEKER

    def is_peg(self) -> bool:
        """Of section 4."""
        return r.PRIMARY_PEG <= self.type <= r.MID_PEG

    def price(self) -> i64:
        """As it was written, or 0 for none."""
        return i64(0) if self.rank == ANY else self.rank * self.sign()

    def sign(self) -> i64:
        """Of its side as written. A complex order's half goes by what it really does, and may differ."""
        return 1 if self.side == 0 else -1

    def write_id(self, out: BytesWriter) -> None:
        write_i64_le(out, self.id0)
        write_i64_le(out, self.id1)
        write_i64_le(out, self.id2)
        write_i64_le(out, self.id3)
        write_i64_le(out, self.id4)

    def save(self, out: BytesWriter) -> None:
        """docs/formats.md has the layout, and `reading.read_order` reads it."""
        write_i64_le(out, self.head())
        write_i64_le(out, self.half.book.series)
        write_i64_le(out, self.firm)
        write_i64_le(out, self.rank)
        write_i64_le(out, self.leaves)
        write_i64_le(out, self.filled)
        write_i64_le(out, self.turn)
        self.write_id(out)
        if self.legs is not None:
            out.write(self.legs)
        rare = self._rare
        if rare is not None:
            for word in [self.reserve, rare.display, rare.price2, rare.peg, rare.timed_peg]:
                write_i64_le(out, word)
            for word in [rare.auction_price, rare.expire_at, rare.session, rare.held]:
                write_i64_le(out, word)


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Queue:
    """The orders at one price, or of one silent type, oldest first."""

    def __init__(self, rank: i64) -> None:
        self.rank = rank
        self.first: Order | None = None
        self.last: Order | None = None
        self.size: i64 = 0
        # Bounds over a silent queue, which spare a quote from walking it. They may be loose.
        self.largest: i64 = 0
        self.tightest: i64 = ANY

    def insert(self, order: Order, ahead: Order | None) -> None:
        """Put an order directly behind `ahead`, or with None at the front."""
        if ahead is None:
            behind = self.first
            self.first = order
        else:
            behind = ahead.behind
            ahead.behind = order
            order.ahead = ahead
        if behind is None:
            self.last = order
        else:
            behind.ahead = order
            order.behind = behind
        order.queue = self
        self.size += order.leaves - order.reserve

    def remove(self, order: Order) -> None:
        ahead = order.ahead
        behind = order.behind
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
            order.ahead = None
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead
            order.behind = None
        order.queue = None
        self.size -= order.leaves - order.reserve

    def orders(self) -> list[Order]:
        orders: list[Order] = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.behind
        return orders


def oldest_first(orders: list[Order]) -> list[Order]:
    return sorted(orders, key=lambda order: order.turn)


def older(one: Order | None, other: Order | None) -> Order | None:
    return other if one is None or (other is not None and other.turn < one.turn) else one


def first_of(one: Order | None, other: Order | None) -> Order | None:
    """In price and then time."""
    if one is None or other is None or one.rank == other.rank:
        return older(one, other)
    return one if one.rank > other.rank else other
