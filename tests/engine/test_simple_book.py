"""Rules 1 and 2."""

import gc
import sys

import pytest

from lasalle import away, buy, cancel, option_symbol, order, replace, sell
from lasalle.spreads import leg
from shards import Exchange
from tests.engine.brief import brief

CALL = "XYZ270319C00045000"


def test_a_trade_in_full(exchange):
    exchange.send([{"op": "advance", "ms": 7}, order("XYZ", "sell_short", 5, "10.00", id="s", firm="S")])
    common = {"time": 7_000_000, "symbol": "XYZ"}
    fill = common | {"event": "fill", "qty": 5, "price": "10.00", "match": 1}
    assert exchange.send(buy("XYZ", 8, 10.01, id="b", firm="B")) == [
        common | {"event": "accepted", "firm": "B", "id": "b", "side": "buy", "qty": 8, "price": "10.01", "leaves": 8},
        fill | {"firm": "S", "id": "s", "side": "sell_short", "leaves": 0, "liquidity": "added"},
        fill | {"firm": "B", "id": "b", "side": "buy", "leaves": 3, "liquidity": "removed"},
    ]


@pytest.mark.parametrize(
    ("symbol", "settings", "good", "bad"),
    [
        ("XYZ", {}, "0.9999", "1.0001"),
        ("XYZ", {"stock_tick": "0.005"}, "10.005", "0.0001"),
        (CALL, {}, "2.99", "3.01"),
        (CALL, {}, "3.05", "0.005"),
        (CALL, {"option_tick": "standard"}, "2.95", "3.05"),
        (CALL, {"option_tick": 0.01}, "3.01", "3.015"),
    ],
)
def test_ticks(exchange, symbol, settings, good, bad):
    exchange.send({"op": "configure", "root": "XYZ", "set": settings})
    events = exchange.send([buy(symbol, 1, good, id="a"), buy(symbol, 1, bad, id="b"), replace(symbol, "a", price=bad)])
    assert brief(events, accepted=True) == [f"accepted a 1 {good}", "rejected b bad_price", "rejected a bad_price"]


def test_the_narrower_setting_wins_and_configure_wins_over_the_file(tmp_path):
    put = CALL.replace("C0", "P0")
    config = tmp_path / "venue.toml"
    config.write_text(
        f"[settings]\noption_tick = 0.5\n[roots.XYZ]\noption_tick = 0.2\n[series.{put}]\noption_tick = 0.3"
    )
    exchange = Exchange(config)

    def tick(symbol):
        return exchange.send(buy(symbol, 1, "0.0001"))[0]["message"].split()[-1]

    assert [tick("ABC270319C00045000"), tick(CALL), tick(put)] == ["0.50", "0.20", "0.30"]
    exchange.send({"op": "configure", "root": "XYZ", "set": {"option_tick": "0.07"}})
    assert [tick(CALL), tick(put)] == ["0.07", "0.30"]
    exchange.send({"op": "configure", "root": "XYZ", "symbol": put, "set": {"option_tick": "0.09"}})
    assert [tick(CALL), tick(put)] == ["0.07", "0.09"]


@pytest.mark.parametrize(
    ("price", "terms", "ending"),
    [
        ("10.01", {}, []),
        ("10.02", {}, ["routed x 9 10.02 OLD"]),
        (None, {}, ["routed x 9 10.02 OLD"]),
        (None, {"type": "market_to_limit"}, ["routed x 9 10.02 OLD"]),
        ("10.02", {"route": False}, ["canceled x 9 would_lock_away"]),
        ("10.02", {"post_only": True}, ["canceled x 9 would_lock_away"]),
        ("10.02", {"tif": "ioc"}, ["canceled x 9 ioc"]),
        ("10.02", {"tif": "fok"}, ["canceled x 9 fok"]),
        ("10.02", {"iso": True}, ["canceled x 9 ioc"]),
        ("10.02", {"aon": True}, []),
        (None, {"aon": True}, ["canceled x 9 no_liquidity"]),
        ("10.00", {"tif": "opening"}, ["rejected x not_allowed"]),
    ],
)
def test_what_becomes_of_a_balance(exchange, price, terms, ending):
    exchange.send([away("XYZ", venue, "9.00", "10.02") for venue in ("NEW", "OLD", "NEW")])
    assert brief(exchange.send(buy("XYZ", 9, price, id="x", **terms))) == ending


def test_a_failed_fok_leaves_no_trace(exchange):
    exchange.send([away("XYZ", "N", "10.00", "10.10"), sell("XYZ", 5, "10.06", type="silent_mid", id="peg")])
    exchange.send([sell("XYZ", 2, "10.10", id="first"), sell("XYZ", 2, "10.10", id="second")])
    assert brief(exchange.send(buy("XYZ", 5, "10.10", tif="fok", id="x"))) == ["canceled x 5 fok"]
    events = exchange.send(buy("XYZ", 3, "10.10", tif="fok", id="y"))
    assert brief(events) == [
        "canceled peg 5 contingency",
        *("fill first 2 10.10", "fill y 2 10.10", "fill second 1 10.10", "fill y 1 10.10"),
    ]
    assert events[2]["match"] == 1


def test_all_or_none_is_passed_over_and_held_at_the_away_quote(exchange):
    exchange.send([sell("XYZ", 10, "9.90", aon=True, id="big"), sell("XYZ", 4, "9.95", aon=True, id="small")])
    exchange.send(away("XYZ", "N", "10.00", "10.10"))
    assert brief(exchange.send(buy("XYZ", 5, "10.00", tif="ioc", id="x"))) == [
        *("fill small 4 10.00", "fill x 4 10.00", "canceled x 1 ioc")
    ]


@pytest.mark.parametrize(
    ("change", "answer", "first"),
    [
        ({"qty": 9}, "replaced a 9 10.00 5", "a"),
        ({"leaves": 5, "price": "10.00"}, "replaced a 9 10.00 5", "a"),
        ({"qty": 10}, "replaced a 10 10.00 6", "b"),
        ({"leaves": 7}, "replaced a 11 10.00 7", "b"),
        ({"qty": 4}, "canceled a 6 user", "b"),
        ({"leaves": 0}, "canceled a 6 user", "b"),
        ({"leaves": 1_000_000_000}, "rejected a bad_qty", "a"),
    ],
)
def test_replace_after_a_fill(exchange, change, answer, first):
    exchange.send([buy("XYZ", 10, "10.00", id="a"), buy("XYZ", 10, "10.00", id="b"), sell("XYZ", 4)])
    assert brief(exchange.send(replace("XYZ", "a", **change))) == [answer]
    assert exchange.send(sell("XYZ", 1))[1]["id"] == first


def test_an_id_is_the_firms_own_on_one_root_and_all_forty_characters_count(exchange):
    names = ["x" * at + "y" + "x" * (39 - at) for at in range(40)]
    assert brief(exchange.send([buy("XYZ", 1, "1.00", id=name) for name in names])) == []
    again = [buy(CALL, 1, "1.00", id=names[0]), buy("ABC", 1, "1.00", id=names[0])]
    again.append(buy("XYZ", 1, "1.00", id=names[0], firm="B"))
    assert [event["event"] for event in exchange.send(again)] == ["rejected", "accepted", "accepted"]
    assert [event["id"] for event in exchange.send([cancel("XYZ", name) for name in names]) if "qty" in event] == names


def test_a_deep_book_keeps_its_order_as_empty_levels_are_swept(exchange):
    exchange.send(buy("XYZ", 1, "500.00", id="top"))
    for cents in range(100, 6100):
        exchange.send([buy("XYZ", 1, cents / 100, id=str(cents))] + [cancel("XYZ", str(cents))] * (cents % 1000 != 0))
    [book] = exchange.send({"op": "book", "symbol": "XYZ"})
    assert [price for price, _ in book["bids"]] == ["500.00", "60.00", "50.00", "40.00", "30.00", "20.00", "10.00"]
    assert len(exchange.send({"op": "book", "symbol": "XYZ", "depth": 2})[0]["bids"]) == 2


def test_the_largest_price_and_size(exchange):
    exchange.send([buy("XYZ", 10**9, 10**7) for _ in range(5)])
    assert exchange.send({"op": "book", "symbol": "XYZ"})[0]["bids"] == [["10000000.00", 5 * 10**9]]
    assert brief(exchange.send(sell("XYZ", 10**9, id="x")))[1] == "fill x 1000000000 10000000.00"


def test_open_orders_are_the_firms_own_oldest_first(exchange):
    exchange.send([buy("XYZ", 5, "1.00", id="a"), buy(CALL, 5, "1.00", id="b"), buy("XYZ", 1, "0.50", firm="B")])
    events = exchange.send([sell("XYZ", 2, firm="B"), {"op": "orders", "id": "q"}])[-3:]
    assert [(event["event"], event["id"], event.get("leaves")) for event in events] == [
        *(("open_order", "a", 3), ("open_order", "b", 5), ("orders_end", "q", None))
    ]


def test_a_dropped_exchange_leaves_no_order_or_strategy_behind():
    legs = [[leg(CALL), leg(option_symbol("XYZ", "2027-03-19", "put", strike))] for strike in range(1, 500)]
    orders = [buy("XYZ", 1, 1 + number % 50) for number in range(2000)] + [sell(CALL, 9, 1)]
    orders += [buy(some, 1, 2) for some in legs] + [cancel(CALL, "none"), *(sell(some, 1, 2) for some in legs[::2])]

    def blocks_after(runs):
        for _ in range(runs):
            Exchange().send(orders)
        for _ in range(3):  # Breaking one cycle frees the next.
            gc.collect()
        return sys.getallocatedblocks()

    assert -blocks_after(2) + blocks_after(10) < 500
