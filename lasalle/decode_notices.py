"""The public events, as JSON. They name no firm and no order."""

from typing import Any

from librt.strings import read_i32_le, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import format_price


def decode_notice(event: dict[str, Any], data: bytes, at: i64) -> None:
    kind, code = data[at], data[at + r.AT_CODE]
    if kind == r.PHASE_CHANGE:
        event["phase"] = r.PHASES[code]
    elif kind == r.INDICATIVE:
        event.update(decode_indicative(data, at))
    else:
        event["mechanism"] = r.MECHANISMS[code]
        event["auction"] = read_i64_le(data, at + r.AT_REF)
        event["side"] = r.SIDES[data[at + r.AT_SIDE]]
        event["qty"] = read_i32_le(data, at + r.AT_QTY)
        event["price"] = format_price(read_i64_le(data, at + r.AT_PRICE)) if data[at + r.AT_CODE2] else None
        event["ends_at"] = r.word(data, at, 0)
        if kind == r.AUCTION_END:
            event["cause"] = r.CAUSES[r.word(data, at, 1)]


def decode_indicative(data: bytes, at: i64) -> dict[str, Any]:
    price, imbalance = r.word(data, at, 0), r.word(data, at, 2)
    return {
        "price": format_price(price) if price else None,
        "qty": r.word(data, at, 1),
        "imbalance": max(imbalance, -imbalance),
        "side": None if imbalance == 0 else "buy" if imbalance > 0 else "sell",
    }
