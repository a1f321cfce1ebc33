"""The venue's events, applied to the blotter and reported.

Only a rejection names the command that it answers. But a root's commands are answered in order, so any other
answer is to the oldest command that its order still waits for, if it fits that. If not, the firm acted on the order
in some other way.
"""

from collections.abc import Callable
from decimal import Decimal
from typing import Final

from lasalle.decode import Event
from lasalle.prices import event_price
from router.fix import blotter as b
from router.fix.blotter import Blotter, Order
from router.fix.instruments import root_of
from router.fix.reports import NEW, REPLACED, RESTATED, STATUSES, SUSPENDED, TRADE, Change, Reports
from router.fix.requests import Request, Requests
from router.fix.scopes import covers, kind_of
from router.fix.surroundings import Clock

_ENTERING: Final = ("order", "respond", "auction")
_DESCRIBING: Final = ("symbol", "legs", "side", "qty", "price", "type")


class Outcomes:
    def __init__(self, blotter: Blotter, requests: Requests, reports: Reports, clock: Clock) -> None:
        self._blotter = blotter
        self._requests = requests
        self._reports = reports
        self._clock = clock
        self._of_orders: dict[str, Callable[[Order, Event], Change]] = {
            "fill": self._fill,
            "replaced": self._replaced,
            "canceled": self._canceled,
            "routed": self._routed,
            "manual": self._manual,
            "released": self._released,
        }
        self._of_others: dict[str, Callable[[Event], None]] = {
            "accepted": self._accepted,
            "rejected": self._rejected,
            "open_order": self._listed,
            "cancel_all_end": self._mass_canceled,
            "auction_start": reports.auction,
            "auction_end": reports.auction,
            "gap": self._gap,
        }

    def apply(self, event: Event) -> None:
        kind = event["event"]
        if kind in self._of_others:
            self._of_others[kind](event)
        elif kind in self._of_orders:
            if kind == "canceled" and event["reason"] == "user":
                self._count_for_mass_cancel(event)
            ticket = None if kind in ("routed", "manual") else event.get("ticket")
            order = self._blotter.at_venue(root_of(event), event["id"], ticket)
            if order is not None:
                self._report(order, self._of_orders[kind](order, event))

    def finish(self, done: int) -> None:
        """All events of the commands up to `done` have been applied."""
        for request in self._requests.finish(done):
            if request.op == "orders":
                self._close_unlisted(request.seq)
            else:
                lost = "the venue's answer is lost, or the request waited too long to be sent: ask for status"
                self._fail(request, None, self._clock.wall_ns(), "internal_error", lost)

    def _report(self, order: Order, change: Change) -> None:
        self._blotter.save(order)
        self._reports.execution(order, change)

    def _awaited(self, order: Order) -> Request | None:
        return self._requests.pending[order.pending[0]] if order.pending else None

    # Arrivals.

    def _accepted(self, event: Event) -> None:
        order = self._claimed(event) or self._stranger(event)
        if order is not None:
            self._restate(order, event)
            self._report(order, Change(NEW, event["time"]))

    def _claimed(self, event: Event) -> Order | None:
        """The order that we sent, if this is it."""
        order = self._blotter.named(event["id"])
        if order is None or (order.state, order.id) != (b.SENT, event["id"]) or not _is_like(order, event):
            return None
        order.pending.pop(0)
        self._blotter.move(order, b.LIVE)
        return order

    def _stranger(self, event: Event) -> Order | None:
        """An order that did not come by FIX matters only to a drop copy."""
        if not self._reports.drop_copies():
            return None
        terms = {field: event[field] for field in _DESCRIBING if event.get(field) is not None}
        order = self._blotter.new(event["id"], None, terms, {})
        self._blotter.move(order, b.LIVE)
        return order

    def _restate(self, order: Order, event: Event) -> None:
        order.terms["qty"], order.leaves, order.filled = event["qty"], event["leaves"], event["qty"] - event["leaves"]
        if event["price"] is not None:
            order.terms["price"] = event["price"]
        order.seen = self._requests.last

    # What happens to an order at the venue.

    def _fill(self, order: Order, event: Event) -> Change:
        qty = event["qty"]
        order.filled, order.priced, order.leaves = order.filled + qty, order.priced + qty, event["leaves"]
        order.value = str(int(order.value) + qty * event_price(event["price"]))
        if order.leaves == 0:
            self._blotter.move(order, b.FILLED)
        return Change(TRADE, event["time"], text="simulated" if event.get("simulated") else None, fill=event)

    def _replaced(self, order: Order, event: Event) -> Change:
        request = self._awaited(order)
        self._restate(order, event)
        if request is None or request.op != "replace" or not _is_as_asked(request, event):
            return Change(REPLACED if order.session is None else RESTATED, event["time"])
        if "stop_price" in request.command:
            order.terms["stop_price"] = request.command["stop_price"]
        return Change(REPLACED, event["time"], self._rename(order, request))

    def _canceled(self, order: Order, event: Event) -> Change:
        request, reason = self._awaited(order), event["reason"]
        earlier = self._rename(order, request) if reason == "user" and request and _ends(request, order) else None
        self._blotter.move(order, b.EXPIRED if reason == "expired" else b.CANCELED)
        return Change(STATUSES[order.state], event["time"], earlier, reason)

    def _rename(self, order: Order, request: Request) -> str:
        """Returns the OrigClOrdID: the last name that took effect, whichever the request gave."""
        earlier, order.name, order.session = order.name, request.name, request.session
        order.pending.remove(request.seq)
        self._blotter.remember(request.name, order)
        return earlier

    def _routed(self, order: Order, event: Event) -> Change:
        self._blotter.move(order, b.ROUTED, event["ticket"])
        return Change(RESTATED, event["time"], text=f"routed {event['qty']} to {event['venue']} at {event['price']}")

    def _manual(self, order: Order, event: Event) -> Change:
        self._blotter.move(order, b.MANUAL, event["ticket"])
        return Change(SUSPENDED, event["time"], text=f"sent {event['qty']} to {event['to']} for manual handling")

    def _released(self, order: Order, event: Event) -> Change:
        self._blotter.move(order, b.LIVE)
        self._restate(order, event)
        return Change(RESTATED, event["time"], text="released from manual handling")

    # Rejections.

    def _rejected(self, event: Event) -> None:
        request = self._requests.pending.get(event["seq"])
        if request is not None:
            self._fail(request, event["id"], event["time"], event["reason"], event["message"])

    def _fail(self, request: Request, name: str | None, time_ns: int, reason: str, text: str) -> None:
        """Refuse whatever of a request has had no answer. `name` can single out the contra of a cross."""
        why = Change(STATUSES[b.REJECTED], time_ns, reason=reason, text=text)
        if request.op == "cancel_all":
            self._answer_mass_cancel(request, why)
        orders = [order for order in map(self._blotter.get, request.orders) if order and request.seq in order.pending]
        only_contra = request.op == "auction" and name == request.command["contra"]["id"]
        for order in [order for order in orders if order.id == name] if only_contra else orders:
            order.pending.remove(request.seq)
            if request.op in _ENTERING:
                self._blotter.move(order, b.REJECTED)
                self._report(order, why)
            else:
                self._blotter.remember(request.name, order)
                self._blotter.save(order)
                self._reports.cancel_reject(request.session or "", request.op, (request.name, order.name), order, why)

    # Mass cancels.

    def _count_for_mass_cancel(self, event: Event) -> None:
        for request in self._requests.mass_cancels.values():
            if not request.answered and covers(request.command, event):
                order = self._blotter.at_venue(root_of(event), event["id"], event.get("ticket"))
                awaited = order and self._awaited(order)
                if not (order and awaited and awaited.seq < request.seq and _ends(awaited, order)):
                    request.affected += 1
                    self._requests.save(request)
                return

    def _mass_canceled(self, event: Event) -> None:
        request = self._requests.mass_cancels.get(int(event["id"]))
        if request is not None:
            self._answer_mass_cancel(request, request.affected)

    def _answer_mass_cancel(self, request: Request, outcome: int | Change) -> None:
        if not request.answered:
            request.answered = True
            self._requests.save(request)
            self._reports.mass_cancel(request.session or "", request.name, kind_of(request.command), outcome)

    # Putting the blotter right by the venue's list of live orders.

    def reconcile(self) -> None:
        self._requests.add({"op": "orders"}, None, "", [])

    def _gap(self, event: Event) -> None:
        self._reports.news("Execution reports may be missing", f"{event['message']}. Open orders are restated.")
        self.reconcile()

    def _listed(self, event: Event) -> None:
        known = self._blotter.at_venue(root_of(event), event["id"], None)
        order = known or self._claimed(event) or self._stranger(event)
        if order is None:
            return
        before = known and (known.filled, known.leaves)
        self._restate(order, event)
        if before == (order.filled, order.leaves):
            self._blotter.save(order)
        else:
            self._report(order, Change(RESTATED, event["time"], text="as the venue lists it"))

    def _close_unlisted(self, seq: int) -> None:
        if any(later.op == "orders" for later in self._requests.pending.values()):
            return  # A gap may have taken part of this list too.
        for order in self._blotter.open_orders():
            if order.state == b.LIVE and order.seen < seq:
                self._blotter.move(order, b.CANCELED)
                text = "the venue no longer lists this order, and its last events are lost: it may have filled"
                self._report(order, Change(STATUSES[b.CANCELED], self._clock.wall_ns(), text=text))


def _is_like(order: Order, event: Event) -> bool:
    """The firm may have used the same id on another connection, and then ours is about to be rejected."""
    terms = order.terms
    if terms["type"] == "limit" and "price" in terms and Decimal(terms["price"]) != Decimal(event["price"] or 0):
        return False
    ours, theirs = ((root_of(one), one.get("symbol"), one["side"] == "buy", one["qty"]) for one in (terms, event))
    return ours == theirs


def _is_as_asked(replace: Request, event: Event) -> bool:
    asked = replace.command
    if "price" in asked and event["price"] is not None and Decimal(asked["price"]) != Decimal(event["price"]):
        return False
    return all(asked[field] == event[field] for field in ("qty", "leaves") if field in asked)


def _ends(request: Request, order: Order) -> bool:
    """A replace down to what has filled is a cancel (rule 2.7)."""
    asked = request.command
    if request.op == "replace":
        return bool(asked.get("leaves") == 0 or asked.get("qty", order.filled + 1) <= order.filled)
    return request.op == "cancel"
