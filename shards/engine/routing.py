"""Sending an order to another venue (2.4, 11.3), or to a simulation of it."""

from typing import Final

from librt.strings import write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from shards.engine.actions import send_off
from shards.engine.order import Order
from shards.engine.root import Root
from shards.engine.tickets import Ticket

MAX_ROUTED: Final = 100_000  # On one root. With no broker nothing ever closes a ticket, so the oldest is forgotten.


def route(root: Root, order: Order) -> None:
    contra = order.half.opposite
    price = contra.away * contra.sign
    ticket = root.new_ticket(order, r.AWAY_VENUE)
    ticket.venue0, ticket.venue1 = contra.away_venue0, contra.away_venue1
    send_off(root, order, r.ROUTED, 0, price, ticket.number)
    out = root.tape.out
    write_i64_le(out, r.TEXT)
    write_i64_le(out, contra.away_venue0)
    write_i64_le(out, contra.away_venue1)
    out.write(bytes(r.TEXT_SIZE - r.VENUE_SIZE))
    if contra.book.settings.simulate_away:
        ticket.simulated = True
        fill_away(root, ticket, order, min(ticket.leaves, contra.away_size), price)
        close_ticket(root, ticket, order, r.UNFILLED)
        return
    root.routed[ticket.number] = ticket
    if len(root.routed) > MAX_ROUTED:
        root.routed.popitem(last=False)


def fill_away(root: Root, ticket: Ticket, order: Order, qty: i64, price: i64) -> None:
    if qty:
        root.matches += 1
        ticket.leaves -= qty
        order.leaves = ticket.leaves
        root.tape.report(r.FILL, order, r.ROUTED_AWAY, qty, price, root.matches)
        ticket.write(root.tape.out)
        order.leaves = 0


def close_ticket(root: Root, ticket: Ticket, order: Order, reason: i64) -> None:
    """Cancel what is left of it, if anything is."""
    root.routed.pop(ticket.number, None)
    root.manual.pop(ticket.number, None)
    if ticket.leaves:
        order.leaves = 0
        root.tape.report(r.CANCELED, order, reason, ticket.leaves, order.price(), 0)
        ticket.write(root.tape.out)
