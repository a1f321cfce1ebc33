"""Real processes at rest, in a move and after a crash, with the journal synced."""

import multiprocessing
import statistics
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from lasalle import Client, bulk, buy
from tests.venues import Venue, settle


@contextmanager
def serving(*flags):
    with tempfile.TemporaryDirectory() as folder:
        venue = Venue(Path(folder, "data"), Path(folder, "log"), flags)
        try:
            yield venue.wait_ready()
        finally:
            venue.end()


def resting(symbol, ids):
    return bulk.orders(symbol, ids, ids % 2, 100, 1_000_000 + 100 * (2 * (ids % 2) - 1) * (1 + ids % 499))


def timed(client, commands):
    """Seconds from sending until every event has arrived."""
    began = time.perf_counter()
    client.send(commands)
    client.flush()
    elapsed = time.perf_counter() - began
    client.event_array()
    return elapsed


def idle():
    """CPU use of a venue with two shards and no traffic, all processes together."""
    with serving("--shards", 2) as venue:
        with venue.client() as client:
            settle(client, [buy("XYZ", 1, type="silent_mid"), buy("ABC", 1, 1)])
        processes = [psutil.Process(venue.process.pid), *venue.children()]
        before = sum(sum(process.cpu_times()[:2]) for process in processes)
        time.sleep(10)
        print(f"  {10 * (sum(sum(process.cpu_times()[:2]) for process in processes) - before):.1f}% of a core")


def _probe(endpoint, symbol, moving, done, results):
    """Round trips, apart for while moves go on and while they do not."""
    trips = {False: [], True: []}
    with Client(endpoint, symbol) as client:
        order = bulk.orders(symbol, ["probe"], "buy", 1, 100, tif="ioc")
        while not done.is_set():
            during = moving.is_set()
            trips[during].append(timed(client, order))
    results.put(trips)


def move():
    """Moving a root with 10,000 resting orders between shards 0 and 1, and what another root sees meanwhile."""
    with serving("--shards", 3) as venue:
        client, ids = venue.client(), np.arange(10_000)
        entries = []
        for turn in range(9):
            entries.append(timed(client, resting("BIG", ids)))
            timed(client, bulk.cancels("BIG", ids[: len(ids) * (turn < 8)]))
        timed(client, bulk.cancels("OTHER", ["none"]))
        entry_ms = 1000 * statistics.median(entries)
        print(f"  entering them as an array: {entry_ms:.1f} ms")
        for shard in (1, 2):
            venue.remote.ask(op="move", root="OTHER", shard=shard)
            pauses, trips = _move_to_and_fro(venue)
            pause_ms = statistics.median(pauses)
            print(f"  pause: median {pause_ms:.1f} ms ({pause_ms / entry_ms:.2f} of entry), worst {max(pauses):.1f} ms")
            for during in (False, True):
                median, p99, worst = 1000 * np.percentile(trips[during], [50, 99, 100])
                when = "during moves" if during else "otherwise"
                print(
                    f"    a root on shard {shard}, {when:12}: median {median:.1f}, p99 {p99:.1f}, worst {worst:.1f} ms"
                )


def _move_to_and_fro(venue):
    spawn = multiprocessing.get_context("spawn")
    moving, done, results = spawn.Event(), spawn.Event(), spawn.Queue()
    spawn.Process(target=_probe, args=(venue.endpoint, "OTHER", moving, done, results), daemon=True).start()
    time.sleep(1)
    pauses = []
    for turn in range(40):
        time.sleep(0.05)
        moving.set()
        pauses.append(venue.remote.ask(op="move", root="BIG", shard=1 - turn % 2)["pause_ms"])
        moving.clear()
    done.set()
    return pauses, results.get()


def recovery():
    """From `kill -9` of a shard until it answers again."""
    for orders in (0, 100_000, 1_000_000):
        with serving("--shards", 1) as venue:
            client, order = venue.client(), bulk.orders("XYZ", ["probe"], "buy", 1, 100, tif="ioc")
            for first in range(0, orders, 50_000):
                timed(client, resting("XYZ", np.arange(first, first + 50_000)))
            times = []
            for _ in range(3):
                time.sleep(3.1)  # Or the supervisor would take it for a crash loop.
                began = time.perf_counter()
                psutil.Process(venue.pids()["shard 0"]).kill()
                timed(client, order)
                times.append(time.perf_counter() - began)
            memory = psutil.Process(venue.pids()["shard 0"]).memory_info().rss
            print(f"  {orders:>9,} resting orders: {statistics.median(times):.2f} s, then {memory >> 20} MB")
