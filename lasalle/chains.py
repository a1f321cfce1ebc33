"""A file that lists an option chain: OSI symbols, or columns that make them."""

from datetime import date
from pathlib import Path
from typing import Final

from lasalle.errors import LaSalleError, shown
from lasalle.symbols import format_symbol, option_symbol, parse_symbol
from lasalle.textfiles import Sheet

_COLUMNS: Final = (
    ("root", "underlying", "underlying_symbol", "symbol", "ticker"),
    ("expiry", "expiration", "expiration_date"),
    ("right", "type", "option_type", "put_call", "call_put"),
    ("strike", "strike_price"),
)
_SYMBOL_COLUMNS: Final = ("contractsymbol", "option_symbol", "osi", "symbol")
_TITLE_ROWS: Final = 20


def read_chain(path: Path) -> list[str]:
    """Its series, and their stocks."""
    sheet = Sheet(path)
    columns: list[int] | None = None
    symbols: dict[str, None] = {}
    for number, cells in enumerate(sheet):
        if columns is None and not _is_series(cells[0]):
            columns = _find_columns([cell.lower().replace(" ", "_") for cell in cells])
            if number > _TITLE_ROWS:
                break
            continue
        columns = columns or [0]
        try:
            root, series = parse_symbol(_symbol(sheet, cells, columns))
        except ValueError as error:
            raise sheet.error(error) from None
        symbols |= dict.fromkeys([format_symbol(root), format_symbol(root, series)])
    if not symbols:
        raise LaSalleError(f"{path} lists no series: give OSI symbols, or the columns root, expiry, right, strike")
    return list(symbols)


def _is_series(cell: str) -> bool:
    """Loosely, so that a first symbol with a slip in it is an error and not a title."""
    return len(cell) > 10 and cell[-6:].isdecimal() and cell.replace(" ", "").replace(".", "").isalnum()


def _find_columns(names: list[str]) -> list[int] | None:
    def find(aliases: tuple[str, ...]) -> list[int]:
        return [names.index(alias) for alias in aliases if alias in names][:1]

    parts = [at for aliases in _COLUMNS for at in find(aliases)]
    return find(_SYMBOL_COLUMNS[:-1]) or (parts if len(parts) == len(_COLUMNS) else find(_SYMBOL_COLUMNS)) or None


def _symbol(sheet: Sheet, cells: list[str], columns: list[int]) -> str:
    if max(columns) >= len(cells):
        raise ValueError(f"the row has only {len(cells)} cells")
    if len(columns) == 1:
        return cells[columns[0]].upper()
    root, expiry, right, strike = (cells[at] for at in columns)
    try:
        day = date.fromisoformat(expiry.replace("T", " ").split(" ")[0].replace("/", "-"))
    except ValueError:
        raise ValueError(f"expiry must be a date as YYYY-MM-DD, not {shown(expiry)}") from None
    return option_symbol(root.upper(), day, right, sheet.number(strike))
