"""LOBSTER message and order book files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

from lasalle.commands import Command, Side, cancel, order
from lasalle.errors import LaSalleError
from lasalle.prices import format_price
from lasalle.textfiles import Progress, Sheet
from ops.replay.steps import SYMBOL, Check, Execution, Step, lower

_ADD, _LOWER, _DELETE, _EXECUTE, _LAST_TYPE = 1, 2, 3, 4, 7
_COLUMNS: Final = ("type", "order id", "size", "price", "side")


class _Message(NamedTuple):
    type: int
    id: int
    size: int
    price: int
    side: int  # Of the resting order.

    def as_order(self) -> Command:
        side: Side = "buy" if self.side == 1 else "sell"
        return order(SYMBOL, side, self.size, format_price(self.price), id=str(self.id))


def read_lobster(path: Path, book: Path | None, progress: Progress | None) -> Iterator[Step]:
    missing = _never_added(path)
    waiting = sorted(missing, reverse=True)
    tops = None if book is None else _tops(book)
    totals: dict[str, int] = {}
    for row, message in enumerate(_messages(path, progress)):
        # Ids rise with time, so an order that the file never adds came before any with a higher id.
        due = [message.id] if _ADD < message.type <= _EXECUTE else []
        while message.type == _ADD and waiting and waiting[-1] < message.id:
            due.append(waiting.pop())
        for added in [missing.pop(number) for number in due if number in missing] + [message]:
            if added.type == _ADD:
                totals[str(added.id)] = added.size
                yield added.as_order()
        yield from _change(message, row, totals)
        if tops is not None:
            top = next(tops, None)
            if top is None:
                raise LaSalleError(f"{book} ends after {row:,} rows, and {path} goes on: they must be a pair")
            yield top
    if tops is not None and next(tops, None) is not None:
        raise LaSalleError(f"{book} has more rows than {path}: they must be a pair")


def _change(message: _Message, row: int, totals: dict[str, int]) -> Iterator[Step]:
    name = str(message.id)
    if message.type == _LOWER and name in totals:
        yield lower(totals, name, message.size)
    elif message.type == _DELETE:
        totals.pop(name, None)
        yield cancel(SYMBOL, name)
    elif message.type == _EXECUTE:
        incoming = message._replace(side=-message.side).as_order() | {"id": f"row {row}", "tif": "ioc"}
        yield Execution(incoming, name, message.size)


def _never_added(path: Path) -> dict[int, _Message]:
    """The orders that rested before the file begins, each with all the size that the file takes from it."""
    added: set[int] = set()
    missing: dict[int, _Message] = {}
    for message in _messages(path, None):
        if message.type == _ADD:
            added.add(message.id)
        elif message.type <= _EXECUTE and message.id not in added:
            size = message.size + (missing[message.id].size if message.id in missing else 0)
            missing[message.id] = message._replace(type=_ADD, size=size)
    return missing


def _numbers(sheet: Sheet) -> Iterator[list[str]]:
    """The files have no header, but people add one."""
    started = False
    for cells in sheet:
        started = started or sum(cell[-1:].isdecimal() and cell[:1] in "-0123456789" for cell in cells) > 1
        if started:
            yield cells


def _messages(path: Path, progress: Progress | None) -> Iterator[_Message]:
    sheet = Sheet(path, progress)
    message = None
    for cells in _numbers(sheet):
        try:
            if len(cells) < 6:
                raise ValueError(f"a LOBSTER message has time, {', '.join(_COLUMNS)}; this has {len(cells)} cells")
            message = _Message(*(sheet.whole(cell, name) for cell, name in zip(cells[1:], _COLUMNS, strict=False)))
            if not _ADD <= message.type <= _LAST_TYPE or message.side not in (1, -1):
                raise ValueError("type must be from 1 to 7, and side 1 or -1")
        except ValueError as error:
            raise sheet.error(error) from None
        yield message
    if message is None:
        raise LaSalleError(f"{path} is neither LOBSTER messages nor Databento MBO: it has no such rows")


def _tops(path: Path) -> Iterator[Check]:
    sheet = Sheet(path)
    for cells in _numbers(sheet):
        try:
            if len(cells) < 4:
                raise ValueError("a LOBSTER book row starts with ask, ask size, bid and bid size")
            ask, ask_size, bid, bid_size = (sheet.whole(cell, "each cell") for cell in cells[:4])
        except ValueError as error:
            raise sheet.error(error) from None
        yield Check(1, [(bid, bid_size)] if bid_size else [], [(ask, ask_size)] if ask_size else [])
