import json
import os
import re
import signal
import stat
import tempfile
from pathlib import Path

import psutil
import pytest

from lasalle import away, buy, sell
from ops.build import is_compiled
from tests.engine.brief import brief
from tests.venues import gather, is_gone, lasalle, settle, until


def run_folder(venue):
    return Path(venue.remote.endpoints["control"].removeprefix("ipc://")).parent


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_stopping_leaves_no_process_socket_or_segment(serve, number, status):
    with tempfile.TemporaryDirectory() as short:
        venue = serve(listen=f"ipc://{short}/orders")
        settle(venue.client(), buy("XYZ", 1, 1, id="a"))
        assert stat.S_IMODE(run_folder(venue).stat().st_mode) == 0o700
        if number == signal.SIGINT:  # As a terminal does.
            for child in venue.children():
                child.send_signal(number)
        assert venue.stop(number) == status
        assert (os.listdir(short), run_folder(venue).exists(), venue.log()) == ([], False, "")
    assert list((venue.data / "shard-0").glob("*.snapshot"))
    assert brief(settle(serve().client("B"), sell("XYZ", 1, id="b"))) == ["fill b 1 1.00"]


def test_two_venues_run_side_by_side_but_share_no_port_or_directory(serve, tmp_path):
    one, other = serve(), serve(data=tmp_path / "other")
    settle(one.client(), buy("XYZ", 1, 1))
    assert other.client().book("XYZ")["bids"] == []
    for flags, line in [
        (
            ("--data", tmp_path / "third", "--listen", one.endpoint),
            f"cannot listen on {one.endpoint}: the address is in use",
        ),
        (("--data", one.data), f"{one.data} is in use by another venue (process {one.process.pid})"),
    ]:
        assert lasalle("serve", *flags, status=1).stderr == f"lasalle: {line}\n"
    assert one.client().book("XYZ")["bids"] == [["1.00", 1]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--listen", "tcp://0.0.0.0:*"), "127.0.0.1 only"),
        (("--listen", "tcp://127.0.0.1:*", "--quote-listen", "tcp://*:*"), "127.0.0.1 only"),
        (("--listen", "7700"), "not an endpoint"),
        (("--quotes", "absent.csv"), "cannot read"),
        (("--config", "absent.toml"), "cannot read"),
    ],
)
def test_a_venue_that_cannot_start_says_why_in_one_line(tmp_path, flags, cause):
    [line] = lasalle("serve", "--data", tmp_path, *flags, status=1).stderr.splitlines()
    assert cause in line


def test_status(venue):
    settle(venue.client(), [buy("XYZ", 1, 1), buy("ABC270319C00045000", 1, 1), {"op": "?"}])
    status = venue.status()
    assert status["compiled"] is is_compiled()
    assert [(shard["shard"], shard["roots"]) for shard in status["shards"]] == [(0, ["XYZ"]), (1, ["ABC"])]
    pids = [status["router"]["pid"], status["publisher"]["pid"], *(shard["pid"] for shard in status["shards"])]
    assert sorted(pids) == sorted(child.pid for child in venue.children())
    assert "XYZ" in venue.command("status").stdout
    venue.send_signal("router", signal.SIGSTOP)
    assert [shard["roots"] for shard in venue.status()["shards"]] == [["XYZ"], ["ABC"]]
    venue.stop()
    assert "no venue is running" in venue.command("status", status=1).stderr


@pytest.mark.parametrize("name", ["router", "publisher", "shard 0"])
def test_a_hung_process_is_restarted(serve, name):
    venue = serve("--hung-after", 2)
    operator = venue.operator()
    settle(operator, [away("XYZ", "N", 1, 3), buy("XYZ", 1, type="silent_mid", id="a")])
    hung = venue.send_signal(name, signal.SIGSTOP)
    assert brief(settle(operator, [away("XYZ", "Q", 2, 5), sell("XYZ", 1, 2, id="b")]))[0] == "fill a 1 2.50"
    assert is_gone(hung)
    assert f"{name} has been silent for 2 s: killing it" in venue.log()


def test_a_crash_loop_backs_off_while_other_shards_trade(venue):
    client = venue.client()
    settle(client, [buy("XYZ", 1, 1, id="a"), buy("ABC", 1, 1, id="b")])
    [journal] = (venue.data / "shard-0").glob("*.journal")
    venue.send_signal("shard 0", signal.SIGSTOP)
    whole = journal.read_bytes()
    journal.write_bytes(whole.replace(b"XYZ", b"XYY"))
    venue.send_signal("shard 0", signal.SIGKILL)
    until(lambda: "backing off, and restarting it in 0.2 s" in venue.log())
    assert re.search(f"{re.escape(str(journal))}, offset [0-9]+: damaged", venue.log())
    client.send([sell("XYZ", 1, id="x"), sell("ABC", 1, id="y")])
    assert brief(gather(client, 3)) == ["fill b 1 1.00", "fill y 1 1.00"]
    journal.write_bytes(whole)
    assert brief(gather(client, 3)) == ["fill a 1 1.00", "fill x 1 1.00"]


def test_damage_stops_a_start_and_fails_verify(venue):
    settle(venue.client(), buy("XYZ", 1, 1))
    assert json.loads(venue.command("verify", "--json").stdout)["orders"] == 1
    venue.stop()
    for path in [*(venue.data / "shard-0").iterdir(), venue.data / "router.log"]:
        whole = path.read_bytes()
        path.write_bytes(whole.replace(b"XYZ", b"XYY"))
        for command in (["serve", "--listen", "tcp://127.0.0.1:*"], ["verify"]):
            assert venue.command(*command, status=1).stderr.startswith(f"lasalle: {path}, offset ")
        path.write_bytes(whole)
    assert "is sound" in venue.command("verify").stdout


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs a way to limit another process's files")
@pytest.mark.parametrize("name", ["shard 0", "router", "publisher"])
def test_on_a_full_disk_nothing_is_acknowledged_and_nothing_lost(serve, name):
    venue = serve("--shards", 1)
    operator = venue.operator()
    settle(operator, buy("XYZ", 1, 1, id="before"))
    process = psutil.Process(venue.pids()[name])
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (10, limits[1]))
    operator.send([away("NEW", "N", 1, 2), buy("NEW", 1, 1, id="during")])
    until(lambda: "CANNOT WRITE" in venue.command("status").stdout)
    assert operator.events() == []
    process.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert [event["id"] for event in settle(operator, [])] == ["during"]
    venue.crash()
    assert sorted(order["id"] for order in serve().client().open_orders()) == ["before", "during"]


@pytest.mark.parametrize("sync", ["always", "interval", "off"])
def test_recover_trade_and_recover_again(serve, sync):
    for turn in range(3):
        venue = serve("--sync", sync)
        operator = venue.operator()
        if turn == 0:
            settle(operator, [away("XYZ", "N", 1, 3), buy("XYZ", 3, type="silent_mid", id="a")])
        fill = settle(operator, sell("XYZ", 1, 1))[1]
        assert (fill["id"], fill["price"], fill["leaves"], fill["match"]) == ("a", "2.00", 2 - turn, turn + 1)
        venue.crash()
    serve().stop()
    assert not run_folder(venue).exists()


def test_the_configuration_file_holds_and_can_change_between_starts(serve, tmp_path):
    config = tmp_path / "venue.toml"
    config.write_text('symbols = ["XYZ"]\n[roots.XYZ]\nstock_tick = "0.05"')
    venue = serve("--config", config)
    orders = [buy("XYZ", 1, "1.01", id="a"), buy("ABC", 1, 1, id="b")]
    assert sorted(brief(settle(venue.client(), orders))) == ["rejected a bad_price", "rejected b bad_symbol"]
    venue.crash()
    assert brief(settle(serve().client(), orders)) == []
    venue.command("verify")
