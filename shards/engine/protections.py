"""What can stop an order at its next counterparty: drill-through (2.12, 10.9) and self-trade prevention (2.11)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.actions import cancel, send_off
from shards.engine.order import NONE, Order
from shards.engine.root import Root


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
    if order.flags & (r.NO_MANUAL | r.ISO) or order.tif == r.IOC:
        cancel(root, order, r.PRICE_CHECK)
    else:
        send_off(root, order, r.MANUAL, 1 if order.flags & r.TO_BOOTH else 0, 0)


def prevents_self_trade(root: Root, incoming: Order, resting: Order) -> bool:
    """Cancels one or both if it does."""
    if incoming.stp == 0 or resting.firm != incoming.firm:
        return False
    if incoming.stp != r.CANCEL_NEWEST:
        cancel(root, resting, r.SELF_TRADE)
    if incoming.stp != r.CANCEL_OLDEST:
        cancel(root, incoming, r.SELF_TRADE)
    return True
