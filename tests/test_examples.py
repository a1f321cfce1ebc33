"""The files and programs in examples/. pytest collects the one that is a test by itself."""

import runpy
import subprocess
import sys

from lasalle import buy, sell
from ops.testing import fresh_venue
from tests.manual import CHECKOUT
from tests.venues import PATIENCE_S, json_lines, lasalle, until

EXAMPLES = CHECKOUT / "examples"


def test_the_commands_configuration_and_quotes_load():
    ran = lasalle("run", "examples/silent-mid.jsonl", "--config", "examples/venue.toml", cwd=CHECKOUT)
    assert [event["price"] for event in json_lines(ran.stdout) if event["event"] == "fill"] == ["13.50", "13.50"]
    assert lasalle("nbbo", "examples/quotes.csv", cwd=CHECKOUT).stdout.endswith(",XYZ,13.01,400,13.10,1200\n")


def test_the_new_pip_rule_gives_customers_more_than_the_old(capsys):
    runpy.run_path(str(EXAMPLES / "pip_rule_change.py"))["main"]()
    old, new = (
        [float(cell.strip("%").replace(",", "")) for cell in row.split()[1:]]
        for row in capsys.readouterr().out.splitlines()[2:]
    )
    assert new[0] == 2000
    assert all(before < after for before, after in zip(old, new, strict=True))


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


def test_the_fixture_leaves_routed_orders_unfilled_if_its_configuration_says_so(tmp_path):
    (tmp_path / "venue.toml").write_text("[settings]\nsimulate_away = false\n")
    with fresh_venue(config=tmp_path / "venue.toml") as venue:
        venue.quote("XYZ", "9.90", "10.00")
        events = venue.send([buy("XYZ", 100, "10.00"), {"op": "advance", "ms": 1000}])
    assert [event["event"] for event in events] == ["accepted", "routed"]


def test_the_fixture_imports_nothing_until_it_is_used():
    loaded = "import sys, ops.pytest_plugin; print([name for name in ('lasalle', 'zmq') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", loaded], capture_output=True, text=True, check=True).stdout == "[]\n"
