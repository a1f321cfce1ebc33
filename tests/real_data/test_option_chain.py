import os
from random import Random

from lasalle.symbols import parse_symbol
from shards import Exchange
from tests.engine.properties import Watcher
from tests.engine.test_against_model import restore
from tests.real_data import chain

MINUTES = int(os.environ.get("LASALLE_MINUTES", 12))  # The day has 211.


def test_the_goog_chain_against_five_thousand_spreads(data):
    """After every command, the strategies on its series and on any that traded. After every minute, all."""
    random, exchange, bars = Random(10), Exchange(), chain.read_bars(data)
    assert len({symbol for minute in bars for symbol in minute}) == 2192
    watcher, quotes, entered = Watcher(exchange), {}, 0
    exchange.send(chain.SETTINGS)

    def root():
        return exchange._engine.roots[parse_symbol("GOOG")[0]]

    def send(command):
        events = exchange.send(command)
        assert {event.get("reason") for event in events if event["event"] == "rejected"} <= {"unknown_order"}
        watcher.check_events(events)
        symbols = {part["symbol"] for event in events for part in event.get("legs", [event])}
        watcher.check_books([root().book(parse_symbol(symbol)[1]) for symbol in symbols])

    for number, minute in enumerate(bars[:MINUTES]):
        for symbol, bar in minute.items():
            for command in chain.requote(symbol, bar):
                send(command)
        quotes |= minute
        choices = chain.strategies(quotes)
        while (missing := 5000 - len(exchange.send({"op": "orders", "firm": "SPREADS"})[:-1])) > 0:
            for _ in range(missing):
                entered += 1
                send(chain.resting_spread(random, random.choice(choices), quotes, str(entered)))
        if number % 5 == 4:
            restore(exchange)
        watcher.check_books()
    print(f"{entered:,} spreads, {watcher.complex_fills:,} complex fills, {len(root().spreads.live):,} leg orders")
    assert watcher.complex_fills > 500
    assert len(root().spreads.live) > 2000
