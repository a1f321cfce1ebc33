"""An order's terms, from FIX fields to those of a command. Whether they go together is for the venue to say."""

from decimal import Decimal
from typing import Any, Final

from lasalle import records as r
from lasalle.errors import Refusal, shown
from router.fix.instruments import instrument_of, whole
from router.fix.message import Fields
from router.fix.spec import label
from router.fix.wire import parse_time

Terms = dict[str, Any]

SIDES: Final = {"1": "buy", "2": "sell", "5": "sell_short", "6": "sell_short_exempt", "B": "buy", "C": "sell"}
TYPES: Final = {"1": "market", "2": "limit", "3": "stop", "4": "stop_limit", "K": "market_to_limit"}
TIFS: Final = {"0": "day", "1": "gtc", "2": "opening", "3": "ioc", "4": "fok", "6": "gtt"}
PEGGED: Final = "P"

_PEGS: Final = {"R": "primary_peg", "P": "market_peg", "M": "mid_peg"}
_SWITCHES: Final = {"G": ("aon", True), "f": ("iso", True), "6": ("post_only", True), "h": ("route", False)}
_HARMLESS: Final = ("1", "5")  # Not held, and held.
_AS_WRITTEN: Final = {
    "Price": "price",
    "StopPx": "stop_price",
    "ManualHandling": "manual",
    "SelfTradePrevention": "stp",
    "AuctionPrice": "auction_price",
}
# Passing over one of these would trade what the firm did not ask for.
_UNSUPPORTED: Final = ("MinQty", "CashOrderQty", "EffectiveTime", "MaxShow", "DiscretionInst")
_CHANGEABLE: Final = ("qty", "price", "stop_price")
_DEFAULTS: Final = {"tif": "day", "capacity": "customer", "route": True, "manual": "par"}


def order_terms(body: Fields, side: Fields) -> Terms:
    """A cross keeps each order's own fields in a `side`. Any other message is its own."""
    terms = instrument_of(body) | _conditions(body, side)
    return terms | {"qty": whole(side, "OrderQty")}


def _conditions(body: Fields, side: Fields) -> Terms:
    for name in _UNSUPPORTED:
        if name in body or name in side:
            raise Refusal(r.BAD_MESSAGE, f"{label(name)} is not supported: leave it out")
    terms: Terms = {"side": side_of(side), "type": _type(body), **_switches(body), **_lifetime(body), **capacity(side)}
    terms |= {field: body[name] for name, field in _AS_WRITTEN.items() if name in body}
    if "price" in terms and terms["type"] in ("market", "stop") and Decimal(terms["price"]) == 0:
        del terms["price"]  # Many systems write no price so.
    if "MaxFloor" in body:
        terms["display"] = whole(body, "MaxFloor")
    if difference := Decimal(body.get("PegOffsetValue", 0)):
        if (difference > 0) == (terms["side"] == "buy"):
            advice = "is added to the peg, which it can only make less aggressive: below 0 to buy, above 0 to sell"
            raise Refusal(r.BAD_PRICE, f"{label('PegOffsetValue')} {advice}")
        terms["offset"] = f"{difference.copy_abs().normalize():f}"
    return terms


def side_of(fields: Fields) -> str:
    return _choice(fields, "Side", SIDES)


def _choice(fields: Fields, name: str, meanings: dict[str, str]) -> str:
    if fields[name] not in meanings:
        known = ", ".join(f"{value} ({meaning})" for value, meaning in meanings.items())
        raise Refusal(r.BAD_MESSAGE, f"{label(name)} must be one of {known}, not {shown(fields[name])}")
    return meanings[fields[name]]


def _type(body: Fields) -> str:
    pegs = [_PEGS[code] for code in body.get("ExecInst", "").split() if code in _PEGS]
    kind = _choice(body, "OrdType", TYPES | {PEGGED: "pegged"})
    if "VenueOrdType" in body:
        return body["VenueOrdType"]
    if len(pegs) != (kind == "pegged"):
        raise Refusal(r.BAD_MESSAGE, f"{label('OrdType')} P goes with one of R, P and M in {label('ExecInst')}")
    return pegs[0] if pegs else kind


def _switches(body: Fields) -> Terms:
    codes, known = body.get("ExecInst", "").split(), [*_PEGS, *_SWITCHES, *_HARMLESS]
    for code in codes:
        if code not in known:
            raise Refusal(r.BAD_MESSAGE, f"{label('ExecInst')} may hold {' '.join(known)}, not {shown(code)}")
    switches = dict(_SWITCHES[code] for code in codes if code in _SWITCHES)
    return switches | ({"route": False} if body.get("Route") == "N" else {})


def _lifetime(body: Fields) -> Terms:
    terms: Terms = {"tif": _choice(body, "TimeInForce", TIFS)} if "TimeInForce" in body else {}
    if "ExpireTime" in body:
        terms["expire_time"] = parse_time(body["ExpireTime"])
        if not 0 < terms["expire_time"] <= r.MAX_TIME:
            raise Refusal(r.BAD_MESSAGE, f"{label('ExpireTime')} must lie in the years 1970 to 2222")
    elif terms.get("tif") == "gtt" or "ExpireDate" in body:
        raise Refusal(r.BAD_MESSAGE, f"an order that expires needs {label('TimeInForce')} 6 and {label('ExpireTime')}")
    return terms


def capacity(side: Fields) -> Terms:
    if "VenueCapacity" in side:
        return {"capacity": side["VenueCapacity"]}
    if "5" in side.get("OrderRestrictions", "").split():
        return {"capacity": "market_maker"}
    if "CustomerOrFirm" in side:
        return {"capacity": "customer" if side["CustomerOrFirm"] == "0" else "broker_dealer"}
    if "OrderCapacity" in side:
        return {"capacity": "customer" if side["OrderCapacity"] in "AI" else "broker_dealer"}
    return {}


def changes(body: Fields, old: Terms) -> Terms:
    """The fields of a `replace`. A term that the message leaves out stays as it is."""
    new = _conditions(body, body)
    if "NoLegs" in body or ("Symbol" in body and "legs" not in old):
        new |= instrument_of(body)
    if new["type"] == "limit" and old["type"] == "market_to_limit":
        new["type"] = old["type"]  # It has become one.
    for field, value in new.items():
        if field not in _CHANGEABLE and value != old.get(field, _DEFAULTS.get(field)):
            raise Refusal(r.NOT_ALLOWED, f"a replace cannot change an order's {field}: cancel it, and enter another")
    changed: Terms = {field: new[field] for field in _CHANGEABLE if field in new}
    if "NewLeavesQty" in body:
        changed["leaves"] = whole(body, "NewLeavesQty")
    elif "OrderQty" in body:
        changed["qty"] = whole(body, "OrderQty")
    return changed


def response(terms: Terms) -> Terms:
    """A response has no type and no tif, though FIX gives every order the first."""
    return {field: value for field, value in terms.items() if (field, value) not in (("type", "limit"), ("tif", "day"))}


def agency_and_contra(cross: Fields) -> tuple[Fields, Fields]:
    """The agency order is the prioritised side, or else the customer's, or else the first."""
    sides = cross.groups["NoSides"]
    buys = [side_of(side) == "buy" for side in sides]
    if sorted(buys) != [False, True]:
        raise Refusal(r.BAD_MESSAGE, f"{label('NoSides')} must be 2: a buy and a sell")
    prioritised = cross.get("CrossPrioritization", "0")
    if prioritised != "0":
        first = buys.index(prioritised == "1")
    else:
        customers = [capacity(side).get("capacity", "customer") == "customer" for side in sides]
        first = int(customers == [False, True])
    return sides[first], sides[1 - first]


def auction_terms(cross: Fields, agency: Fields, contra: Fields) -> tuple[Terms, Terms]:
    """Of the agency order and of its contra."""
    terms = order_terms(cross, agency)
    if "OrderQty" in contra and whole(contra, "OrderQty") != terms["qty"]:
        raise Refusal(r.BAD_QTY, f"both sides of a cross must have the same {label('OrderQty')}")
    price = cross.get("ContraPrice", cross.get("Price"))
    if price is None:
        raise Refusal(r.BAD_MESSAGE, f"a cross needs {label('Price')} or {label('ContraPrice')}")
    if terms["type"] == "market":
        terms.pop("price", None)
    instrument = {field: terms[field] for field in ("symbol", "legs") if field in terms}
    other = {"side": side_of(contra), "type": "limit", "qty": terms["qty"], "price": price}
    return terms, instrument | other | capacity(contra)


def auction_command(cross: Fields, agency: Terms, contra: Terms) -> Terms:
    """Both have their `id` by now."""
    guarantee: Terms = {field: contra[field] for field in ("id", "price", "capacity") if field in contra}
    if "MatchTo" in cross:
        guarantee["match_to"] = cross["MatchTo"]
    mechanism = cross.get("Mechanism", "aim" if "legs" in agency else "pip")
    unpaired = {"unpaired": True} if cross.is_set("Unpaired") else {}
    return {"op": "auction", "mechanism": mechanism, **agency, "contra": guarantee, **unpaired}
