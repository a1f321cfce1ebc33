"""LOBSTER message and order book files."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Final, NamedTuple

from lasalle.commands import Command, Side, cancel, order
from lasalle.errors import LaSalleError
from lasalle.headers import Names, has_numbers
from lasalle.prices import format_price
from lasalle.sheets import Picker, Sheet
from lasalle.textfiles import Progress, read_lines
from ops.replay.steps import SYMBOL, Check, Execution, Step, check_order, lower

_ADD, _LOWER, _DELETE, _EXECUTE, _LAST_TYPE = 1, 2, 3, 4, 7
_MESSAGE: Final = {
    "type": ("type", "event_type", "event"),
    "order id": ("order_id", "id"),
    "size": ("size", "qty", "quantity", "shares", "volume"),
    "price": ("price",),
    "side": ("direction", "side", "trade_direction"),
}
_NUMBERS: Final = ("type", "order id", "size", "price")
_SIDES: Final = {"1": 1, "b": 1, "buy": 1, "-1": -1, "s": -1, "sell": -1}
_TOP: Final = {
    "ask": ("ask_price_1", "ask_price", "ask_px", "ask_1", "ask"),
    "ask size": ("ask_size_1", "ask_size", "ask_sz"),
    "bid": ("bid_price_1", "bid_price", "bid_px", "bid_1", "bid"),
    "bid size": ("bid_size_1", "bid_size", "bid_sz"),
}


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
    sizes: dict[int, int] = {}
    for row, message in enumerate(_messages(path, progress)):
        # Ids rise with time, so an order that the file never adds came before any with a higher id.
        due = [message.id] if _ADD < message.type <= _EXECUTE else []
        while message.type == _ADD and waiting and waiting[-1] < message.id:
            due.append(waiting.pop())
        for added in [missing.pop(number) for number in due if number in missing] + [message]:
            if added.type == _ADD:
                totals[str(added.id)] = sizes[added.id] = added.size
                yield added.as_order()
        yield from _change(message, row, totals)
        if _is_done(sizes, message):
            totals.pop(str(message.id), None)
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
        yield cancel(SYMBOL, name)
    elif message.type == _EXECUTE:
        incoming = message._replace(side=-message.side).as_order() | {"id": f"row {row}", "tif": "ioc"}
        yield Execution(incoming, name, message.size)


def _is_done(sizes: dict[int, int], message: _Message) -> bool:
    """Follow the open sizes as recorded, and forget an order that this ends, so that memory follows the book."""
    if message.type == _ADD:
        sizes[message.id] = message.size
    elif message.type <= _EXECUTE and message.id in sizes:
        sizes[message.id] -= message.size
        if message.type == _DELETE or sizes[message.id] <= 0:
            del sizes[message.id]
            return True
    return False


def _never_added(path: Path) -> dict[int, _Message]:
    """The orders that rested before the file begins, each with all the size that the file takes from it."""
    sizes: dict[int, int] = {}
    missing: dict[int, _Message] = {}
    for message in _messages(path, None):
        if _ADD < message.type <= _EXECUTE and message.id not in sizes:
            size = message.size + (missing[message.id].size if message.id in missing else 0)
            missing[message.id] = message._replace(type=_ADD, size=size)
        _is_done(sizes, message)
    return missing


def _open(path: Path, progress: Progress | None, names: Names, first: int) -> Sheet | None:
    """The files have no header, but people add one. Without one that we know, the columns are in LOBSTER's order."""
    sheet = Sheet(path, read_lines(path, progress), names)
    if not sheet.start(lambda found: len(found) == len(names), has_numbers):
        return None
    sheet.assume({field: at for at, field in enumerate(names, first)})
    return sheet


def _messages(path: Path, progress: Progress | None) -> Iterator[_Message]:
    sheet = _open(path, progress, _MESSAGE, 1)
    if sheet is None:
        raise LaSalleError(f"{path} is neither LOBSTER messages nor Databento MBO: it has no such rows")
    return sheet.read(partial(_message, sheet, sheet.picker(_NUMBERS)), ("size", "price"), least=1)


def _message(sheet: Sheet, numbers: Picker, cells: list[str]) -> _Message:
    notation, at = sheet.notation, sheet.columns["side"]
    try:
        side = _SIDES.get(cells[at].lower()) or notation.whole(cells[at], "side")
        kind, number, size, price = notation.wholes(numbers(cells), _NUMBERS)
    except IndexError:
        raise ValueError(f"a LOBSTER message has time, {', '.join(_MESSAGE)}; this has {len(cells)} cells") from None
    if not _ADD <= kind <= _LAST_TYPE or side not in (1, -1):
        raise ValueError("type must be from 1 to 7, and side 1 or -1")
    if kind in (_ADD, _EXECUTE):
        check_order(size, price)
    return _Message(kind, number, size, price, side)


def _tops(path: Path) -> Iterator[Check]:
    sheet = _open(path, None, _TOP, 0)
    return iter(()) if sheet is None else sheet.read(partial(_top, sheet, sheet.picker(_TOP)), _TOP)


def _top(sheet: Sheet, numbers: Picker, cells: list[str]) -> Check:
    ask, ask_size, bid, bid_size = sheet.notation.wholes(numbers(cells), _TOP)
    return Check(1, [(bid, bid_size)] if bid_size else [], [(ask, ask_size)] if ask_size else [])
