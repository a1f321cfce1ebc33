"""Complex orders, on the GOOG chain."""

import time
from random import Random

from lasalle import away, buy, cancel, format_price, option_symbol, replace, sell
from lasalle.encode import encode_commands
from lasalle.spreads import leg
from shards import Exchange
from tests.benchmarks.engine import best_seconds
from tests.benchmarks.targets import Missing
from tests.conftest import OUTSIDE_DATA
from tests.real_data import chain


def _class_with(quotes, series, using, elsewhere):
    """Distinct strategies: some that pair one series with others, and some that leave it out."""
    random, exchange = Random(11), Exchange()
    exchange.send(
        [chain.SETTINGS, *(command for symbol in quotes for command in chain.requote(symbol, quotes[symbol]))]
    )
    others = [symbol for symbol in sorted(quotes) if all(quotes[symbol]) and symbol != series]
    pairs = [[leg(series), leg(other, "sell")] for other in random.sample(others, using)]
    rest = [legs for legs in chain.strategies(quotes) if all(one["symbol"] != series for one in legs)]
    for name, chosen in [("using", pairs), ("elsewhere", Random(13).sample(rest, elsewhere))]:
        exchange.send([chain.resting_spread(random, legs, quotes, f"{name} {at}") for at, legs in enumerate(chosen)])
    return exchange


def chain_costs():
    """A change to one series of the GOOG chain, by the strategies that use it and those elsewhere in the class."""
    if not OUTSIDE_DATA.is_dir():
        raise Missing(f"the GOOG option chain, in {OUTSIDE_DATA}")
    quotes = {symbol: bar for minute in chain.read_bars(OUTSIDE_DATA)[:30] for symbol, bar in minute.items()}
    series = "GOOG160115C00750000"
    changes = {
        "best size": [replace(series, "bid", leaves=1 + turn % 2) for turn in range(1000)],
        "best price": [
            replace(series, "bid", price=format_price(quotes[series][0] - 100 * (turn % 2))) for turn in range(1000)
        ],
        "deep order": [buy(series, 1, "0.01", id="deep"), cancel(series, "deep")] * 500,
    }
    classes = {sizes: _class_with(quotes, series, *sizes) for sizes in [(0, 0), (10, 500), (10, 5000), (100, 5000)]}
    print("  using elsewhere" + "".join(f"{name:>13}" for name in changes) + "   (ns a command)")
    costs = {}
    for _ in range(7):  # In turns, so that all meet the same noise.
        for name, commands in changes.items():
            records = encode_commands(commands, series)
            for sizes, exchange in classes.items():
                seconds = best_seconds(lambda: exchange.send_records(records, series), 3)  # noqa: B023
                costs[sizes, name] = min(costs.get((sizes, name), seconds), seconds)
    for sizes in classes:
        print(f"  {sizes[0]:5} {sizes[1]:9,}" + "".join(f"{costs[sizes, name] * 1e6:13,.0f}" for name in changes))
    print("  5,000 over 500 " + "".join(f"{costs[(10, 5000), n] / costs[(10, 500), n]:13.2f}" for n in changes))


def leg_prices():
    """The slowest of 300 crosses of two 12-leg orders, as the markets widen."""
    for label, ratios, shares in [("ratios to 3", range(1, 4), 100), ("the largest ratios", range(89, 101), 9973)]:
        times = []
        for width in (1, 1000, 1_000_000):
            random, exchange = Random(12), Exchange()
            symbols = [option_symbol("XYZ", "2027-03-19", "put", strike) for strike in range(1, 12)]
            exchange.send({"op": "configure", "root": "XYZ", "set": {"leg_orders": False, "strategy_check": False}})
            exchange.send(
                [
                    away("XYZ", "N", 10, 10 + width),
                    *(make(symbol, 1, price) for symbol in symbols for make, price in [(buy, 10), (sell, 10 + width)]),
                ]
            )
            slowest = 0
            for _ in range(300):
                legs = [leg(symbol, random.choice(["buy", "sell"]), random.choice(ratios)) for symbol in symbols]
                legs.append(leg("XYZ", "buy", shares))
                low, high = (
                    int(100 * float(price)) for price in exchange.send({"op": "book", "legs": legs})[0]["derived"]
                )
                price = format_price(
                    100 * max(-(10**9), min(10**9, random.choice([low + 9, random.randint(low, high)])))
                )
                exchange.send(buy(legs, 1, price, id="first"))
                began = time.perf_counter()
                exchange.send(sell(legs, 1, price, tif="ioc"))
                slowest = max(slowest, time.perf_counter() - began)
                exchange.send(cancel("XYZ", "first"))
            times.append(f"${width:,} wide {1000 * slowest:.2f} ms")
        print(f"  {label}: {', '.join(times)}")
