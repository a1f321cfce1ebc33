"""Databento MBO and MBP files, as CSV."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

from lasalle.commands import Command, Side, cancel, order, replace
from lasalle.errors import LaSalleError, shown
from lasalle.prices import format_price, parse_price
from lasalle.textfiles import Progress, Sheet
from ops.replay.steps import SYMBOL, Check, Levels, Step, lower

_MBO: Final = ("action", "side", "price", "size", "order_id", "sequence")
_MBP: Final = ("sequence", "bid_px_00", "bid_sz_00", "ask_px_00", "ask_sz_00")
_SIDES: Final[dict[str, Side]] = {"B": "buy", "A": "sell"}
_FIXED_POINT_FROM: Final = 100_000  # Without `pretty_px`, prices are whole numbers of $0.000000001.

Row = dict[str, str]


def is_databento(path: Path) -> bool:
    with suppress(LaSalleError):
        return bool(Sheet(path).header(lambda names: "action" in names, ""))
    return False


def read_databento(path: Path, book: Path | None, progress: Progress | None) -> Iterator[Step]:
    checks = iter(()) if book is None else _checks(book)
    check = next(checks, None)
    sheet = Sheet(path, progress)
    totals: dict[str, int] = {}
    instrument = None
    for row in _rows(sheet, _MBO):
        try:
            if row.get("instrument_id") != (instrument := instrument or row.get("instrument_id")):
                raise ValueError("this row is of a second instrument: replay takes a file of one")
            sequence, commands = sheet.whole(row["sequence"], "sequence"), _commands(sheet, row, totals)
        except ValueError as error:
            raise sheet.error(error) from None
        while check is not None and check[0] < sequence:
            yield check[1]
            check = next(checks, None)
        yield from commands
    if check is not None:
        yield check[1]
        yield from (later for _, later in checks)


def _commands(sheet: Sheet, row: Row, totals: dict[str, int]) -> list[Command]:
    """An execution is rows T, F and C, and the C alone changes the book."""
    action, name = row["action"].upper(), row["order_id"]
    if action in ("T", "F", "N"):
        return []
    if action == "R":
        cancels = [cancel(SYMBOL, live) for live in totals]
        totals.clear()
        return cancels
    size = sheet.whole(row["size"], "size")
    if action == "C":
        return [lower(totals, name, size)] if name in totals else []
    if action not in ("A", "M") or row["side"].upper() not in _SIDES:
        raise ValueError(f"action {shown(row['action'])} with side {shown(row['side'])} is not one of MBO's")
    known, price = totals.get(name), format_price(_price(sheet, row["price"]))
    totals[name] = size
    if action == "M" and known is not None:
        return [replace(SYMBOL, name, price=price, qty=size)]
    return [order(SYMBOL, _SIDES[row["side"].upper()], size, price, id=name)]


def _checks(path: Path) -> Iterator[tuple[int, Check]]:
    """The book at the last row of each sequence number."""
    sheet = Sheet(path)
    last = None
    for row in _rows(sheet, _MBP):
        depth = sum(name.startswith("bid_px_") for name in row)
        try:
            sides = _levels(sheet, row, "bid", depth), _levels(sheet, row, "ask", depth)
            found = sheet.whole(row["sequence"], "sequence"), Check(depth, *sides)
        except (ValueError, KeyError) as error:
            raise sheet.error(f"column {error} is missing" if isinstance(error, KeyError) else error) from None
        if last is not None and last[0] != found[0]:
            yield last
        last = found
    if last is not None:
        yield last


def _levels(sheet: Sheet, row: Row, side: str, depth: int) -> Levels:
    sizes = [sheet.whole(row[f"{side}_sz_{level:02}"] or "0", "a size") for level in range(depth)]
    return [(_price(sheet, row[f"{side}_px_{level:02}"]), size) for level, size in enumerate(sizes) if size]


def _price(sheet: Sheet, cell: str) -> int:
    if cell.isdecimal() and int(cell) >= _FIXED_POINT_FROM:
        return parse_price(f"{cell}e-9")
    return parse_price(sheet.number(cell))


def _rows(sheet: Sheet, needed: tuple[str, ...]) -> Iterator[Row]:
    names = sheet.header(lambda names: set(needed) <= set(names), ", ".join(needed))
    for cells in sheet:
        if len(cells) < len(names) or any(cells[len(names) :]):
            raise sheet.error(f"the row has {len(cells)} cells, but the header has {len(names)}")
        yield dict(zip(names, cells, strict=False))
