"""What the columns of a quote file mean: the layouts that a header shows, and a user's mapping of any other."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from typing import Final

from lasalle.cells import Notation, key, parse_date, snake_case
from lasalle.errors import shown, unknown
from lasalle.headers import has_numbers
from lasalle.prices import DOLLAR, MAX_PRICE, parse_price
from lasalle.schedule import time_zone
from lasalle.sheets import Sheet
from nbbo.times import NEW_YORK, PACKED, UNITS

log = logging.getLogger(__name__)

SIZES: Final = ("bid_size", "ask_size")

_NAMES: Final = {
    "time": ("time_m", "time", "dt", "timestamp", "datetime", "ts_recv", "ts_event"),
    "date": ("date", "trade_date"),
    "symbol": ("symbol", "sym_root", "ticker"),
    "suffix": ("sym_suffix",),
    "venue": ("venue", "ex", "exchange", "publisher_id"),
    "bid": ("bid", "bid_price", "bid_px_00", "bid_px"),
    "ask": ("ask", "ofr", "offer", "ask_price", "offer_price", "ask_px_00", "ask_px"),
    "bid_size": ("bid_size", "bidsiz", "bid_sz_00", "bid_sz", "bid_qty"),
    "ask_size": ("ask_size", "asksiz", "ofrsiz", "offer_size", "ask_sz_00", "ask_sz", "ask_qty"),
    "condition": ("qu_cond", "quote_condition"),
}
_REQUIRED: Final = ("time", "symbol", "venue", "bid", "ask")
_DAILY_TAQ: Final = {"time", "exchange", "symbol", "bidprice", "bidsize", "offerprice", "offersize"}
_VALUES: Final = ("symbol", "venue", "date", "lot", "unit", "zone")
_ADVICE: Final = '. Name any other with --columns, as in --columns "bid=Best Bid,venue:NYSE"'
_NO_PRICE: Final = str(2**63 - 1)
_BILLIONTHS: Final = 100_000  # In the smallest price.


@dataclass
class Layout:
    mapped: dict[str, str] = field(default_factory=dict)  # The column that the user named for a field.
    symbol: str = ""  # These three are for a file that has no such column.
    venue: str = ""
    date: str = ""
    lot: int = 0  # The shares in a unit of size. 0 is TAQ's own, which depends on the date.
    unit: str = ""  # Of a time that is a bare number.
    zone: tzinfo = NEW_YORK
    daily_taq: bool = False
    databento: bool = False


def parse_columns(text: str) -> Layout:
    """`FIELD=COLUMN` and `NAME:VALUE`, with commas between. Raises ValueError."""
    layout = Layout()
    for entry in filter(str.strip, text.split(",")):
        found = re.fullmatch(r"([^=:]+)([=:])\s*(\S.*)", entry.strip())
        if found is None:
            raise ValueError(f"each entry must be FIELD=COLUMN or NAME:VALUE, not {shown(entry)}")
        name, sign, value = snake_case(found[1]), found[2], found[3]
        if sign == "=" and name in _NAMES:
            layout.mapped[name] = value
        elif name in _VALUES:
            _give(layout, name, value)
        else:
            raise ValueError(unknown("field", name, _NAMES) if sign == "=" else unknown("value", name, _VALUES))
    return layout


def _give(layout: Layout, name: str, value: str) -> None:
    if name == "lot":
        layout.lot = Notation().whole(value, name)
        if layout.lot < 1:
            raise ValueError(f"lot must be 1 or more, not {shown(value)}")
    elif name == "unit":
        layout.unit = value.lower()
        if layout.unit not in UNITS:
            raise ValueError(unknown(name, value, UNITS))
    elif name == "zone":
        layout.zone = time_zone(value)
    elif name == "date":
        layout.date = parse_date(value, name).isoformat()
    else:
        setattr(layout, name, value)


def open_quotes(path: Path, lines: Iterator[str], layout: Layout) -> Sheet:
    """The table, at its first row. What its header shows is added to `layout`."""
    given = [name for name in ("symbol", "venue", "date") if getattr(layout, name)]
    required = [name for name in dict.fromkeys([*_REQUIRED, *layout.mapped]) if name not in given]
    names = {name: (column,) for name, column in layout.mapped.items()}
    sheet = Sheet(path, lines, names | {name: _NAMES[name] for name in _NAMES if name not in (*names, *given)})
    if all(re.fullmatch("[1-9][0-9]{0,3}", layout.mapped.get(name, "")) for name in required):
        sheet.start(lambda _: False, has_numbers)
        sheet.columns = {name: int(column) - 1 for name, column in layout.mapped.items()}
    else:
        sheet.require(required, _ADVICE)
        sheet.refuse_misspelt([name for name in SIZES if name not in names], _ADVICE)
    if sheet.unused() and not sheet.columns.keys() >= set(SIZES):
        log.warning("%s lacks bid_size or ask_size, so those sizes are 0%s", path, _ADVICE)
    used = {key(sheet.header[at]) for at in sheet.columns.values() if sheet.header}
    layout.daily_taq, layout.databento = used >= _DAILY_TAQ, "bidpx00" in used
    layout.unit = layout.unit or (PACKED if layout.daily_taq else "")
    layout.lot = layout.lot or (0 if layout.daily_taq or used & {"bidsiz", "asksiz", "ofrsiz"} else 1)
    return sheet


def databento_price(notation: Notation, cell: str, field: str = "price") -> int:
    """Without `pretty_px`, a price is a whole number of $0.000000001, and the largest of 64 bits is none."""
    text = notation.decimal(cell)
    if not (text.isascii() and text.isdigit() and len(text) < 20):
        return parse_price(text, field)
    number = int(text)
    fixed = number > MAX_PRICE // DOLLAR or (number % _BILLIONTHS == 0 and not notation.marks)
    return 0 if text == _NO_PRICE else parse_price(f"{text}e-9" if fixed else text, field)
