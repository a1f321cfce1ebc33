"""What can stop an order at its next counterparty: drill-through (2.12, 10.9) and self-trade prevention (2.11)."""

from typing import Final

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.actions import cancel, send_off
from shards.engine.order import NONE, Order
from shards.engine.root import Root

MAX_MANUAL: Final = 100_000  # On one root.


def drill_floor(root: Root, order: Order, rank: i64) -> i64:
    """The worst rank that an order may go on to after a first fill at `rank`. NONE if there is no bound."""
    settings = root.settings if order.flags & r.COMPLEX else order.half.book.settings
    if not settings.drills:
        return NONE
    price = max(rank, -rank)
    ticks = settings.drill_ticks(price)
    tick = settings.net_tick if order.flags & r.COMPLEX else settings.tick(price)
    return i64(NONE) if ticks == 0 else rank - ticks * tick


def hand_over(root: Root, order: Order) -> None:
    """To manual handling."""
    has_room = len(root.manual) < MAX_MANUAL and root.trial is None  # A trial that comes to this is undone.
    if order.tif == r.OPENING:
        cancel(root, order, r.OPENING_BALANCE)
    elif order.flags & (r.NO_MANUAL | r.ISO | r.QUOTED) or order.tif == r.IOC or not has_room:
        cancel(root, order, r.PRICE_CHECK)
    else:
        ticket = root.new_ticket(order, r.BOOTH if order.flags & r.TO_BOOTH else r.PAR)
        root.manual[ticket.number] = ticket
        send_off(root, order, r.MANUAL, ticket.desk, 0, ticket.number)


def prevents_self_trade(root: Root, incoming: Order, resting: Order) -> bool:
    """Cancels one or both if it does."""
    if incoming.stp == 0 or resting.firm != incoming.firm:
        return False
    held = resting.held() != 0  # That cannot be canceled, so the incoming order is.
    if incoming.stp != r.CANCEL_NEWEST and not held:
        cancel(root, resting, r.SELF_TRADE)
    if incoming.stp != r.CANCEL_OLDEST or held:
        cancel(root, incoming, r.SELF_TRADE)
    return True
