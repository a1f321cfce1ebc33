"""The life cycle that every auction shares (sections 6 and 7).

`begin` takes an order into play, `start` broadcasts it and sets its timer, `execute` makes each of
its trades, and `finish` cancels what is left around it. The mechanisms differ only in who may start
one (`pairs`, `arrival`) and in who gets what (`allocation`, `endings`).
"""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import leg_orders, notices
from shards.engine.actions import cancel, fill_from_reserve
from shards.engine.auction import Auction
from shards.engine.book import Book, Half
from shards.engine.complex_matching import cross, wing_of
from shards.engine.leg_prices import find_leg_prices
from shards.engine.legging import quoted_rank
from shards.engine.order import NONE, Order
from shards.engine.root import Root
from shards.engine.stops import wake_stops
from shards.engine.timers import AUCTION_END


def best_rank(half: Half) -> i64:
    """One side of the NBBO or, for a strategy, of the derived market. NONE if it is missing."""
    return half.national() if half.book.strategy is None else quoted_rank(wing_of(half))


def is_within_market(half: Half, rank: i64) -> bool:
    return rank >= best_rank(half) and not is_through_market(half, rank)


def is_through_market(half: Half, rank: i64) -> bool:
    return rank + best_rank(half.opposite) > 0


def has_leg_prices(half: Half, rank: i64) -> bool:
    """Whether 5.4 allows a trade at this rank. A simple order needs none."""
    return half.book.strategy is None or find_leg_prices(wing_of(half), rank) is not None


def is_running(book: Book) -> bool:
    """An auction whose order is done lingers until `settle`, and does not count."""
    for auction in book.auctions:  # noqa: SIM110
        if auction.order.leaves:
            return True
    return False


def begin(root: Root, mechanism: i64, order: Order, start_rank: i64, contra: Order | None = None) -> Auction:
    auction = Auction(mechanism, order, start_rank, root.next_turn())
    take_part(root, auction, order)
    if contra is not None:
        auction.contra = contra
        take_part(root, auction, contra)
    notices.note_entered(root.tape, auction)
    return auction


def take_part(root: Root, auction: Auction, order: Order) -> None:
    order.flags |= r.IN_PLAY
    order.rare().auction = auction
    if not order.indexed:
        root.orders.add(order)


def leave_play(order: Order) -> None:
    order.flags &= ~r.IN_PLAY
    order.rare().auction = None
    order.rare().timer = 0


def start(root: Root, auction: Auction) -> None:
    book = auction.order.half.book
    settings = root.settings if book.strategy is not None else book.settings
    auction.qty = auction.order.leaves
    auction.ends_at = root.tape.time + settings.auction_ns[auction.mechanism]
    root.timers.set(auction.ends_at, AUCTION_END, auction.order)
    list_auction(auction)
    notices.broadcast(root.tape, r.AUCTION_START, auction, 0)


def list_auction(auction: Auction) -> None:
    book = auction.order.half.book
    book.auctions[auction] = None
    book.hold_up(1)
    if auction.mechanism != r.HAL:
        book.auction = auction


def execute(root: Root, auction: Auction, other: Order, role: i64, qty: i64, rank: i64) -> None:
    """Trade the auctioned order with another, at a rank of the other's side."""
    order = auction.order
    if order.flags & r.COMPLEX:
        cross(root, order, other, qty, rank, True)
    else:
        price = rank * other.half.sign
        root.matches += 1
        fill_from_reserve(root, other, qty, price)
        fill_from_reserve(root, order, qty, price)
        wake_stops(root, order.half.book, price)
    notices.note_traded(root.tape, auction, other, role, qty, rank)


def finish(root: Root, auction: Auction, cause: i64, firm: i64 = 0) -> None:
    """Its order, if any of it is left, is the caller's to deal with."""
    book = auction.order.half.book
    leave_play(auction.order)
    for order in auction.responses if auction.contra is None else [auction.contra, *auction.responses]:
        leave_play(order)
        if order.leaves:
            cancel(root, order, r.AUCTION_OVER)
    notices.note_ended(root.tape, auction, cause, firm)
    if auction in book.auctions:
        del book.auctions[auction]
        book.hold_up(-1)
        book.auction = None if book.auction is auction else book.auction
        notices.broadcast(root.tape, r.AUCTION_END, auction, cause)
        for strategy in book.users:  # 5.13
            root.spreads.mark(strategy)
    leg_orders.touch(root, book)


def finish_spent(root: Root) -> None:
    """End the auctions whose orders have been filled or canceled while they ran."""
    spent, root.spent = root.spent, []
    for order in spent:
        auction = order.rare().auction
        if auction is not None and auction.order is order and order.leaves == 0:
            finish(root, auction, r.ORDER_DONE)


def has_customer(half: Half, lowest: i64, highest: i64) -> bool:
    """Whether a customer's limit order, displayed or not, rests between two ranks."""
    for ladder in [half.lit, half.hidden, half.all_or_none]:
        for order in ladder.orders(max(lowest, NONE + 1)):
            if order.capacity == r.CUSTOMER and order.rank <= highest:
                return True
    return False
