"""The acceptor dies while orders flow."""

import os
import random
from collections import Counter
from contextlib import closing, suppress

from tests.fix.clients import Closed, kill_fix
from tests.fix.fragile import STEPS, Fragile
from tests.venues import settle

KILLS = int(os.environ.get("LASALLE_KILLS", 5))
PAIRS_A_ROUND = 150


def orders_of(first, pairs):
    """Each buy rests, is replaced, and is then filled by the sell after it."""
    for number in range(first, first + pairs):
        symbol = f"55=S{number % 7}|40=2"
        yield f"D|11=b{number}|{symbol}|54=1|38=5|44=9.99"
        yield f"G|11=r{number}|41=b{number}|{symbol}|54=1|38=10|44=10.00"
        yield f"D|11=s{number}|{symbol}|54=2|38=10|44=10.00"


def check_exactly_once(trader, witness, reports, pairs):
    assert trader.ask("H|11=none").show(11, 150) == "11=none 150=I"  # Nothing more was on its way.
    assert len({report[17] for report in reports}) == len(reports)
    for number in range(pairs):
        story = [report.show(11, 150, 14, 151) for report in reports if report[11][1:] == str(number)]
        assert story == [
            f"11=b{number} 150=0 14=0 151=5",
            f"11=r{number} 150=5 14=0 151=10",
            f"11=s{number} 150=0 14=0 151=10",
            f"11=r{number} 150=F 14=10 151=0",
            f"11=s{number} 150=F 14=10 151=0",
        ]
    kinds = Counter(event["event"] for event in settle(witness, {"op": "ping", "id": "1"}))
    assert kinds == {"accepted": 2 * pairs, "replaced": pairs, "fill": 2 * pairs, "pong": 1}


def test_kill_9_under_load_loses_and_doubles_no_order_and_no_report(serve, client):
    venue = serve("--shards", 2, "--fix", "127.0.0.1:0")
    witness, trader, copy = venue.client("ANN"), client(venue), client(venue, target="LASALLE-DROP")
    copy.connect()
    trader.connect()
    chance, reports = random.Random(8), []
    for turn in range(KILLS):
        trader.send(*orders_of(turn * PAIRS_A_ROUND, PAIRS_A_ROUND))
        # The first kill comes before any answer, and the others somewhere among them.
        reports += [trader.receive() for _ in range(turn and chance.randrange(5 * PAIRS_A_ROUND))]
        if turn == 2:
            venue.kill("router")
        kill_fix(venue)
        with suppress(Closed):
            while True:
                reports.append(trader.receive())
        trader.connect()
    pairs = KILLS * PAIRS_A_ROUND
    while len(reports) < 5 * pairs:
        reports.append(trader.receive())
    check_exactly_once(trader, witness, reports, pairs)
    copy.connect()
    assert [copy.receive()[17] for _ in reports] == [report[17] for report in reports]


def test_a_crash_at_each_step_of_a_turn_loses_and_doubles_nothing(fix_venue, tmp_path, monkeypatch):
    monkeypatch.setattr("router.fix.firm.EVENTS_A_TURN", 2)  # So that some crashes find a backlog.
    reports, pairs = [], 35
    with closing(Fragile(fix_venue, tmp_path / "fix.db", random.Random(3))) as trader:
        # A partly filled order stays open throughout, so a fill that was heard twice would count twice.
        trader.connect()
        trader.send("D|11=open|55=XYZ|54=1|38=10|40=2|44=10", "D|11=part|55=XYZ|54=2|38=1|40=1")
        assert [trader.receive()[150] for _ in range(4)] == ["0", "0", "F", "F"]
        witness, trader.crash_rate = fix_venue.client("ANN"), 0.1
        for first in range(pairs):
            with suppress(Closed):
                trader.send(*orders_of(first, 1))
            while len(reports) < 5 * (first + 1):
                with suppress(Closed):
                    if trader.socket is None:
                        trader.connect()
                    reports.append(trader.receive())
        trader.crash_rate = 0
        assert trader.ask("H|11=open").show(150, 14) == "150=I 14=1"
        check_exactly_once(trader, witness, reports, pairs)
    assert set(trader.crashes) == set(STEPS)


def test_a_fill_while_the_acceptor_is_not_running_is_reported_when_it_is(serve, client):
    venue = serve("--shards", 1, "--fix", "127.0.0.1:0")
    ann = client(venue)
    ann.connect()
    assert ann.ask("D|11=a|55=XYZ|54=1|38=10|40=2|44=10")[150] == "0"
    venue.crash()

    venue = serve()
    settle(venue.client("BOB"), {"op": "order", "id": "1", "symbol": "XYZ", "side": "sell", "qty": 4, "price": "10"})
    assert venue.stop() == 0

    venue = serve("--fix", "127.0.0.1:0")
    ann.address = client(venue).address
    ann.connect()
    assert ann.receive().show(11, 150, 32, 14, 151) == "11=a 150=F 32=4 14=4 151=6"
    assert ann.ask("F|11=b|41=a|55=XYZ|54=1").show(11, 41, 150, 14) == "11=b 41=a 150=4 14=4"
    assert venue.stop() == 0
    assert ann.receive().show(35, 58) == "35=5 58=the venue is stopping"
