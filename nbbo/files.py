"""Files of venue quotes, read as AWAY records. docs/data.md lists the layouts."""

import logging
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Final, NamedTuple

from lasalle import records as r
from lasalle.cells import EMPTY, capitals, parse_date
from lasalle.errors import LaSalleError, shown
from lasalle.prices import parse_price
from lasalle.sheets import Sheet
from lasalle.symbols import parse_symbol
from lasalle.terms import check_name
from lasalle.textfiles import Progress, read_lines
from nbbo.layouts import SIZES, Layout, databento_price, open_quotes, parse_columns
from nbbo.times import DAY_NS, is_plausible, parse_time, trading_day

log = logging.getLogger(__name__)

_FIRM_CONDITIONS: Final = frozenset("ABHORWYabhorwy")  # Under any other, TAQ withdraws the quote.
_LOT: Final = 100
_SHARES_FROM: Final = date(2025, 11, 3).toordinal()  # The consolidated tapes have given sizes in shares since.
_WITH_SUFFIX: Final = re.compile(r"([A-Z]+)(?:\s+|[-/])([A-Z]+)")
_AWAY: Final = struct.Struct("<qqqqqii40sq")

_parse_price: Final = lru_cache(maxsize=256)(parse_price)  # Most quotes repeat a recent price.


class Row(NamedTuple):
    time: int
    # The row's own record comes last. Any before it withdraw quotes of the day before.
    records: bytes


def read_quotes(path: Path, progress: Progress | None = None, columns: str = "") -> Iterator[Row]:
    """Each record's sequence number is its place in this stream. `columns` is as for `parse_columns`."""
    try:
        layout = parse_columns(columns)
    except ValueError as error:
        raise LaSalleError(f"--columns: {error}") from None
    sheet = open_quotes(path, read_lines(path, progress), layout)
    # The reader checks for short rows itself, since a trailer may be one.
    yield from filter(None, sheet.read(_Reader(sheet, layout).row, ("bid", "ask", *SIZES), least=1))


@lru_cache(maxsize=1 << 16)
def _symbol(name: str, suffix: str) -> tuple[int, int]:
    name = capitals(name if suffix in EMPTY or suffix.lower() == "nan" else f"{name}.{suffix}")
    found = _WITH_SUFFIX.fullmatch(name)
    return parse_symbol(f"{found[1]}.{found[2]}" if found else name)


@lru_cache(maxsize=1024)
def _venue(name: str) -> bytes:
    number = re.fullmatch(r"([0-9]+)[.,]0+", name)  # An id that has been through a column of floats.
    return check_name(number[1] if number else capitals(name), "venue", r.VENUE_SIZE)


def _lot_on(day: int) -> int:
    return _LOT if day < _SHARES_FROM else 1


def _day_in_name(path: Path) -> int:
    with suppress(ValueError, IndexError):
        return parse_date(re.findall("(?<![0-9])[0-9]{8}(?![0-9])", path.name)[-1], "date").toordinal()
    return 0


class _Reader:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet = sheet
        self._layout = layout
        self._columns = list(sheet.columns.items())
        self._least = 1 + max(at for field, at in self._columns if field != "suffix")
        self._days: dict[tuple[int, int], tuple[int, dict[bytes, None]]] = {}
        self._named_day = _day_in_name(sheet.path)
        self._dated = False
        self._trailers = 0
        self._rows = 0  # Since the last trailer.
        self._seq = 0

    def row(self, cells: list[str]) -> Row | None:
        layout = self._layout
        named = {field: cells[at] for field, at in self._columns if at < len(cells)}
        if layout.daily_taq and named.get("time", "").upper() == "END":  # Not in just any column: it is a stock too.
            self._trailer(named.get("venue", ""), named.get("symbol", ""))
            return None
        if len(cells) < self._least:
            raise self._sheet.wrong_width(cells, len(self._sheet.header) or self._least)
        time = self._time(named["time"], named.get("date", layout.date))
        day = trading_day(time)
        symbol = _symbol(named.get("symbol", layout.symbol), named.get("suffix", ""))
        venue = _venue(named.get("venue", layout.venue))
        lot = layout.lot or _lot_on(day or self._named_day)
        bid, ask = self._price(named["bid"], "bid"), self._price(named["ask"], "ask")
        bid_size = self._size(named.get("bid_size", ""), "bid_size", lot)
        ask_size = self._size(named.get("ask_size", ""), "ask_size", lot)
        if (condition := named.get("condition", "R")) not in _FIRM_CONDITIONS:
            if len(condition) > 1 and condition not in EMPTY:
                raise ValueError(f"condition must be one of TAQ's letters, not {shown(condition)}")
            bid = ask = 0
        self._rows += 1
        withdrawn = self._overnight(symbol, venue, day or -self._trailers)
        return Row(time, withdrawn + self._record(symbol, venue, bid, ask, bid_size, ask_size))

    def _time(self, cell: str, day: str) -> int:
        layout, is_clock = self._layout, ":" in cell
        time = parse_time(cell if is_clock else self._sheet.notation.decimal(cell), day, layout.unit, layout.zone)
        if not self._seq:
            self._dated = time >= DAY_NS
            if not (is_clock or layout.unit or is_plausible(time)):
                advice = "say which with --columns unit:ms (or s, us, ns, hhmmss)"
                raise ValueError(f"time {shown(cell)} may be in one of several units: {advice}")
        elif self._dated and time < DAY_NS:
            raise ValueError(f"time {shown(cell)} has no date, but the first row's has")
        return time

    def _price(self, cell: str, field: str) -> int:
        if cell in EMPTY:
            return 0
        notation = self._sheet.notation
        if self._layout.databento:
            price = databento_price(notation, cell, field)
        else:
            price = _parse_price(notation.decimal(cell), field)
        if price < 0:
            raise ValueError(f"{field} must not be negative, but is {shown(cell)}")
        return price

    def _size(self, cell: str, field: str, lot: int) -> int:
        size = 0 if cell in EMPTY else self._sheet.notation.whole(cell, field) * lot
        if not 0 <= size <= r.MAX_QTY:
            raise ValueError(f"{field} must be from 0 to {r.MAX_QTY:,}, not {size}")
        return size

    def _trailer(self, written: str, count: str) -> None:
        """Daily TAQ's last line: END, the date and the number of rows, in its first three columns."""
        if re.fullmatch("[0-9]{8}", written) and not self._layout.lot and not self._layout.date:
            lot = _lot_on(parse_date(written, "the trailer's date").toordinal())
            if lot != _lot_on(self._named_day):
                raise ValueError(f"on {written} a size was in lots of {lot}, so read it again with --columns lot:{lot}")
        if count.isdecimal() and count.lstrip("0") != str(self._rows).lstrip("0"):
            log.warning("%s", self._sheet.error(f"the trailer counts {count} rows, but there were {self._rows}"))
        self._trailers, self._rows = self._trailers + 1, 0

    def _overnight(self, symbol: tuple[int, int], venue: bytes, day: int) -> bytes:
        last_day, venues = self._days.get(symbol) or (None, {})
        if day == last_day:
            venues[venue] = None
            return b""
        self._days[symbol] = day, {venue: None}
        return b"".join([self._record(symbol, old, 0, 0, 0, 0) for old in venues])

    def _record(self, symbol: tuple[int, int], venue: bytes, *quote: int) -> bytes:
        self._seq += 1
        return _AWAY.pack(r.AWAY, *symbol, *quote, venue, self._seq)
