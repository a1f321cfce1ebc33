"""Who gets how much of a guaranteed order (6.3 to 6.5, 7.1, 7.2, 7.6)."""

from typing import final

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.auction import Auction
from shards.engine.auctions import execute, has_leg_prices
from shards.engine.order import Order
from shards.engine.root import Root


@final
class Bid:
    """One competitor at one price, whichever side it is on. A Customer PIP Order makes two."""

    def __init__(self, order: Order, rank: i64, turn: i64, role: i64) -> None:
        self.order = order
        self.rank = rank
        self.turn = turn
        self.role = role
        self.capacity = int(order.capacity)


def is_proprietary(auction: Auction, order: Order) -> bool:
    own_account = order.capacity == r.MARKET_MAKER or order.capacity == r.BROKER_DEALER
    return own_account and auction.contra is not None and order.firm == auction.order.firm


def book_bids(auction: Auction) -> list[Bid]:
    """In price and time. Reserve size counts, and leg orders take no part (10.2, 5.13)."""
    return [
        Bid(order, order.rank, order.turn, r.PRIOR_BOOK if order.turn < auction.number else r.UNRELATED)
        for order in auction.order.half.opposite.lit.orders(auction.start)
        if not is_proprietary(auction, order)
    ]


def response_bids(auction: Auction) -> list[Bid]:
    responses = [order for order in auction.live_responses() if not is_proprietary(auction, order)]
    return [Bid(order, order.rank, order.turn, r.RESPONSE) for order in responses]


def competitors(auction: Auction) -> list[Bid]:
    standing = [order for order in auction.customer_pip_orders() if order.auction_rank() != order.rank]
    answering = [Bid(order, order.auction_rank(), auction.number, r.RESPONSE) for order in standing]
    return book_bids(auction) + answering + response_bids(auction)


def by_price(bids: list[Bid]) -> list[list[Bid]]:
    """Best first, each in time order. A price that 5.4 does not allow is passed over."""
    levels: dict[int, list[Bid]] = {}
    for bid in sorted(bids, key=lambda bid: (-int(bid.rank), int(bid.turn))):
        levels.setdefault(bid.rank, []).append(bid)
    return [level for rank, level in levels.items() if has_leg_prices(level[0].order.half, rank)]


def size_of(bids: list[Bid]) -> int:
    return sum([int(bid.order.leaves) for bid in bids])


def give(root: Root, auction: Auction, bids: list[Bid]) -> None:
    """To each in turn, for as long as the order lasts."""
    for bid in bids:
        qty = min(bid.order.leaves, auction.order.leaves)
        if qty:
            execute(root, auction, bid.order, bid.role, qty, bid.rank)


def give_initiator(root: Root, auction: Auction, qty: i64, rank: i64) -> None:
    if qty and auction.contra is not None:
        execute(root, auction, auction.contra, r.INITIATOR, qty, rank)


def customers_first(level: list[Bid]) -> list[Bid]:
    return _of(level, r.CUSTOMER) + [bid for bid in level if bid.capacity != r.CUSTOMER]


def allocate_improvement(root: Root, auction: Auction) -> None:
    """A PIP or an AIM: price by price, down to the final price (6.4)."""
    order = auction.order
    for level in by_price(competitors(auction)):
        rank, size = level[0].rank, size_of(level)
        matched = rank <= auction.match_to
        if rank == auction.start or (matched and 2 * size >= order.leaves):
            _allocate_final(root, auction, level, rank)
            return
        give(root, auction, _in_turn(auction, level))
        give_initiator(root, auction, size if matched else 0, rank)
    _allocate_final(root, auction, [], auction.start)


def _allocate_final(root: Root, auction: Auction, level: list[Bid], rank: i64) -> None:
    """6.5, 7.1"""
    order, percent = auction.order, 40
    if auction.mechanism == r.AIM:
        give(root, auction, _of(level, r.CUSTOMER))
        percent = 50 if len(level) - len(_of(level, r.CUSTOMER)) == 1 else 40
    else:
        give(root, auction, [bid for bid in level if bid.role == r.PRIOR_BOOK])
        if auction.contra is not None and auction.contra.capacity != r.MARKET_MAKER:
            give(root, auction, _of(level, r.CUSTOMER) + _of(level, r.AWAY_BROKER_DEALER))
    others = [bid for bid in level if bid.order.leaves]
    share = max(1, int(order.leaves) * percent // 100, int(order.leaves) - size_of(others))  # With what they leave.
    give_initiator(root, auction, min(order.leaves, share), rank)
    give(root, auction, _in_turn(auction, others))


def _in_turn(auction: Auction, level: list[Bid]) -> list[Bid]:
    """6.3. One that waits takes its turn right after the last of those that it waits for."""
    if auction.mechanism != r.PIP:
        return customers_first(level)
    later = [bid for bid in level if bid.role != r.PRIOR_BOOK]
    last_customer = max([0, *[int(bid.turn) for bid in _of(later, r.CUSTOMER)]])
    last_outsider = max([last_customer, *[int(bid.turn) for bid in _of(later, r.AWAY_BROKER_DEALER)]])

    def place(bid: Bid) -> tuple[int, int]:
        if bid.capacity == r.BROKER_DEALER:
            return max(int(bid.turn), last_outsider), 2
        if bid.capacity == r.AWAY_BROKER_DEALER and bid.rank > auction.start:
            return max(int(bid.turn), last_customer), 1
        return int(bid.turn), 0

    return [bid for bid in level if bid.role == r.PRIOR_BOOK] + sorted(later, key=place)


def _of(level: list[Bid], capacity: int) -> list[Bid]:
    return [bid for bid in level if bid.capacity == capacity]
