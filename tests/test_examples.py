"""The programs in examples/. pytest collects the one that is a test by itself."""

import subprocess
import sys
from pathlib import Path

from lasalle import sell
from tests.venues import PATIENCE_S, until

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_bare_client_trades(lasalle_venue):
    command = [sys.executable, EXAMPLES / "bare_client.py", lasalle_venue.endpoint]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE_S).stdout
    assert printed.splitlines()[2:] == ["fill 1 buy 100 10.00", "fill 2 sell 100 10.00", "pong end"]


def test_the_market_maker_quotes_and_leans_against_its_position(lasalle_venue):
    lasalle_venue.quote("XYZ", "9.90", "10.10")
    feed = lasalle_venue.market_data(["XYZ"])
    command = [
        sys.executable,
        EXAMPLES / "market_maker.py",
        lasalle_venue.endpoint,
        lasalle_venue.feed_endpoint,
        "XYZ",
        "200",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as maker:
        try:
            until(lambda: feed.book("XYZ")["bbo"] == [["9.98", 100], ["10.02", 100]])
            lasalle_venue.send(sell("XYZ", 100, "9.98"))
            assert maker.stdout.readline() == "buy 100 at 9.98, position 100\n"
            until(lambda: feed.book("XYZ")["bbo"] == [["9.97", 100], ["10.01", 100]])
        finally:
            maker.kill()


def test_the_fixture_imports_nothing_until_it_is_used():
    loaded = "import sys, ops.pytest_plugin; print([name for name in ('lasalle', 'zmq') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", loaded], capture_output=True, text=True, check=True).stdout == "[]\n"
