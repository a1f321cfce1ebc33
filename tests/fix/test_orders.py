"""Execution reports and cancel rejects, against a real engine."""

import random
from contextlib import closing
from decimal import Decimal

import pytest

from ops.venue.fixstore import FixStore
from router.fix import blotter
from tests.fix.desk import CALL, COPY, HIGHER_CALL, OLD, OLD_COPY, SPREAD, TRADING, Desk, shown

BUY = "D|11=a|55=XYZ|54=1|38=100|40=2|44=10.05"
STORY = 35, 11, 41, 150, 39, 38, 14, 151, 102


def replace(name, earlier, qty, price="10.05"):
    return f"G|11={name}|41={earlier}|55=XYZ|54=1|38={qty}|40=2|44={price}"


def cancel(name, earlier):
    return f"F|11={name}|41={earlier}|55=XYZ|54=1"


@pytest.mark.parametrize(("by", "kinds"), [(TRADING, "0FF5F"), (OLD, "01152")], ids=["4.4", "4.2"])
def test_quantities_and_the_average_price_carry_through_a_replace(desk, by, kinds):
    desk.other("sell", 10, "10.00")
    desk.other("sell", 20, "10.01")
    desk.other("sell", 500, "10.10")
    reports = desk.send(BUY, replace("b", "a", 70, "10.10"), by=by)
    assert shown(reports, 11, 41, 39, 38, 32, 31, 14, 151, 6) == [
        "11=a 39=0 38=100 14=0 151=100 6=0",
        "11=a 39=1 38=100 32=10 31=10.00 14=10 151=90 6=10.00",
        "11=a 39=1 38=100 32=20 31=10.01 14=30 151=70 6=10.00666667",
        "11=b 41=a 39=1 38=70 14=30 151=40 6=10.00666667",
        "11=b 39=2 38=70 32=40 31=10.10 14=70 151=0 6=10.06",
    ]
    assert "".join(report[150] for report in reports) == kinds
    assert (len({report[37] for report in reports}), len({report[17] for report in reports})) == (1, 5)


def test_pipelined_replaces_chain_past_one_that_is_refused(desk):
    requests = replace("b", "a", 90), replace("c", "b", 80, "10.001"), replace("d", "c", 70), cancel("e", "d")
    assert shown(desk.send(BUY, *requests), *STORY)[1:] == [
        "35=8 11=b 41=a 150=5 39=0 38=90 14=0 151=90",
        "35=9 11=c 41=b 39=0 102=99",
        "35=8 11=d 41=b 150=5 39=0 38=70 14=0 151=70",
        "35=8 11=e 41=d 150=4 39=4 38=70 14=0 151=0",
    ]


@pytest.mark.parametrize(
    ("traded", "request_", "story"),
    [
        (40, cancel("b", "a"), "35=8 11=b 41=a 150=4 39=4 38=100 14=40 151=0"),
        (100, cancel("b", "a"), "35=9 11=b 41=a 39=2 102=0"),
        (40, replace("b", "a", 50), "35=8 11=b 41=a 150=5 39=1 38=50 14=40 151=10"),
        (60, replace("b", "a", 50), "35=8 11=b 41=a 150=4 39=4 38=100 14=60 151=0"),
        (40, replace("b", "a", 1) + "|9717=25", "35=8 11=b 41=a 150=5 39=1 38=65 14=40 151=25"),
    ],
)
def test_a_fill_overtakes_a_request(desk, traded, request_, story):
    desk.send(BUY)
    desk.write(request_)
    desk.other("sell", traded, "10.05")
    fill, answer = desk.send()
    assert (fill.show(11, 14), answer.show(*STORY)) == (f"11=a 14={traded}", story)


def test_requests_that_are_refused_change_nothing(desk):
    desk.send(BUY, replace("b", "a", 90), BUY.replace("11=a", "11=other"))
    refused = {
        cancel("c", "nobody"): "37=NONE 39=8 434=1 102=1 58=unknown_order: OrigClOrdID (41) names no",
        cancel("c", "a"): "39=0 434=1 102=99 58=unknown_order: OrigClOrdID (41) must be the order's latest, 'b'",
        replace("other", "b", 5): "39=0 434=2 102=6 58=duplicate_id",
        replace("c", "b", 5).replace("54=1", "54=2"): "58=not_allowed: a replace cannot change an order's side",
        replace("c", "b", 5).replace("XYZ", "ABC"): "58=not_allowed: a replace cannot change an order's symbol",
        replace("c", "b", 5) + "|59=1": "58=not_allowed: a replace cannot change an order's tif",
        BUY: "39=8 103=6 58=duplicate_id",
        BUY.replace("11=a", "11=b"): "39=8 103=6 58=duplicate_id",
    }
    for request, answer in refused.items():
        [message] = desk.send(request)
        assert answer in message.show(37, 39, 434, 102, 103, 58)
    assert shown(desk.send("H|11=a"), *STORY) == ["35=8 11=b 150=I 39=0 38=90 14=0 151=90"]
    assert len(desk.commands) == 3


def test_a_name_is_free_again_once_its_order_is_done(desk):
    first, _ = desk.send(BUY, cancel("b", "a"))
    [second] = desk.send(BUY)
    assert (second[150], second[37] != first[37]) == ("0", True)
    assert shown(desk.send(cancel("b", "a")), 37, 150) == [f"37={second[37]} 150=4"]


def test_a_possible_resend_is_not_entered_twice(desk):
    again = BUY.replace("D|", "D|97=Y|")
    assert shown(desk.send(again), 150) == ["150=0"]
    desk.other("sell", 100, "10.05")
    desk.send()
    assert shown(desk.send(again), 150, 39, 14) == ["150=I 39=2 14=100"]


def test_a_stop_limit_can_be_replaced_before_and_after_it_wakes(desk):
    terms = "55=XYZ|54=1|38=5|40=4"
    desk.send(f"D|11=a|{terms}|44=9|99=11")
    assert shown(desk.send(f"G|11=b|41=a|{terms}|44=9|99=10"), 150, 99) == ["150=5 99=10"]
    desk.other("sell", 1, "10.00")
    desk.other("buy", 1, "10.00")
    assert shown(desk.send(f"G|11=c|41=b|{terms}|44=9.5|99=10.00"), 150, 44) == ["150=5 44=9.50"]


def test_a_midpoint_peg_in_standard_tags_fills_at_the_midpoint_and_can_be_replaced(desk):
    desk.quote("13.00", "14.00")
    desk.send("D|11=a|55=XYZ|54=1|38=100|40=P|18=M")
    desk.other("sell", 30, "13.00")
    reports = desk.send("G|11=b|41=a|55=XYZ|54=1|38=50|40=P|18=M")
    assert shown(reports, 150, 40, 44, 31, 851, 151) == ["150=F 40=P 31=13.50 851=1 151=70", "150=5 40=P 151=20"]


@pytest.mark.parametrize(("by", "unknown", "live"), [(TRADING, "150=I", "150=I"), (OLD, "20=3 150=8", "20=3 150=0")])
def test_status(desk, by, unknown, live):
    assert shown(desk.send("H|11=a|55=XYZ|54=1", by=by), 20, 150, 39, 103) == [f"{unknown} 39=8 103=5"]
    assert shown(desk.send(BUY, "H|11=a", by=by), 39) == ["39=A", "39=0"]
    assert shown(desk.send("H|11=a", by=by), 17, 20, 150, 151) == [f"17=0 {live} 151=100"]


def test_mass_status(desk):
    desk.send(BUY, f"D|11=b|55={CALL}|54=2|38=1|40=2|44=1", "D|11=c|55=ABC|54=1|38=1|40=2|44=1")
    for scope, names in {"7": "cab", "2|311=XYZ": "ab", "1|55=XYZ": "a", "7|54=2": "b"}.items():
        reports = desk.send(f"AF|584=m|585={scope}")
        assert shown(reports, 11, 584, 911) == [f"11={name} 584=m 911={len(names)}" for name in names]
        assert [report[912] for report in reports] == ["N"] * (len(names) - 1) + ["Y"]
    assert shown(desk.send("AF|584=m|585=1|55=NONE", "AF|584=m|585=3", "E|66=x"), 35, 911, 380) == [
        "35=8 911=0",
        "35=j 380=0",
        "35=j 380=3",
    ]


def test_a_spread_reports_its_net_price_and_its_legs(desk):
    desk.firm.ledger(OLD_COPY)
    desk.other("sell", 5, "2.00", symbol=CALL)
    desk.other("buy", 5, "0.60", symbol=HIGHER_CALL)
    requests = f"AB|11=a|54=1|38=8|40=2|44=1.40|{SPREAD}", f"AC|11=b|41=a|54=1|38=9|40=2|44=1.30|{SPREAD}"
    _, fill, replaced, canceled = desk.send(*requests, "F|11=c|41=b")
    assert fill.show(55, 32, 31, 6, 151) == "55=XYZ 32=5 31=1.40 6=1.40 151=3"
    assert (fill.all(624), fill.all(687), fill.all(637)) == (["1", "2"], ["5", "5"], ["2.00", "0.60"])
    assert shown([replaced, canceled], 150, 44, 151) == ["150=5 44=1.30 151=4", "150=4 44=1.30 151=0"]
    assert desk.messages(OLD_COPY)[1][58] == f"buy 5 {CALL} 2.00, sell 5 {HIGHER_CALL} 0.60"


def test_our_own_tags_go_only_to_a_session_that_asked_for_them(desk):
    desk.firm.ledger(OLD_COPY).extended = True
    desk.other("sell", 10, "10.00")
    reports = desk.send(BUY + "|18=f|9713=none")
    assert [tag for report in reports for tag in report if tag > 956 or tag == 18] == []
    assert shown(desk.messages(OLD_COPY), 9710, 9730, 9731, 9732) == [
        "9710=limit",
        "9710=limit 9731=removed 9732=1",
        "9710=limit 9730=ioc",
    ]


def test_a_drop_copy_sees_the_firms_other_orders_and_cannot_trade(desk):
    desk.other("buy", 10, "9.00", firm="ANN", id="before")
    desk.send()
    assert shown(desk.send(BUY, by=COPY), 35, 11, 150, 151) == ["35=j", "35=8 11=before 150=D 151=10"]
    desk.other("buy", 10, "9.50", firm="ANN", id="after")
    desk.other("sell", 115, "9.00")
    assert shown(desk.send(BUY, cancel("x", "before")), 35, 11) == ["35=9 11=x", "35=8 11=a", "35=8 11=a"]
    assert shown(desk.messages(COPY), 11, 150, 14) == [
        *("11=after 150=0 14=0", "11=after 150=F 14=10", "11=before 150=F 14=10"),
        *("11=a 150=0 14=0", "11=a 150=F 14=95"),
    ]


def test_what_the_firm_does_to_a_fix_order_by_other_means_is_reported_as_unsolicited(desk):
    desk.send(BUY)
    desk.write(replace("b", "a", 50))
    desk.venue({"op": "replace", "firm": "ANN", "id": "a", "symbol": "XYZ", "qty": 80})
    desk.venue({"op": "cancel", "firm": "ANN", "id": "a", "symbol": "XYZ"})
    assert shown(desk.send(), *STORY) == [
        "35=8 11=a 150=D 39=0 38=80 14=0 151=80",
        "35=8 11=a 150=4 39=4 38=80 14=0 151=0",
        "35=9 11=b 41=a 39=4 102=0",
    ]


def test_the_fill_of_another_order_with_the_same_id_is_not_taken_for_ours(desk):
    desk.other("buy", 10, "9.00", firm="ANN", id="a")
    desk.write(BUY)
    desk.other("sell", 5, "9.00")
    assert shown(desk.send(), 150, 14, 103) == ["150=8 14=0 103=6"]


def test_after_a_gap_the_open_orders_are_put_right(desk):
    desk.send(BUY, "D|11=b|55=XYZ|54=1|38=10|40=2|44=10.06", "D|11=c|55=XYZ|54=1|38=10|40=2|44=9")
    desk.other("sell", 30, "10.00")
    desk.unheard = [([{"event": "gap", "time": 0, "message": "pruned"}], 3)]
    assert shown(desk.send(), 35) == ["35=B"]
    assert shown(desk.send(), 11, 150, 14, 151) == ["11=a 150=D 14=20 151=80", "11=b 150=4 14=0 151=0"]


def test_a_command_too_old_to_be_recognised_is_refused_and_not_sent(desk):
    desk.write(BUY)
    desk.time.seconds += 4 * 24 * 3600
    assert (shown(desk.send(), 11, 150), desk.commands[0]["op"]) == (["11=a 150=8"], "ping")


def test_finished_orders_and_old_names_are_forgotten(desk, store, monkeypatch):
    monkeypatch.setattr(blotter, "KEPT_FINISHED", 5)
    desk.send(BUY)
    for number in range(40):
        desk.send(f"D|11=i{number}|55=XYZ|54=1|38=1|40=1|59=3")
        desk.send(replace(f"r{number}", f"r{number - 1}" if number else "a", 200 + number))
    sizes = {space: len(store.scan(f"{space} ANN", 0, 100)) for space in ("orders", "names", "open", "requests")}
    assert sizes == {"orders": 6, "names": 5 + 17, "open": 1, "requests": 0}
    assert shown(desk.send("H|11=i34", "H|11=i35", "H|11=a"), 11, 39) == ["11=i34 39=8", "11=i35 39=4", "11=r39 39=0"]


def check_stories(messages):
    """What any firm's system would check. Returns each order's last report."""
    last, values = {}, {}
    for report in (message for message in messages if message[35] == "8"):
        before = last.get(report[37], {11: report[11], 14: 0, 151: None})
        values[report[37]] = values.get(report[37], 0) + int(report.get(32, 0)) * Decimal(report.get(31, 0))
        assert before[151] != "0"
        assert report.get(41, report[11]) == before[11]
        assert int(report[14]) == int(before[14]) + int(report.get(32, 0))
        assert int(report[151]) == (0 if report[39] in "48" else int(report[38]) - int(report[14]))
        assert abs(Decimal(report[6]) * int(report[14]) - values[report[37]]) < Decimal("0.0001")
        last[report[37]] = report
    return last


@pytest.mark.parametrize("seed", range(3))
def test_any_interleaving_with_restarts_answers_each_request_once_and_agrees_with_the_engine(tmp_path, seed):
    chance, store = random.Random(seed), FixStore(tmp_path / "fix.db")
    desk, names, asked = Desk(store), [], []
    for step in range(500):
        name, qty, price = f"n{step}", chance.randint(1, 30), chance.choice(["9.99", "10.00", "10.01", "10.001"])
        action = chance.choice("DDGGGFooxxhhr") if names else "D"
        if action == "D":
            names = [*names[-4:], name]
            desk.write(f"D|11={name}|55=XYZ|54=1|38={qty}|40=2|44={price}")
        elif action in "GF":
            at = chance.randrange(len(names))
            desk.write(replace(name, names[at], qty, price) if action == "G" else cancel(name, names[at]))
            names[at] = name
        elif action == "o":
            desk.other("sell", qty, price[:5], tif="ioc")
        elif action == "r":
            desk.firm.save()
            store.commit()
            store.close()
            desk.restart(store := FixStore(tmp_path / "fix.db"))
        else:
            (desk.execute if action == "x" else desk.hear)(chance.randint(1, 8))
        asked += [name] * (action in "DGF")
    with closing(store):
        messages = desk.send()
    assert sorted(message[11] for message in messages if message.get(150) != "F") == sorted(asked)
    live = desk.exchange.send({"op": "orders", "firm": "ANN"})[:-1]
    leaves = [int(report[151]) for report in check_stories(messages).values() if report[151] != "0"]
    assert sorted(leaves) == sorted(event["leaves"] for event in live)
