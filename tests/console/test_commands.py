"""The command line around the console: `serve --http`, `status`, `demo --live` and the log."""

import json
import logging
import pty
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psutil
import pytest

from lasalle import buy
from ops.logs import formatter
from ops.venue.remote import Remote
from tests.console.consoles import Site
from tests.venues import LASALLE, PATIENCE_S, json_lines, lasalle, settle, until


@contextmanager
def running(*arguments):
    """Until Ctrl-C, which must end it well."""
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # A shell's background job would inherit ignoring it.
    with subprocess.Popen(
        [*LASALLE, *map(str, arguments)], stdout=subprocess.PIPE, text=True, preexec_fn=heed
    ) as process:
        try:
            yield process.stdout
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0


@pytest.mark.parametrize(("address", "cause"), [("0.0.0.0:0", "loopback only"), ("7780", "--http takes an IP address")])
def test_a_bad_address_is_refused(tmp_path, address, cause):
    assert cause in lasalle("serve", "--data", tmp_path / "data", "--http", address, status=1).stderr


def test_status_shows_the_console_and_only_a_terminal_gets_the_token(shared, site):
    found = shared.command("status", "--json").stdout
    console = json.loads(found)["console"]
    assert (console["address"], psutil.Process(console["pid"]).cmdline()[-1]) == (site.address, "console")
    assert site.token not in found + shared.command("status").stdout
    ours, theirs = pty.openpty()
    with open(ours, "rb", 0) as screen, open(theirs) as terminal:
        subprocess.run([*LASALLE, "status", "--data", shared.data], stdout=terminal, check=True, timeout=PATIENCE_S)
        assert site.link in next(line for line in map(bytes.decode, screen) if "console" in line and "http" in line)


def test_watching_a_venue_until_it_stops_and_its_log_as_json(serve):
    venue = serve("--shards", 1, "--log-format", "json")
    settle(venue.client(), buy("SEEN", 1, "1.00"))
    with running("status", "--watch", "--data", venue.data) as lines:
        assert any(re.match(r"SEEN +0 +1 ", line) for line in lines)
        venue.kill("shard 0")
        assert any(re.match(r"shard 0 +\d+ +1 ", line) for line in lines)
        venue.stop()
        assert any("no venue is running" in line for line in lines)
    deaths = [line for line in json_lines(venue.log()) if "killed by signal 9" in line["message"]]
    assert [(line["level"], line["process"]) for line in deaths] == [("WARNING", "supervisor")]


def test_watching_as_json_gives_a_status_a_line(shared):
    with running("status", "--watch", "--json", "--data", shared.data) as lines:
        assert [len(json.loads(next(lines))["shards"]) for _ in range(2)] == [2, 2]


def test_the_live_demo_gives_every_view_something_to_show():
    with running("demo", "--live") as lines:
        said = "".join(next(lines) for _ in range(3))
        data = Path(re.search(r"--data (.+)\. Ctrl-C", said)[1])
        site = Site(Remote(data))
        assert site.address in said
        until(lambda: site.get("instrument", symbol="XYZ").json["trades"])
        until(lambda: site.get("strategies", root="XYZ").json["count"])
        until(lambda: site.get("operator/pending", root="XYZ").json["count"])
        until(lambda: any(one["trades"] for one in site.get("auctions", root="XYZ").json["auctions"]))
        until(lambda: site.get("chain", root="XYZ").json["count"] > 5)
        assert sum(value for name, value in site.metrics().items() if "failed" in name[0]) == 0
    assert not data.exists()


@pytest.mark.parametrize("as_json", [False, True])
def test_a_record_is_one_line_whatever_it_holds(as_json):
    try:
        raise ValueError("first\nsecond")
    except ValueError:
        record = logging.LogRecord("", logging.ERROR, "", 0, "firm %s", ("A\n\x1b[2J\u2028B",), sys.exc_info())
    line = formatter("shard 0", as_json).format(record)
    assert line.isprintable()
    assert all(part in line for part in ("shard 0", "ERROR", r"firm A\n", r"ValueError: first\nsecond"))
