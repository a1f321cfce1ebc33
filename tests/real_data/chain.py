"""The GOOG option chain as market makers' orders, and spreads to rest against it."""

import zipfile
from collections import defaultdict
from itertools import pairwise

from lasalle import buy, cancel, format_price, option_symbol, option_terms, sell
from lasalle.spreads import leg


def read_bars(data):
    """By minute and series: the closing bid, its size, the closing ask and its size. A missing price is 0."""
    bars = defaultdict(dict)
    with zipfile.ZipFile(data / "options" / "goog_20151224_quote_american.zip") as archive:
        for name in archive.namelist():
            *_, right, strike, expiry = name.removesuffix(".csv").split("_")
            symbol = option_symbol("GOOG", expiry, right, format_price(int(strike)))
            for line in archive.read(name).decode().split():
                cells = [int(float(cell or 0)) for cell in line.split(",")]
                bars[cells[0]][symbol] = cells[4], cells[5], cells[9], cells[10]
    return [bars[minute] for minute in sorted(bars)]


def requote(symbol, bar):
    """Each series has its own market maker. One whose order has been filled gets a rejection for the cancel."""
    bid, bid_size, ask, ask_size = bar
    commands = [cancel(symbol, name, firm=symbol) for name in ("bid", "ask")]
    for make, name, price, size in [(buy, "bid", bid, bid_size), (sell, "ask", ask, ask_size)]:
        if price and size:
            commands.append(make(symbol, size, format_price(price), id=name, firm=symbol, capacity="market_maker"))
    return commands


def strategies(quotes):
    """Every vertical, ratio spread and butterfly on neighbouring strikes, and every straddle."""
    rows = defaultdict(list)
    for symbol in sorted(symbol for symbol, bar in quotes.items() if bar[0] and bar[2]):
        rows[option_terms(symbol)[1:3]].append(symbol)
    found = []
    for row in rows.values():
        for low, high in pairwise(row):
            found += [[leg(low), leg(high, "sell")], [leg(low), leg(high, "sell", 2)]]
        found += [
            [leg(low), leg(middle, "sell", 2), leg(high)]
            for low, middle, high in zip(row, row[1:], row[2:], strict=False)
        ]
        found += [
            [leg(call), leg(put)]
            for call in row
            if (put := call.replace("C0", "P0")) != call and all(quotes.get(put, [0]))
        ]
    return found


def resting_spread(random, legs, quotes, name):
    """Somewhere inside the derived market, on either side."""
    sign = random.choice([1, -1])
    signed = [(one["ratio"] * (1 if one["side"] == "buy" else -1) * sign, quotes[one["symbol"]]) for one in legs]
    near = sum(ratio * (bar[0] if ratio > 0 else bar[2]) for ratio, bar in signed)
    far = sum(ratio * (bar[2] if ratio > 0 else bar[0]) for ratio, bar in signed)
    price = format_price(sign * (int(near + (far - near) * random.uniform(0.1, 0.9)) // 100 * 100))
    return (buy if sign > 0 else sell)(legs, random.randint(1, 20), price, id=name, firm="SPREADS")


SETTINGS = {"op": "configure", "root": "GOOG", "set": {"option_tick": "0.01", "strategy_check": False}}
