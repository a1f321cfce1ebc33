"""An order's arrival: whether it trades, and what becomes of the rest (2.2 to 2.6, 3.3 to 3.6)."""

from librt.strings import write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from shards.engine.actions import cancel, rest, retire, trade
from shards.engine.book import is_displayed
from shards.engine.order import NONE, Order
from shards.engine.priority import Reach
from shards.engine.root import Root
from shards.engine.trial import Trial


def arrive(root: Root, order: Order) -> None:
    """Handle an order that is new, or that a replace has made new."""
    root.turns += 1
    order.turn = root.turns
    contra = order.half.opposite
    if order.type == r.LIMIT and order.flags == 0 and order.tif != r.FOK and contra.undisplayed == 0:
        _match_displayed(root, order)
    else:
        _match_on_terms(root, order)
    if order.leaves:
        _leave(root, order)


def _match_displayed(root: Root, order: Order) -> None:
    """`match`, for the common case in which only price and time count."""
    contra = order.half.opposite
    floor = max(-order.rank, contra.away)
    while contra.lit.best.rank >= floor and order.leaves:
        resting = contra.lit.best.first
        assert resting is not None
        trade(root, resting, order, resting.rank * contra.sign)


def _match_on_terms(root: Root, order: Order) -> None:
    book = order.half.book
    if not book.watched:
        book.bids.national_seen = book.bids.national()
        book.asks.national_seen = book.asks.national()
    if order.type == r.MARKET_TO_LIMIT:  # It would be a limit order by now if there were an offer.
        cancel(root, order, r.NO_LIQUIDITY)
    elif order.type == r.SILENT_MID_SEEKER and not (root.feed_live and book.has_valid_nbbo()):
        cancel(root, order, r.NO_NBBO)
    elif order.type == r.SILENT_POST_MID:
        pass
    elif order.flags & r.POST_ONLY:
        if _would_trade(root, order):
            cancel(root, order, r.WOULD_TAKE)
    elif order.flags & r.AON or order.tif == r.FOK:
        _match_whole(root, order)
    else:
        match(root, order)


def _would_trade(root: Root, order: Order) -> bool:
    whole = order.flags & r.AON != 0 or order.tif == r.FOK
    filled = order.filled
    trial = root.trial = Trial(root, not whole)
    match(root, order)
    root.trial = None
    traded = order.filled - filled
    trial.undo(root)
    return traded == order.leaves if whole else traded > 0


def _match_whole(root: Root, order: Order) -> None:
    total = order.filled + order.leaves
    trial = root.trial = Trial(root, False)
    match(root, order)
    root.trial = None
    if order.filled < total:
        trial.undo(root)


def match(root: Root, order: Order) -> None:
    """Trade an order with everything that it can reach."""
    half = order.half
    reach = Reach(half, i64(order.type), order.rank, order.flags & r.ISO != 0, root.feed_live)
    while order.leaves:
        resting = reach.first(order.leaves, order.turn)
        if resting is None:
            return
        if reach.rank > resting.rank:  # Only a peg can be priced beyond its order's limit (3.4).
            cancel(root, resting, r.CONTINGENCY)
        elif reach.peg != NONE and -reach.peg > order.rank:
            cancel(root, order, r.CONTINGENCY)
        else:
            trade(root, resting, order, (reach.rank if reach.peg == NONE else reach.peg) * -half.sign)
            if root.trial is not None and root.trial.first_fill_only:
                return


def _leave(root: Root, order: Order) -> None:
    """Rest, route or cancel what did not trade."""
    away = order.half.opposite.away
    if order.tif == r.FOK:
        cancel(root, order, r.FOK_UNFILLED)
    elif order.tif == r.IOC or order.flags & r.ISO or order.type == r.SILENT_MID_SEEKER:
        cancel(root, order, r.IOC_BALANCE)
    elif away + order.rank >= 0 and _can_route(order):
        if order.flags & (r.NO_ROUTE | r.POST_ONLY):
            cancel(root, order, r.WOULD_LOCK_AWAY)
        else:
            _route(root, order)
    elif order.type == r.MARKET:
        cancel(root, order, r.NO_LIQUIDITY)
    else:
        rest(root, order)


def _can_route(order: Order) -> bool:
    return is_displayed(order) or (order.type == r.MARKET and not order.flags & r.AON)


def _route(root: Root, order: Order) -> None:
    contra = order.half.opposite
    qty = order.leaves
    retire(root, order)
    root.tape.report(r.ROUTED, order, 0, qty, contra.away * contra.sign, 0)
    out = root.tape.out
    write_i64_le(out, r.TEXT)
    write_i64_le(out, contra.away_venue0)
    write_i64_le(out, contra.away_venue1)
    out.write(bytes(r.TEXT_SIZE - r.VENUE_SIZE))
