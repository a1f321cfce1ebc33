"""Rules 2.8 to 2.12 and section 4, where they meet each other and a restore."""

import pytest

from lasalle import away, buy, cancel, replace, sell, spreads
from tests.engine.brief import brief
from tests.engine.test_against_model import restore

CALL = "XYZ270319C00045000"


def makers(events):
    return [(event["id"], event["qty"]) for event in events if event.get("liquidity") == "added"]


@pytest.mark.parametrize("whole", [{"tif": "fok"}, {"aon": True, "tif": "ioc"}])
@pytest.mark.parametrize("stp", ["cancel_newest", "cancel_oldest", "cancel_both"])
def test_a_whole_order_does_not_count_size_that_self_trade_prevention_removes(exchange, whole, stp):
    exchange.send([sell("XYZ", 5, 10, firm="B", id="other"), sell("XYZ", 5, 10, id="own")])
    assert brief(exchange.send(buy("XYZ", 10, 10, id="x", stp=stp, **whole))) == [f"canceled x 10 {whole['tif']}"]
    assert makers(exchange.send(buy("XYZ", 10, 10, firm="C"))) == [("other", 5), ("own", 5)]


def test_a_fok_cannot_reach_a_refill_that_joins_behind_its_own_firm(exchange):
    exchange.send([sell("XYZ", 9, 10, display=2, firm="B", id="iceberg"), sell("XYZ", 1, 10, id="own")])
    assert brief(exchange.send(buy("XYZ", 3, 10, tif="fok", stp="cancel_newest", id="x"))) == ["canceled x 3 fok"]
    assert makers(exchange.send(buy("XYZ", 4, 10, firm="C"))) == [("iceberg", 2), ("own", 1), ("iceberg", 1)]


def test_a_failed_fok_wakes_no_stop(exchange):
    exchange.send([sell("XYZ", 2, 10), buy("XYZ", 1, type="stop", stop_price=10, id="stop")])
    assert brief(exchange.send(buy("XYZ", 3, 10, tif="fok", id="x"))) == ["canceled x 3 fok"]
    assert brief(exchange.send(buy("XYZ", 1, 10)))[-1] == "fill stop 1 10.00"


def test_stops_woken_by_a_quote_or_a_stop_enter_in_the_same_step(exchange):
    exchange.send([sell("XYZ", 1, 11, id="a"), sell("XYZ", 1, 12, id="b"), away("XYZ", "N", 11, 13)])
    exchange.send([buy("XYZ", 1, type="stop", stop_price=price, id=f"at {price}") for price in (11, 10)])
    exchange.send([buy("XYZ", 1, type="silent_mid"), sell("XYZ", 1, type="silent_mid", id="mid")])
    assert makers(exchange.send(away("XYZ", "N", 9, 13)))[1:] == [("a", 1), ("b", 1)]


def test_legging_in_wakes_a_stop_and_takes_no_reserve(exchange):
    legs = spreads.vertical("XYZ", "2027-03-19", "call", 45, 50)
    exchange.send([sell(CALL, 9, 2, display=2, id="iceberg"), buy(legs[1]["symbol"], 9, 1, id="bid")])
    exchange.send(buy(CALL, 1, type="stop", stop_price=2, id="stop"))
    assert [line for line in brief(exchange.send(buy(legs, 3, 1, id="x"))) if " x " in line or "stop" in line] == [
        *("fill x 2 1.00", "fill x 1 1.00", "fill stop 1 2.00")
    ]


def test_a_sleeping_stop_can_be_canceled_and_replaced_after_a_restore(exchange):
    exchange.send([sell("XYZ", 9, 10), *(buy("XYZ", 2, type="stop", stop_price=11, id=name) for name in "ab")])
    restore(exchange)
    changes = [cancel("XYZ", "a"), replace("XYZ", "b", price=10), replace("XYZ", "b", stop_price=10, qty=3)]
    assert brief(exchange.send(changes)) == ["canceled a 2 user", "rejected b bad_message", "replaced b 3 None 3"]
    assert brief(exchange.send(buy("XYZ", 1, 10)))[-1] == "fill b 3 10.00"


def test_an_iceberg_trades_its_reserve_before_anything_rests_against_it(exchange):
    exchange.send([sell("XYZ", 5, 10, display=2, id="iceberg"), sell("XYZ", 1, 10, display=0, id="hidden")])
    assert makers(exchange.send(buy("XYZ", 9, 10, display=1))) == [("iceberg", 2)] * 2 + [("iceberg", 1), ("hidden", 1)]
    [book] = exchange.send({"op": "book", "symbol": "XYZ"})
    assert (book["bids"], book["asks"]) == ([["10.00", 1]], [])


def test_a_restore_keeps_lost_priority_a_part_shown_iceberg_and_a_following_peg(exchange):
    exchange.send([away("XYZ", "N", 9, 11), buy("XYZ", 1, type="market_peg", offset="2.5", id="peg")])
    exchange.send([buy("XYZ", 1, 9, id="a"), buy("XYZ", 9, 9, display=3, id="iceberg"), replace("XYZ", "a", qty=2)])
    exchange.send(sell("XYZ", 1))
    restore(exchange)
    exchange.send(away("XYZ", "N", 9, 12))
    assert makers(exchange.send(sell("XYZ", 6))) == [("peg", 1), ("iceberg", 2), ("a", 2), ("iceberg", 1)]


@pytest.mark.parametrize(
    ("ticks", "terms", "quote", "ending"),
    [
        (2, {}, None, "manual x 3 par"),
        (2, {"manual": "booth"}, None, "manual x 3 booth"),
        (2, {"manual": "none"}, None, "canceled x 3 price_check"),
        (2, {"tif": "ioc"}, None, "canceled x 3 price_check"),
        (2, {"iso": True}, None, "canceled x 3 price_check"),
        (2, {"tif": "fok"}, None, "canceled x 5 fok"),
        (2, {}, "3.15", "manual x 3 par"),
        (3, {}, "3.15", "routed x 3 3.15 N"),
        (4, {}, None, "fill x 3 3.20"),
        ([["1", 9], ["3", 2]], {}, None, "manual x 3 par"),
        ([["3.05", 2]], {}, None, "fill x 3 3.20"),
    ],
)
def test_drill_through(exchange, ticks, terms, quote, ending):
    exchange.send([{"op": "configure", "symbol": CALL, "set": {"drill_ticks": ticks}}, away(CALL, "N", None, quote)])
    exchange.send([sell(CALL, 1, "3.00"), sell(CALL, 1, "3.10"), sell(CALL, 9, "3.20")])
    assert brief(exchange.send(buy(CALL, 5, "3.50", id="x", **terms)))[-1] == ending


def test_drill_through_stops_an_incoming_complex_order_but_not_one_that_legs_in(exchange):
    legs = spreads.vertical("XYZ", "2027-03-19", "call", 45, 50)
    exchange.send({"op": "configure", "root": "XYZ", "set": {"drill_ticks": 2, "leg_orders": False}})
    exchange.send([sell(CALL, 1, "2.00"), sell(CALL, 1, "2.03"), buy(legs, 2, 2, id="resting")])
    assert brief(exchange.send(buy(legs[1]["symbol"], 9, 1)))[-1] == "fill resting 1 1.03"
    assert (
        brief(exchange.send([sell(CALL, 1, "2.00"), sell(CALL, 1, "2.03"), buy(legs, 2, 2, id="x")]))[-1]
        == "manual x 1 par"
    )
