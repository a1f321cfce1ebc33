"""The engine gives the same events as the slow model, with a save and restore at random points."""

import os
from collections import Counter, defaultdict
from random import Random

import pytest

from shards import Exchange
from tests.engine.properties import Watcher
from tests.model import Model
from tests.streams import AuctionStream, ClassStream, Stream

SEEDS = int(os.environ.get("LASALLE_SEEDS", 50))
NOT_IN_MODEL = ("time", "match", "message", "seq", "legs", "ticket", "phase", "indicative")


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


def by_order(events):
    """How an auction's fills are split, and in what order different orders hear, is not in the rules."""
    told, filled = defaultdict(list), Counter()
    for event in events:
        if event["event"] == "fill":
            filled[event["firm"], event["id"], event["price"]] += event["qty"]
        elif event["event"].startswith("auction"):
            told[event["event"]].append([event[field] for field in ("mechanism", "side", "qty", "price")])
        elif event["event"] not in ("phase", "indicative"):
            told[event.get("firm"), event.get("id")].append(comparable(event))
    return dict(told), dict(filled)


def compare(random, commands, view=lambda events: [comparable(event) for event in events]):
    exchange, model = Exchange(), Model()
    watcher = Watcher(exchange)
    for number, command in enumerate(commands):
        events = exchange.send(command)
        assert view(events) == view(model.send(command)), f"command {number}: {command}"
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


@pytest.mark.parametrize("first_seed", range(0, SEEDS // 3, 5))
def test_complex_orders(first_seed):
    for seed in range(first_seed, first_seed + 5):
        print("seed", seed)
        random = Random(seed)
        stream = ClassStream(random)
        compare(random, [stream.command() for _ in range(250)])


@pytest.mark.parametrize("first_seed", range(0, SEEDS // 2, 5))
def test_auctions_and_openings(first_seed):
    for seed in range(first_seed, first_seed + 5):
        print("seed", seed)
        random = Random(seed)
        stream = AuctionStream(random)
        compare(random, [stream.configure(), *(stream.command() for _ in range(250))], by_order)
