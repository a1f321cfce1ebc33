"""The opening rotation (8.2 to 8.5, 10.7)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import auctions, leg_orders, notices
from shards.engine.actions import cancel, fill_from_reserve, lift
from shards.engine.arrival import arrive, arrive_exposed
from shards.engine.book import Book
from shards.engine.opening_price import bound, entrants, indicative_cross, is_narrow_enough, opening_cross
from shards.engine.order import ANY, NONE, Order, oldest_first
from shards.engine.pegs import follow_lift
from shards.engine.phases import enter_phase
from shards.engine.protections import hand_over
from shards.engine.root import Root
from shards.engine.stops import wake_stops


def open_next(root: Root) -> bool:
    """Open the first book, in symbol order, that can. Those before it tell the public how they stand."""
    if not root.stirred_in_order:
        root.stirred.sort(key=lambda book: -book.series)
        root.stirred_in_order = True
    while root.stirred:
        book = root.stirred.pop()
        book.stirred = False
        if book.phase == r.ROTATION and is_narrow_enough(book):
            _rotate(root, book)
            return True
        _tell(root, book)
    return False


def _tell(root: Root, book: Book) -> None:
    if book.phase != book.phase_told:
        book.phase_told = book.phase
        notices.tell_phase(root.tape, book)
    indicative = indicative_cross(book)
    if indicative != book.indicative:
        book.indicative = indicative
        if book.phase != r.OPEN:
            notices.tell_indicative(root.tape, book)


def _rotate(root: Root, book: Book) -> None:
    price = opening_cross(book)[0]
    buys, sells = entrants(book.bids), entrants(book.asks)
    upper, lower = bound(book.asks), bound(book.bids)
    enter_phase(root, book, r.OPEN)
    _tell(root, book)
    if price:
        _trade(root, buys, sells, price)
    leftovers = _leftovers(buys, upper) + _leftovers(sells, lower)
    bystanders = oldest_first(book.bids.waiting.orders() + book.asks.waiting.orders())
    for order in leftovers + bystanders:
        lift(order)
        order.flags &= ~r.WAITING
        order.reserve = 0
    _cancel_opening_orders(root, book, bystanders)
    follow_lift(root, book)
    for order in leftovers:
        initial = upper if order.half is book.bids else lower
        _handle_leftover(root, order, -price * order.half.sign if initial == NONE and price else initial)
    for order in bystanders:
        _arrive_late(root, order)
    _uncross(root, book)
    leg_orders.touch(root, book)


def _trade(root: Root, buys: list[Order], sells: list[Order], price: i64) -> None:
    willing = [order for order in reversed(sells) if order.rank >= -price]
    for buy in buys:
        while buy.rank >= price and buy.leaves and willing:
            sell = willing[-1]
            qty = min(buy.leaves, sell.leaves)
            root.matches += 1
            fill_from_reserve(root, buy, qty, price)
            fill_from_reserve(root, sell, qty, price)
            if sell.leaves == 0:
                willing.pop()
    wake_stops(root, buys[0].half.book, price)


def _leftovers(orders: list[Order], far_bound: i64) -> list[Order]:
    """8.4"""
    return [order for order in orders if order.leaves and (order.rank == ANY or order.rank + far_bound >= 0)]


def _cancel_opening_orders(root: Root, book: Book, bystanders: list[Order]) -> None:
    """Those that are not leftovers, even if the opening has woken them."""
    woken = [order for order in root.woken if order.half.book is book]
    for order in oldest_first([order for order in book.orders() + bystanders + woken if order.tif == r.OPENING]):
        cancel(root, order, r.OPENING_BALANCE)


def _handle_leftover(root: Root, order: Order, initial: i64) -> None:
    if initial == NONE:
        hand_over(root, order)
    elif order.half.book.settings.hal:
        exposure = auctions.begin(root, r.HAL, order, initial)
        exposure.at_opening = True
        auctions.start(root, exposure)
    else:
        arrive_exposed(root, order, initial)


def _arrive_late(root: Root, order: Order) -> None:
    if order.leaves:
        leg_orders.follow(root, order.half.book)
        arrive(root, order)
        leg_orders.touch(root, order.half.book)


def _uncross(root: Root, book: Book) -> None:
    """Orders can be left crossed only if the tick was changed under them. The newer then arrives again."""
    while book.bids.lit.best.rank + book.asks.lit.best.rank >= 0:
        newer = oldest_first(book.bids.lit.best.orders() + book.asks.lit.best.orders())[-1]
        lift(newer)
        newer.reserve = 0
        arrive(root, newer)


def admit_next(root: Root) -> bool:
    """10.7: the oldest complex order whose legs have all opened."""
    if not root.admitted_in_order:
        root.admitted.sort(key=lambda order: -order.turn)
        root.admitted_in_order = True
    order = root.admitted.pop()
    if order.flags & r.WAITING and order.half.book.phase == r.OPEN:
        lift(order)
        order.flags &= ~r.WAITING
        _arrive_late(root, order)
    return True
