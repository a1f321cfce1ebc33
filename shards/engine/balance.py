"""What becomes of the part of an incoming order that did not trade (2.4, 2.5, 7.4, 7.5)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import auctions
from shards.engine.actions import cancel, rest
from shards.engine.book import is_displayed
from shards.engine.order import Order
from shards.engine.protections import hand_over
from shards.engine.root import Root
from shards.engine.routing import route
from shards.engine.timers import REPEAT


def leave(root: Root, order: Order, drill: i64, exposed: bool) -> None:
    """Rest, route or cancel it. One that has been `exposed` is not exposed again."""
    if order.tif == r.FOK:
        cancel(root, order, r.FOK_UNFILLED)
    elif order.tif == r.IOC or order.flags & r.ISO or order.type == r.SILENT_MID_SEEKER:
        cancel(root, order, r.IOC_BALANCE)
    elif order.tif == r.OPENING:
        cancel(root, order, r.OPENING_BALANCE)
    elif order.half.opposite.away + order.rank >= 0 and _can_route(order):
        _meet_away_quote(root, order, drill, exposed)
    elif order.type == r.MARKET:
        cancel(root, order, r.NO_LIQUIDITY)
    else:
        rest(root, order)
        if order.flags & r.COMPLEX:
            await_repeat(root, order)


def _can_route(order: Order) -> bool:
    return is_displayed(order) or (order.type == r.MARKET and not order.flags & (r.AON | r.HIDDEN))


def _meet_away_quote(root: Root, order: Order, drill: i64, exposed: bool) -> None:
    away = order.half.opposite.away
    if order.flags & (r.NO_ROUTE | r.POST_ONLY):
        cancel(root, order, r.WOULD_LOCK_AWAY)
    elif away < drill:
        hand_over(root, order)
    elif order.half.book.settings.hal and not exposed:
        auctions.start(root, auctions.begin(root, r.HAL, order, away))
    else:
        route(root, order)


def await_repeat(root: Root, order: Order) -> None:
    """Of a complex order that rests."""
    if root.settings.coa_repeat_ns:
        root.timers.set(root.tape.time + root.settings.coa_repeat_ns, REPEAT, order)
