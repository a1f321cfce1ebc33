"""Orders that are routed, sent to a desk, expire or are canceled together."""

import pytest

from tests.fix.desk import CALL, COPY, OLD, SPREAD, TRADING, shown

STORY = 11, 150, 39, 32, 30, 14, 151


def test_a_routed_order_stays_open_until_the_away_market_has_answered(desk):
    desk.venue({"op": "configure", "root": "XYZ", "set": {"simulate_away": True}})
    desk.quote("9.00", "10.00")
    desk.other("sell", 100, "9.50")
    reports = desk.send("D|11=a|55=XYZ|54=1|38=700|40=2|44=10")
    assert shown(reports, *STORY)[1:] == [
        "11=a 150=F 39=1 32=100 14=100 151=600",
        "11=a 150=D 39=1 14=100 151=600",
        "11=a 150=F 39=1 32=500 30=AWAY 14=600 151=100",
        "11=a 150=4 39=4 14=600 151=0",
    ]
    assert reports[3].show(851, 6, 58) == "851=3 6=9.91666667 58=simulated"


def test_a_routed_order_is_not_confused_with_a_later_one_of_its_id(desk):
    desk.firm.ledger(COPY)
    desk.venue({"op": "configure", "root": "XYZ", "set": {"simulate_away": False}})
    desk.quote("9.00", "10.00")
    desk.send("D|11=a|55=XYZ|54=1|38=10|40=2|44=10")
    assert shown(desk.send("F|11=b|41=a"), 35, 39, 58) == ["35=9 39=0 58=unknown_order: the order is routed"]
    desk.other("buy", 7, "9.50", firm="ANN", id="a")
    desk.venue({"op": "fill_pending", "symbol": "XYZ", "ticket": 1, "qty": 10, "price": "10"})
    desk.other("sell", 7, "9.50")
    assert shown(desk.send(), 38, 39, 14) == ["38=10 39=2 14=10"]
    assert shown(desk.messages(COPY)[-2:], 38, 39, 14) == ["38=10 39=2 14=10", "38=7 39=2 14=7"]


def test_an_order_goes_to_a_desk_and_comes_back(desk):
    desk.venue({"op": "configure", "root": "XYZ", "set": {"drill_ticks": 2}})
    desk.other("sell", 1, "1.00", symbol=CALL)
    desk.other("sell", 1, "1.50", symbol=CALL)
    assert shown(desk.send(f"D|11=a|55={CALL}|54=1|38=5|40=2|44=1.50"), *STORY)[2:] == ["11=a 150=9 39=9 14=1 151=4"]
    desk.venue({"op": "release", "symbol": CALL, "ticket": 1})
    assert shown(desk.send("F|11=b|41=a"), 35) == ["35=9", "35=8", "35=8"]  # It had not been heard of yet.
    assert shown(desk.send("F|11=c|41=a"), *STORY) == ["11=c 150=4 39=4 14=2 151=0"]


@pytest.mark.parametrize("by", [OLD, TRADING], ids=["4.2", "4.4"])
def test_expiry(desk, by):
    desk.send("D|11=a|55=XYZ|54=1|38=1|40=2|44=10|59=6|126=19700101-00:00:01", by=by)
    desk.venue({"op": "advance", "ms": 1000})
    assert shown(desk.send(by=by), 150, 39, 126) == ["150=C 39=C 126=19700101-00:00:01.000"]


def test_an_opening_order_needs_an_opening(desk):
    order = "D|11=a|55=XYZ|54=1|38=1|40=2|44=10|59=2"
    for phase, answer in (("closed", "150=8 103=2"), ("pre_open", "150=0")):
        desk.venue({"op": "phase", "root": "XYZ", "phase": phase})
        assert shown(desk.send(order), 150, 103) == [answer]


@pytest.mark.parametrize(
    ("scope", "names"),
    [("7", "abcd"), ("7|54=2", "b"), ("2|311=XYZ", "abc"), ("1|55=XYZ", "a"), (f"1|55={CALL}", "bc")],
)
def test_mass_cancel(desk, scope, names):
    desk.other("buy", 1, "1.00")
    terms = "38=1|40=2|44=1"
    desk.send(f"D|11=a|55=XYZ|54=1|{terms}", f"D|11=b|55={CALL}|54=2|{terms}", f"AB|11=c|54=1|{terms}|{SPREAD}")
    desk.send(f"D|11=d|55=ABC|54=1|{terms}", f"D|11=e|55=XYZ|54=1|{terms}")
    own, *canceled, report = desk.send("F|11=f|41=e", f"q|11=m|530={scope}")
    assert (own.show(11, 41), sorted(shown(canceled, 11, 150))) == ("11=f 41=e", [f"11={name} 150=4" for name in names])
    assert report.show(35, 11, 530, 531, 533) == f"35=r 11=m 530={scope[0]} 531={scope[0]} 533={len(names)}"


def test_a_mass_cancel_that_is_refused(desk):
    answers = desk.send("q|11=m|530=3", "q|11=m|530=1|55=xyz", "q|11=m|530=2")
    assert shown(answers, 35, 531, 532) == ["35=r 531=0 532=0", "35=r 531=0 532=1", "35=r 531=0 532=2"]
