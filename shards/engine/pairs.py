"""The `auction` command: an agency order and its contra (5.15, 6.1, 6.6, 6.8, 7.1 to 7.3, 10.5)."""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import CENT, format_price
from shards.engine import auctions, leg_orders
from shards.engine.admission import (
    is_acceptable,
    is_free,
    is_multiple,
    is_on_tick,
    is_open_to,
    is_within_limits,
    reject_phase,
    suits_strategy,
)
from shards.engine.allocation import book_bids, give, give_initiator
from shards.engine.auction import Auction
from shards.engine.complex_matching import wing_of
from shards.engine.entry import accept
from shards.engine.order import ANY, NONE, Order, oldest_first
from shards.engine.reading import contra_from, order_from
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.strategy_checks import price_fault

_LEAST_CONTRACTS: Final = {r.SAM: 500, r.QCC: 1000}
_SMALL_AIM: Final = 50


def enter_pair(root: Root, data: bytes, at: i64) -> None:
    """Every rejection of this command is of both orders, unless it says otherwise."""
    part = r.extension(data, at, r.CONTRA)
    mechanism: i64 = data[part + r.AT_SIDE]
    order = order_from(root, data, at)
    contra = contra_from(root, order, data, part)
    match_to = read_i64_le(data, part + r.AT_PRICE2)
    if _is_well_formed(root, mechanism, order, contra, match_to, data, at):
        fault = price_fault(contra, contra.rank, root.settings)
        if fault is not None and data[part + r.AT_TYPE] and mechanism <= r.SAM:
            _go_unpaired(root, order, fault, data, at)
        elif fault is not None:
            root.tape.reject(data, at, r.STRATEGY_PRICE, f"the contra's {fault}")
        elif _suits_mechanism(root, mechanism, order, contra, data, at):
            _run(root, mechanism, order, contra, match_to * contra.sign())
    settle(root, order.half.book)


def _is_well_formed(
    root: Root, mechanism: i64, order: Order, contra: Order, match_to: i64, data: bytes, at: i64
) -> bool:
    for price, field in [(order.price(), "price"), (contra.price(), "the contra's price"), (match_to, "match_to")]:
        if field == "price" and (order.rank == ANY or (mechanism != r.CTC and price % CENT == 0)):
            continue
        if field == "price" or mechanism == r.CTC:
            if not is_on_tick(root, order, price, data, at, field):
                return False
        elif not is_multiple(root, order, price, CENT, data, at, field):
            return False
    if r.name_at(data, at) == r.name_at(data, r.extension(data, at, r.CONTRA)):
        return root.tape.reject(data, at, r.DUPLICATE_ID, "id and the contra's id are the same: choose another")
    return (
        is_free(root, order, data, at)
        and is_free(root, contra, data, at)
        and (order.half.book.phase == r.OPEN or reject_phase(root, order, data, at))
        and is_open_to(root, order, data, at)
        and suits_strategy(root, order, order.rank, data, at)
    )


def _go_unpaired(root: Root, order: Order, fault: str, data: bytes, at: i64) -> None:
    part = r.extension(data, at, r.CONTRA)
    root.tape.reject_one(data, at, read_i64_le(data, at + r.AT_SERIES), r.name_at(data, part), r.STRATEGY_PRICE, fault)
    alone = data[at:part]
    if is_acceptable(root, order, alone, 0):
        accept(root, order)


def _suits_mechanism(root: Root, mechanism: i64, order: Order, contra: Order, data: bytes, at: i64) -> bool:
    tape, name = root.tape, r.MECHANISMS[mechanism]
    least = _LEAST_CONTRACTS.get(mechanism, 0)
    if mechanism == r.CTC and (order.capacity != r.CUSTOMER or contra.capacity != r.CUSTOMER):
        return tape.reject(data, at, r.NOT_ALLOWED, "ctc crosses two customers: give the contra that capacity too")
    if _contracts(order) < least:
        return tape.reject(data, at, r.BAD_QTY, f"qty must make at least {least:,} contracts on each leg for {name}")
    if mechanism < r.CTC and auctions.is_running(order.half.book):
        return tape.reject(data, at, r.IN_AUCTION, "an auction is running in this instrument: wait for its end")
    fault = _start_fault(mechanism, order, contra)
    if fault is not None:
        return tape.reject(data, at, r.BAD_PRICE, f"the contra's price {format_price(contra.price())} {fault}")
    return is_within_limits(root, contra, contra.leaves, contra.rank, data, at)


def _contracts(order: Order) -> int:
    """On its smallest option leg."""
    if not order.flags & r.COMPLEX:
        return order.leaves
    return order.leaves * min([leg.ratio for leg in wing_of(order.half).legs if leg.half.book.series != 0])


def _start_fault(mechanism: i64, order: Order, contra: Order) -> str | None:
    half, rank = contra.half, contra.rank
    market = "derived market" if order.flags & r.COMPLEX else "NBBO"
    if order.rank + rank < 0:
        return "is beyond the agency order's limit"
    if not auctions.is_within_market(half, rank):
        return f"must be within the {market}"
    if mechanism == r.AIM and order.leaves < _SMALL_AIM and rank - CENT < auctions.best_rank(half):
        return f"must better the {market} by a cent, as the order is for fewer than {_SMALL_AIM}"
    if mechanism >= r.CTC and (
        auctions.has_customer(half, rank, rank) or auctions.has_customer(order.half, -rank, -rank)
    ):
        return "is that of a resting customer"
    return None if auctions.has_leg_prices(half, rank) else "cannot be made from prices within the legs' markets"


def _run(root: Root, mechanism: i64, order: Order, contra: Order, match_to: i64) -> None:
    for one in [order, contra]:
        root.tape.describe(r.ACCEPTED, one, r.AS_CONTRA if one is contra else 0)
        one.turn = root.next_turn()
    auction = auctions.begin(root, mechanism, order, contra.rank, contra)
    auction.match_to = match_to
    if mechanism >= r.CTC:
        give_initiator(root, auction, order.leaves, auction.start)
    elif mechanism == r.PIP and order.half.book.settings.pip_sweep_first:
        give(root, auction, book_bids(auction))
        leg_orders.follow(root, order.half.book)
    if order.leaves == 0:
        auctions.finish(root, auction, r.NOT_STARTED)
        return
    if mechanism == r.PIP:
        auction.standing = _customer_pip_orders(auction)
    auctions.start(root, auction)


def _customer_pip_orders(auction: Auction) -> list[Order]:
    half = auction.order.half.opposite
    best = max(half.national(), NONE + 1)
    return [
        order
        for order in oldest_first(half.lit.orders(best) + half.hidden.orders(best))
        if order.capacity == r.CUSTOMER and order.rank == best and _would_respond(auction, order)
    ]


def _would_respond(auction: Auction, order: Order) -> bool:
    """An `auction_price` that 6.2 would refuse is ignored (10.12)."""
    rank = order.auction_rank()
    return rank % CENT == 0 and rank >= auction.start and not auctions.is_through_market(order.half, rank)
