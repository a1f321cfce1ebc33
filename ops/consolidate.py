"""`lasalle nbbo`: a file of venue quotes in, the consolidated quote out."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final

from lasalle import records as r
from lasalle.errors import LaSalleError
from lasalle.prices import format_price
from lasalle.symbols import format_symbol
from lasalle.textfiles import Progress
from nbbo.consolidator import Consolidator
from nbbo.files import read_quotes

HEADER: Final = "time,symbol,bid,bid_size,ask,ask_size\n"


def consolidate(path: Path, every_row: bool, progress: Progress | None = None, columns: str = "") -> Iterator[str]:
    """Lines of CSV. No field can hold a comma, a quote or a formula."""
    consolidator = Consolidator()
    for row in read_quotes(path, progress, columns):
        own = len(row.records) - r.SIZE
        best = consolidator.instrument(row.records, own)
        if best is None:
            raise LaSalleError(f"{path}: {consolidator.why_no_room(row.records, own)}")
        before = best.official()
        for at in range(0, len(row.records), r.SIZE):
            best.update(row.records, at)
        after = best.official()
        if every_row or after != before:
            sides = f"{_side(*after[:2])},{_side(*after[2:])}"
            yield f"{row.time},{format_symbol(best.root, best.series)},{sides}\n"


def _side(price: int, size: int) -> str:
    return f"{format_price(price)},{size}" if price else ","
