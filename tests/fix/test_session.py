"""The session layer's bounds and stored state, which QuickFIX's scripts do not reach."""

from concurrent.futures import Future

import pytest

from router.fix import ledger, session
from router.fix.connection import LOGON_WITHIN_S
from tests.fix.desk import shown
from tests.fix.layer import Echo, Line
from tests.fix.messages import compose

LOGON = "A|98=0|108=30"
ORDER = "D|11=a|54=1|40=1"


@pytest.fixture
def line(store):
    opened = Line(Echo(store))
    assert shown(opened.send(LOGON, 1), 35, 34) == ["35=A 34=1"]
    return opened


def test_numbers_and_messages_outlive_the_process(line, store):
    [first] = line.send(ORDER, 2)
    line.host.ledger.save()
    again = Line(Echo(store))
    again.wait(1)
    assert shown(again.send(LOGON, 3), 35, 34) == ["35=A 34=3"]
    resent = again.send("2|7=1|16=0", 4)
    assert shown(resent, 35, 34, 43, 36, 11) == ["35=4 34=1 43=Y 36=2", "35=D 34=2 43=Y 11=a", "35=4 34=3 43=Y 36=4"]
    assert resent[1][122] == first[52] != resent[1][52]


def test_a_logon_with_old_numbers_is_refused_unless_it_resets_them(line):
    line.send(ORDER, 2)
    line.close()
    assert shown(Line(line.host).send(LOGON, 1), 35, 58) == ["35=5 58=MsgSeqNum too low, expecting 3 but received 1"]
    again = Line(line.host)
    assert shown(again.send(LOGON + "|141=Y", 1), 35, 34, 141) == ["35=A 34=1 141=Y"]
    assert shown(again.send("2|7=1|16=9", 2), 35, 36) == ["35=4 36=2"]


def test_a_session_works_byte_by_byte(store):
    line = Line(Echo(store))
    texts = [LOGON, ORDER, "1|112=x", "5"]
    data = b"".join(compose(text, seq, now_ns=line.host.time.wall_ns()) for seq, text in enumerate(texts, 1))
    answers = [answer for byte in data for answer in line.write(bytes([byte]))]
    assert ([answer[35] for answer in answers], line.closed) == (["A", "D", "0", "5"], True)


def test_messages_that_are_no_longer_kept_are_gap_filled(line, monkeypatch):
    monkeypatch.setattr(ledger, "KEPT_MESSAGES", 600)
    for _ in range(1100):
        line.host.ledger.add("D", {"ClOrdID": "a"})
        line.write()
    gap_fill, *resent = line.send("2|7=2|16=0", 2)
    assert gap_fill.show(34, 36) == "34=2 36=424"
    assert [int(message[34]) for message in resent] == list(range(424, 1102))
    assert shown(line.send("2|7=5|16=9", 3), 34, 36) == ["34=5 36=10"]
    assert shown(line.send("2|7=2000|16=0", 4), 35, 371) == ["35=3 371=7"]


def test_a_gap_that_is_not_filled_is_asked_for_again(line):
    assert shown(line.send(ORDER, 3), 35, 7) == ["35=2 7=2"]
    assert line.send(ORDER, 4) == []
    line.wait(11)
    assert shown(line.send(ORDER, 5), 35, 7) == ["35=2 7=2"]
    assert shown(line.send("4|43=Y|123=Y|36=3", 2), 35) == ["35=D"] * 3


def test_a_connection_that_does_not_log_on_is_dropped(store):
    line = Line(Echo(store))
    line.write(b"8=FIX.4.4\x019=")
    assert (line.wait(LOGON_WITHIN_S - 1), line.closed) == ([], False)
    assert (line.wait(2), line.closed) == ([], True)


@pytest.mark.parametrize(("right", "answers"), [(True, ["35=A", "35=D"]), (False, ["35=5"])])
def test_nothing_is_done_until_the_password_has_been_judged(store, right, answers):
    host = Echo(store)
    host.verdict = Future()
    line = Line(host)
    assert (line.send(LOGON, 1), line.send(ORDER, 2), host.ledger) == ([], [], None)
    host.verdict.set_result(right)
    assert (shown(line.write(), 35), line.closed, host.ledger is None) == (answers, not right, not right)


def test_a_firm_is_held_back_but_not_dropped_while_the_venue_is_behind(line):
    line.host.room = False
    assert (line.send(ORDER, 2), line.connection.wants_bytes) == ([], False)
    assert shown(line.wait(100), 35) == ["35=0"]
    line.host.room = True
    assert shown(line.write(), 35) == ["35=D"]


def test_a_reader_that_falls_too_far_behind_is_dropped_and_can_have_it_all_resent(line, monkeypatch):
    monkeypatch.setattr(session, "MAX_BACKLOG", 10)
    for _ in range(11):
        line.host.ledger.add("D", {"ClOrdID": "a"})
    line.connection.advance()
    line.host.time.seconds += 6
    assert line.connection.is_finished(flushed=False)
    line.close()
    again = Line(line.host)
    again.send(LOGON, 2)
    assert [message[35] for message in again.send("2|7=2|16=0", 3)] == ["D"] * 11 + ["4"]


def test_a_42_reject_has_no_reason_that_42_lacks(store):
    line = Line(Echo(store))
    line.send(LOGON, 1, version="FIX.4.2")
    assert shown(line.send(ORDER + "|40=1", 2, version="FIX.4.2"), 35, 371, 373) == ["35=3 371=40"]
    assert shown(line.send("D|11=a", 3, version="FIX.4.2"), 35, 371, 373) == ["35=3 371=54 373=1"]
