"""An order's arrival, the auctions that it ends or starts, and its return from one."""

from . import checks, coa, complex_book, drill, improvement, leg_orders, sal, sam, simple_book, unrelated
from .balance import handle_balance
from .orders import PEG_TYPES, Order
from .pegs import is_valid, peg_price


def trial(market, order, match, stp):
    """How much the order would fill, found on a copy of the market."""
    scratch = market.scratch_copy()
    twin = scratch.find(order.firm, order.id)
    twin.stp = stp
    match(scratch, twin)
    return twin.filled - order.filled


def size_allows(market, order, match):
    """FOK and all-or-none trade only if they would really get everything (2.5, 2.6, 2.11)."""
    if order.aon or order.tif == "fok":
        return trial(market, order, match, order.stp) == order.leaves
    return True


def would_take(market, order, match):
    """2.5. Its own firm's orders count, or a post-only order could come to rest locking them."""
    return trial(market, order, match, stp=None) >= (order.leaves if order.aon or order.tif == "fok" else 1)


def enter(market, command):
    order = Order(command)
    if reason := checks.order_fault(market, order):
        market.report("rejected", order, reason=reason)
        return
    if order.type == "market_to_limit":  # 2.5
        order.price = market.nbbo(order.symbol)[-order.side]
        if order.price is not None:
            order.type = "limit"
    market.accept(order)
    arrive(market, order)


def make_incoming(market, order):
    order.state = "incoming"
    order.time = market.now()
    order.drill_from = None  # 10.9
    order.answers = None


def arrive(market, order):
    make_incoming(market, order)
    if order.type in ("stop", "stop_limit"):  # 2.10
        order.state = "asleep"
        return
    if order.type == "market_to_limit":  # 2.5: there was no price for it to take
        market.cancel(order, "no_liquidity")
        return
    if order.type == "silent_mid_seeker" and not is_valid(market.nbbo(order.symbol)):  # 3.3
        market.cancel(order, "no_nbbo")
        return
    if order.type in PEG_TYPES:
        order.peg = peg_price(order, market.nbbo(order.symbol))
    if not market.is_open(order):  # 8.1
        handle_balance(market, order, may_expose=False)
        return

    end_early(market, order)
    if coa.applies(market, order):
        coa.begin(market, order)
    elif sal.applies(market, order):
        sal.begin(market, order)
    else:
        execute(market, order, may_expose=True)


def execute(market, order, may_expose):
    match = complex_book.match if order.legs else simple_book.match
    if order.post_only:
        if would_take(market, order, match):
            market.cancel(order, "would_take")
    elif size_allows(market, order, match):
        match(market, order)
    if order.leaves:
        handle_balance(market, order, may_expose)


def handle_afresh(market, order, initial_price=None):
    """7.5, and 8.5 for an opening leftover, which has an initial HAL price."""
    make_incoming(market, order)
    order.drill_from = initial_price
    leg_orders.refresh(market)  # 5.11
    if order.price is not None and order.tif != "opening" and drill.is_too_far(market, order, order.price):
        drill.hand_off(market, order)
    else:
        end_early(market, order)
        execute(market, order, may_expose=False)


def end_early(market, order):
    """6.7"""
    if auctioned := unrelated.ended_early_by(market, order):
        end_auction(market, auctioned)
        order.time = market.now()  # it comes after whatever that auction left to rest


def end_auction(market, order):
    auction = order.auction
    match auction.mechanism:
        case "pip" | "aim":
            improvement.allocate(market, order)
        case "sam":
            sam.allocate(market, order)
        case "sal":
            sal.allocate(market, order)
        case "coa":
            make_incoming(market, order)
            execute(market, order, may_expose=False)
            market.close_auction(order)
        case "hal":
            market.close_auction(order)
            handle_afresh(market, order, order.side * auction.start if auction.at_opening else None)
    leg_orders.refresh(market)  # 5.11
