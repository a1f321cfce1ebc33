"""Rules 3 and 2.14, beyond the filing's examples, which are in tests/cases."""

import pytest

from lasalle import away, buy, cancel, replace, sell
from tests.engine.brief import brief


@pytest.mark.parametrize(
    ("bid", "ask", "midpoint"),
    [
        ("10.00", "10.01", "10.005"),
        ("10.00", "10.015", "10.005"),
        ("0.5001", "0.5004", "0.5002"),
        ("0.9999", "1.01", "1.00"),
        ("0.98", "1.0099", "0.9949"),
    ],
)
def test_the_midpoint_rounds_down(exchange, bid, ask, midpoint):
    exchange.send([away("XYZ", "N", bid, ask), sell("XYZ", 1, type="silent_mid", id="s")])
    assert brief(exchange.send(buy("XYZ", 1, type="silent_mid", id="b")))[0] == f"fill s 1 {midpoint}"


def test_every_fill_uses_the_nbbo_of_the_arrival(exchange):
    exchange.send([away("XYZ", "N", "10.00", "10.10"), sell("XYZ", 1, "10.04", id="lit")])
    exchange.send(sell("XYZ", 1, type="silent", id="silent"))
    assert brief(exchange.send(buy("XYZ", 2, "10.10", id="x")))[::2] == ["fill lit 1 10.04", "fill silent 1 10.04"]


def test_a_cancel_that_makes_the_nbbo_valid_rematches_oldest_first(exchange):
    exchange.send([buy("XYZ", 1, "10.10", id="lock"), away("XYZ", "N", "10.00", "10.10")])
    exchange.send([buy("XYZ", 3, type="silent_mid", id="old"), sell("XYZ", 2, type="silent_mid", id="a")])
    exchange.send([sell("XYZ", 1, type="silent_mid", id="passive", post_only=True)])
    exchange.send([sell("XYZ", 2, type="silent_mid", id="b")])
    assert brief(exchange.send(cancel("XYZ", "lock"))) == [
        *("canceled lock 1 user", "fill old 2 10.05", "fill a 2 10.05", "fill old 1 10.05", "fill b 1 10.05")
    ]


def test_of_two_failed_contingencies_the_resting_one_goes(exchange):
    exchange.send([away("XYZ", "N", "10.00", "10.10"), buy("XYZ", 1, "10.04", type="silent_mid", id="b")])
    assert brief(exchange.send(sell("XYZ", 1, "10.06", type="silent_mid", id="s"))) == ["canceled b 1 contingency"]
    assert brief(exchange.send(buy("XYZ", 1, "10.05", tif="ioc", id="x"))) == [
        *("canceled s 1 contingency", "canceled x 1 ioc")
    ]


def test_a_post_only_order_cancels_no_peg(exchange):
    exchange.send([away("XYZ", "N", "10.00", "10.10"), sell("XYZ", 1, "10.09", type="silent_mid", id="peg")])
    assert brief(exchange.send(buy("XYZ", 1, "10.06", post_only=True, id="x"))) == []


def test_a_replaced_post_mid_order_is_new_and_so_does_not_trade(exchange):
    exchange.send([away("XYZ", "N", "10.00", "10.10"), sell("XYZ", 1, type="silent_mid", id="s")])
    exchange.send(buy("XYZ", 1, type="silent_post_mid", id="p"))
    assert brief(exchange.send(replace("XYZ", "p", qty=2))) == ["replaced p 2 None 2"]
    assert brief(exchange.send(replace("XYZ", "s", qty=2)))[1:] == ["fill p 2 10.05", "fill s 2 10.05"]


def test_an_option_takes_no_silent_order(exchange):
    assert brief(exchange.send(buy("XYZ270319C00045000", 1, type="silent", id="x"))) == ["rejected x bad_message"]
