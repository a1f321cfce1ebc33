"""Writing events."""

from typing import final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import legs_after
from shards.engine.order import Order


@final
class Tape:
    """The events so far, and what they need to know of the command that is being applied."""

    def __init__(self) -> None:
        self.out = BytesWriter()
        self.time: i64 = 0
        self.firm: i64 = 0
        self.session: i64 = 0

    def take(self) -> bytes:
        events = self.out.getvalue()
        self.out.truncate(0)
        return events

    def report(self, kind: i64, order: Order, code: i64, qty: i64, price: i64, ref: i64) -> None:
        """An event for the owner of an order."""
        book = order.half.book
        out = self.out
        head = kind | i64(order.side) << 8 | code << 16 | order.firm << 32
        r.begin(out, head, book.root, book.series, price, ref, qty | order.leaves << 32)
        order.write_id(out)
        write_i64_le(out, self.time)
        if order.legs is not None and kind != r.FILL:
            out.write(order.legs)

    def describe(self, kind: i64, order: Order, ref: i64) -> None:
        """An event that states an order's terms."""
        code = i64(order.type) | i64(order.capacity) << 8
        self.report(kind, order, code, order.leaves + order.filled, order.price(), ref)

    def reject(self, data: bytes, at: i64, reason: i64, message: bytes) -> None:
        """Answer the command at `at`."""
        out = self.out
        root = read_i64_le(data, at + r.AT_ROOT)
        series = read_i64_le(data, at + r.AT_SERIES)
        seq = read_i64_le(data, at + r.AT_SEQ)
        r.begin(out, r.REJECTED | reason << 16 | self.firm << 32, root, series, seq, self.session, 0)
        r.copy(out, data, at + r.AT_ID, at + r.AT_ID + r.ID_SIZE)
        write_i64_le(out, self.time)
        if series == r.STRATEGY:
            out.write(legs_after(data, at))
        r.write_text(out, message)
