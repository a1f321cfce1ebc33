"""Databento MBO and MBP files, as CSV."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Final

from lasalle.cells import EMPTY
from lasalle.commands import Command, Side, cancel, order, replace
from lasalle.errors import shown
from lasalle.prices import format_price
from lasalle.sheets import Picker, Sheet
from lasalle.textfiles import Progress, read_lines
from nbbo.layouts import databento_price
from ops.replay.steps import SYMBOL, Check, Levels, Step, check_order, lower

_MBO: Final = ("action", "side", "price", "size", "order_id", "sequence")
_MBO_NAMES: Final = {name: (name,) for name in (*_MBO, "instrument_id")}
_LEVEL: Final = ("bid_px", "bid_sz", "ask_px", "ask_sz")
_LEVELS: Final = [f"{part}_{level:02}" for level in range(100) for part in _LEVEL]
_SIDES: Final[dict[str, Side]] = {"B": "buy", "BID": "buy", "BUY": "buy", "A": "sell", "ASK": "sell", "SELL": "sell"}


def is_databento(path: Path) -> bool:
    """Also if it lacks a column, so that the error says which. A file of orders has neither of the last two."""
    sheet = Sheet(path, read_lines(path), _MBO_NAMES)
    return sheet.start(lambda found: "action" in found and ("sequence" in found or "instrument_id" in found))


def read_databento(path: Path, book: Path | None, progress: Progress | None) -> Iterator[Step]:
    checks = iter(()) if book is None else _checks(book)
    check = next(checks, None)
    sheet = Sheet(path, read_lines(path, progress), _MBO_NAMES)
    sheet.require(_MBO)
    for sequence, commands in sheet.read(_Flow(sheet).row, ("price", "size")):
        while check is not None and check[0] < sequence:
            yield check[1]
            check = next(checks, None)
        yield from commands
    if check is not None:
        yield check[1]
        yield from (later for _, later in checks)


class _Flow:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._totals: dict[str, int] = {}
        self._instrument: str | None = None

    def row(self, cells: list[str]) -> tuple[int, list[Command]]:
        row = {name: cells[at] for name, at in self._sheet.columns.items()}
        self._instrument = self._instrument or row.get("instrument_id")
        if row.get("instrument_id") != self._instrument:
            raise ValueError("this row is of a second instrument: replay takes a file of one")
        return self._sheet.notation.whole(row["sequence"], "sequence"), self._commands(row)

    def _commands(self, row: dict[str, str]) -> list[Command]:
        """An execution is rows T, F and C, and the C alone changes the book."""
        action, totals, notation = row["action"].upper(), self._totals, self._sheet.notation
        if action in ("T", "F", "N"):
            return []
        if action == "R":
            cancels = [cancel(SYMBOL, live) for live in totals]
            totals.clear()
            return cancels
        name, size = str(notation.whole(row["order_id"], "order_id")), notation.whole(row["size"], "size")
        if action == "C":
            return [lower(totals, name, size)] if name in totals else []
        if action not in ("A", "M") or row["side"].upper() not in _SIDES:
            raise ValueError(f"action {shown(row['action'])} with side {shown(row['side'])} is not one of MBO's")
        known, units = totals.get(name), databento_price(notation, row["price"])
        check_order(size, units)
        totals[name] = size
        if action == "M" and known is not None:
            return [replace(SYMBOL, name, price=format_price(units), qty=size)]
        return [order(SYMBOL, _SIDES[row["side"].upper()], size, format_price(units), id=name)]


def _checks(path: Path) -> Iterator[tuple[int, Check]]:
    """The book at the last row of each sequence number."""
    sheet = Sheet(path, read_lines(path), {name: (name,) for name in ("sequence", *_LEVELS)})
    sheet.require(("sequence", *_LEVELS[: len(_LEVEL)]))
    depth = sum(name.startswith("bid_px") for name in sheet.columns)
    if lacking := [name for name in _LEVELS[: depth * len(_LEVEL)] if name not in sheet.columns]:
        raise sheet.error(f"column {shown(lacking[0])} is missing")
    levels = sheet.picker(_LEVELS[: depth * len(_LEVEL)])
    last = None
    for found in sheet.read(partial(_check, sheet, levels), _LEVELS):
        if last is not None and last[0] != found[0]:
            yield last
        last = found
    if last is not None:
        yield last


def _check(sheet: Sheet, levels: Picker, cells: list[str]) -> tuple[int, Check]:
    picked = levels(cells)
    bids, bid_sizes, asks, ask_sizes = (picked[part :: len(_LEVEL)] for part in range(len(_LEVEL)))
    check = Check(len(bids), _levels(sheet, bids, bid_sizes), _levels(sheet, asks, ask_sizes))
    return sheet.notation.whole(cells[sheet.columns["sequence"]], "sequence"), check


def _levels(sheet: Sheet, prices: Sequence[str], written: Sequence[str]) -> Levels:
    sizes = [0 if cell in EMPTY else sheet.notation.whole(cell, "a size") for cell in written]
    return [(databento_price(sheet.notation, price), size) for price, size in zip(prices, sizes, strict=True) if size]
