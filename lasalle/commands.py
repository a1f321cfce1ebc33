"""Typed helpers that build commands, for `Client`, `AsyncClient` and `Exchange` alike."""

import secrets
from decimal import Decimal
from typing import Any, Literal, TypedDict, Unpack

Price = str | int | float | Decimal
Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
Capacity = Literal["customer", "professional", "market_maker", "broker_dealer", "away_broker_dealer"]
Command = dict[str, Any]


class Leg(TypedDict):
    symbol: str
    side: Literal["buy", "sell"]
    ratio: int


Instrument = str | list[Leg]  # A symbol, or the legs of a complex order.


class Terms(TypedDict, total=False):
    """The optional fields of an order. Without an `id`, a random one is chosen."""

    id: str
    type: Literal[
        "limit",
        "market",
        "market_to_limit",
        "stop",
        "stop_limit",
        "primary_peg",
        "market_peg",
        "mid_peg",
        "silent",
        "silent_mid",
        "silent_post_mid",
        "silent_mid_seeker",
    ]
    tif: Literal["day", "gtc", "ioc", "fok", "opening", "gtt"]
    expire_time: int | str
    auction_price: Price
    capacity: Capacity
    aon: bool
    iso: bool
    post_only: bool
    route: bool
    manual: Literal["par", "booth", "none"]
    display: int
    stop_price: Price
    offset: Price
    stp: Literal["cancel_newest", "cancel_oldest", "cancel_both"]
    firm: str  # Only where a command can be any firm's: for `Exchange`, and in a file.


def order(symbol: Instrument, side: Side, qty: int, price: Price | None = None, **terms: Unpack[Terms]) -> Command:
    """Without a price or a type, it is a market order."""
    name = terms.get("id") or secrets.token_hex(8)
    return _given(op="order", id=name, **naming(symbol), side=side, qty=qty, price=price) | terms


def buy(symbol: Instrument, qty: int, price: Price | None = None, **terms: Unpack[Terms]) -> Command:
    return order(symbol, "buy", qty, price, **terms)


def sell(symbol: Instrument, qty: int, price: Price | None = None, **terms: Unpack[Terms]) -> Command:
    return order(symbol, "sell", qty, price, **terms)


def cancel(symbol: Instrument, id: str, *, firm: str | None = None) -> Command:
    return _given(op="cancel", id=id, symbol=_any_symbol(symbol), firm=firm)


def replace(
    symbol: Instrument,
    id: str,
    *,
    price: Price | None = None,
    qty: int | None = None,
    leaves: int | None = None,
    stop_price: Price | None = None,
    firm: str | None = None,
) -> Command:
    """`qty` is the new total, fills included; `leaves` is the new open size."""
    return _given(
        op="replace",
        id=id,
        symbol=_any_symbol(symbol),
        price=price,
        qty=qty,
        leaves=leaves,
        stop_price=stop_price,
        firm=firm,
    )


def auction(
    mechanism: Literal["pip", "aim", "sam", "ctc", "qcc"],
    agency: Command,
    price: Price,
    *,
    id: str | None = None,
    capacity: Capacity | None = None,
    match_to: Price | None = None,
    unpaired: bool | None = None,
) -> Command:
    """Pair an order, as `buy` or `sell` made it, with a contra that guarantees it at `price`."""
    contra = _given(id=id or secrets.token_hex(8), price=price, capacity=capacity, match_to=match_to)
    return agency | _given(op="auction", mechanism=mechanism, contra=contra, unpaired=unpaired)


def respond(
    broadcast: dict[str, Any],
    qty: int,
    price: Price,
    *,
    id: str | None = None,
    capacity: Capacity | None = None,
    firm: str | None = None,
) -> Command:
    """Answer an `auction_start` event, on the other side."""
    side: Side = "sell" if broadcast["side"] == "buy" else "buy"
    terms = _given(op="respond", id=id, capacity=capacity, firm=firm)
    return order(broadcast.get("legs") or broadcast["symbol"], side, qty, price) | terms


def away(
    symbol: str, venue: str, bid: Price | None, ask: Price | None, bid_size: int = 100, ask_size: int = 100
) -> Command:
    """Another venue's quote. This is an operator's command."""
    return _given(op="away", symbol=symbol, venue=venue, bid=bid, ask=ask, bid_size=bid_size, ask_size=ask_size)


def naming(instrument: Instrument) -> Command:
    return {"symbol" if isinstance(instrument, str) else "legs": instrument}


def _any_symbol(instrument: Instrument) -> str:
    return instrument if isinstance(instrument, str) else instrument[0]["symbol"]


def _given(**fields: object) -> Command:
    return {name: value for name, value in fields.items() if value is not None}
