"""SAL (7.6, 10.6). Held size is out of the book: it is not shown, and nothing else can trade with it."""

from . import auctions
from .instruments import is_option
from .prices import reaches


def applies(market, order):
    if order.legs or not is_option(order.symbol) or not market.settings.get("sal", order.symbol):
        return False
    if order.capacity != "customer" or order.is_immediate or order.tif == "fok" or order.post_only:
        return False
    if order.stp and any(o.firm == order.firm for o in stopping_orders(market, order)):
        return False
    if auctions.running(market, order):  # 6.1
        return False
    price = market.nbbo(order.symbol)[-order.side]
    size = sum(o.shown for o in market.displayed(order.symbol, -order.side) if o.price == price)  # 10.2
    return size >= order.leaves and reaches(order.side, order.price, price)


def stopping_orders(market, order):
    best = market.best_displayed(order.symbol, -order.side)
    return [o for at, o in enumerate(best) if sum(ahead.shown for ahead in best[:at]) < order.leaves]


def begin(market, order):
    stopping = market.best_displayed(order.symbol, -order.side)
    needed = order.leaves
    for resting in stopping:
        resting.held = min(needed, resting.shown)
        resting.shown -= resting.held
        needed -= resting.held
    auctions.begin(market, order, "sal", order.side * stopping[0].price)


def allocate(market, order):
    start = order.auction.start
    better = [c for c in auctions.responses(market, order) if c.debit < start]
    auctions.trade_in_turn(market, order, auctions.customers_first(better))
    for resting in [c.order for c in auctions.book_against(market, order) if c.order.held]:
        held, resting.held = resting.held, 0
        resting.shown += held
        auctions.trade(market, order, resting, start, most=held)
