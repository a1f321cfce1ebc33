"""An order that has left the book for a desk or another venue. Its id is free, so a ticket names it."""

from typing import final

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r


@final
class Ticket:
    def __init__(self, number: i64, desk: i64, firm: i64, leaves: i64, saved: bytes) -> None:
        self.number = number
        self.desk = desk
        self.firm = firm
        self.leaves = leaves
        self.saved = saved  # The order as it left. Its strategy need not outlive it.
        self.venue0: i64 = 0
        self.venue1: i64 = 0
        self.simulated = False
        self.expired = False

    def write(self, out: BytesWriter) -> None:
        """The extension of an event about it."""
        r.begin(out, r.TICKET | self.desk << 8 | (1 if self.simulated else 0) << 16, 0, 0, 0, self.number, 0)
        r.finish_words(out, 0, self.venue0, self.venue1)
