"""The allocation of a SAM (7.2, 10.5, 10.12)."""

from . import auctions
from .auctions import size_of


def allocate(market, order):
    start = order.auction.start
    everyone = auctions.customers_first(auctions.competitors(market, order))
    better = [c for c in everyone if c.debit < start]
    book = auctions.book_against(market, order)
    customer_rests = any(c.order.capacity == "customer" and c.debit <= start for c in book)
    displays_better = any(c.order.is_displayed and c.debit < start for c in book)

    if not auctions.has_leg_prices(market, order, start):
        auctions.cancel_pair(market, order)
    elif size_of(better) >= order.leaves or (customer_rests and size_of(everyone) >= order.leaves):
        auctions.trade_in_turn(market, order, everyone)
    elif customer_rests or displays_better:
        auctions.cancel_pair(market, order)
    else:
        auctions.trade(market, order, auctions.contra_of(market, order), start)
