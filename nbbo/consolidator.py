"""The best bid and offer over any number of other venues (rule 1.2).

AWAY records go in, each replacing one venue's quote. QUOTE records come out, with the best prices
and, on each side, the name and size of the venue whose quote is the oldest there (2.4).
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.table import Table

MAX_INSTRUMENTS: Final = 1 << 21
MAX_VENUES: Final = 256  # That quote one instrument.
AT_KEY: Final = 80  # In a QUOTE: the instrument's number, in order of first appearance.


@final
class _Quote:
    """A price of 0 is no quote."""

    def __init__(self, venue0: i64, venue1: i64) -> None:
        self.venue0 = venue0
        self.venue1 = venue1
        self.bid: i64 = 0
        self.ask: i64 = 0
        self.bid_size: i64 = 0
        self.ask_size: i64 = 0
        self.turn: i64 = 0


_NOBODY: Final = _Quote(0, 0)


@final
class Instrument:
    def __init__(self, root: i64, series: i64, key: i64) -> None:
        self.root = root
        self.series = series
        self.key = key
        self.quotes: list[_Quote] = []
        self._bidder = _NOBODY
        self._offerer = _NOBODY
        self._turns: i64 = 0

    def update(self, data: bytes, at: i64) -> bool:
        """Take an AWAY record, and say whether the consolidated quote changed."""
        bidder, offerer = self._bidder, self._offerer
        bid, bid_size, ask, ask_size = bidder.bid, bidder.bid_size, offerer.ask, offerer.ask_size
        quote = self._quote_of(read_i64_le(data, at + r.AT_BID_VENUE), read_i64_le(data, at + r.AT_BID_VENUE + 8))
        sizes = read_i64_le(data, at + r.AT_QTY)
        quote.bid = read_i64_le(data, at + r.AT_PRICE)
        quote.ask = read_i64_le(data, at + r.AT_PRICE2)
        quote.bid_size = sizes & r.LOW_HALF
        quote.ask_size = sizes >> 32
        self._turns += 1
        quote.turn = self._turns
        # The newest quote loses every tie, so it matters only if it was the best or now betters it.
        if quote is bidder or quote.bid > bid:
            self._bidder = self._best_bid()
        if quote is offerer or ask == 0 or 0 < quote.ask < ask:
            self._offerer = self._best_offer()
        same_bid = self._bidder is bidder and bidder.bid == bid and bidder.bid_size == bid_size
        return not (same_bid and self._offerer is offerer and offerer.ask == ask and offerer.ask_size == ask_size)

    def official(self) -> tuple[int, int, int, int]:
        """Bid, its size, ask and its size. As in the official NBBO, a size is the largest that any one venue shows."""
        bid, ask = self._bidder.bid, self._offerer.ask
        bid_size: i64 = 0
        ask_size: i64 = 0
        for quote in self.quotes:
            bid_size = max(bid_size, quote.bid_size) if bid != 0 and quote.bid == bid else bid_size
            ask_size = max(ask_size, quote.ask_size) if ask != 0 and quote.ask == ask else ask_size
        return bid, bid_size, ask, ask_size

    def has_room_for(self, data: bytes, at: i64) -> bool:
        """Whether it can take the venue of an AWAY record."""
        if len(self.quotes) < MAX_VENUES:
            return True
        venue0, venue1 = read_i64_le(data, at + r.AT_BID_VENUE), read_i64_le(data, at + r.AT_BID_VENUE + 8)
        return any(quote.venue0 == venue0 and quote.venue1 == venue1 for quote in self.quotes)

    def _quote_of(self, venue0: i64, venue1: i64) -> _Quote:
        for quote in self.quotes:
            if quote.venue0 == venue0 and quote.venue1 == venue1:
                return quote
        self.quotes.append(_Quote(venue0, venue1))
        return self.quotes[-1]

    def _best_bid(self) -> _Quote:
        best = _NOBODY
        for quote in self.quotes:
            if quote.bid > best.bid or (quote.bid == best.bid and quote.turn < best.turn):
                best = quote
        return best

    def _best_offer(self) -> _Quote:
        best = _NOBODY
        for quote in self.quotes:
            if quote.ask != 0 and (
                best is _NOBODY or quote.ask < best.ask or (quote.ask == best.ask and quote.turn < best.turn)
            ):
                best = quote
        return best

    def write_quote(self, out: BytesWriter) -> None:
        sizes = self._bidder.bid_size | self._offerer.ask_size << 32
        r.begin(out, r.QUOTE, self.root, self.series, self._bidder.bid, self._offerer.ask, sizes)
        write_i64_le(out, self._bidder.venue0)
        write_i64_le(out, self._bidder.venue1)
        write_i64_le(out, self._offerer.venue0)
        write_i64_le(out, self._offerer.venue1)
        write_i64_le(out, self.key)
        write_i64_le(out, 0)

    def write_venues(self, out: BytesWriter) -> None:
        """The AWAY records that would bring a new instrument to this state."""
        for quote in sorted(self.quotes, key=lambda quote: quote.turn):
            r.begin(out, r.AWAY, self.root, self.series, quote.bid, quote.ask, quote.bid_size | quote.ask_size << 32)
            write_i64_le(out, quote.venue0)
            write_i64_le(out, quote.venue1)
            out.write(bytes(r.SIZE - r.AT_ASK_VENUE))


@final
class Consolidator:
    def __init__(self, capacity: i64 = MAX_INSTRUMENTS) -> None:
        self.instruments: list[Instrument] = []
        self.capacity = capacity
        self._by_root: Table[Table[Instrument]] = Table()

    def instrument(self, data: bytes, at: i64) -> Instrument | None:
        """The instrument that a record names, or None if it or the venue is new and there is no room."""
        root = read_i64_le(data, at + r.AT_ROOT)
        series = read_i64_le(data, at + r.AT_SERIES)
        by_series = self._by_root.get(root)
        instrument = None if by_series is None else by_series.get(series)
        if instrument is None and len(self.instruments) < self.capacity:
            if by_series is None:
                by_series = Table()
                self._by_root.put(root, by_series)
            instrument = Instrument(root, series, len(self.instruments))
            by_series.put(series, instrument)
            self.instruments.append(instrument)
        return instrument if instrument is not None and instrument.has_room_for(data, at) else None

    def why_no_room(self, data: bytes, at: i64) -> str:
        """Of a record for which `instrument` gave None."""
        by_series = self._by_root.get(read_i64_le(data, at + r.AT_ROOT))
        if by_series is None or by_series.get(read_i64_le(data, at + r.AT_SERIES)) is None:
            return f"a venue takes quotes for at most {self.capacity:,} instruments"
        return f"an instrument takes quotes from at most {MAX_VENUES} venues"

    def write_no_room(self, out: BytesWriter, data: bytes, at: i64) -> None:
        r.begin(out, r.REFUSE | r.OVER_LIMIT << 16, 0, 0, 0, 0, 0)
        r.finish(out, last=read_i64_le(data, at + r.AT_SEQ))
        r.write_text(out, self.why_no_room(data, at).encode())
