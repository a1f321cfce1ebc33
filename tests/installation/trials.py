"""What a user does with an installed copy. Those that install tools come last, lest a tool hide a missing package."""

import json
import re
from pathlib import Path
from urllib.request import ProxyHandler, build_opener
from xml.etree import ElementTree

STATIC = Path(__file__).parents[2] / "ops" / "console" / "static"
TESTS = ["tests/wire", "tests/storage", "tests/test_cases.py", "tests/test_ring.py", "tests/venue/test_clients.py"]
TESTS += ["tests/files/test_cells.py", "tests/fix/test_orders.py"]
PROGRAM = """\
from lasalle import AsyncClient, Client, buy, bulk, spreads
from ops.testing import fresh_venue
from shards import Exchange

Exchange().send(buy(spreads.vertical("XYZ", "2027-03-19", "call", 45, 50), 5, "1.10"))
with fresh_venue() as venue:
    client: Client = venue.client("ANN")
    client.send(bulk.cancels("XYZ", [1, 2]))
    later: AsyncClient = AsyncClient(venue.endpoint)
buy("XYZ", 100, tif="tomorrow")
"""


def compiled(user):
    version = user.run("lasalle", "--version").strip()
    assert version.endswith("(compiled)"), version


def demo(user):
    shown = user.run("lasalle", "demo")
    assert "ANN's silent_mid order is still there" in shown, shown


def console(user):
    with user.start("lasalle", "serve", "--listen", "tcp://127.0.0.1:*", "--http", "127.0.0.1:0") as venue:
        try:
            address = re.search(r"console on (\S+)", venue.stdout.readline())
            assert address, "the venue did not start"
            fetch = build_opener(ProxyHandler({})).open
            for file in STATIC.iterdir():
                path = "" if file.name == "index.html" else file.name
                with fetch(f"{address[1].rstrip('/')}/{path}", timeout=60) as answer:
                    assert answer.read(), path
        finally:
            venue.terminate()


def fix_dictionary(user):
    dictionary = ElementTree.fromstring(user.run("lasalle", "fix-dictionary", "4.4"))
    assert dictionary.find("messages/message[@name='NewOrderSingle']") is not None


def loadtest(user):
    flags = ["--rate", "5000", "--seconds", "1", "--report", "load.html", "--json"]
    result = json.loads(user.run("lasalle", "loadtest", *flags))
    assert result["answered"] == result["sent"] > 0, result["verdict"]
    assert "<svg" in (user.home / "load.html").read_text()


def fixture(user):
    user.install("pytest")
    return user.run("pytest", "-q", "examples/test_with_the_fixture.py").splitlines()[-1]


def types(user):
    """Only the last line is wrong, and mypy can tell that only from our types."""
    user.install("mypy")
    (user.home / "program.py").write_text(PROGRAM)
    found = user.run("mypy", "--strict", "program.py", status=1)
    assert re.findall(r":(\d+): error: .*\[(.*)\]", found) == [(str(PROGRAM.count("\n")), "arg-type")], found


def tests(user):
    user.install("pytest-timeout")
    return user.run("pytest", "-q", "--timeout", "240", *TESTS).splitlines()[-1]


TRIALS = [compiled, demo, console, fix_dictionary, loadtest, fixture, types, tests]
