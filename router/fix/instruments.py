"""Instruments as FIX writes them: an OSI symbol, or a root with an expiry, a right and a strike."""

from datetime import date
from decimal import Decimal
from typing import Any, Final, NamedTuple

from lasalle import records as r
from lasalle.errors import Refusal, shown
from lasalle.symbols import format_symbol, option_symbol, option_terms, parse_symbol
from router.fix.message import Fields
from router.fix.spec import FIX42, label


class _Names(NamedTuple):
    symbol: str
    suffix: str
    type: str
    date: str
    month: str
    right: str
    cfi: str
    strike: str


_PLAIN: Final = _Names(
    "Symbol", "SymbolSfx", "SecurityType", "MaturityDate", "MaturityMonthYear", "PutOrCall", "CFICode", "StrikePrice"
)
_OF_LEG: Final = _Names(*("Leg" + name for name in _PLAIN))
_RIGHTS: Final = {"0": "put", "1": "call", "OP": "put", "OC": "call"}
_LEG_SIDES: Final = {"1": "buy", "2": "sell", "5": "sell", "6": "sell"}


def whole(fields: Fields, name: str, reason: int = r.BAD_QTY) -> int:
    """FIX writes quantities as decimals."""
    if name not in fields:
        raise Refusal(r.BAD_MESSAGE, f"{label(name)} is missing")
    number = Decimal(fields[name])
    if not 0 <= number <= r.MAX_QTY or number != int(number):
        raise Refusal(reason, f"{label(name)} must be a whole number up to {r.MAX_QTY:,}, not {shown(fields[name])}")
    return int(number)


def symbol_of(fields: Fields, names: _Names = _PLAIN) -> str:
    """In the venue's compact form."""
    if names.symbol not in fields:
        raise Refusal(r.BAD_MESSAGE, f"{label(names.symbol)} is missing")
    root, series = parse_symbol(written_symbol(fields, names))
    if series != 0 or not _has_option_terms(fields, names):
        return format_symbol(root, series)
    right = _RIGHTS.get(fields.get(names.right) or fields.get(names.cfi, "")[:2])
    if right is None:
        raise Refusal(r.BAD_SYMBOL, f"an option needs {label(names.right)}, or {label(names.cfi)} starting OC or OP")
    if names.strike not in fields:
        raise Refusal(r.BAD_SYMBOL, f"an option needs {label(names.strike)}")
    try:
        return option_symbol(format_symbol(root), _expiry(fields, names), right, fields[names.strike])
    except ValueError as error:
        raise Refusal(r.BAD_SYMBOL, str(error)) from None


def written_symbol(fields: Fields, names: _Names = _PLAIN) -> str:
    return ".".join(fields[name] for name in (names.symbol, names.suffix) if name in fields)


def _has_option_terms(fields: Fields, names: _Names) -> bool:
    """Any one of them will do, so that an option with a part missing is never taken for its stock."""
    if fields.get(names.type) == "OPT" or fields.get(names.cfi, "").startswith("O"):
        return True
    return any(name in fields for name in (names.date, names.month, names.right, names.strike))


def _expiry(fields: Fields, names: _Names) -> date:
    digits = fields.get(names.date) or fields.get(names.month, "")
    if len(digits) == 6 and "MaturityDay" in fields:
        digits += fields["MaturityDay"].zfill(2)
    try:
        return date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    except ValueError:
        ways = f"{label(names.date)}, or {label(names.month)} with the day"
        raise ValueError(f"an option needs the day of its expiry in {ways}, not {shown(digits)}") from None


def instrument_of(fields: Fields) -> dict[str, Any]:
    """The `symbol` or `legs` of a command."""
    if "NoLegs" not in fields.groups:
        return {"symbol": symbol_of(fields)}
    if not fields.groups["NoLegs"]:
        raise Refusal(r.BAD_MESSAGE, f"{label('NoLegs')} must be 2 or more")
    return {"legs": [_leg(leg) for leg in fields.groups["NoLegs"]]}


def _leg(leg: Fields) -> dict[str, Any]:
    if leg.get("LegSide") not in _LEG_SIDES:
        raise Refusal(r.BAD_MESSAGE, f"each leg needs a {label('LegSide')} of 1 (buy) or 2 (sell)")
    ratio = whole(leg, "LegRatioQty", r.BAD_RATIO) if "LegRatioQty" in leg else 1
    return {"symbol": symbol_of(leg, _OF_LEG), "side": _LEG_SIDES[leg["LegSide"]], "ratio": ratio}


def any_symbol(described: dict[str, Any]) -> str:
    """Of a command or an event: its own, or a leg's."""
    symbol: str = described.get("symbol") or described["legs"][0]["symbol"]
    return symbol


def root_of(described: dict[str, Any]) -> str:
    return format_symbol(parse_symbol(any_symbol(described))[0])


def option_fields(symbol: str, version: str) -> dict[str, object]:
    """What goes beside an option's root."""
    _, expiry, right, strike = option_terms(symbol)
    day = {"MaturityDay": expiry.day} if version == FIX42 else {"MaturityDate": f"{expiry:%Y%m%d}"}
    terms = {"PutOrCall": int(right == "call"), "StrikePrice": f"{strike:f}"}
    return {"SecurityType": "OPT", "MaturityMonthYear": f"{expiry:%Y%m}", **day, **terms}


def leg_fields(leg: dict[str, Any]) -> dict[str, object]:
    """Of a leg, or of a leg's trade."""
    side = "1" if leg["side"] == "buy" else "2"
    traded = {"LegQty": leg.get("qty"), "LegLastPx": leg.get("price")}
    return {"LegSymbol": leg["symbol"], "LegRatioQty": leg.get("ratio"), "LegSide": side, **traded}
