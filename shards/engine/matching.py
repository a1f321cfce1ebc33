"""Whom an incoming order trades with, and on what terms (2.2 to 2.6, 3.3 to 3.6)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import leg_orders
from shards.engine.actions import cancel, trade
from shards.engine.complex_matching import match_complex
from shards.engine.order import NONE, Order
from shards.engine.pegs import take_peg
from shards.engine.priority import Reach
from shards.engine.protections import drill_floor, hand_over, prevents_self_trade
from shards.engine.root import Root
from shards.engine.stops import wake_stops
from shards.engine.trial import Trial
from shards.engine.unrelated import meet_auctions


def match_on_terms(root: Root, order: Order, drill: i64) -> i64:
    """Takes and returns what `match` does."""
    if order.is_peg():
        take_peg(root, order)
    if order.type == r.SILENT_MID_SEEKER and not (root.feed_live and order.half.book.has_valid_nbbo()):
        cancel(root, order, r.NO_NBBO)
    elif order.type == r.SILENT_POST_MID:
        pass
    elif not order.flags & r.POST_ONLY:
        return match_as_sized(root, order, False, drill)
    elif _would_trade(root, order):
        cancel(root, order, r.WOULD_TAKE)
    return drill


def _would_trade(root: Root, order: Order) -> bool:
    """Its own firm's orders count, or a post-only order could come to rest locking them."""
    whole = order.flags & r.AON != 0 or order.tif == r.FOK
    stp, order.stp = order.stp, 0
    traded = _trial_fills(root, order, False, not whole)
    order.stp = stp
    return traded == order.leaves if whole else traded > 0


def _trial_fills(root: Root, order: Order, legs_only: bool, first_fill_only: bool) -> i64:
    filled = order.filled
    trial = root.trial = Trial(root, first_fill_only)
    match(root, order, legs_only, NONE)
    root.trial = None
    traded = order.filled - filled
    trial.undo(root)
    return traded


def match_as_sized(root: Root, order: Order, legs_only: bool, drill: i64) -> i64:
    """`match`, but a fill-or-kill or all-or-none order trades whole or not at all."""
    if not order.flags & r.AON and order.tif != r.FOK:
        return match(root, order, legs_only, drill)
    total = order.filled + order.leaves
    trial = root.trial = Trial(root, False)
    match(root, order, legs_only, drill)
    root.trial = None
    if order.filled < total:
        trial.undo(root)
    return NONE


def would_fill_whole(root: Root, order: Order, legs_only: bool) -> bool:
    return _trial_fills(root, order, legs_only, False) == order.leaves


def match(root: Root, order: Order, legs_only: bool, drill: i64) -> i64:
    """Trade an order with everything that it can reach or, if it is complex and `legs_only`, in the leg books.

    `drill` is the worst rank to which drill-through lets it go, or NONE to have its first fill set that.
    It is returned as it then stands. The tests come in the order of 10.9.
    """
    if order.flags & r.COMPLEX:
        match_complex(root, order, legs_only)
        return NONE
    half = order.half
    reach = reach_of(root, order)
    filled = order.filled
    if half.book.held_up and order.queue is None:
        drill = meet_auctions(root, order, drill)
    while order.leaves and not (order.filled > filled and root.trial is not None and root.trial.first_fill_only):
        resting = reach.first(order.leaves, order.turn)
        if resting is None:
            break
        rank = reach.rank if reach.peg == NONE else reach.peg
        if rank < drill:
            hand_over(root, order)
        elif resting.type >= r.SILENT and reach.rank > resting.rank:  # 3.4
            cancel(root, resting, r.CONTINGENCY)
        elif reach.peg != NONE and -reach.peg > order.rank:
            cancel(root, order, r.CONTINGENCY)
        elif not prevents_self_trade(root, order, resting):
            drill = drill_floor(root, order, rank) if order.filled == filled and drill == NONE else drill
            if resting.flags & r.COMPLEX:
                leg_orders.trade_through(root, order, half.opposite.leg_orders[-1])
            else:
                trade(root, resting, order, rank * -half.sign)
            wake_stops(root, half.book, rank * -half.sign)
        if resting.flags & r.COMPLEX:
            leg_orders.touch(root, resting.half.book)
        leg_orders.follow(root, half.book)  # 5.11
    return drill


def reach_of(root: Root, order: Order) -> Reach:
    limit = order.rare().peg if order.is_peg() else order.rank
    return Reach(order.half, i64(order.type), limit, order.flags & r.ISO != 0, root.feed_live)
