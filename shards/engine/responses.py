"""Answering an auction, and changing an order that is in one (6.1, 6.2, 7.5, 7.6)."""

from typing import Final

from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import CENT, format_price
from shards.engine import auctions
from shards.engine.actions import cancel
from shards.engine.admission import is_free, is_multiple, is_within_limits, reject_phase, suits_strategy
from shards.engine.auction import Auction
from shards.engine.order import NONE, Order
from shards.engine.reading import order_from
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.unrelated import meet_exposures

MAX_RESPONSES: Final = 10_000  # Live at once, in one auction.


def respond(root: Root, data: bytes, at: i64) -> None:
    order = order_from(root, data, at)
    if _is_acceptable(root, order, data, at):
        _enter(root, order, data, at)
    settle(root, order.half.book)


def _is_acceptable(root: Root, order: Order, data: bytes, at: i64) -> bool:
    return (
        is_multiple(root, order, order.price(), CENT, data, at, "price")
        and is_free(root, order, data, at)
        and (order.half.book.phase != r.CLOSED or reject_phase(root, order, data, at))
        and suits_strategy(root, order, order.rank, data, at)
        and is_within_limits(root, order, order.leaves, order.rank, data, at)
    )


def _enter(root: Root, order: Order, data: bytes, at: i64) -> None:
    """An order that is exposed ends any other auction on its side, so a response answers one kind or the other."""
    facing = [auction for auction in order.half.book.auctions if auction.order.half is not order.half]
    if not facing:
        root.tape.reject(data, at, r.NO_AUCTION, "no order on the other side is being auctioned in this instrument")
        return
    easiest = min(facing, key=lambda auction: auction.start)
    fault = _range_fault(easiest, order, order.rank)
    if fault is not None:
        root.tape.reject(data, at, r.BAD_PRICE, fault)
        return
    if not _takes_more(easiest):
        root.tape.reject(data, at, r.OVER_LIMIT, f"an auction takes at most {MAX_RESPONSES:,} responses")
        return
    root.tape.describe(r.ACCEPTED, order, r.AS_RESPONSE)
    order.turn = root.next_turn()
    if easiest.mechanism != r.HAL:
        auctions.take_part(root, easiest, order)
        easiest.responses.append(order)
        return
    meet_exposures(root, order, r.RESPONSE, NONE)
    if order.leaves:
        cancel(root, order, r.AUCTION_OVER)


def _takes_more(auction: Auction) -> bool:
    if len(auction.responses) >= MAX_RESPONSES:
        for response in auction.responses:
            if response.leaves == 0:
                auctions.leave_play(response)
        auction.responses = auction.live_responses()
    return len(auction.responses) < MAX_RESPONSES


def _range_fault(auction: Auction, order: Order, rank: i64) -> str | None:
    if rank < auction.start:
        return _worse_than(order, auction.start, "start")
    if auction.mechanism != r.HAL and auctions.is_through_market(order.half, rank):
        far = format_price(-auctions.best_rank(order.half.opposite) * order.sign())
        return f"price must not be beyond the far side of the market, {far}"
    return None


def _worse_than(order: Order, rank: i64, which: str) -> str:
    bound = "least" if order.sign() > 0 else "most"
    return f"price must be at {bound} the {which} price, {format_price(rank * order.sign())}"


def is_response(order: Order) -> bool:
    auction = order.rare().auction if order.flags & r.IN_PLAY else None
    return auction is not None and order is not auction.order and order is not auction.contra and not order.held()


def is_improvement(root: Root, order: Order, rank: i64, data: bytes, at: i64) -> bool:
    auction = order.rare().auction
    assert auction is not None
    if not (
        is_multiple(root, order, rank * order.sign(), CENT, data, at, "price")
        and suits_strategy(root, order, rank, data, at)
    ):
        return False
    fault = _range_fault(auction, order, rank) if rank > order.rank else None
    fault = _worse_than(order, order.rank, "response's present") if rank < order.rank else fault
    return fault is None or root.tape.reject(data, at, r.BAD_PRICE, fault)


def improve(root: Root, order: Order, rank: i64, leaves: i64) -> None:
    order.rank, order.leaves, order.turn = rank, leaves, root.next_turn()
    root.tape.describe(r.REPLACED, order, 0)


def is_locked_in(root: Root, order: Order, kept: i64, data: bytes, at: i64) -> bool:
    """Of an order in play that a command would leave in its place with `kept` open. If so the command is rejected."""
    auction = order.rare().auction
    assert auction is not None
    if order.held():
        locked, what = kept < order.held(), f"{order.held():,} of this order are held for a SAL"
    else:
        locked = auction.binds(order)
        what = f"this order is guaranteed, or is the guarantee, in a {r.MECHANISMS[auction.mechanism].upper()}"
    if locked:
        root.tape.reject(data, at, r.IN_AUCTION, f"{what}: wait for its end")
    return locked
