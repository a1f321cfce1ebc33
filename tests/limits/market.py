"""Instruments and checks that these tests share."""

from lasalle import buy, sell
from lasalle.spreads import leg
from lasalle.symbols import parse_root

XYZ = parse_root("XYZ")


def call(number):
    return f"XYZ270319C{1000 * (number + 1):08d}"


def spread(first, second):
    return [leg(call(first)), leg(call(second), "sell")]


def kinds(events):
    return [event["event"] for event in events]


def assert_refused(events, cause, reason="limit"):
    assert events, "nothing was answered"
    assert {(event["event"], event.get("reason")) for event in events} == {("rejected", reason)}, events
    assert cause in events[0]["message"], events


def assert_trades(send, symbol="XYZ"):
    """On an empty book, which it leaves so."""
    events = send([sell(symbol, 1, "5.00"), buy(symbol, 1, "5.00")])
    assert kinds(events) == ["accepted", "accepted", "fill", "fill"]
