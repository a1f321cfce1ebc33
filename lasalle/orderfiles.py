"""Orders and other commands as the rows of a table. docs/data.md lists the columns."""

import logging
from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, Final

from lasalle.cells import EMPTY, key
from lasalle.errors import shown
from lasalle.headers import find_columns, splits
from lasalle.jsontext import parse_commands
from lasalle.sheets import SAMPLE_LINES, Sheet
from lasalle.spelling import PARTS, PRICES, WHOLES, WORDS, respell

log = logging.getLogger(__name__)

_SWITCHES: Final = ("aon", "iso", "post_only", "route", "unpaired", "on")
_TEXTS: Final = ("id", "firm", "symbol", "root", "venue")  # NA is a stock, and would do for any of these.
_NAMES: Final = {
    # A broker's `action` is the side. Beside a side, it is the op.
    "side": ("side", "buy_sell", "direction", "action"),
    "op": ("op", "command", "action"),
    "id": ("id", "order_id", "client_order_id", "cl_ord_id"),
    "symbol": ("symbol", "ticker"),
    "qty": ("qty", "quantity", "order_qty", "shares", "contracts", "size"),
    "price": ("price", "limit_price", "lmt_price", "limit", "px"),
    "type": ("type", "order_type", "ord_type"),
    "tif": ("tif", "time_in_force"),
    "stop_price": ("stop_price", "stop_px", "stop"),
    "aon": ("aon", "all_or_none"),
    "display": ("display", "display_qty", "display_size", "max_floor"),
}
_OTHERS: Final = (*_TEXTS, *WORDS, *PRICES, *WHOLES, *PARTS, *_SWITCHES, "set", "expire_time")
_COLUMNS: Final = _NAMES | {field: (field,) for field in _OTHERS if field not in (*_NAMES, "ratio", "match_to")}
_WHOLE_IF_VALID: Final = ("cancel", "advance", "ping", "book", "orders")
_OPS: Final = {"new": "order", "modify": "replace", "amend": "replace"}
_TRUTHS: Final = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}


def _is_header(columns: dict[str, int]) -> bool:
    return ("op" in columns and len(columns) > 1) or ({"side", "qty"} <= columns.keys() and _has_instrument(columns))


def _has_instrument(columns: dict[str, int]) -> bool:
    return "symbol" in columns or "legs" in columns


def is_order_header(line: str) -> bool:
    return any(_is_header(find_columns(cells, _COLUMNS)) for _, cells in splits(line))


def read_orders(path: Path, lines: Iterator[str], dialogue: bool) -> Iterator[tuple[int, dict[str, Any]]]:
    """The line and command of each row. In a `dialogue`, each is given before the next is read."""
    sheet = Sheet(path, lines, _COLUMNS)
    if not sheet.start(_is_header):
        raise sheet.no_header(("symbol", "side", "qty"), ". Commands are a table with those, or JSON Lines")
    _check_unused(sheet)
    rows = sheet.read(partial(_command, sheet), PRICES + WHOLES, 1, 1 if dialogue else SAMPLE_LINES)
    numbers = count(1)
    for command in rows:
        if "id" not in sheet.columns and command.get("op") == "order":
            command["id"] = str(next(numbers))
        yield sheet.line, command


def _check_unused(sheet: Sheet) -> None:
    unused = ", ".join(map(shown, sheet.unused()[:20]))
    keys = set(map(key, sheet.unused()))
    if keys & {"strike", "strikeprice"}:  # Passed over, it would leave orders for the stock.
        raise sheet.error("a column of strikes is not read: write each option's OSI symbol, and take it out")
    if keys >= {"sequence", "publisherid"}:
        raise sheet.error("this is Databento's record of a market: play it with `lasalle replay`")
    sheet.refuse_misspelt(_COLUMNS)
    if unused and "qty" in sheet.columns and not sheet.columns.keys() & {"price", "type"}:
        raise sheet.error(f"no column is price or type, so all would be market orders: is it one of {unused}?")
    if unused:
        log.warning("%s, line %d: these columns are not used: %s", sheet.path, sheet.line, unused)


def _command(sheet: Sheet, cells: list[str]) -> dict[str, Any]:
    command: dict[str, Any] = {"op": "order"}
    if len(cells) <= max(sheet.columns.values()):
        cells = _filled(sheet, cells)
    for field, at in sheet.columns.items():
        cell = cells[at]
        if cell not in EMPTY or (cell and field in _TEXTS) or (cell and field == "price" and _is_unsure(sheet, cells)):
            command[field] = _typed(field, cell)
    command["op"] = _OPS.get(command["op"].lower(), command["op"])
    return respell(command, sheet.notation)


def _filled(sheet: Sheet, cells: list[str]) -> list[str]:
    """A row may leave out its last, empty cells, unless losing some would make it another valid command."""
    filled = cells + [""] * len(sheet.header)
    if "op" not in sheet.columns or filled[sheet.columns["op"]].lower() not in _WHOLE_IF_VALID:
        raise sheet.wrong_width(cells)
    return filled


def _is_unsure(sheet: Sheet, cells: list[str]) -> bool:
    """Whether a price of NA might be one that was lost, in an order that would then trade at any price."""
    said = [cells[sheet.columns[field]] for field in ("type", "op") if field in sheet.columns]
    return all(cell in EMPTY or cell.lower() in ("order", "new") for cell in said)


def _typed(field: str, cell: str) -> object:
    if field in _SWITCHES:
        return _TRUTHS.get(cell.lower(), cell)
    if field == "expire_time" and cell.isascii() and cell.isdigit() and len(cell) < 20:
        return int(cell)
    if field in (*PARTS, "set") and cell.startswith(("[", "{")):
        parsed = parse_commands(cell.encode())
        if parsed and isinstance(parsed[0], ValueError):
            raise ValueError(f"{field} is {parsed[0]}")
        return parsed if cell.startswith("[") else parsed[0]
    return [_leg(text) for text in cell.split(";")] if field == "legs" else cell


def _leg(text: str) -> dict[str, str]:
    """As `lasalle export` writes it."""
    words = text.split(None, 2)
    if len(words) < 3:
        raise ValueError(f"each of legs must be like 'buy 1 XYZ270319C00045000', with ; between, not {shown(text)}")
    return dict(zip(("side", "ratio", "symbol"), words, strict=True))
