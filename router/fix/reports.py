"""What we tell a firm of its orders, in the version of each session.

Unless a session has asked for more, a report has only tags and values that its version of FIX defines.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Final

from lasalle.decode import Event
from lasalle.symbols import parse_symbol
from router.fix import blotter as b
from router.fix import spec
from router.fix.blotter import Counters, Order
from router.fix.instruments import leg_fields, option_fields, root_of
from router.fix.ledger import Body, Ledger
from router.fix.surroundings import Clock
from router.fix.terms import PEGGED, SIDES, TIFS, TYPES
from router.fix.wire import format_time

TRADING_ID: Final = "LASALLE"
DROP_COPY_ID: Final = "LASALLE-DROP"

# ExecType, as in FIX 4.4. For the states that end an order it is also the OrdStatus.
NEW: Final = "0"
REPLACED: Final = "5"
SUSPENDED: Final = "9"
RESTATED: Final = "D"
TRADE: Final = "F"
STATUS: Final = "I"
STATUSES: Final = {b.SENT: "A", b.MANUAL: "9", b.FILLED: "2", b.CANCELED: "4", b.EXPIRED: "C", b.REJECTED: "8"}

NO_ORDER: Final = "NONE"
NO_SYMBOL: Final = "[N/A]"
NO_SIDE: Final = "7"  # Undisclosed.

_SIDE_CODES: Final = {side: code for code, side in reversed(SIDES.items())}
_TYPE_CODES: Final = {kind: code for code, kind in TYPES.items()}
_TIF_CODES: Final = {tif: code for code, tif in TIFS.items()}
_LIQUIDITY: Final = {"added": 1, "removed": 2, "routed": 3}
_ORDER_REJECT_REASONS: Final = {"bad_symbol": 1, "not_open": 2, "limit": 3, "unknown_order": 5, "duplicate_id": 6}
_BY_THE_VENUE: Final = 4  # ExecRestatementReason.


@dataclass
class Change:
    """What one execution report is about."""

    kind: str
    time_ns: int
    earlier_name: str | None = None  # OrigClOrdID.
    reason: str | None = None
    text: str | None = None
    fill: Event | None = None
    extra: dict[str, object] = field(default_factory=dict)  # What a status request wants back.


class Reports:
    def __init__(self, ledgers: dict[str, Ledger], counters: Counters, clock: Clock, alive: Callable[[], None]) -> None:
        self._ledgers = ledgers
        self._counters = counters
        self._clock = clock
        self._alive = alive

    def drop_copies(self) -> list[Ledger]:
        return [ledger for ledger in self._ledgers.values() if ledger.identity.our_id == DROP_COPY_ID]

    def execution(self, order: Order, change: Change) -> None:
        """To the order's session and to every drop copy, under one ExecID."""
        self._counters.reports += 1
        owner = [] if order.session is None else [self._ledgers[order.session]]
        for ledger in owner + self.drop_copies():
            self._report(ledger, order, change, self._id(self._counters.reports))

    def status(self, ledger: Ledger, order: Order, extra: dict[str, object], text: str | None = None) -> None:
        reason = None if order.number else "unknown_order"
        self._report(ledger, order, Change(STATUS, self._clock.wall_ns(), None, reason, text, None, extra), "0")

    def _report(self, ledger: Ledger, order: Order, change: Change, exec_id: str) -> None:
        self._alive()  # One mass status can keep us here for long.
        old = ledger.identity.version == spec.FIX42
        body: dict[str, object] = {
            "OrderID": self._id(order.number),
            "ClOrdID": order.name,
            "OrigClOrdID": change.earlier_name,
            "ExecID": exec_id,
            **_kind_and_status(order, change, old),
            **_terms(order, ledger.identity.version),
            **_trade(change.fill, old),
            "LeavesQty": order.leaves,
            "CumQty": order.filled,
            "AvgPx": order.average_price,
            "TransactTime": format_time(change.time_ns),
            "Text": _text(change.reason, change.text),
            **change.extra,
        }
        if ledger.extended:
            fill = change.fill or {}
            body |= {"VenueOrdType": order.terms.get("type"), "VenueReason": change.reason}
            body |= {"VenueLiquidity": fill.get("liquidity"), "MatchNumber": fill.get("match")}
        if "legs" in order.terms:
            body |= _legs((change.fill or order.terms)["legs"], as_group=not old or ledger.extended, text=body["Text"])
        ledger.add(spec.EXECUTION_REPORT, body)

    def cancel_reject(self, session: str, op: str, names: tuple[str, str], order: Order | None, why: Change) -> None:
        """`names` are the ClOrdID and OrigClOrdID."""
        ledger = self._ledgers[session]
        old = ledger.identity.version == spec.FIX42
        code = 2 if old else 6 if why.reason == "duplicate_id" else 99
        if why.reason == "unknown_order":
            code = 1 if order is None or order.state == b.REJECTED else code if order.is_open else 0
        body = {
            "OrderID": self._id(order.number if order else 0),
            "ClOrdID": names[0],
            "OrigClOrdID": names[1],
            "OrdStatus": _status(order) if order else STATUSES[b.REJECTED],
            "TransactTime": format_time(why.time_ns),
            "CxlRejResponseTo": 1 if op == "cancel" else 2,
            "CxlRejReason": code,
            "Text": _text(why.reason, why.text),
            "VenueReason": why.reason if ledger.extended else None,
        }
        ledger.add(spec.CANCEL_REJECT, body)

    def mass_cancel(self, session: str, name: str, scope: str, outcome: int | Change) -> None:
        """`outcome` is how many orders were canceled, or why none could be."""
        self._counters.orders += 1
        body: dict[str, object] = {"ClOrdID": name, "OrderID": self._id(self._counters.orders)}
        body |= {"MassCancelRequestType": scope, "MassCancelResponse": scope}
        if isinstance(outcome, int):
            body["TotalAffectedOrders"] = outcome
        else:
            code = scope if outcome.reason == "bad_symbol" else 0
            body |= {"MassCancelResponse": 0, "MassCancelRejectReason": code}
            body["Text"] = _text(outcome.reason, outcome.text)
        self._ledgers[session].add(spec.MASS_CANCEL_REPORT, body)

    def auction(self, event: Event) -> None:
        body: Body = {
            "IOITransType": "N" if event["event"] == "auction_start" else "C",
            "Symbol": event.get("symbol") or root_of(event),
            "Side": _SIDE_CODES[event["side"]],
            "IOIQty": event["qty"],
            "Price": event["price"],
            "TransactTime": format_time(event["time"]),
            "ValidUntilTime": format_time(event["ends_at"]),
            "Mechanism": event["mechanism"],
            "AuctionNumber": event["auction"],
            "NoLegs": [leg_fields(leg) for leg in event["legs"]] if "legs" in event else None,
        }
        for ledger in self._ledgers.values():
            if ledger.connected and ledger.wants_notices:
                self._counters.reports += 1
                ledger.add(spec.AUCTION_NOTICE, {"IOIID": self._id(self._counters.reports), **body})

    def news(self, headline: str, text: str) -> None:
        for ledger in self._ledgers.values():
            ledger.add(spec.NEWS, {"Headline": headline, "NoLinesOfText": [{"Text": text}]})

    def _id(self, number: int) -> str:
        return f"{self._counters.firm}-{number}" if number else NO_ORDER


def _text(reason: str | None, text: str | None) -> str:
    return ": ".join(filter(None, (reason, text)))


def _status(order: Order) -> str:
    return STATUSES.get(order.state, "1" if order.filled else NEW)


def _kind_and_status(order: Order, change: Change, old: bool) -> Body:
    kind, status = change.kind, _status(order)
    body: dict[str, object] = {}
    if old:
        body["ExecTransType"] = 3 if kind == STATUS else 0
        status = REPLACED if (kind, status) == (REPLACED, NEW) else status
        kind = status if kind == STATUS else ("1" if order.leaves else "2") if kind == TRADE else kind
    body |= {"ExecType": kind, "OrdStatus": status}
    if order.state == b.REJECTED and change.reason:
        other = 0 if old else 13 if change.reason == "bad_qty" else 99
        body["OrdRejReason"] = _ORDER_REJECT_REASONS.get(change.reason, other)
    if kind == RESTATED:
        body["ExecRestatementReason"] = _BY_THE_VENUE
    return body


def _terms(order: Order, version: str) -> Body:
    terms, echo, old = order.terms, order.echo, version == spec.FIX42
    symbol = terms.get("symbol")
    body: dict[str, object] = {"Account": echo.get("Account"), "CrossID": None if old else echo.get("CrossID")}
    body["Symbol"] = echo.get("Symbol") or symbol or (root_of(terms) if terms else NO_SYMBOL)
    body["SymbolSfx"] = echo.get("SymbolSfx")
    if symbol and "Symbol" in echo and len(echo["Symbol"]) <= 8 and parse_symbol(symbol)[1]:
        body |= option_fields(symbol, version)
    side = echo.get("Side") or _SIDE_CODES.get(terms.get("side", ""), NO_SIDE)
    body["Side"] = _SIDE_CODES.get(SIDES.get(side, ""), NO_SIDE) if old and side.isalpha() else side
    kind = _TYPE_CODES.get(terms["type"], PEGGED) if "type" in terms else None
    return body | {
        "OrderQty": terms.get("qty", echo.get("OrderQty")),
        "OrdType": None if old and kind == "K" else kind,
        "Price": terms.get("price"),
        "StopPx": terms.get("stop_price"),
        "TimeInForce": _TIF_CODES.get(terms.get("tif", "")),
        "ExpireTime": format_time(terms["expire_time"]) if "expire_time" in terms else None,
        "MaxFloor": terms.get("display"),
    }


def _trade(fill: Event | None, old: bool) -> Body:
    if fill is None:
        return {}
    body = {"LastQty": fill["qty"], "LastPx": fill["price"], "LastMkt": fill.get("venue")}
    if old:
        return body
    return body | {"SecondaryExecID": fill.get("match"), "LastLiquidityInd": _LIQUIDITY.get(fill["liquidity"])}


def _legs(legs: list[dict[str, Any]], as_group: bool, text: object) -> Body:
    if as_group:
        return {"MultiLegReportingType": 3, "NoLegs": [leg_fields(leg) for leg in legs]}
    parts = ("side", "ratio", "qty", "symbol", "price")
    listed = ", ".join(" ".join(str(leg[part]) for part in parts if part in leg) for leg in legs)
    return {"MultiLegReportingType": 3, "Text": text or listed}
