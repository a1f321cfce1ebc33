"""An order's arrival: whether it waits, ends an auction, starts one, or trades."""

from mypy_extensions import i64

from lasalle import records as r
from lasalle.terms import is_stop
from shards.engine import auctions, leg_orders
from shards.engine.actions import cancel, lift, rest, rest_displayed, trade
from shards.engine.auction import Auction
from shards.engine.balance import await_repeat, leave
from shards.engine.complex_matching import wing_of
from shards.engine.endings import conclude
from shards.engine.matching import match_on_terms
from shards.engine.order import NONE, Order, first_of
from shards.engine.pegs import take_peg
from shards.engine.protections import drill_floor, hand_over
from shards.engine.root import Root
from shards.engine.sal import start_sal
from shards.engine.unrelated import ends_early


def arrive(root: Root, order: Order) -> None:
    """Handle an order that is new, or that a replace or a stop price has made new."""
    order.turn = root.next_turn()
    book = order.half.book
    plain = order.type == r.LIMIT and order.flags == 0 and order.stp == 0 and order.tif != r.FOK
    if plain and order.tif <= r.GTC and _reaches_nothing(order) and order.rank + order.half.opposite.away < 0:
        rest_displayed(root, order)
    elif plain and not book.watched and book.settings.plain:
        _match_displayed(root, order)
        if order.leaves:
            leave(root, order, NONE, False)
    else:
        _arrive_in_full(root, order, NONE, False)


def _reaches_nothing(order: Order) -> bool:
    contra = order.half.opposite
    if contra.undisplayed or contra.book.held_up:
        return False
    return order.rank + contra.displayed() < 0


def _match_displayed(root: Root, order: Order) -> None:
    """`match`, for the common case in which only price and time count."""
    contra = order.half.opposite
    floor = max(-order.rank, contra.away)
    while contra.lit.best.rank >= floor and order.leaves:
        resting = contra.lit.best.first
        assert resting is not None
        trade(root, resting, order, resting.rank * contra.sign)


def _arrive_in_full(root: Root, order: Order, drill: i64, exposed: bool) -> None:
    book = order.half.book
    if not book.watched:
        book.see_nbbo(root.feed_live)
    if is_stop(i64(order.type)):
        rest(root, order)
        return
    if order.type == r.MARKET_TO_LIMIT:  # It would be a limit order by now if there were an offer.
        cancel(root, order, r.NO_LIQUIDITY)
        return
    if book.phase != r.OPEN:
        _await_opening(root, order)
        return
    if book.auction is not None and ends_early(book.auction, order):
        conclude(root, book.auction, r.EARLY_END, order.firm)
        order.turn = root.next_turn()  # It comes after whatever that left to rest.
    if order.flags & r.COMPLEX:
        if _suits_coa(root, order):
            _start_coa(root, order)
            return
    elif book.settings.sal and not exposed and start_sal(root, order):
        return
    drill = match_on_terms(root, order, drill)
    if order.leaves:
        leave(root, order, drill, exposed)


def _await_opening(root: Root, order: Order) -> None:
    """8.1, 10.7"""
    if order.is_immediate():  # A stop, woken as trading ended.
        leave(root, order, NONE, False)
        return
    if order.is_peg():
        take_peg(root, order)
    if order.type == r.MARKET or order.flags & r.COMPLEX:
        order.flags |= r.WAITING
    rest(root, order)


def _suits_coa(root: Root, order: Order) -> bool:
    """7.4, 10.6"""
    if not root.settings.coa or order.flags & r.POST_ONLY or r.IOC <= order.tif <= r.OPENING:
        return False
    return not auctions.is_running(order.half.book) and order.rank > auctions.best_rank(order.half)


def _start_coa(root: Root, order: Order) -> None:
    auctions.start(root, auctions.begin(root, r.COA, order, -order.rank))


def repeat_coa(root: Root, order: Order) -> None:
    """7.4, 5.13. One that cannot go now waits for another interval."""
    book = order.half.book
    has_leg_order = not order.flags & r.AON and any(leg.rank != NONE for leg in wing_of(order.half).legs)
    first = order is first_of(order.half.lit.best.first, order.half.all_or_none.best.first)
    is_on = root.settings.coa and root.settings.coa_repeat_ns != 0 and book.phase == r.OPEN
    if is_on and first and not (has_leg_order or order.flags & r.POST_ONLY or auctions.is_running(book)):
        lift(order)
        _start_coa(root, order)
        leg_orders.touch(root, book)
    else:
        await_repeat(root, order)


def end_auction(root: Root, auction: Auction, cause: i64) -> None:
    if auction.mechanism != r.HAL:
        conclude(root, auction, cause)
        return
    auctions.finish(root, auction, cause)
    arrive_exposed(root, auction.order, auction.start if auction.at_opening else NONE)


def arrive_exposed(root: Root, order: Order, initial: i64) -> None:
    """Handle it afresh (7.5). After an opening, `initial` is the rank of its initial HAL price (8.5)."""
    book = order.half.book
    leg_orders.follow(root, book)
    order.turn = root.next_turn()
    drill = i64(NONE) if initial == NONE else drill_floor(root, order, initial)
    if order.type == r.LIMIT and order.tif != r.OPENING and -order.rank < drill:
        hand_over(root, order)
    else:
        _arrive_in_full(root, order, drill, True)
    leg_orders.touch(root, book)
