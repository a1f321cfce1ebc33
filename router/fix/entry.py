"""A firm's application messages, each turned into a command or answered on the spot."""

from collections.abc import Callable
from decimal import Decimal
from typing import Final

from lasalle import records as r
from lasalle.errors import Refusal, shown
from lasalle.terms import check_name
from router.fix import blotter as b
from router.fix import spec
from router.fix import terms as t
from router.fix.blotter import Blotter, Order
from router.fix.instruments import any_symbol
from router.fix.ledger import Ledger
from router.fix.message import Fields, Message
from router.fix.reports import DROP_COPY_ID, STATUSES, Change, Reports
from router.fix.requests import Requests
from router.fix.scopes import covers, scope_of
from router.fix.spec import label
from router.fix.surroundings import Clock
from router.fix.terms import Terms

_ECHOED: Final = ("Account", "CrossID", "Symbol", "SymbolSfx", "Side", "OrderQty")
_UNSUPPORTED_TYPE: Final = 3  # BusinessRejectReason.


class Entry:
    def __init__(self, blotter: Blotter, requests: Requests, reports: Reports, clock: Clock) -> None:
        self._blotter = blotter
        self._requests = requests
        self._reports = reports
        self._clock = clock
        self._questions: dict[str, Callable[[Ledger, Message], None]] = {
            spec.STATUS: self._status,
            spec.MASS_STATUS: self._mass_status,
        }
        self._handlers = self._questions | {
            **dict.fromkeys((spec.NEW_ORDER, spec.NEW_MULTILEG, spec.NEW_CROSS), self._new),
            **dict.fromkeys((spec.CANCEL, spec.REPLACE, spec.REPLACE_MULTILEG), self._change),
            spec.MASS_CANCEL: self._mass_cancel,
        }

    def handle(self, ledger: Ledger, message: Message) -> None:
        handlers = self._questions if ledger.identity.our_id == DROP_COPY_ID else self._handlers
        if message.type not in handlers:
            if message.type != spec.BUSINESS_REJECT:  # Or two sides could reject each other for ever.
                _business_reject(ledger, message, _UNSUPPORTED_TYPE, f"this session takes {', '.join(handlers)}")
        elif not self._is_resent(ledger, message):
            handlers[message.type](ledger, message)

    def _is_resent(self, ledger: Ledger, message: Message) -> bool:
        """A firm that cannot tell whether we had a request sends it under a new number. If we did, it gets status."""
        if not message.header.is_set("PossResend") or message.type in self._questions:
            return False
        known = list(filter(None, (self._blotter.named(side["ClOrdID"]) for side in _sides(message))))
        for order in known:
            self._reports.status(ledger, order, {})
        return bool(known)

    def _why(self, refusal: Refusal) -> Change:
        return Change(STATUSES[b.REJECTED], self._clock.wall_ns(), reason=r.REASONS[refusal.reason], text=str(refusal))

    def _check_free(self, name: str) -> None:
        check_name(name, label("ClOrdID"))
        if not self._is_free(name):
            raise Refusal(
                r.DUPLICATE_ID, f"{label('ClOrdID')} {shown(name)} is in use by an open order: choose another"
            )

    def _is_free(self, name: str) -> bool:
        order = self._blotter.named(name)
        return order is None or not order.is_open

    # New orders.

    def _new(self, ledger: Ledger, message: Message) -> None:
        session, sides = ledger.identity.name, _sides(message)
        if not 1 <= len(sides) <= 2:
            _business_reject(ledger, message, 0, f"{label('NoSides')} must be 2: a buy and a sell")
            return
        try:
            for side in sides:
                self._check_free(side["ClOrdID"])
            command, entered = _cross(message.body) if message.type == spec.NEW_CROSS else _single(message.body)
        except Refusal as refusal:
            for side in sides:
                self._refuse(self._blotter.new(side["ClOrdID"], session, {}, _echo(message, side)), refusal)
            return
        orders = [self._blotter.new(side["ClOrdID"], session, terms, _echo(message, side)) for side, terms in entered]
        request = self._requests.add(command, session, orders[0].id, [order.number for order in orders])
        for order in orders:
            order.pending.append(request.seq)
            self._blotter.claim(order.id, order)
            self._blotter.save(order)

    def _refuse(self, order: Order, refusal: Refusal) -> None:
        self._blotter.move(order, b.REJECTED)
        if self._is_free(order.id):
            self._blotter.claim(order.id, order)
        self._blotter.save(order)
        self._reports.execution(order, self._why(refusal))

    # Cancels and replaces. They are sent at once, even behind others that have no answer yet.

    def _change(self, ledger: Ledger, message: Message) -> None:
        session, op = ledger.identity.name, "cancel" if message.type == spec.CANCEL else "replace"
        name, earlier = message.body["ClOrdID"], message.body["OrigClOrdID"]
        order = self._blotter.named(earlier)
        try:
            if order is None:
                raise Refusal(r.UNKNOWN_ORDER, f"{label('OrigClOrdID')} names no order that this firm sent by FIX")
            self._check_changeable(order, earlier)
            if op == "replace" or name != earlier:
                self._check_free(name)
            changes = self._changes(message.body, order) if op == "replace" else {}
        except Refusal as refusal:
            self._reports.cancel_reject(session, op, (name, earlier), order, self._why(refusal))
            return
        command = {"op": op, "id": order.id, "symbol": any_symbol(order.terms), **changes}
        order.pending.append(self._requests.add(command, session, name, [order.number]).seq)
        self._blotter.claim(name, order)
        self._blotter.save(order)

    def _check_changeable(self, order: Order, earlier: str) -> None:
        if order.state not in (b.SENT, b.LIVE):
            raise Refusal(r.UNKNOWN_ORDER, f"the order is {'with a desk' if order.state == b.MANUAL else order.state}")
        if earlier != order.name and all(self._requests.pending[seq].name != earlier for seq in order.pending):
            raise Refusal(r.UNKNOWN_ORDER, f"{label('OrigClOrdID')} must be the order's latest, {shown(order.name)}")

    def _changes(self, body: Fields, order: Order) -> Terms:
        changes = t.changes(body, order.terms)
        asked = [self._requests.pending[seq].command for seq in order.pending]
        stops = {Decimal(terms["stop_price"]) for terms in (order.terms, *asked) if "stop_price" in terms}
        if "stop_price" in changes and stops == {Decimal(changes["stop_price"])}:
            del changes["stop_price"]  # FIX repeats it, and the venue refuses it once the stop has woken.
        return changes

    def _mass_cancel(self, ledger: Ledger, message: Message) -> None:
        session, name, kind = ledger.identity.name, message.body["ClOrdID"], message.body["MassCancelRequestType"]
        try:
            check_name(name, label("ClOrdID"))
            scope = scope_of(message.body, "MassCancelRequestType")
        except Refusal as refusal:
            self._reports.mass_cancel(session, name, kind, self._why(refusal))
        else:
            # Its own number is an id that tells it from any other, whatever the firm calls them.
            self._requests.add({"op": "cancel_all", "id": str(self._requests.last + 1), **scope}, session, name, [])

    # Questions. The answers agree with the reports so far, which the venue may be ahead of.

    def _status(self, ledger: Ledger, message: Message) -> None:
        name, extra = message.body["ClOrdID"], {"OrdStatusReqID": message.body.get("OrdStatusReqID")}
        order = self._blotter.named(name)
        text = None if order else f"{label('ClOrdID')} names no open or recent order"
        self._reports.status(ledger, order or _no_order(name, message), dict(extra), text)

    def _mass_status(self, ledger: Ledger, message: Message) -> None:
        try:
            scope = scope_of(message.body, "MassStatusReqType")
        except Refusal as refusal:
            _business_reject(ledger, message, 0, str(refusal))
            return
        sees_all = ledger.identity.our_id == DROP_COPY_ID

        def is_wanted(order: Order) -> bool:
            return (sees_all or order.session is not None) and covers(scope, order.terms)

        total = sum(map(is_wanted, self._blotter.open_orders()))
        extra: dict[str, object] = {"MassStatusReqID": message.body["MassStatusReqID"], "TotNumReports": total}
        for count, order in enumerate(filter(is_wanted, self._blotter.open_orders()), 1):
            self._reports.status(ledger, order, extra | {"LastRptRequested": count == total})
        if total == 0:
            self._reports.status(ledger, _no_order("", message), extra | {"LastRptRequested": True}, "none is open")


def _sides(message: Message) -> list[Fields]:
    """The fields of each order that a message is about."""
    return message.body.groups.get("NoSides", [message.body])


def _echo(message: Message, side: Fields) -> dict[str, str]:
    written = message.body | side
    return {name: written[name] for name in _ECHOED if name in written}


def _no_order(name: str, message: Message) -> Order:
    return Order(0, name, name, None, {}, _echo(message, message.body), b.REJECTED)


def _single(body: Fields) -> tuple[Terms, list[tuple[Fields, Terms]]]:
    terms = t.order_terms(body, body)
    command = {"op": "respond", **t.response(terms)} if body.is_set("AuctionResponse") else {"op": "order", **terms}
    return command | {"id": body["ClOrdID"]}, [(body, terms)]


def _cross(body: Fields) -> tuple[Terms, list[tuple[Fields, Terms]]]:
    sides = t.agency_and_contra(body)
    if sides[0]["ClOrdID"] == sides[1]["ClOrdID"]:
        raise Refusal(r.DUPLICATE_ID, f"the sides of a cross must each have their own {label('ClOrdID')}")
    entered = list(zip(sides, t.auction_terms(body, *sides), strict=True))
    agency, contra = (terms | {"id": side["ClOrdID"]} for side, terms in entered)
    return t.auction_command(body, agency, contra), entered


def _business_reject(ledger: Ledger, message: Message, reason: int, text: str) -> None:
    body = {"RefSeqNum": message.seq, "RefMsgType": message.type, "BusinessRejectReason": reason, "Text": text}
    ledger.add(spec.BUSINESS_REJECT, body)
