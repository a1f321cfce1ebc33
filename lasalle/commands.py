"""Typed helpers that build commands, for `Client`, `AsyncClient` and `Exchange` alike."""

import secrets
from decimal import Decimal
from typing import Any, Literal, TypedDict, Unpack

Price = str | int | float | Decimal
Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
Command = dict[str, Any]


class Terms(TypedDict, total=False):
    """The optional fields of an order. Without an `id`, a random one is chosen."""

    id: str
    type: Literal["limit", "market", "market_to_limit", "silent", "silent_mid", "silent_post_mid", "silent_mid_seeker"]
    tif: Literal["day", "gtc", "ioc", "fok"]
    capacity: Literal["customer", "professional", "market_maker", "broker_dealer", "away_broker_dealer"]
    aon: bool
    iso: bool
    post_only: bool
    route: bool
    manual: Literal["par", "booth", "none"]
    firm: str  # Only where a command can be any firm's: for `Exchange`, and in a file.


def order(symbol: str, side: Side, qty: int, price: Price | None = None, **terms: Unpack[Terms]) -> Command:
    """Without a price or a type, it is a market order."""
    name = terms.get("id") or secrets.token_hex(8)
    return _given(op="order", id=name, symbol=symbol, side=side, qty=qty, price=price) | terms


def buy(symbol: str, qty: int, price: Price | None = None, **terms: Unpack[Terms]) -> Command:
    return order(symbol, "buy", qty, price, **terms)


def sell(symbol: str, qty: int, price: Price | None = None, **terms: Unpack[Terms]) -> Command:
    return order(symbol, "sell", qty, price, **terms)


def cancel(symbol: str, id: str, *, firm: str | None = None) -> Command:
    return _given(op="cancel", id=id, symbol=symbol, firm=firm)


def replace(
    symbol: str,
    id: str,
    *,
    price: Price | None = None,
    qty: int | None = None,
    leaves: int | None = None,
    firm: str | None = None,
) -> Command:
    """`qty` is the new total, fills included; `leaves` is the new open size."""
    return _given(op="replace", id=id, symbol=symbol, price=price, qty=qty, leaves=leaves, firm=firm)


def away(
    symbol: str, venue: str, bid: Price | None, ask: Price | None, bid_size: int = 100, ask_size: int = 100
) -> Command:
    """Another venue's quote. This is an operator's command."""
    return _given(op="away", symbol=symbol, venue=venue, bid=bid, ask=ask, bid_size=bid_size, ask_size=ask_size)


def _given(**fields: object) -> Command:
    return {name: value for name, value in fields.items() if value is not None}
