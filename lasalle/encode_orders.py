"""The JSON commands that enter orders, as records: `order`, `respond`, `auction` and `quote`."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import fields
from lasalle import records as r
from lasalle.errors import Refusal, shown
from lasalle.fields import Command, choice, codes, optional_price, optional_qty, switch
from lasalle.legs import most_units, write_legs
from lasalle.prices import parse_price
from lasalle.symbols import parse_symbol
from lasalle.terms import (
    check_class,
    check_expiry,
    check_instrument,
    check_name,
    check_pair,
    check_quote_count,
    check_terms,
    check_two_sided,
)

SIDES: Final = codes(r.SIDES)
_TYPES: Final = codes(r.TYPES)
_TIFS: Final = codes(r.TIFS)
_CAPACITIES: Final = codes(r.CAPACITIES)
_STPS: Final = codes(r.STPS)
_MECHANISMS: Final = codes(r.MECHANISMS[: r.COA])
_MANUAL: Final = {"par": 0, "booth": r.TO_BOOTH, "none": r.NO_MANUAL}


def encode_order(out: BytesWriter, command: Command, op: i64) -> None:
    name = check_name(command["id"], "id")
    priced = command.get("price") is not None
    side = choice(command, "side", SIDES, 0)
    kind = choice(command, "type", _TYPES, r.LIMIT if priced else r.MARKET)
    tif = choice(command, "tif", _TIFS, r.DAY)
    capacity = choice(command, "capacity", _CAPACITIES, r.CUSTOMER)
    stp = choice(command, "stp", _STPS, 0)
    flags = _flags(command)
    shows = command.get("display")
    offset = command.get("offset") is not None and fields.not_negative(command, "offset") != 0
    check_terms(kind, flags, priced, command.get("stop_price") is not None, offset, shows is not None and shows != 0)
    expire_time = fields.optional_time(command, "expire_time")
    check_expiry(tif, expire_time)
    if command.get("legs") is not None:
        check_instrument(kind, r.STRATEGY, shows is not None)
    root, series, legs = fields.instrument(command)
    check_instrument(kind, series, False)
    qty = fields.whole(command["qty"], "qty", 1, most_units(legs) if legs else r.MAX_QTY, r.BAD_QTY)
    qty |= optional_qty(command, "display", 0) << 32
    price: i64 = parse_price(command["price"]) if legs and priced else optional_price(command, "price")
    price2 = fields.not_negative(command, "offset") if offset else optional_price(command, "stop_price")
    standing = command.get("auction_price")
    auction_price: i64 = 0 if standing is None else max(0, parse_price(standing, "auction_price"))  # 10.12
    flags |= r.HAS_TERMS if auction_price or expire_time else 0
    head = op | side << 8 | kind << 16 | tif << 24 | capacity << 32 | stp << 40 | flags << 48
    r.begin(out, head, root, series, price, price2, qty)
    r.finish(out, name)
    if legs:
        out.write(write_legs(legs))
    if flags & r.HAS_TERMS:
        r.begin(out, r.TERMS, 0, 0, auction_price, expire_time, 0)
        r.finish(out)


def _flags(command: Command) -> i64:
    flags = choice(command, "manual", _MANUAL, 0)
    flags |= r.AON if switch(command, "aon", False) else 0
    flags |= r.ISO if switch(command, "iso", False) else 0
    flags |= r.POST_ONLY if switch(command, "post_only", False) else 0
    flags |= 0 if switch(command, "route", True) else r.NO_ROUTE
    return flags | (r.HIDDEN if command.get("display") == 0 else 0)


def encode_auction(out: BytesWriter, command: Command) -> None:
    mechanism = choice(command, "mechanism", _MECHANISMS, 0)
    contra = fields.part(command["contra"], "contra", ("id", "price"), ("capacity", "match_to"))
    name = check_name(contra["id"], "the contra's id")
    capacity = choice(contra, "capacity", _CAPACITIES, r.BROKER_DEALER)
    unpaired: i64 = 1 if switch(command, "unpaired", False) else 0
    agency = BytesWriter()
    encode_order(agency, command, r.AUCTION)
    record = agency.getvalue()
    check_pair(mechanism, record[r.AT_TYPE], fields.instrument(command)[1], contra.get("match_to") is not None)
    price = _net_price(command, contra, "price")
    match_to = price if contra.get("match_to") is None else _net_price(command, contra, "match_to")
    out.write(record)
    r.begin(out, r.CONTRA | mechanism << 8 | unpaired << 16 | capacity << 32, 0, 0, price, match_to, 0)
    r.finish(out, name)


def _net_price(command: Command, contra: Command, field: str) -> i64:
    """Only that of a strategy may be zero or less."""
    return optional_price(contra, field) if command.get("legs") is None else i64(parse_price(contra[field], field))


def encode_quotes(out: BytesWriter, command: Command) -> None:
    name = b"" if command.get("id") is None else check_name(command["id"], "id")
    written = command["quotes"]
    if not isinstance(written, list | tuple):
        raise Refusal(r.BAD_MESSAGE, f"quotes must be a list, not {shown(written)}")
    check_quote_count(len(written))
    parts = BytesWriter()
    first: i64 = 0
    for one in written:
        quote = fields.part(one, "each of quotes", ("symbol",), ("bid", "bid_size", "ask", "ask_size"))
        root, series = parse_symbol(quote["symbol"])
        first = first or root
        check_class(first, root)
        bid_size, ask_size = optional_qty(quote, "bid_size", 0), optional_qty(quote, "ask_size", 0)
        bid, ask = fields.not_negative(quote, "bid"), fields.not_negative(quote, "ask")
        if (bid and quote.get("bid_size") is None) or (ask and quote.get("ask_size") is None):
            raise Refusal(r.BAD_MESSAGE, f"a size is missing in the quote for {quote['symbol']}: each price needs one")
        bid, ask = bid if bid_size else 0, ask if ask_size else 0
        check_two_sided(root, series, bid, bid_size, ask, ask_size)
        r.begin(parts, r.TWO_SIDED, root, series, bid, ask, bid_size | ask_size << 32)
        r.finish(parts)
    r.begin(out, r.MASS_QUOTE, first, 0, 0, 0, 0)
    r.finish(out, name)
    out.write(parts.getvalue())
