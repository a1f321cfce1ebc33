"""How each auction but HAL ends, when its time is up or something ends it early."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import leg_orders
from shards.engine.actions import cancel
from shards.engine.allocation import (
    allocate_improvement,
    by_price,
    competitors,
    customers_first,
    give,
    give_initiator,
    size_of,
)
from shards.engine.auction import Auction
from shards.engine.auctions import finish, has_customer, has_leg_prices, leave_play
from shards.engine.balance import leave
from shards.engine.matching import match_as_sized
from shards.engine.order import ANY, NONE
from shards.engine.root import Root
from shards.engine.sal import allocate_stopped


def conclude(root: Root, auction: Auction, cause: i64, firm: i64 = 0) -> None:
    order = auction.order
    if auction.mechanism == r.SAL:
        allocate_stopped(root, auction)
    elif auction.mechanism == r.COA:
        leave_play(order)
        order.turn = root.next_turn()
        match_as_sized(root, order, False, NONE)
    elif not has_leg_prices(order.half.opposite, auction.start):  # 10.5
        _cancel_pair(root, auction)
    elif auction.mechanism == r.SAM:
        _allocate_solicited(root, auction)
    else:
        allocate_improvement(root, auction)
    finish(root, auction, cause, firm)
    if order.leaves:
        leave(root, order, NONE, False)
    leg_orders.refresh(root)


def _allocate_solicited(root: Root, auction: Auction) -> None:
    """7.2"""
    order, book_side = auction.order, auction.order.half.opposite
    bids = [bid for level in by_price(competitors(auction)) for bid in customers_first(level)]
    better = [bid for bid in bids if bid.rank > auction.start]
    customer_rests = has_customer(book_side, auction.start, ANY)
    if size_of(bids if customer_rests else better) >= order.leaves:
        give(root, auction, bids)
    elif customer_rests or book_side.lit.best.rank > auction.start:
        _cancel_pair(root, auction)
    else:
        give_initiator(root, auction, order.leaves, auction.start)


def _cancel_pair(root: Root, auction: Auction) -> None:
    for order in [auction.order, auction.contra]:
        if order is not None:
            cancel(root, order, r.PRICE_CHECK)
