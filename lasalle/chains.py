"""A file that lists an option chain: OSI symbols, or columns that make them."""

from functools import partial
from pathlib import Path
from typing import Final

from lasalle.cells import capitals, parse_date
from lasalle.errors import LaSalleError, shown
from lasalle.sheets import Sheet
from lasalle.symbols import format_symbol, option_symbol, parse_symbol
from lasalle.textfiles import read_lines

_NAMES: Final = {
    "symbol": ("contract_symbol", "option_symbol", "osi", "osi_symbol", "occ_symbol", "raw_symbol", "symbol", "ticker"),
    "root": ("root", "underlying", "underlying_symbol", "symbol", "ticker"),
    "expiry": ("expiry", "expiration", "expiration_date", "expiry_date", "exdate"),
    "right": ("right", "option_type", "put_call", "call_put", "cp_flag", "type"),
    "strike": ("strike", "strike_price"),
}
_TERMS: Final = ("expiry", "right", "strike")
_ADVICE: Final = "give OSI symbols, or the columns root, expiry, right, strike"


def read_chain(path: Path) -> list[str]:
    """Its series, and their stocks."""
    sheet = Sheet(path, read_lines(path), _NAMES)
    symbols: dict[tuple[int, int], None] = {}
    if sheet.start(lambda found: "symbol" in found or found.keys() >= {"root", *_TERMS}, _starts_with_series):
        sheet.columns = sheet.columns or {"symbol": 0}
        for root, series in sheet.read(partial(_series, sheet), ["strike"]):
            symbols[root, 0] = symbols[root, series] = None
    if not any(series for _, series in symbols):
        raise LaSalleError(f"{path} lists no series: {_ADVICE}{sheet.nearest_miss(('root', *_TERMS))}")
    return [format_symbol(*symbol) for symbol in symbols]


def _starts_with_series(cells: list[str]) -> bool:
    """Loosely, so that a first symbol with a slip in it is an error and not a title."""
    text = "".join(cells[:1]).replace(" ", "").replace(".", "")
    return len(text) > 10 and sum(map(str.isdecimal, text[-16:])) > 10 and text.isalnum()


def _series(sheet: Sheet, cells: list[str]) -> tuple[int, int]:
    row = {field: cells[at] for field, at in sheet.columns.items()}
    lacking = [field for field in _TERMS if field not in row]
    if len(lacking) == len(_TERMS) or _starts_with_series([row.get("symbol", "")]):
        return parse_symbol(capitals(row["symbol"]))
    if lacking:
        raise ValueError(f"{shown(row['symbol'])} is no OSI symbol, and the header lacks {', '.join(lacking)}")
    root = capitals(row["root"] if "root" in row else row["symbol"])
    expiry, strike = parse_date(row["expiry"], "expiry"), sheet.notation.decimal(row["strike"])
    return parse_symbol(option_symbol(root, expiry, row["right"].removesuffix("s"), strike))
