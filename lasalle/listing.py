"""Whether the words of a record are a symbol, and one that the venue lists."""

from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal
from lasalle.symbols import format_symbol, parse_symbol
from lasalle.table import Table, scatter

_MAX_REMEMBERED: Final = 1 << 18


@final
class _Known:
    def __init__(self, root: i64, series: i64, listed: bool) -> None:
        self.root = root
        self.series = series
        self.listed = listed


@final
class Listing:
    def __init__(self, listed: list[str] | None = None) -> None:
        self._listed = None if listed is None else {parse_symbol(symbol) for symbol in listed}
        self._known: Table[_Known] = Table()
        self._remembered: i64 = 0

    def check(self, data: bytes, at: i64, must_be_listed: bool) -> None:
        root = read_i64_le(data, at + r.AT_ROOT)
        series = read_i64_le(data, at + r.AT_SERIES)
        key = scatter(root) << 31 | scatter(series)
        known = self._known.get(key)
        if known is None or known.root != root or known.series != series:
            known = self._learn(key, root, series)
        if must_be_listed and not known.listed:
            raise Refusal(r.BAD_SYMBOL, f"symbol {format_symbol(root, series)} is not listed on this venue")

    def _learn(self, key: i64, root: i64, series: i64) -> _Known:
        words = parse_symbol(format_symbol(root, series))
        if words != (root, series):
            raise Refusal(r.BAD_SYMBOL, f"root and series {series} are not in the form of a symbol")
        self._remembered += 1
        if self._remembered > _MAX_REMEMBERED:
            self._known = Table()
            self._remembered = 0
        known = _Known(root, series, self._listed is None or words in self._listed)
        self._known.put(key, known)
        return known
