"""Files of venue quotes, read as AWAY records. docs/data.md lists the layouts."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

from lasalle import records as r
from lasalle.errors import shown
from lasalle.prices import parse_price
from lasalle.symbols import parse_symbol
from lasalle.terms import check_name
from lasalle.textfiles import Progress, Sheet
from nbbo.times import parse_time, trading_day

_COLUMNS: Final = {
    "time": ("time_m", "time", "dt", "timestamp"),
    "date": ("date",),
    "symbol": ("symbol", "sym_root", "ticker"),
    "suffix": ("sym_suffix",),
    "venue": ("venue", "ex", "exchange"),
    "bid": ("bid", "bid_price"),
    "ask": ("ask", "ofr", "offer", "ask_price"),
    "bid_size": ("bid_size", "bidsize", "bidsiz"),
    "ask_size": ("ask_size", "asksize", "asksiz", "ofrsiz"),
    "condition": ("qu_cond",),
}
_REQUIRED: Final = ("time", "symbol", "venue", "bid", "ask")
_FIRM_CONDITIONS: Final = ("A", "B", "H", "O", "R", "W", "Y")  # Under any other, TAQ withdraws the quote.
_LOT: Final = 100
_AWAY: Final = struct.Struct("<qqqqqii40sq")


class Row(NamedTuple):
    time: int
    # The row's own record comes last. Any before it withdraw quotes of the day before.
    records: bytes


def read_quotes(path: Path, progress: Progress | None = None) -> Iterator[Row]:
    """Each record's sequence number is its place in this stream."""
    sheet = Sheet(path, progress)
    names = sheet.header(lambda names: set(_REQUIRED) <= _find_columns(names).keys(), ", ".join(_REQUIRED))
    reader = _Reader(sheet, names)
    for cells in sheet:
        try:
            yield reader.row(cells)
        except ValueError as error:
            raise sheet.error(error) from None


def _find_columns(names: list[str]) -> dict[str, int]:
    found = {field: [name for name in aliases if name in names] for field, aliases in _COLUMNS.items()}
    return {field: names.index(present[0]) for field, present in found.items() if present}


class _Reader:
    def __init__(self, sheet: Sheet, names: list[str]) -> None:
        self._sheet = sheet
        self._columns = _find_columns(names)
        self._least = 1 + max(at for field, at in self._columns.items() if field != "suffix")
        self._most = len(names)
        self._lot = _LOT if "bidsiz" in names else 1
        self._days: dict[tuple[int, int], tuple[int, dict[bytes, None]]] = {}
        self._seq = 0

    def row(self, cells: list[str]) -> Row:
        if len(cells) < self._least or any(cells[self._most :]):
            raise ValueError(f"the row has {len(cells)} cells, but the header has {self._most}")
        named = {field: cells[at] for field, at in self._columns.items() if at < len(cells)}
        dated = named.get("date") and ":" in named["time"][:3]
        time = parse_time(f"{named['date']} {named['time']}" if dated else named["time"])
        suffix = named.get("suffix")
        symbol = parse_symbol((f"{named['symbol']}.{suffix}" if suffix else named["symbol"]).upper())
        venue = check_name(named["venue"].upper(), "venue", r.VENUE_SIZE)
        bid, bid_size = self._side(named, "bid")
        ask, ask_size = self._side(named, "ask")
        if named.get("condition", "R").upper() not in _FIRM_CONDITIONS:
            bid = ask = 0
        withdrawn = self._overnight(symbol, venue, trading_day(time))
        return Row(time, withdrawn + self._record(symbol, venue, bid, ask, bid_size, ask_size))

    def _side(self, named: dict[str, str], field: str) -> tuple[int, int]:
        price = parse_price(self._sheet.number(named[field]) or "0", field)
        size = self._sheet.whole(named.get(f"{field}_size") or "0", f"{field}_size") * self._lot
        if price < 0:
            raise ValueError(f"{field} must not be negative, but is {shown(named[field])}")
        if not 0 <= size <= r.MAX_QTY:
            raise ValueError(f"{field}_size must be from 0 to {r.MAX_QTY:,}, not {size}")
        return price, size

    def _overnight(self, symbol: tuple[int, int], venue: bytes, day: int) -> bytes:
        last_day, venues = self._days.get(symbol, (-1, {}))
        if day == last_day:
            venues[venue] = None
            return b""
        self._days[symbol] = day, {venue: None}
        return b"".join([self._record(symbol, old, 0, 0, 0, 0) for old in venues])

    def _record(self, symbol: tuple[int, int], venue: bytes, *quote: int) -> bytes:
        self._seq += 1
        return _AWAY.pack(r.AWAY, *symbol, *quote, venue, self._seq)
