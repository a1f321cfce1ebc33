"""SAL: stopping a customer's order on our displayed size, and holding that size for it (7.6)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import auctions, leg_orders
from shards.engine.actions import set_held
from shards.engine.allocation import by_price, customers_first, give, response_bids
from shards.engine.auction import Auction
from shards.engine.order import Order
from shards.engine.root import Root


def start_sal(root: Root, order: Order) -> bool:
    """False if the book cannot stop the order (10.6)."""
    if order.capacity != r.CUSTOMER or order.is_immediate() or order.flags & r.POST_ONLY:
        return False
    contra = order.half.opposite
    best = contra.lit.best
    if best.rank != contra.national() or best.rank + order.rank < 0 or best.size < order.leaves:
        return False
    if auctions.is_running(contra.book):
        return False
    holds = _holds(order)
    if order.stp != 0 and any(resting.firm == order.firm for resting, _ in holds):
        return False
    auction = auctions.begin(root, r.SAL, order, best.rank)
    for resting, qty in holds:
        auctions.take_part(root, auction, resting)
        auction.standing.append(resting)
        set_held(root, resting, qty)
    auctions.start(root, auction)
    leg_orders.touch(root, contra.book)
    return True


def _holds(order: Order) -> list[tuple[Order, int]]:
    holds: list[tuple[Order, int]] = []
    needed: i64 = order.leaves
    resting = order.half.opposite.lit.best.first
    while resting is not None and needed:
        qty = min(needed, resting.leaves - resting.reserve)
        holds.append((resting, qty))
        needed -= qty
        resting = resting.behind
    return holds


def allocate_stopped(root: Root, auction: Auction) -> None:
    for level in by_price(response_bids(auction)):
        if level[0].rank > auction.start:
            give(root, auction, customers_first(level))
    for resting in auction.standing:
        qty = min(resting.held(), auction.order.leaves)
        set_held(root, resting, 0)
        auctions.leave_play(resting)
        if qty:
            auctions.execute(root, auction, resting, r.PRIOR_BOOK, qty, auction.start)
