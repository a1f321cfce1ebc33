"""The operator's commands on orders that are at a desk or at another venue (11.2, 11.3)."""

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import format_price
from shards.engine import leg_orders
from shards.engine.admission import is_free, is_open_to
from shards.engine.arrival import arrive
from shards.engine.order import Order
from shards.engine.reading import read_order
from shards.engine.root import Root
from shards.engine.routing import close_ticket, fill_away
from shards.engine.tickets import Ticket
from shards.engine.timers import EXPIRY


def order_of(root: Root, ticket: Ticket) -> Order:
    """A copy that is in no book. Settle afterwards, which drops a strategy that was opened only for this."""
    order = read_order(root, ticket.saved, 0)
    order.filled += order.leaves - ticket.leaves
    order.leaves = ticket.leaves
    leg_orders.touch(root, order.half.book)
    return order


def show_pending(root: Root) -> None:
    tickets = [*root.manual.values(), *root.routed.values()]
    for ticket in sorted(tickets, key=lambda ticket: ticket.number):
        root.tape.describe(r.PENDING_ORDER, order_of(root, ticket), root.tape.session)
        ticket.write(root.tape.out)


def handle_ticket(root: Root, data: bytes, at: i64) -> None:
    op, number = data[at], read_i64_le(data, at + r.AT_PRICE2)
    manual, routed = root.manual.get(number), root.routed.get(number)
    ticket = manual if op == r.RELEASE else routed if op == r.FILL_PENDING else manual or routed
    if ticket is None:
        where = "at a desk" if op == r.RELEASE else "at another venue" if op == r.FILL_PENDING else "pending"
        root.tape.reject(data, at, r.UNKNOWN_ORDER, f"ticket {number} names no order of this root that is {where}")
    elif op == r.RELEASE:
        _release(root, ticket, data, at)
    elif op == r.FILL_PENDING:
        _report_fill(root, ticket, data, at)
    else:
        close_ticket(root, ticket, order_of(root, ticket), r.UNFILLED if manual is None else r.OPERATOR)


def _release(root: Root, ticket: Ticket, data: bytes, at: i64) -> None:
    order = order_of(root, ticket)
    if ticket.expired or (order.tif == r.GTT and order.rare().expire_at <= root.tape.time):
        close_ticket(root, ticket, order, r.EXPIRED)
    elif is_free(root, order, data, at) and is_open_to(root, order, data, at):
        del root.manual[ticket.number]
        root.tape.describe(r.RELEASED, order, ticket.number)
        if order.tif == r.GTT:
            root.timers.set(order.rare().expire_at, EXPIRY, order)
        arrive(root, order)
        leg_orders.touch(root, order.half.book)


def _report_fill(root: Root, ticket: Ticket, data: bytes, at: i64) -> None:
    order = order_of(root, ticket)
    qty, price = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF, read_i64_le(data, at + r.AT_PRICE)
    if qty > ticket.leaves:
        root.tape.reject(data, at, r.BAD_QTY, f"qty must be at most the {ticket.leaves:,} that are open")
    elif price * order.sign() > order.rank:
        root.tape.reject(data, at, r.BAD_PRICE, f"price is beyond the order's limit of {format_price(order.price())}")
    else:
        fill_away(root, ticket, order, qty, price)
        if ticket.leaves == 0:
            close_ticket(root, ticket, order, r.UNFILLED)
