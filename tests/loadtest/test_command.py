"""`lasalle loadtest` on real processes. Nothing here depends on how fast they are."""

import json
import os
import re
import signal
import subprocess
import threading
from contextlib import contextmanager
from xml.etree import ElementTree

import psutil
import pytest
import zmq
from typer.testing import CliRunner

from lasalle import buy, sell
from ops.cli import app
from ops.loadtest.terminal import summary
from tests.venues import LASALLE, PATIENCE_S, is_gone, lasalle, settle, until


def loadtest(*flags, status=0, **options):
    return json.loads(lasalle("loadtest", "--json", *flags, status=status, **options).stdout)


def failed(result):
    return [check["name"] for check in result["checks"] if not check["passed"]]


@pytest.fixture
def scratch(tmp_path):
    """An environment whose temporary files can be seen."""
    (tmp_path / "scratch").mkdir()
    return tmp_path / "scratch", os.environ | {"TMPDIR": str(tmp_path / "scratch")}


@pytest.fixture
def flow(tmp_path):
    commands = [buy("XYZ", 5, "10.00"), sell("XYZ", 3, "10.00")]
    (tmp_path / "flow.jsonl").write_text("\n".join(map(json.dumps, commands)))
    return tmp_path / "flow.jsonl"


def test_nothing_is_lost_through_a_kill_and_a_move_and_the_report_shows_them(tmp_path, scratch):
    profile, report = tmp_path / "<b>&.toml", tmp_path / "report.html"
    profile.write_text("roots = 6\nresting = 300")
    flags = ["--rate", 3000, "--seconds", 1, "--kill", 1, "--rebalance", 1, "--shards", 3, "--profile", profile]
    result = loadtest(*flags, "--report", report, env=scratch[1])
    assert (result["sent"], result["answered"], result["lost"], result["shards"]) == (3000, 3000, 0, 3)
    assert result["bought"] == result["sold"] > 0
    assert result["quotes"] > 0
    assert 0 < result["latency_us"]["p50"] <= result["latency_us"]["p99"] <= result["latency_us"]["p999"]
    assert [deed["what"].split()[0] for deed in result["deeds"]] == ["killed", "moved"]
    assert "3,000 of 3,000 sent" in "\n".join(summary(result))
    assert list(scratch[0].iterdir()) == []

    page = report.read_text()
    charts = {svg.get("aria-label"): svg for svg in map(ElementTree.fromstring, re.findall("<svg.*?</svg>", page))}
    assert {"Latency by percentile", "Rate over time", "Load by shard", "Memory by shard"} <= charts.keys()
    assert [title.text for title in charts["Load by shard"].iter("title")][:3] == ["shard 0", "shard 1", "shard 2"]
    assert "&lt;b&gt;&amp;.toml" in page
    assert not re.search(r"<b>&|https?:|<script|src=|url\(|\bnan\b", page)


def test_without_a_rate_it_searches(flow):
    result = loadtest(
        "--seconds", 0.2, "--clients", 1, "--shards", 1, "--sync", "off", "--file", flow, "--wire", "json"
    )
    assert result["trials"][0]["rate"] is None
    assert len(result["trials"]) > 1
    assert result["sent"] == result["answered"] > 0


def test_options_and_an_opening_on_a_running_venue_leave_nothing_behind(venue, tmp_path):
    (tmp_path / "both.toml").write_text(
        'base = "options"\nroots = 2\nseries = 8\nresting = 200\n[burst]\nopening = true'
    )
    flags = ["--rate", 4000, "--seconds", 0.6, "--wire", "json", "--profile", tmp_path / "both.toml"]
    result = loadtest(*flags, "--data", venue.data)
    assert (result["answered"], [deed["kind"] for deed in result["deeds"]]) == (2400, ["open"])
    assert result["bought"] == result["sold"]
    client, series = venue.client(), "LT0000491217C00050000"
    until(lambda: client.book(series)["nbbo"] == [None, None])
    until(lambda: not any(root["orders"] for root in venue.remote.ask(op="stats")["roots"].values()))
    events = settle(client, [buy(series, 1, "1.00"), sell(series, 1, "1.00")])
    assert [event["event"] for event in events].count("fill") == 2


@contextmanager
def tampering(endpoint, tamper):
    """A relay for one client on the JSON wire, which passes each frame of events through a function."""
    context, stop = zmq.Context.instance(), threading.Event()

    def relay():
        address = None
        while not stop.is_set():
            for source in zmq.select([front, back], [], [], 0.02)[0]:
                if source is front:
                    address, frame = front.recv_multipart()
                    back.send(frame)
                else:
                    front.send_multipart([address, json.dumps(tamper(back.recv_json())).encode()])

    with context.socket(zmq.ROUTER) as front, context.socket(zmq.DEALER) as back:
        front.linger = back.linger = 0
        front.bind("tcp://127.0.0.1:*")
        back.connect(endpoint)
        thread, listening = threading.Thread(target=relay), front.last_endpoint.decode()
        thread.start()
        try:
            yield listening
        finally:
            stop.set()
            thread.join()


def test_a_venue_that_drops_and_repeats_events_fails_the_run(venue, flow):
    copies = {"accepted": 0, "fill": 0, "canceled": 2}  # Of the first of each kind.

    def tamper(events):
        return [event for event in events for _ in range(copies.pop(event["event"], 1))]

    with tampering(venue.endpoint, tamper) as endpoint:
        flags = ["--rate", 100, "--seconds", 0.2, "--wire", "json", "--clients", 1, "--file", flow]
        result = loadtest(*flags, "--endpoint", endpoint, status=1)
    assert failed(result) == ["every command answered once", "bought equals sold"]


def test_thresholds_and_unlisted_symbols_fail_the_run(serve, tmp_path):
    (tmp_path / "venue.toml").write_text('symbols = ["AAPL"]')
    venue = serve("--shards", 1, "--config", tmp_path / "venue.toml")
    flags = ["--endpoint", venue.endpoint, "--rate", 500, "--seconds", 0.2, "--report", tmp_path / "report.html"]
    limits = ["--min-rate", 501, "--max-p50-us", 3600e6, "--max-p99-us", 0]
    done = lasalle("loadtest", *flags, *limits, status=1)
    said = re.findall(r"^  (ok|FAILED) +(.*?):", done.stdout, re.MULTILINE)
    assert [name for outcome, name in said if outcome == "FAILED"] == [
        *("rejections are only the market's", "at least 501 a second", "p99 at most 0 us")
    ]
    assert ("ok", "p50 at most 3,600 s") in said
    assert "away quotes are left out" in done.stdout
    assert "bad_symbol" in done.stderr
    assert ">Failed<" in (tmp_path / "report.html").read_text()


def test_ctrl_c_leaves_no_process_or_file(scratch, flow):
    command = [*LASALLE, "loadtest", "--rate", "100", "--seconds", "600", "--clients", "1", "--file", flow]
    as_in_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, env=scratch[1], stderr=subprocess.PIPE, **as_in_a_terminal) as process:
        try:
            until(lambda: any(b"00000001" in path.read_bytes() for path in scratch[0].glob("*/shard-*/*.journal")))
            children = psutil.Process(process.pid).children(recursive=True)
            os.killpg(process.pid, signal.SIGINT)
            assert (process.communicate(timeout=PATIENCE_S)[1], process.returncode) == (b"", 130)
        finally:
            process.kill()
    assert len(children) >= 5
    assert all(map(is_gone, children))
    assert list(scratch[0].iterdir()) == []


def test_an_endpoint_that_never_answers_is_an_error(flow):
    with zmq.Context.instance().socket(zmq.ROUTER) as deaf:
        deaf.bind("tcp://127.0.0.1:*")
        flags = ["--endpoint", deaf.last_endpoint.decode(), "--timeout", 0.1, "--clients", 1, "--file", flow]
        assert "no answer from a venue at tcp://" in lasalle("loadtest", *flags, status=1).stderr


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--endpoint E --kill 1", "--kill does not go with --endpoint"),
        ("--endpoint E --profile opening", "aim with --data"),
        ("--endpoint E --data D", "each names a venue"),
        ("--data D --shards 2", "keeps its own settings"),
        ("--file F --seed 0", "--seed does not go with --file"),
        ("--file -", "each client reads the file"),
        ("--shards 1 --rebalance 1", "needs two shards"),
        ("--rate nan", "Invalid value for '--rate'"),
        ("--wire xml", "binary"),
    ],
)
def test_wrong_usage(flags, said):
    done = CliRunner().invoke(app, ["loadtest", *flags.split()])
    assert done.exit_code == 2
    assert said in done.output
