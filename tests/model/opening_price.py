"""Whether an instrument can open, its bounds, and its opening price (8.2, 8.3)."""

from .prices import BUY, SELL, best, parse, reaches, worst


def participants(market, symbol, side):
    """Market orders first, then price, then time. Hidden orders and reserve size take part (10.2)."""
    orders = [o for o in market.resting(symbol, side) if not o.is_pegged and not o.aon]
    return sorted(orders, key=lambda o: (o.price is not None, -(o.max_debit or 0), o.time))


def market_maker_price(market, symbol, side):
    shown = [o for o in participants(market, symbol, side) if o.is_displayed]
    return best(side, (o.price for o in shown if o.capacity == "market_maker"))


def is_narrow_enough(market, symbol):
    width = parse(market.settings.get("open_width", symbol))
    bid, offer = (market_maker_price(market, symbol, side) for side in (BUY, SELL))
    return width is None or (bid is not None and offer is not None and offer - bid <= width)


def bound(market, symbol, side):
    """The upper bound for buys and the lower bound for sells, or None."""
    allowed = parse(market.settings.get("open_range", symbol))
    quoted = market_maker_price(market, symbol, -side)
    edge = None if allowed is None or quoted is None else quoted + side * allowed
    if edge is not None and edge <= 0:
        edge = market.settings.tick(symbol, 0)
    return worst(side, [market.away_price(symbol, -side), edge])


def ticks_between(market, symbol, low, high):
    price = max(low, 1)
    while (price := price + -price % market.settings.tick(symbol, price)) <= high:
        yield price
        price += 1


def keep_least(prices, measure):
    least = min(map(measure, prices))
    return [price for price in prices if measure(price) == least]


def find(market, symbol):
    """The opening price, or None if nothing can trade."""
    orders = {side: participants(market, symbol, side) for side in (BUY, SELL)}

    def size(side, price):
        return sum(o.leaves for o in orders[side] if reaches(side, o.price, price))

    def edge(side):
        limit = bound(market, symbol, side)
        return best(side, (o.price for o in orders[BUY] + orders[SELL])) if limit is None else limit

    low, high = edge(SELL), edge(BUY)
    if low is None or high is None:
        return None
    prices = [p for p in ticks_between(market, symbol, low, high) if size(BUY, p) and size(SELL, p)]
    if not prices:
        return None
    prices = keep_least(prices, lambda p: -min(size(BUY, p), size(SELL, p)))
    prices = keep_least(prices, lambda p: abs(size(BUY, p) - size(SELL, p)))
    away = [market.away_price(symbol, side) for side in (BUY, SELL)]
    twice_the_middle = prices[0] + prices[-1] if None in away else sum(away)
    return min(keep_least(prices, lambda p: abs(2 * p - twice_the_middle)))
