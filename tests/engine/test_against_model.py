"""The engine gives the same events as the slow model, with a save and restore at random points."""

import os
from random import Random

import pytest

from shards import Exchange
from tests.engine.properties import Watcher
from tests.model import Model
from tests.streams import ClassStream, Stream

SEEDS = int(os.environ.get("LASALLE_SEEDS", 100))
NOT_IN_MODEL = ("time", "match", "message", "seq", "legs")


def comparable(event):
    left_out = NOT_IN_MODEL + (() if event["event"] == "book" else ("symbol",))
    left_out += ("side",) if event["event"] in ("canceled", "routed", "manual") else ()
    return {field: value for field, value in event.items() if field not in left_out}


def restore(exchange):
    engine = exchange._engine
    for word in list(engine.roots):
        parcel = engine.release(word)
        engine.adopt(word, parcel)
        assert engine.release(word) == parcel
        engine.adopt(word, parcel)


def compare(random, commands):
    exchange, model = Exchange(), Model()
    watcher = Watcher(exchange)
    for number, command in enumerate(commands):
        events = exchange.send(command)
        assert [comparable(event) for event in events] == model.send(command), f"command {number}: {command}"
        watcher.check_events(events)
        watcher.check_books()
        for symbol in watcher.symbols() if watcher.has_strategies() else ():
            query = {"op": "book", "symbol": symbol}
            assert [comparable(event) for event in exchange.send(query)] == model.send(query), f"after command {number}"
        if random.random() < 0.03:
            restore(exchange)


@pytest.mark.parametrize("first_seed", range(0, SEEDS, 25))
@pytest.mark.parametrize("symbol", ["XYZ", "XYZ270319C00045000"])
def test_simple_orders(first_seed, symbol):
    for seed in range(first_seed, first_seed + (25 if symbol == "XYZ" else 5)):
        print("seed", seed)
        random = Random(seed)
        stream = Stream(random, symbol)
        compare(random, [stream.command() for _ in range(400)])


@pytest.mark.parametrize("first_seed", range(0, SEEDS // 2, 5))
def test_complex_orders(first_seed):
    for seed in range(first_seed, first_seed + 5):
        print("seed", seed)
        random = Random(seed)
        stream = ClassStream(random)
        compare(random, [stream.command() for _ in range(250)])
