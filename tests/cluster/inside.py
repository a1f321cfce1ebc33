"""Run by test_cluster.py, on the first of three hosts. The last test leaves one of them dead."""

import json
import os
import signal
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import lasalle as package
from lasalle import Client, away, buy, sell
from tests.cluster.hosts import Head, Host
from tests.venue.test_chaos import ROOTS, trade
from tests.venues import is_gone, lasalle, settle, until


@pytest.fixture(scope="module")
def hosts():
    head = Head()
    with ThreadPoolExecutor() as pool:
        return [head, *pool.map(Host.join, [Host(2), Host(3)])]


def refusal(data):
    done = lasalle("serve", "--ray", Head.ray, "--data", data, "--listen", "tcp://127.0.0.1:*", status=1)
    assert done.stdout == ""
    [line] = done.stderr.splitlines()
    return line


def test_a_directory_that_is_not_shared(hosts):
    assert f"host {hosts[1].address} does not share /dev/shm/venue: mount" in refusal("/dev/shm/venue")


def test_a_host_with_another_release(hosts, tmp_path):
    ours, other = Path(package.__file__), tmp_path / "other.py"
    other.write_text(ours.read_text() + '__version__ = "0.0.1"\n')
    hosts[2].run("mount", "--bind", other, ours)
    try:
        assert f"host {hosts[2].address} has LaSalle 0.0.1 (" in refusal(tmp_path / "data")
    finally:
        hosts[2].run("umount", ours)


def follow_quotes(venue, enough):
    """An order sent straight after a quote sees that quote, on whatever host, though it travels apart."""
    with Client(venue.remote.endpoints["operator"], wire="json", timeout=120) as operator:
        turn = 0
        while not enough.wait(0.02):
            bid = 1000 + turn % 500
            quote = away("PEG", "N", f"{bid / 100:.2f}", f"{(bid + 2) / 100:.2f}")
            pegged = buy("PEG", 100, type="silent_mid", id=f"b{turn}", firm="P")
            taker = sell("PEG", 100, f"{(bid + 1) / 100:.2f}", tif="ioc", id=f"s{turn}", firm="Q")
            events = settle(operator, [quote, pegged, taker])
            fills = [
                (event["id"], event["price"]) for event in events if event["event"] == "fill" and event["firm"] in "PQ"
            ]
            assert sorted(fills) == [(f"{side}{turn}", f"{(bid + 1) / 100:.2f}") for side in "bs"]
            turn += 1
    return turn


@contextmanager
def under_load(venue):
    """Each trader compares all that it hears with one undisturbed engine, so a loss or a double fails it."""
    enough = threading.Event()
    with venue.remote.operator() as operator:
        settle(operator, [away(root, "N", "0.01", "99") for root in [*ROOTS, "PEG"]])
    with ThreadPoolExecutor(4) as pool:
        load = [pool.submit(trade, venue.endpoint, firm, ROOTS[at::3], enough, 0.05) for at, firm in enumerate("ABC")]
        load.append(pool.submit(follow_quotes, venue, enough))

        def goes_on():
            def messages():
                assert not [future.result() for future in load if future.done()]
                return [root["messages"] for root in venue.remote.ask(op="stats")["roots"].values()]

            before = messages()
            until(lambda: all(now > then for now, then in zip(messages(), before, strict=True)))

        try:
            yield goes_on
            goes_on()
        finally:
            enough.set()
        assert min(future.result() for future in load) > 5


def shards(venue):
    return {shard["shard"]: shard for shard in venue.remote.processes()["shards"]}


def shard_on(venue, host):
    """Ray places shards, so add one until it has placed one there."""
    for total in range(len(shards(venue)) + 1, 12):
        until(lambda: all(shard["pid"] for shard in shards(venue).values()))
        for number, shard in shards(venue).items():
            if shard["host"] == host.address:
                return number
        venue.command("scale", total)
    pytest.fail(f"no shard came to {host.address}")


def open_orders(client):
    """Roots answer in any order."""
    return sorted(json.dumps(order | {"time": 0}) for order in client.open_orders())


def has_left(venue, host):
    return all(shard["pid"] and shard["host"] != host.address for shard in shards(venue).values())


def test_nothing_is_lost_or_doubled_as_hosts_come_and_go(hosts, serve):
    head, lost, cut = hosts
    venue = serve("--ray", Head.ray, "--shards", 3, "--snapshot-mb", 0.2, "--http", "127.0.0.1:0")

    def bring(roots, host):
        number = shard_on(venue, host)
        for root in roots:
            venue.remote.ask(op="move", root=root, shard=number)
        return number

    with under_load(venue) as goes_on:
        for host in hosts:
            bring(["AAA", "PEG"], host)
            goes_on()
        assert len({os.stat(ring).st_dev for host in hosts for ring in host.rings()}) == 3

        for single in ("router", "publisher"):
            venue.kill(single)
            goes_on()

        # A relay dies.
        [relay] = cut.processes(" relay")
        relay.kill()
        until(lambda: [process for process in cut.processes(" relay") if process != relay])
        goes_on()

        # A host dies.
        number = bring(["BBB", "PEG"], lost)
        goes_on()
        lost.power_off()
        until(lambda: has_left(venue, lost))
        assert shards(venue)[number]["restarts"] == 1
        goes_on()

        # A host is cut off, but not from the storage. Its shard is held with commands in hand until it is replaced.
        number = bring(["CCC", "PEG"], cut)
        goes_on()
        [old] = [one for one in cut.processes(f" shard {number}") if one.parent().name().startswith("ray")]
        assert old.nice() == os.nice(0)
        old.send_signal(signal.SIGSTOP)
        until(lambda: venue.remote.ask(op="stats")["shards"][number]["waiting"])
        cut.cut_off()
        until(lambda: has_left(venue, cut))
        goes_on()
        old.send_signal(signal.SIGCONT)
        until(lambda: is_gone(old))
        assert cut.processes("raylet/raylet"), "it must have been the fence that stopped it"

        # It returns. Ray has written it off, so it joins anew.
        cut.reconnect()
        goes_on()
        until(lambda: not cut.processes("raylet/raylet"))
        number = bring(["CCC", "PEG"], cut.join())
        goes_on()

    tools_know_the_hosts(venue, number, cut)
    with Client(venue.endpoint, "A") as client:
        orders = open_orders(client)
    assert venue.stop() == 0
    assert head.rings() == cut.rings() == []
    assert not (venue.data / "cluster.json").exists()
    venue.command("verify")

    with Client(serve().endpoint, "A") as client:  # The same data, on one machine.
        assert open_orders(client) == orders != []
        assert settle(client, [buy("NEW", 1, "0.02")])[0]["event"] == "accepted"


def tools_know_the_hosts(venue, number, host):
    status = venue.status()
    assert status["roots"]["CCC"]["host"] == status["shards"][number]["host"] == host.address
    assert status["shards"][number]["memory_mb"] > 10
    assert [relay["host"] for relay in status["relays"]] == [Head.address, host.address]
    with urllib.request.urlopen(f"{status['endpoints']['console']}/api/venue") as answer:
        assert [one["host"] for one in json.load(answer)["processes"] if one.get("shard") == number] == [host.address]
    result = json.loads(
        venue.command("loadtest", "--rate", 2000, "--seconds", 1, "--clients", 1, "--kill", 1, "--json").stdout
    )
    assert " on 10.77.0." in result["deeds"][0]["what"]
    assert [one["host"] for one in result["processes"] if one["name"] == f"shard {number}"] == [host.address]
    assert venue.command("drain", number).stdout == f"shard {number} on {host.address} is drained\n"
    assert f" to {number} on {host.address}, pausing" in venue.command("move", "CCC", number).stdout
    assert f"shard {number} on {host.address} " in venue.command("rebalance", "--dry-run").stdout
    assert "2 shards: 0 on 10.77.0." in venue.command("scale", 2).stdout
    until(lambda: len(shards(venue)) == 2)
