"""An order's arrival: whether it trades, and what becomes of the rest (2.2 to 2.6, 3.3 to 3.6)."""

from librt.strings import write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.terms import is_stop
from shards.engine import leg_orders
from shards.engine.actions import cancel, rest, send_off, trade
from shards.engine.book import is_displayed
from shards.engine.complex_matching import match_complex
from shards.engine.order import NONE, Order
from shards.engine.pegs import peg_rank
from shards.engine.priority import Reach
from shards.engine.protections import drill_floor, hand_over, prevents_self_trade
from shards.engine.root import Root
from shards.engine.stops import wake_stops
from shards.engine.trial import Trial


def arrive(root: Root, order: Order) -> None:
    """Handle an order that is new, or that a replace or a stop price has made new."""
    root.turns += 1
    order.turn = root.turns
    book = order.half.book
    plain = order.type == r.LIMIT and order.flags == 0 and order.stp == 0 and order.tif != r.FOK
    if plain and ((not book.watched and not book.settings.drills) or _reaches_nothing(order)):
        _match_displayed(root, order)
        if order.leaves:
            _leave(root, order, NONE)
        return
    if not book.watched:
        book.see_nbbo(root.feed_live)
    if is_stop(i64(order.type)):
        rest(root, order)
        return
    floor = _match_on_terms(root, order)
    if order.leaves:
        _leave(root, order, floor)


def _reaches_nothing(order: Order) -> bool:
    contra = order.half.opposite
    return contra.undisplayed == 0 and order.rank + max(contra.lit.best.rank, contra.leg_rank) < 0


def _match_displayed(root: Root, order: Order) -> None:
    """`match`, for the common case in which only price and time count."""
    contra = order.half.opposite
    floor = max(-order.rank, contra.away)
    while contra.lit.best.rank >= floor and order.leaves:
        resting = contra.lit.best.first
        assert resting is not None
        trade(root, resting, order, resting.rank * contra.sign)


def _match_on_terms(root: Root, order: Order) -> i64:
    """Returns what `match` does."""
    if order.is_peg():
        order.rare().peg = order.rare().timed_peg = peg_rank(root, order)
    if order.type == r.MARKET_TO_LIMIT:  # It would be a limit order by now if there were an offer.
        cancel(root, order, r.NO_LIQUIDITY)
    elif order.type == r.SILENT_MID_SEEKER and not (root.feed_live and order.half.book.has_valid_nbbo()):
        cancel(root, order, r.NO_NBBO)
    elif order.type == r.SILENT_POST_MID:
        pass
    elif not order.flags & r.POST_ONLY:
        return match_as_sized(root, order, False)
    elif _would_trade(root, order):
        cancel(root, order, r.WOULD_TAKE)
    return NONE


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
    match(root, order, legs_only)
    root.trial = None
    traded = order.filled - filled
    trial.undo(root)
    return traded


def match_as_sized(root: Root, order: Order, legs_only: bool) -> i64:
    """`match`, but a fill-or-kill or all-or-none order trades whole or not at all."""
    if not order.flags & r.AON and order.tif != r.FOK:
        return match(root, order, legs_only)
    total = order.filled + order.leaves
    trial = root.trial = Trial(root, False)
    match(root, order, legs_only)
    root.trial = None
    if order.filled < total:
        trial.undo(root)
    return NONE


def would_fill_whole(root: Root, order: Order, legs_only: bool) -> bool:
    return _trial_fills(root, order, legs_only, False) == order.leaves


def match(root: Root, order: Order, legs_only: bool = False) -> i64:
    """Trade an order with everything that it can reach or, if it is complex and `legs_only`, in the leg books.

    Returns the worst rank to which drill-through lets it go on, or NONE. The tests come in the order of 10.9.
    """
    if order.flags & r.COMPLEX:
        match_complex(root, order, legs_only)
        return NONE
    half = order.half
    reach = reach_of(root, order)
    filled = order.filled
    drill: i64 = NONE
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
            drill = drill_floor(root, order, rank) if order.filled == filled else drill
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


def _leave(root: Root, order: Order, drill: i64) -> None:
    """Rest, route or cancel what did not trade."""
    away = order.half.opposite.away
    if order.tif == r.FOK:
        cancel(root, order, r.FOK_UNFILLED)
    elif order.tif == r.IOC or order.flags & r.ISO or order.type == r.SILENT_MID_SEEKER:
        cancel(root, order, r.IOC_BALANCE)
    elif away + order.rank >= 0 and _can_route(order):
        if order.flags & (r.NO_ROUTE | r.POST_ONLY):
            cancel(root, order, r.WOULD_LOCK_AWAY)
        elif away < drill:
            hand_over(root, order)
        else:
            _route(root, order)
    elif order.type == r.MARKET:
        cancel(root, order, r.NO_LIQUIDITY)
    else:
        rest(root, order)


def _can_route(order: Order) -> bool:
    return is_displayed(order) or (order.type == r.MARKET and not order.flags & (r.AON | r.HIDDEN))


def _route(root: Root, order: Order) -> None:
    contra = order.half.opposite
    send_off(root, order, r.ROUTED, 0, contra.away * contra.sign)
    out = root.tape.out
    write_i64_le(out, r.TEXT)
    write_i64_le(out, contra.away_venue0)
    write_i64_le(out, contra.away_venue1)
    out.write(bytes(r.TEXT_SIZE - r.VENUE_SIZE))
