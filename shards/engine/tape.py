"""Writing events."""

from typing import final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import legs_after
from shards.engine.order import Order
from shards.engine.room import Room
from shards.engine.tally import Tally
from shards.engine.timers import Alarms


@final
class Tape:
    """What an engine's roots share: the events so far, the time, and who sent the command that is being applied."""

    def __init__(self) -> None:
        self.out = BytesWriter()
        self.time: i64 = 0
        self.alarms = Alarms()
        self.firing: tuple[int, int] | None = None  # A root and its timer, so that one that throws can be named.
        self.tally = Tally()
        self.room = Room()
        self.firm: i64 = 0
        self.session: i64 = 0
        self.guarded = False  # Whether any of these is set. `lasalle.risk` says what they mean.
        self.tagged = False
        self.max_qty: i64 = 0
        self.max_value: i64 = 0
        self.band: i64 = 0

    def read_sender(self, data: bytes, at: i64) -> None:
        self.firm = read_i64_le(data, at + r.AT_QTY)
        self.session = read_i64_le(data, at + r.AT_PRICE)
        self.tagged = data[at + r.AT_SIDE] != 0
        self.max_qty = read_i64_le(data, at + r.AT_ROOT)
        self.band = read_i64_le(data, at + r.AT_SERIES)
        self.max_value = read_i64_le(data, at + r.AT_PRICE2)
        self.guarded = self.tagged or (self.max_qty | self.band | self.max_value) != 0

    def take(self) -> bytes:
        events = self.out.getvalue()
        self.out.truncate(0)
        return events

    def report(self, kind: i64, order: Order, code: i64, qty: i64, price: i64, ref: i64) -> None:
        """An event for the owner of an order."""
        book = order.half.book
        out = self.out
        # Word by word, since every command comes through here and a call would cost as much as three of them.
        write_i64_le(out, kind | i64(order.side) << 8 | code << 16 | order.firm << 32)
        write_i64_le(out, book.root)
        write_i64_le(out, book.series)
        write_i64_le(out, price)
        write_i64_le(out, ref)
        write_i64_le(out, qty | order.leaves << 32)
        order.write_id(out)
        write_i64_le(out, self.time)
        if order.legs is not None and kind != r.FILL:
            out.write(order.legs)

    def describe(self, kind: i64, order: Order, ref: i64) -> None:
        """An event that states an order's terms."""
        code = i64(order.type) | i64(order.capacity) << 8
        self.report(kind, order, code, order.leaves + order.filled, order.price(), ref)

    def reject(self, data: bytes, at: i64, reason: i64, message: str) -> bool:
        """Answer the command at `at`, for its contra too if it has one. False, so that a check can return it."""
        series = read_i64_le(data, at + r.AT_SERIES)
        self.reject_one(data, at, series, r.name_at(data, at), reason, message)
        contra = r.extension(data, at, r.CONTRA)
        if contra:
            self.reject_one(data, at, series, r.name_at(data, contra), reason, message)
        return False

    def reject_one(self, data: bytes, at: i64, series: i64, name: bytes, reason: i64, message: str) -> None:
        root, seq = read_i64_le(data, at + r.AT_ROOT), read_i64_le(data, at + r.AT_SEQ)
        r.begin(self.out, r.REJECTED | reason << 16 | self.firm << 32, root, series, seq, self.session, 0)
        r.finish(self.out, name, self.time)
        if series == r.STRATEGY:
            self.out.write(legs_after(data, at))
        r.write_text(self.out, message.encode("latin-1"))  # That keeps the bytes of a refusal that a client wrote.
