import csv
import json
import os
import pty
import subprocess
from random import Random

import pytest

from lasalle import __version__, away, buy, order
from ops.build import is_compiled
from ops.cli import app
from tests.streams import Stream
from tests.venues import LASALLE, json_lines, lasalle, settle


def script(path, *lines):
    path.write_text("".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines))
    return path


def test_version_help_and_usage():
    assert lasalle("--version").stdout == f"lasalle {__version__} ({'compiled' if is_compiled() else 'pure Python'})\n"
    assert all("Example: lasalle " in command.callback.__doc__ for command in app.registered_commands)
    lasalle("run", status=2)
    assert (
        lasalle("run", "absent.jsonl", status=1).stderr
        == "lasalle: cannot read absent.jsonl: No such file or directory\n"
    )


@pytest.mark.parametrize("flags", [(), ("--shards", 2)])
def test_run_names_the_line_of_each_rejection(tmp_path, flags):
    good = buy("XYZ", 1, 1, id="a")
    path = script(
        tmp_path / "f", good, "", "{broken", good, "[]", [{"op": "ping", "id": "p"}, 5], '{"op": "order", "qty": NaN}'
    )
    events = json_lines(lasalle("run", path, *flags).stdout)
    rejections = sorted((event["line"], event["message"][:17]) for event in events if event["event"] == "rejected")
    assert rejections == [
        (3, "line 3: not JSON:"),
        (4, "line 4: id is in "),
        (6, "line 6: a command"),
        (7, "line 7: id is mis"),
    ]
    assert len(events) == 6


def test_run_gives_each_root_the_same_events_through_shards(tmp_path):
    random = Random(6)
    streams = [Stream(random, symbol) for symbol in ("AAA", "BBB", "CCC", "CCC270319C00045000")]
    commands = [random.choice(streams).command() if n % 97 else {"op": "advance", "ms": n} for n in range(4000)]
    path = script(tmp_path / "f", *commands)
    here, there = (json_lines(lasalle("run", path, *flags).stdout) for flags in [(), ("--shards", 3)])
    assert len(here) > 4000
    assert sorted(there, key=lambda event: event["symbol"][:3]) == sorted(here, key=lambda event: event["symbol"][:3])


def test_run_refuses_an_array_over_many_lines(tmp_path):
    done = lasalle("run", script(tmp_path / "f", "[", buy("XYZ", 1, 1), "]"), status=1)
    assert (done.stdout, "one command a line" in done.stderr) == ("", True)


def test_run_holds_a_dialogue_on_standard_input():
    with subprocess.Popen([*LASALLE, "run", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b'{"op": "ping", "id": "p"}\n')
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["event"] == "pong"


def test_send_and_export(venue, tmp_path):
    settle(venue.client("=FIRM"), order("XYZ", "sell_short", 5, type="silent_mid", id='+a,"b"'))
    path = script(tmp_path / "f", away("XYZ", "N", 1, 2), buy("XYZ", 2, id="b", firm="B"))
    assert [(e["event"], e["firm"]) for e in json_lines(venue.command("send", path).stdout)] == [
        ("accepted", "B"),
        ("fill", "B"),
    ]
    [trade] = json_lines(venue.command("export", "--format", "jsonl").stdout)
    assert trade | {"time": 0} == {
        "time": 0,
        "symbol": "XYZ",
        "match": 1,
        "price": "1.50",
        "qty": 2,
        "aggressor": "buy",
        "buy_firm": "B",
        "buy_id": "b",
        "sell_firm": "=FIRM",
        "sell_id": '+a,"b"',
        "sell_side": "sell_short",
    }
    venue.stop()
    venue.command("export", "orders", "-o", tmp_path / "orders.csv")
    rows = list(csv.DictReader((tmp_path / "orders.csv").read_text().splitlines()))
    assert [row["event"] for row in rows] == ["accepted", "accepted", "fill", "fill"]
    assert (rows[2]["firm"], rows[2]["id"], rows[2]["leaves"]) == ("'=FIRM", '\'+a,"b"', "3")
    assert "not a LaSalle data directory" in lasalle("export", "--data", tmp_path, status=1).stderr


def test_long_work_shows_progress_on_a_terminal(tmp_path):
    path = script(tmp_path / "f", *[{"op": "ping", "id": "p"}] * 5000)
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen([*LASALLE, "run", path], stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        shown = b""
        while b"running" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert lasalle("run", path).stderr == ""


def test_demo(tmp_path):
    shown = lasalle("demo", cwd=tmp_path).stdout
    assert all(
        part in shown
        for part in (
            "400 XYZ at 13.50",
            "at 13.975",
            "to NYSE",
            "a second",
            "shard 1:",
            "350 left",
            "DEE fill     buy 5 spreads at 1.10",
        )
    )
    assert os.listdir(tmp_path) == []
