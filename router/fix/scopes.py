"""Which orders a mass cancel or a mass status request is about, as the fields of `cancel_all`."""

from typing import Final

from lasalle import records as r
from lasalle.errors import Refusal
from router.fix.instruments import root_of, symbol_of, written_symbol
from router.fix.message import Fields
from router.fix.spec import label
from router.fix.terms import Terms, side_of

_SYMBOL: Final = "1"
_ROOT: Final = "2"
_ALL: Final = "7"


def scope_of(body: Fields, name: str) -> Terms:
    """The two requests have different fields for their kind, with the same values."""
    side = {"side": side_of(body)} if "Side" in body else {}
    if body[name] == _SYMBOL:
        return {"symbol": symbol_of(body), **side}
    if body[name] == _ROOT:
        symbol = body.get("UnderlyingSymbol") or written_symbol(body)
        if not symbol:
            raise Refusal(r.BAD_SYMBOL, f"{label('UnderlyingSymbol')} is missing")
        return {"root": root_of({"symbol": symbol}), **side}
    if body[name] != _ALL:
        raise Refusal(r.BAD_MESSAGE, f"{label(name)} must be 1 (a symbol), 2 (a root) or 7 (all)")
    return side


def kind_of(scope: Terms) -> str:
    return _SYMBOL if "symbol" in scope else _ROOT if "root" in scope else _ALL


def covers(scope: Terms, terms: Terms) -> bool:
    if "side" in scope and (scope["side"] == "buy") != (terms["side"] == "buy"):
        return False
    if "symbol" in scope:
        return any(scope["symbol"] == part["symbol"] for part in terms.get("legs", [terms]))
    return "root" not in scope or scope["root"] == root_of(terms)
