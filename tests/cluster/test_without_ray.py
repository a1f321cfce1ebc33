"""What can be tested of a cluster with no Ray running."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import zmq

from lasalle import link
from lasalle.link import Message
from lasalle.process import connected, listening
from ops.cluster.folder import HostFolder, clear_away
from ops.cluster.joining import new_keys
from ops.venue import premises
from ops.venue.doorman import cluster_door
from router.router import Router, Surroundings
from shards.storage.disk import RealDisk
from shards.storage.history import History
from shards.storage.logfile import LogFile
from tests.venues import PATIENCE_S, until

WITHOUT_RAY = "sys.modules['ray'] = None"
# It is found, and cannot be imported: none of these may get that far.
WITH_RAY = "import ops.cluster.joining as joining; joining.find_spec = bool; " + WITHOUT_RAY


def refusal(data, prelude, *flags):
    program = f"import sys; {prelude}; from ops.cli import main; main()"
    command = [sys.executable, "-P", "-c", program, "serve", "--data", data, *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert (done.returncode, done.stdout, os.path.exists(data)) == (1, "", False)
    [line] = done.stderr.splitlines()
    return line


@pytest.fixture
def closed():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield "{}:{}".format(*bound.getsockname())


def test_what_cannot_work_is_one_clear_error(tmp_path, closed):
    data = tmp_path / "data"
    assert "pip install '.[ray]'" in refusal(data, WITHOUT_RAY, "--ray", closed)
    assert f"cannot reach a Ray cluster at '{closed}': connection refused" in refusal(data, WITH_RAY, "--ray", closed)
    assert "--ray needs --sync always" in refusal(data, WITH_RAY, "--ray", closed, "--sync", "off")
    for address in ("local", f"ray://{closed}"):
        assert "--ray takes the HOST:PORT" in refusal(data, WITH_RAY, "--ray", address)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads what each process has mapped")
def test_without_the_flag_there_is_no_ray_and_no_lease(venue):
    for process in [psutil.Process(venue.process.pid), *venue.children()]:
        mapped = Path(f"/proc/{process.pid}/maps").read_text()
        assert "/zmq/" in mapped
        assert "/ray/" not in mapped
    assert list(venue.data.rglob("*.lease")) == []


def test_only_the_venues_own_hosts_get_through_its_door(caplog):
    keys, ours = new_keys(), zmq.Context.instance()
    listener, endpoint = premises.listen("tcp://127.0.0.1:*")
    context, secret = cluster_door(keys)
    with (
        listening(context, endpoint, listener.detach(), 0, secret) as door,
        connected(ours, endpoint, new_keys() | {"venue_key": keys["venue_key"]}) as stranger,
        connected(ours, endpoint, {}) as plain,
    ):
        for intruder in (stranger, plain):
            intruder.linger = 0
            intruder.send(b"not ours")
        until(lambda: "refused an unknown key" in caplog.text)
        with connected(ours, endpoint, keys) as host:
            host.send(b"ours")
            assert door.recv_multipart()[1] == b"ours"


def test_the_router_ignores_a_hello_that_was_held_up_until_after_the_fence(tmp_path):
    sent, disk = [], RealDisk()
    log, history = LogFile(disk, tmp_path / "router.log"), History(disk, tmp_path)
    router = Router(Surroundings(log, history, lambda *both: sent.append(both), print, lambda: 1, lambda: 1, lambda: 1))
    for address, lease in (b"old", 1), (b"new", 2), (b"old, again", 1):
        router.worker_frame(address, link.pack(Message(link.HELLO, 0, stamp=lease)))
    assert router.placement.lane(0).address == b"new"
    router.worker_frame(b"old", link.pack(Message(link.ANSWER, 1, end=500)))
    assert router.delivery.heads.get(0, 0) == 0

    router.worker_frame(b"new", link.pack(Message(link.QUOTED, end=9)))
    router.worker_frame(b"late", link.pack(Message(link.HELLO, 1)))
    quoted = [(address, link.unpack(frame).end) for address, frame in sent if link.unpack(frame).kind == link.QUOTED]
    assert quoted == [(b"new", 9), (b"late", 9)]


def test_the_last_to_leave_a_hosts_folder_removes_it(tmp_path):
    path, abandoned = tmp_path / "lasalle-host-1", tmp_path / "lasalle-host-2"
    first, second = HostFolder(path), HostFolder(path)
    abandoned.mkdir()
    clear_away(tmp_path)
    first.leave()
    assert list(tmp_path.iterdir()) == [path]
    second.leave()
    assert list(tmp_path.iterdir()) == []
