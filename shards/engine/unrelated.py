"""What an incoming order does to the auctions that it finds running (6.7, 7.5)."""

from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import CENT
from shards.engine.auction import Auction
from shards.engine.auctions import best_rank, execute
from shards.engine.order import ANY, NONE, Order
from shards.engine.protections import drill_floor, hand_over, prevents_self_trade
from shards.engine.root import Root


def ends_early(auction: Auction, order: Order) -> bool:
    """A marketable order on the auctioned order's own side does."""
    if auction.order.half is not order.half or auction.order.leaves == 0:
        return False
    start = i64(NONE) if auction.start == -ANY else auction.start
    best = max(best_rank(order.half.opposite), max(start, auction.best_response()))
    return order.rank == ANY or order.rank + best >= 0


def meet_auctions(root: Root, order: Order, drill: i64) -> i64:
    """Trade with a PIP order, and then with exposed ones. Takes and returns the bound of drill-through."""
    pip = order.half.book.auction
    if pip is not None and pip.mechanism == r.PIP and pip.order.half is not order.half and pip.order.leaves:
        rank = _immediate_rank(pip, order)
        if rank != NONE and -rank >= drill:
            drill = _trade(root, pip, order, r.IMMEDIATE, rank, drill)
    return meet_exposures(root, order, r.IMMEDIATE, drill)


def _immediate_rank(pip: Auction, order: Order) -> i64:
    own, contra = order.half, order.half.opposite
    if order.rank + contra.national() < 0:
        return NONE
    rank = -contra.national() - (CENT if contra.displayed() == contra.national() else 0)
    return rank if rank >= max(pip.start, pip.best_response()) and rank > own.displayed() else NONE


def meet_exposures(root: Root, order: Order, role: i64, drill: i64) -> i64:
    """Oldest first (10.12)."""
    for exposure in order.half.book.auctions:
        if order.leaves == 0:
            break
        rank = _exposure_rank(exposure, order) if _is_exposed_to(exposure, order) else NONE
        if rank == NONE:
            continue
        if -rank < drill:
            hand_over(root, order)
        elif not prevents_self_trade(root, order, exposure.order):
            drill = _trade(root, exposure, order, role, rank, drill)
    return drill


def _is_exposed_to(auction: Auction, order: Order) -> bool:
    return auction.mechanism == r.HAL and auction.order.half is not order.half and auction.order.leaves != 0


def _exposure_rank(exposure: Auction, order: Order) -> i64:
    """The order's own price, held within the NBBO. NONE if that is beyond the limit of either."""
    lowest, highest = order.half.national(), -order.half.opposite.national()
    if order.rank < exposure.start or lowest > highest:
        return NONE
    rank = max(lowest, min(highest, exposure.start if order.rank == ANY else order.rank))
    return rank if -exposure.order.rank <= rank <= order.rank else NONE


def _trade(root: Root, auction: Auction, order: Order, role: i64, rank: i64, drill: i64) -> i64:
    execute(root, auction, order, role, min(order.leaves, auction.order.leaves), rank)
    return drill_floor(root, order, -rank) if drill == NONE and role == r.IMMEDIATE else drill
