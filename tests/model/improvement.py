"""The start and the allocation of a PIP (6.3 to 6.6, 6.8), and the allocation of an AIM (7.1)."""

from . import auctions
from .auctions import customers_first, size_of, trade, trade_in_turn


def sweep_book(market, order, start):
    """6.6"""
    book = [c for c in auctions.book_against(market, order) if c.order.is_displayed and c.debit <= start]
    others = [c for c in book if not auctions.is_proprietary(c, order.firm)]
    trade_in_turn(market, order, sorted(others, key=lambda c: (c.debit, c.time)))


def enlist_customer_pip_orders(market, order):
    """6.8, 10.12"""
    best_price = market.nbbo(order.symbol)[-order.side]
    for resting in market.resting(order.symbol, -order.side):
        if resting.capacity != "customer" or resting.auction_price is None or resting.aon:
            continue
        if resting.price == best_price and auctions.is_good_response(market, order, order.side * resting.auction_price):
            resting.answers = order.auction.time


def waits_for(competitor, auction):
    """The capacities that go before it at its price (6.3)."""
    if competitor.order.capacity == "broker_dealer":
        return ("customer", "away_broker_dealer")
    if competitor.order.capacity == "away_broker_dealer" and competitor.debit < auction.start:
        return ("customer",)
    return ()


def pip_turns(group, auction):
    """6.3"""
    turns = [c for c in group if c.time < auction.time]
    waiting = [c for c in group if c not in turns]
    while waiting:
        present = {c.order.capacity for c in waiting}
        turns.append(next(c for c in waiting if present.isdisjoint(waits_for(c, auction))))
        waiting.remove(turns[-1])
    return turns


def ahead_of_initiator(group, auction, contra):
    """6.5 (a) and (b), 7.1"""
    if auction.mechanism == "aim":
        return [c for c in group if c.order.capacity == "customer"]
    ahead = [c for c in group if c.time < auction.time]
    if contra.capacity != "market_maker":
        for capacity in ("customer", "away_broker_dealer"):
            ahead += [c for c in group if c.time >= auction.time and c.order.capacity == capacity]
    return ahead


def turns(group, auction):
    return customers_first(group) if auction.mechanism == "aim" else pip_turns(group, auction)


def allocate_final_price(market, order, contra, group, debit):
    """6.5, 7.1"""
    auction = order.auction
    ahead = ahead_of_initiator(group, auction, contra)
    behind = [c for c in group if c not in ahead]
    percent = 50 if auction.mechanism == "aim" and len(behind) == 1 else 40
    trade_in_turn(market, order, ahead)
    trade(market, order, contra, debit, most=max(1, order.leaves * percent // 100))
    trade_in_turn(market, order, turns(behind, auction))
    trade(market, order, contra, debit)


def allocate(market, order):
    """6.4"""
    auction, contra = order.auction, auctions.contra_of(market, order)
    if not auctions.has_leg_prices(market, order, auction.start):  # 10.5
        auctions.cancel_pair(market, order)
        return
    everyone = auctions.competitors(market, order)
    for debit in sorted({auction.start, *(c.debit for c in everyone)}):
        group = [c for c in everyone if c.debit == debit]
        is_matched = contra.match_to is not None and debit >= order.side * contra.match_to
        matched = size_of(group) if is_matched else 0
        if debit == auction.start or 2 * matched >= order.leaves:
            allocate_final_price(market, order, contra, group, debit)
        else:
            trade_in_turn(market, order, turns(group, auction))
            trade(market, order, contra, debit, most=matched)
        if not order.leaves:
            return
