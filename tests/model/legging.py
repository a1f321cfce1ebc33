"""Trading legs against the best displayed orders of their simple books, leg orders left out."""


def derived_debit(market, legs):
    """What one unit of these legs costs in the leg books (5.2), or None if a leg has no price."""
    prices = [market.book_price(leg.symbol, -leg.side) for leg in legs]
    if None in prices:
        return None
    return sum(leg.side * leg.ratio * price for leg, price in zip(legs, prices, strict=True))


def units_available(market, legs):
    """Whole units at those prices. Reserve size does not count (10.2)."""
    return min(sum(o.shown for o in market.best_displayed(leg.symbol, -leg.side)) // leg.ratio for leg in legs)


def allocate(market, legs, units):
    """The simple orders that so many units would trade with, each with its quantity."""
    shares = []
    for leg in legs:
        needed = units * leg.ratio
        for order in market.best_displayed(leg.symbol, -leg.side):
            if qty := min(needed, order.shown):
                shares.append((order, qty))
                needed -= qty
    return shares


def execute(market, legs, units):
    for order, qty in allocate(market, legs, units):
        market.fill_resting(order, qty, order.price)
