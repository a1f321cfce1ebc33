"""What a shard holds and does. Where reaching a limit takes gigabytes, a test lowers the room that is left."""

import tracemalloc

import numpy as np
import pytest

from lasalle import auction, away, bulk, buy, cancel, replace, sell
from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.encode import encode_commands
from lasalle.symbols import parse_symbol
from nbbo.consolidator import MAX_VENUES, Consolidator
from shards.engine import room
from shards.engine.engine import Engine
from shards.engine.quote_guard import MAX_FILLS, QuoteGuard
from shards.engine.responses import MAX_RESPONSES
from shards.engine.root import MAX_SESSIONS
from shards.engine.state import save_root
from shards.engine.timers import Alarms
from tests.limits.caps import capped
from tests.limits.market import XYZ, assert_refused, assert_trades, call, kinds, spread


def quotes(*numbers, bid="1.00"):
    sides = {"bid": bid, "bid_size": 1, "ask": "9.00", "ask_size": 1}
    return {"op": "quote", "quotes": [{"symbol": call(number), **sides} for number in numbers]}


def response(symbol, name):
    return sell(symbol, 1, "1.00", id=name) | {"op": "respond"}


def assert_changes_nothing(exchange, command, cause):
    before = save_root(exchange._engine.roots[XYZ])
    assert_refused(exchange.send(command), cause)
    assert save_root(exchange._engine.roots[XYZ]) == before


LISTING = {
    "order": buy(call(2), 1, 1),
    "legs": buy(spread(1, 2), 1, 1),
    "pair": auction("pip", buy(call(2), 1), 1),
    "response": response(call(2), "r"),
    "quotes": quotes(0, 1, 2),
    "book": {"op": "book", "symbol": call(2)},
    "configure": {"op": "configure", "symbol": call(2), "set": {"hal": True}},
    "phase": {"op": "phase", "symbol": call(2), "phase": "halted"},
}


@pytest.mark.parametrize("name", LISTING)
@pytest.mark.parametrize("full", ["root", "shard"])
@capped
def test_series(exchange, name, full):
    exchange.send({"op": "book", "symbol": call(0)})
    root = exchange._engine.roots[XYZ]
    if full == "root":
        root.series_left = 1
    else:
        root.room.books = 1
    assert_trades(exchange.send, call(1))
    assert_changes_nothing(exchange, LISTING[name], "250,000 series" if full == "root" else "2,500,000 stocks, series")
    assert_trades(exchange.send, call(0))


@capped
def test_a_subscription_lists_no_series_past_the_limit_but_an_away_quote_does(exchange):
    assert_trades(exchange.send)
    root = exchange._engine.roots[XYZ]
    root.series_left = 0
    exchange._engine.apply(r.signal(r.TOUCH, XYZ, qty=r.ONE_SYMBOL, series=parse_symbol(call(0))[1]), 0)
    assert len(root.books) == 1
    assert kinds(exchange.send([away(call(0), "N", 1, 2), buy(call(0), 1, 2)])) == ["accepted", "routed"]


@capped
def test_strategies(exchange):
    exchange.send(buy(spread(0, 1), 1, 1, id="first"))
    exchange._engine.roots[XYZ].strategies_left = 0
    assert_changes_nothing(exchange, buy(spread(0, 2), 1, 1), "100,000 strategies")
    assert kinds(exchange.send(buy(spread(1, 0), 1, -1, id="the same, reversed"))) == ["accepted", "fill", "fill"]
    assert kinds(exchange.send(buy(spread(0, 2), 1, 1))) == ["accepted"]


@pytest.mark.parametrize(
    "command",
    [
        buy("XYZ", 1, 1),
        buy("XYZ", 1, type="stop", stop_price=20, tif="ioc"),
        buy(spread(0, 1), 1, 1),
        auction("pip", buy(call(0), 1), 2),
        response(call(0), "r"),
        quotes(0, 1, bid="1.05"),
    ],
    ids=["order", "stop", "legs", "pair", "response", "quotes"],
)
@capped
def test_open_orders(exchange, command):
    exchange.send([sell("XYZ", 1, 9, id="taken"), sell("XYZ", 1, 10, id="moved"), quotes(0)])
    exchange._engine.tape.room.orders = 0
    assert_changes_nothing(exchange, command, "10,000,000 open orders")
    assert kinds(exchange.send([replace("XYZ", "moved", price=11), quotes(0, bid="1.10")])) == ["replaced"] * 2
    assert kinds(exchange.send([buy("XYZ", 1, 9, tif="ioc")])) == ["accepted", "fill", "fill"]
    assert_changes_nothing(exchange, buy(spread(0, 1), 1, 1), "each leg as one more")
    assert kinds(exchange.send(buy("XYZ", 1, 1))) == ["accepted"]


def test_room_moves_with_a_root(exchange):
    exchange.send([buy("XYZ", 1, 1), buy(spread(0, 1), 1, 1), buy(spread(0, 2), 1, 1, id="gone"), quotes(0)])
    exchange.send(cancel(call(0), "gone"))
    source, target = exchange._engine, Engine()
    used = room.MAX_ORDERS - (1 + 3 + 2), room.MAX_BOOKS - (4 + 1)
    assert (source.tape.room.orders, source.tape.room.books) == used
    target.adopt(XYZ, source.release(XYZ))
    assert (source.tape.room.orders, source.tape.room.books) == (room.MAX_ORDERS, room.MAX_BOOKS)
    assert (target.tape.room.orders, target.tape.room.books) == used
    root = target.roots[XYZ]
    assert (root.series_left, root.strategies_left) == (room.MAX_SERIES - 4, room.MAX_STRATEGIES - 1)


@capped
def test_the_largest_real_class_is_configured_and_quoted_series_by_series(exchange):
    count = 20_000
    settings = [{"op": "configure", "symbol": call(number), "set": {"option_tick": "0.01"}} for number in range(count)]
    assert exchange.send(settings) == []
    events = exchange.send([quotes(*range(start, start + 1000), bid="3.01") for start in range(0, count, 1000)])
    assert kinds(events) == ["accepted"] * 2 * count


@capped
def test_responses(exchange):
    exchange.send([away(call(0), "N", "0.90", "1.10"), auction("pip", buy(call(0), 5), "1.05")])
    events = exchange.send([response(call(0), str(number)) for number in range(MAX_RESPONSES)])
    assert kinds(events) == ["accepted"] * MAX_RESPONSES
    assert_changes_nothing(exchange, response(call(0), "late"), "10,000 responses")
    assert kinds(exchange.send([cancel(call(0), "0"), response(call(0), "late")])) == ["canceled", "accepted"]
    events = exchange.send({"op": "advance", "ms": 100})
    assert (kinds(events).count("fill"), kinds(events)[-1]) == (10, "auction_end")
    assert exchange._engine.tape.room.orders == room.MAX_ORDERS


@capped
def test_the_largest_iceberg_that_shows_one_share_fills_in_bounded_events(exchange):
    exchange.send(sell("XYZ", r.MAX_QTY, 1, display=1))
    events = np.frombuffer(exchange.send_records(encode_commands([buy("XYZ", r.MAX_QTY, 1)], "A")), bulk.EVENT)
    taken = events["qty"][(events["kind"] == r.FILL) & (events["side"] == r.BUY)]
    assert (len(taken), taken.sum(dtype=np.int64)) == (room.MAX_REFILLS + 2, r.MAX_QTY)
    exchange.send([sell("XYZ", 9, 1, display=2), buy("XYZ", 2, 1)])
    assert exchange.send({"op": "book", "symbol": "XYZ"})[0]["asks"] == [["1.00", 2]]


@capped
def test_a_flood_of_queries_for_a_deep_book(exchange):
    levels, asked = 5000, 1500
    exchange.send_records(bulk.orders("XYZ", np.arange(levels), "buy", 1, np.arange(1, levels + 1)).tobytes())
    events = exchange.send_records(encode_commands([{"op": "book", "symbol": "XYZ"}] * asked, "A"))
    heads = events[:: r.SIZE]
    assert heads.count(r.DEPTH) + heads.count(r.REJECTED) == asked
    assert room.MAX_ANSWERS_SIZE <= heads.index(r.REJECTED) * r.SIZE < room.MAX_ANSWERS_SIZE + 20 * levels
    assert_refused(decode_events(events[heads.index(r.REJECTED) * r.SIZE :], {1: "A"}), "128 MiB of books")
    assert len(exchange.send({"op": "book", "symbol": "XYZ"})[0]["bids"]) == levels


@capped
def test_a_root_forgets_the_sessions_that_it_heard_longest_ago(exchange):
    assert_trades(exchange.send)
    root = exchange._engine.roots[XYZ]
    for session in range(2, MAX_SESSIONS + 10):
        root.tape.time = session
        root.is_new(session, 1)
        root.is_new(1, session)
    assert len(root.senders) < MAX_SESSIONS
    assert [root.is_new(session, 1) for session in (1, MAX_SESSIONS, 2)] == [False, False, True]


@capped
def test_quote_protection_counts_every_fill_in_bounded_memory():
    guard = QuoteGuard(MAX_FILLS + 100, 10**9)
    assert not any(guard.count(time, 1) for time in range(MAX_FILLS + 99))
    assert len(guard.fills) == MAX_FILLS
    assert guard.count(MAX_FILLS + 99, 1)


@capped
def test_alarms_that_are_set_again_do_not_pile_up():
    """As when each short auction of a root is followed by the wait for a distant expiry."""
    alarms = Alarms()
    alarms.add(10**17, 2)
    tracemalloc.start()
    for time in range(20_000):
        alarms.add(time, 1)
        assert (alarms.first, alarms.pop()) == (time, 1)
        alarms.add(10**18, 1)
    assert tracemalloc.get_traced_memory()[0] < 500_000
    assert [(alarms.first, alarms.pop()) for _ in range(2)] == [(10**17, 2), (10**18, 1)]


@capped
def test_venues_that_quote_one_instrument(exchange):
    assert exchange.send([away("XYZ", str(venue), 1, 9) for venue in range(MAX_VENUES)]) == []
    assert_refused(exchange.send(away("XYZ", "late", 3, 9)), "256 venues")
    assert exchange.send([away("XYZ", "0", 2, 9), {"op": "book", "symbol": "XYZ"}])[0]["nbbo"] == ["2.00", "9.00"]


@capped
def test_instruments_with_away_quotes(exchange):
    exchange._consolidator = Consolidator(1)
    assert_refused(exchange.send([away("XYZ", "N", 1, 9), away("ABC", "N", 1, 9)]), "at most 1 instruments")
    assert_trades(exchange.send)
