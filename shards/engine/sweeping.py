"""Canceling orders that no command names: by mass cancel, protection or expiry (11.1, 11.5, 11.6)."""

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from shards.engine import leg_orders
from shards.engine.actions import cancel
from shards.engine.endings import conclude
from shards.engine.order import Order, oldest_first
from shards.engine.pending import order_of
from shards.engine.root import Root
from shards.engine.routing import close_ticket


def withdraw(root: Root, orders: list[Order], reason: i64) -> None:
    """A SAL that holds one of them is ended first. A guaranteed order and its contra go on to their auction's end."""
    for order in oldest_first(orders):
        auction = order.rare().auction if order.flags & r.IN_PLAY else None
        if auction is not None and order.held():
            conclude(root, auction, r.INTERRUPTED)
        elif auction is not None and auction.binds(order):
            continue
        if order.leaves:
            cancel(root, order, reason)
            leg_orders.touch(root, order.half.book)


def cancel_all(root: Root, data: bytes, at: i64) -> None:
    firm, reason = root.tape.firm, i64(data[at + r.AT_TYPE] or r.USER)
    withdraw(
        root, [order for order in root.orders.orders() if order.firm == firm and _is_meant(order, data, at)], reason
    )
    for ticket in [ticket for ticket in root.manual.values() if ticket.firm == firm]:
        order = order_of(root, ticket)
        if _is_meant(order, data, at):
            close_ticket(root, ticket, order, reason)


def _is_meant(order: Order, data: bytes, at: i64) -> bool:
    side, session = data[at + r.AT_SIDE], read_i64_le(data, at + r.AT_PRICE)
    if (side and (side == 1) != (order.side == r.BUY)) or (session and order.session() != session):
        return False
    if read_i64_le(data, at + r.AT_QTY) == r.WHOLE_ROOT:
        return True
    strategy = order.half.book.strategy
    series = read_i64_le(data, at + r.AT_SERIES)
    return order.half.book.series == series if strategy is None else series in strategy.key[::2]


def guard_quotes(root: Root) -> None:
    """Count the fills of quotes since this was last called, and pull those of any firm that has had enough."""
    fills, root.quote_fills = root.quote_fills, []
    tripped: dict[int, None] = {}
    for firm, qty in fills:
        guard = root.quote_guards.get(firm)
        if guard is not None and firm not in tripped and guard.count(root.tape.time, qty):
            tripped[firm] = None
    if tripped:
        quotes = [order for order in root.orders.orders() if order.flags & r.QUOTED and order.firm in tripped]
        withdraw(root, quotes, r.PROTECTION)
