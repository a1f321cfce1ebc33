"""Commands as people write them in files (`BUY`, `b`, `aapl`, `$1,200.50`), respelt as the venue takes them.

Whatever cannot be read stays as it was written, so that the venue's own rejection explains it.
"""

from collections.abc import Iterable
from typing import Any, Final, TypeVar, cast

from lasalle import records as r
from lasalle.cells import Ambiguous, Notation, capitals, key, snake_case

T = TypeVar("T")


def _words(words: Iterable[str], **short: str) -> dict[str, str]:
    return {key(word): word for word in words} | short


PRICES: Final = ("price", "stop_price", "offset", "auction_price", "match_to", "bid", "ask")
WHOLES: Final = (
    *("qty", "leaves", "display", "bid_size", "ask_size", "ratio"),
    *("depth", "ms", "ticket", "volume", "window_ms"),
)
PARTS: Final = ("legs", "contra", "quotes")
WORDS: Final = {
    "side": _words(r.SIDES, b="buy", s="sell", ss="sell_short", short="sell_short", sse="sell_short_exempt"),
    "type": _words(r.TYPES, lmt="limit", mkt="market", mtl="market_to_limit", stp="stop", stplmt="stop_limit"),
    "tif": _words(r.TIFS, opg="opening"),
    "capacity": _words(r.CAPACITIES),
    "stp": _words(r.STPS),
    "mechanism": _words(r.MECHANISMS),
    "phase": _words(r.PHASES),
    "manual": _words(("par", "booth", "none")),
}


def fold_keys(table: dict[str, Any]) -> dict[str, Any]:
    """With keys in lower case and underscores. If two would become one, all stay, and one is refused as unknown."""
    folded = {snake_case(name): value for name, value in table.items()}
    return folded if len(folded) == len(table) else table


def respell(command: T, notation: Notation | None = None) -> T:
    """`notation` is that of a table, in which a number with two readings raises Ambiguous."""
    if not isinstance(command, dict):
        return command
    return cast(T, {field: _value(field, value, notation) for field, value in fold_keys(command).items()})


def respell_settings(settings: Any) -> Any:
    if not isinstance(settings, dict):
        return settings
    folded = fold_keys(settings)
    return folded | {name: _number("price", text, None).lower() for name, text in folded.items() if type(text) is str}


def respell_symbol(symbol: Any) -> Any:
    return capitals(symbol.strip()) if isinstance(symbol, str) else symbol


def _value(field: str, value: Any, notation: Notation | None) -> Any:
    if field in PARTS:
        return [respell(part) for part in value] if isinstance(value, list) else respell(value)
    if not isinstance(value, str):
        return respell_settings(value) if field == "set" else value
    if field in WORDS:
        return WORDS[field].get(snake_case(value).replace("_", ""), value)
    if field in ("symbol", "root"):
        return respell_symbol(value)
    if field in PRICES or field in WHOLES:
        return _number(field, value, notation)
    return snake_case(value) if field == "op" else value


def _number(field: str, text: str, notation: Notation | None) -> Any:
    try:
        if field in WHOLES:
            return (notation or Notation(commas_group=True)).whole(text.strip(), field)
        return (notation or Notation()).decimal(text.strip())
    except ValueError as error:
        if notation and isinstance(error, Ambiguous):
            raise
        return text
