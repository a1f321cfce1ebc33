"""QuickFIX trades on a real venue, with its own dictionaries and with ours."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.fix.clients import fix_address
from tests.fix.desk import CALL, HIGHER_CALL, SPREAD
from tests.fix.messages import Received
from tests.fix.quickfix_tools import quickfix, stock_dictionary
from tests.venues import PATIENCE_S, lasalle, settle

pytestmark = pytest.mark.skipif(quickfix is None, reason="quickfix-ssl has no wheel for this platform")

USUAL = "21=1|60=20270101-14:30:00"


class Initiator:
    def __init__(self, folder, venue, firm, version, dictionary, *logon_flags):
        folder.mkdir()
        arguments = folder, *fix_address(venue), firm, version, dictionary, *logon_flags
        self._command = [sys.executable, Path(__file__).with_name("initiator.py"), *map(str, arguments)]
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def logged_on(self):
        assert self._process.stdout.readline() == "logon\n"
        return self

    def stop(self):
        """In good order, so that its numbers are saved."""
        self._process.communicate(timeout=PATIENCE_S)

    def kill(self):
        with self._process:
            self._process.kill()

    def send(self, text):
        print(f"35={text}", file=self._process.stdin, flush=True)

    def receive(self):
        line = self._process.stdout.readline()
        assert line.startswith("8=FIX"), line
        return Received(line.rstrip("\n"))

    def ask(self, text):
        self.send(text)
        return self.receive()


@pytest.fixture
def venue(serve):
    """Its clock stands still, so an auction lasts until the test ends it."""
    return serve("--shards", 1, "--fix", "127.0.0.1:0", "--clock", "simulated")


@pytest.fixture
def initiator(venue, tmp_path):
    started = []

    def start(firm, version, *logon_flags):
        """With our dictionary if it sets any flag of ours, and otherwise with QuickFIX's own."""
        dictionary = tmp_path / "ours.xml" if logon_flags else stock_dictionary(version)
        if logon_flags:
            dictionary.write_text(lasalle("fix-dictionary", version.removeprefix("FIX.")).stdout)
        started.append(Initiator(tmp_path / firm, venue, firm, version, dictionary, *logon_flags))
        return started[-1].logged_on()

    yield start
    for one in started:
        one.kill()


def order(name, side, qty, price, symbol="XYZ"):
    return {"op": "order", "firm": "BOB", "id": name, "symbol": symbol, "side": side, "qty": qty, "price": price}


def quote(symbol, bid, ask):
    return {"op": "away", "symbol": symbol, "venue": "AWAY", "bid": bid, "ask": ask, "bid_size": 9, "ask_size": 9}


@pytest.mark.parametrize(("version", "partly", "wholly"), [("FIX.4.2", "1", "2"), ("FIX.4.4", "F", "F")])
def test_it_fills_at_the_midpoint_replaces_cancels_and_gets_the_fill_that_it_missed(
    venue, initiator, version, partly, wholly
):
    ann, operator = initiator("ANN", version), venue.operator()
    settle(operator, quote("XYZ", "13.00", "14.00"))
    for name, terms in (("standard", "18=M"), ("silent", "9710=silent_mid")):
        assert ann.ask(f"D|11={name}|55=XYZ|54=1|38=100|40=P|{terms}|{USUAL}").show(150, 39) == "150=0 39=0"
        settle(operator, order("1", "sell", 100, "13.00"))
        assert ann.receive().show(11, 150, 39, 31, 6) == f"11={name} 150={wholly} 39=2 31=13.50 6=13.50"

    buy = f"55=XYZ|54=1|40=2|{USUAL}"
    ann.ask(f"D|11=a|38=100|44=13.10|{buy}")
    assert ann.ask(f"G|11=b|41=a|38=80|44=13.20|{buy}").show(11, 41, 150, 151) == "11=b 41=a 150=5 151=80"
    ann.stop()
    settle(operator, order("1", "sell", 30, "13.20"))
    ann.start()
    assert ann.logged_on().receive().show(11, 150, 32, 14, 151) == f"11=b 150={partly} 32=30 14=30 151=50"

    cancel = "55=XYZ|54=1|60=20270101-14:30:00"
    assert ann.ask(f"F|11=c|41=b|{cancel}").show(11, 41, 39, 14, 151) == "11=c 41=b 39=4 14=30 151=0"
    assert ann.ask(f"F|11=d|41=c|{cancel}").show(35, 39, 102) == "35=9 39=4 102=0"


def test_in_44_it_trades_a_spread_and_starts_a_pip_that_a_42_session_answers(venue, initiator):
    ann, cat, operator = initiator("ANN", "FIX.4.4"), initiator("CAT", "FIX.4.2", 9700, 9701), venue.operator()
    settle(operator, [order("1", "sell", 5, "2.00", CALL), order("2", "buy", 5, "0.60", HIGHER_CALL)])
    assert ann.ask(f"AB|11=a|54=1|55=XYZ|{SPREAD}|38=5|40=2|44=1.40|{USUAL}")[150] == "0"
    assert ann.receive().show(39, 32, 31, 442) == "39=2 32=5 31=1.40 442=3"

    settle(operator, quote(CALL, "2.00", "2.10"))
    sides = "552=2|54=2|11=customer|38=10|528=A|54=1|11=contra|38=10|528=P"
    ann.send(f"s|548=x|549=1|550=2|{sides}|55={CALL}|40=2|44=2.01|{USUAL}")
    assert [ann.receive().show(11, 548, 150) for _ in range(2)] == ["11=customer 548=x 150=0", "11=contra 548=x 150=0"]
    assert cat.receive().show(35, 28, 9720, 55, 54, 27, 44) == f"35=6 28=N 9720=pip 55={CALL} 54=2 27=10 44=2.01"
    assert cat.ask(f"D|11=r|55={CALL}|54=1|38=4|40=2|44=2.03|9716=Y|{USUAL}")[150] == "0"
    settle(operator, {"op": "advance", "ms": 100})
    ends = {}
    while len(ends) < 2:
        if (report := ann.receive())[151] == "0":
            ends[report[11]] = report.show(39, 14, 6)
    assert ends == {"customer": "39=2 14=10 6=2.018", "contra": "39=4 14=6 6=2.01"}
    told = sorted(cat.receive().show(35, 28, 31, 9731) for _ in range(2))
    assert told == ["35=6 28=C", "35=8 31=2.03 9731=auction"]
