"""A cluster against one machine, in turns. The hosts are namespaces, so they share this machine's cores and disk."""

import subprocess
import sys
import time

import numpy as np

from lasalle import buy, cancel
from lasalle.encode import encode_commands
from lasalle.frames import COMMANDS_START
from ops import bench
from tests.benchmarks.engine import workload
from tests.benchmarks.operations import serving
from tests.benchmarks.targets import Missing
from tests.benchmarks.venue import TURNS, bare_session, quote_path, round_trips_us, stream_binary, stream_quotes
from tests.cluster.hosts import Head, Host, sealed, why_not
from tests.venues import settle, until


def cluster():
    """Two shards on two other hosts of a Ray cluster with its default settings, against two on the router's."""
    if reason := why_not():
        raise Missing(f"a cluster, but {reason}")
    subprocess.run(sealed(sys.executable, "-m", __name__), check=True, timeout=1200)


def _show(what, unit, here, there):
    print(f"  {what:34} {here:11,.0f} {there:11,.0f} {unit:9} {there / here:.2f} times", flush=True)


def _orders(venues):
    batches = bench.batches_of(workload("normal"))
    turns = [[stream_binary(venue, batches) for venue in venues] for _ in range(TURNS)]
    best = [max(taken, key=lambda turn: turn[0]) for taken in zip(*turns, strict=True)]
    _show("binary commands", "a second", *(rate for rate, _ in best))
    for role in ("router", "shard"):
        _show(f"CPU time of a command in a {role}", "ns", *(1e9 * used[role] for _, used in best))


def _latency(venues):
    commands = [buy("ONE", 100, "10.00", id="1"), cancel("ONE", "1")] * 100
    frames = [COMMANDS_START + encode_commands([command], "A") for command in commands]
    sockets = [bare_session(venue, "binary") for venue in venues]
    trips = np.hstack([[list(round_trips_us(socket, frames)) for socket in sockets] for _ in range(10)])
    _show("one order at a time, median", "us", *np.median(trips, axis=1))
    for socket in sockets:
        socket.close()


def _quotes(venues):
    paths = [quote_path(venue, 0) for venue in venues]
    _show("quotes", "a second", *np.max([[stream_quotes(*path)[0] for path in paths] for _ in range(TURNS)], axis=0))


def _pause_ms(venue, harm):
    """From harm to the shard of root ONE, until an order in it is answered."""
    with venue.client(timeout=600) as client:
        [shard] = [shard for shard in venue.remote.processes()["shards"] if shard["shard"] == venue.home("ONE")]
        harm(venue, shard)
        began = time.perf_counter()
        settle(client, [buy("ONE", 1, "1.00")])
        return 1000 * (time.perf_counter() - began)


def _kill(venue, shard):
    venue.remote.kill(shard)
    until(lambda: venue.remote.processes()["shards"][shard["shard"]]["restarts"] > shard["restarts"])


def main():
    Head(cpus=0, health={})
    hosts = {host.address: host.join() for host in (Host(2), Host(3))}
    flags = "--shards", 2, "--keep-mb", 256
    with serving(*flags) as here, serving(*flags, "--ray", Head.ray) as there:
        print(f"  {'':34} one machine     cluster")
        for part in (_orders, _quotes, _latency):
            part([here, there])
        _show("recovery of a killed shard", "ms", _pause_ms(here, _kill), _pause_ms(there, _kill))
        lost_s = _pause_ms(there, lambda _, shard: hosts[shard["host"]].power_off()) / 1000
        print(f"  a lost host's shard trades again after {lost_s:.0f} s")


if __name__ == "__main__":
    main()
