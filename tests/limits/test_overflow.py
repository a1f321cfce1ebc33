"""The largest price times the largest size is 10^20 units, and a word holds 9 * 10^18. Only compiled can these fail."""

import io
from contextlib import closing
from datetime import UTC
from decimal import Decimal

import numpy as np
import orjson
import pytest

from lasalle import auction, away, bulk, buy, format_price, sell
from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.encode import encode_commands
from lasalle.legs import MAX_LEGS, MAX_RATIO, MAX_SHARES
from lasalle.prices import MAX_PRICE
from lasalle.render import render_events
from lasalle.spreads import leg
from ops import export
from ops.loadtest.ledger import Trades
from ops.reports import pip
from ops.venue.fixstore import FixStore
from shards.engine.engine import Engine
from shards.engine.room import MAX_ORDERS
from shards.engine.state import save_root
from shards.feed import Feed
from tests.engine.brief import brief
from tests.fix.desk import Desk, shown
from tests.limits.market import XYZ, assert_refused, call, kinds

TOP, QTY = format_price(MAX_PRICE), r.MAX_QTY
MANY = 20  # Of the largest orders: well past 32 bits.
LEGS = [leg(call(number), "buy", MAX_RATIO - (number == 0)) for number in range(MAX_LEGS)]
UNITS = QTY // MAX_RATIO
NET = format_price(MAX_PRICE * sum(one["ratio"] for one in LEGS))
OFFERS = [sell(one["symbol"], QTY, TOP, firm="BOB") for one in LEGS]


def fills(events, name):
    return [(event["qty"], event["price"]) for event in events if event["event"] == "fill" and event["id"] == name]


def test_the_limits_leave_room_in_a_word_and_in_a_block():
    assert MAX_ORDERS * QTY < 2**63
    assert MAX_PRICE * (MAX_LEGS * MAX_RATIO + MAX_SHARES) * 100 < 2**63
    saved_order, saved_timer, tickets = r.SIZE + 72, 64, 200_000 * (r.SIZE * (1 + MAX_LEGS) + 72 + 128)
    assert MAX_ORDERS * (saved_order + 2 * saved_timer) + tickets < 2**32


@pytest.mark.parametrize("symbol", ["XYZ", call(0)])
def test_a_trade_on_both_wires_and_in_an_export(exchange, symbol):
    records = exchange.send_records(encode_commands([sell(symbol, QTY, TOP), buy(symbol, QTY, TOP, id="b")], "A"))
    events = decode_events(records, {1: "A"})
    assert fills(events, "b") == [(QTY, TOP)]
    assert orjson.loads(render_events(records, {1: "A"})) == events
    assert bulk.as_events(records)[["qty", "price"]].tolist() == [(QTY, MAX_PRICE)] * 4
    export.write_csv(export.trade_rows([events]), ("price", "qty"), out := io.StringIO())
    assert out.getvalue() == f"price,qty\n{TOP},{QTY}\n"


def test_a_level_in_a_book_on_the_feed_and_after_a_move(exchange):
    exchange.send([buy("XYZ", QTY, TOP) for _ in range(MANY)])
    assert exchange.send({"op": "book", "symbol": "XYZ"})[0]["bids"] == [[TOP, MANY * QTY]]
    moved = Engine()
    moved.adopt(XYZ, save_root(exchange._engine.roots[XYZ]))
    [snapshot] = Feed(lambda: 0).subscribe(moved, {""}, set())
    assert orjson.loads(snapshot.partition(b" ")[2])["bbo"] == [[TOP, MANY * QTY], None]


def test_an_opening_and_its_imbalance(exchange):
    exchange.send({"op": "phase", "root": "XYZ", "phase": "pre_open"})
    orders = [buy("XYZ", QTY, TOP) for _ in range(2 * MANY)] + [sell("XYZ", QTY, id=str(at)) for at in range(MANY)]
    assert brief(exchange.send(orders))[-1] == f"indicative {TOP} {MANY * QTY} {MANY * QTY} buy"
    events = exchange.send({"op": "phase", "root": "XYZ", "phase": "open"})
    assert [fills(events, str(at)) for at in range(MANY)] == [[(QTY, TOP)]] * MANY


@pytest.mark.parametrize(("instrument", "qty", "shares"), [("XYZ", QTY, 1), (call(0), QTY, 100), (LEGS, UNITS, 100)])
def test_an_orders_value(exchange, instrument, qty, shares):
    exchange.send({"op": "risk", "firm": "A", "set": {"max_value": 10**14, "max_rate": 10**9}})
    exchange.send([{"op": "advance", "ms": 10**9}])
    assert_refused(exchange.send(buy(instrument, qty, TOP)), f"worth {format_price(MAX_PRICE * qty * shares)}")


def test_the_widest_band_around_the_dearest_strategy(exchange):
    exchange.send([*OFFERS, {"op": "risk", "firm": "A", "set": {"price_band": TOP + "%"}}])
    assert kinds(exchange.send(buy(LEGS, UNITS, TOP))) == ["accepted"]


def test_the_dearest_strategy_legs_in_under_the_widest_drill_through(exchange):
    exchange.send([*OFFERS, {"op": "configure", "root": "XYZ", "set": {"drill_ticks": 10**6, "net_tick": TOP}}])
    assert exchange.send({"op": "book", "legs": LEGS})[0]["derived"] == [None, NET]
    [fill] = [event for event in exchange.send(buy(LEGS, UNITS)) if "liquidity" in event and "legs" in event]
    assert (fill["qty"], fill["price"]) == (UNITS, NET)
    assert [(trade["qty"], trade["price"]) for trade in fill["legs"]] == [(UNITS * one["ratio"], TOP) for one in LEGS]


@pytest.mark.parametrize("legs", [LEGS, [leg("XYZ", "sell", MAX_SHARES - 1), *LEGS[1:]]], ids=["options", "stock"])
def test_leg_prices_add_up_to_the_largest_net_price(exchange, legs):
    units = QTY // max(one["ratio"] for one in legs)
    fill = exchange.send([sell(legs, units, TOP), buy(legs, units, TOP)])[-1]
    paid = sum(
        Decimal(trade["price"]) * trade["qty"] * (1 if trade["side"] == "buy" else -1) / (100 if stock else 1)
        for trade in fill["legs"]
        for stock in [trade["symbol"] == "XYZ"]
    )
    assert (fill["qty"], paid) == (units, units * Decimal(TOP))


def test_an_allocation_and_its_report(exchange):
    commands = [away(call(0), "N", "0.05", TOP, QTY, QTY), auction("pip", buy(call(0), QTY), "0.10", id="contra")]
    commands += [sell(call(0), QTY, "0.10", id=str(at), firm="B", capacity="market_maker") for at in range(MANY)]
    commands[2:] = [command | {"op": "respond"} for command in commands[2:]]
    records = exchange.send_records(encode_commands([*commands, {"op": "advance", "ms": 100}], None))
    events = decode_events(records, exchange._firm_names)
    assert (fills(events, "contra"), fills(events, "0")) == ([(QTY * 4 // 10, "0.10")], [(QTY * 6 // 10, "0.10")])
    assert pip.report([records], None, None, UTC)["ran_in_full"] == {"count": 1, "average_improvement": 9_999_999.9}


def test_the_longest_timer_at_the_end_of_time(exchange):
    exchange.send([{"op": "advance", "ms": 10**9}] * 8001)
    exchange.send({"op": "configure", "root": "XYZ", "set": {"pip_ms": 86_400_000}})
    start = exchange.send(auction("pip", buy(call(0), 1), 1))[-1]
    assert (exchange.time, start["ends_at"]) == (r.MAX_TIME, r.MAX_TIME + 86_400 * 10**9)


@pytest.fixture
def desk(tmp_path):
    with closing(FixStore(tmp_path / "fix.db")) as store:
        yield Desk(store)


def test_the_average_price_in_fix(desk):
    desk.other("sell", 1, "0.01")
    desk.other("sell", QTY, TOP)
    report = desk.send(f"D|11=a|55=XYZ|54=1|38={QTY}|40=2|44={TOP}")[-1]
    assert shown([report], 14, 6) == [f"14={QTY} 6=9999999.99"]


def test_a_fill_in_fix_at_more_than_any_price_that_an_order_can_give(desk):
    for offer in OFFERS:
        desk.venue(offer)
    legs = "|".join(f"600={one['symbol']}|623={one['ratio']}|624=1" for one in LEGS)
    report = desk.send(f"AB|11=a|55=XYZ|54=1|38={UNITS}|40=1|555={len(LEGS)}|{legs}")[-1]
    assert shown([report], 39, 31, 6) == [f"39=2 31={NET} 6={NET}"]


def test_the_load_tests_balance_of_trades():
    sides = np.array([[XYZ, 0, MAX_PRICE, match, qty] for match in range(MANY) for qty in (QTY, -QTY)], np.int64)
    trades = Trades()
    trades.add(sides)
    assert (trades.bought, trades.is_balanced()) == (MANY * QTY, True)
    sides[0, 2] -= 1
    trades.add(sides)
    assert not trades.is_balanced()
