"""One engine in one process."""

import json
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

from lasalle import bulk
from lasalle import records as r
from ops import bench
from shards import Exchange
from tests.benchmarks.baselines import drive_cpp_book
from tests.benchmarks.targets import Missing, at_least, at_most, not_measured
from tests.conftest import OUTSIDE_DATA
from tests.pure import uncompiled
from tests.venues import lasalle

WORKLOADS = OUTSIDE_DATA / "fifo-benchmark"
NAMES = ("normal", "static", "flash-crash")


def best_seconds(work, runs=5):
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


@cache
def workload(name):
    if not WORKLOADS.is_dir():
        raise Missing(f"the workloads of flash1-dev/matching-engine-benchmark, in {WORKLOADS}")
    return bench.read_workload(WORKLOADS / f"{name}.bin.xz")


def drive_engine(batches):
    """The seconds that they take, with events written, and the orders that are left."""
    engine, began = bench.new_engine(), time.perf_counter()
    for batch in batches:
        engine.apply(batch, 0)
    return time.perf_counter() - began, sum(root.orders.count for root in engine.roots.values())


def workloads():
    """Each workload through the engine, and through PyPI's C++ `limit-order-book` driven from Python."""
    rates, batches = {}, {name: bench.batches_of(workload(name)) for name in NAMES}
    turns = [{name: drive_engine(batches[name]) for name in NAMES} for _ in range(7)]  # So all meet the same noise.
    for name in NAMES:
        messages = workload(name)
        seconds, left = min(turn[name] for turn in turns)
        rates[name] = len(messages) / seconds
        print(f"  {name}: the engine takes {rates[name]:,.0f} messages a second")
        try:
            their_seconds, their_left = min(drive_cpp_book(messages) for _ in range(2))
        except Missing as missing:
            not_measured(f"{name} against the C++ book", missing)
            continue
        print(f"  {name}: the C++ book takes {len(messages) / their_seconds:,.0f}")
        assert left == their_left, f"the two books did different work: {left:,} and {their_left:,} orders are left"
        at_least(f"engine over the C++ book, {name}", their_seconds / seconds, 5)
    at_least("engine, slowest workload over fastest", min(rates.values()) / max(rates.values()), 0.6)


def against_uncompiled():
    """`lasalle bench` on the first 200,000 messages of each workload, compiled and not."""
    for name in NAMES:
        with tempfile.NamedTemporaryFile() as file, uncompiled() as options:
            Path(file.name).write_bytes(bytes(bench.HEADER_SIZE) + workload(name)[:200_000].tobytes())
            fast, slow = (json.loads(lasalle("bench", file.name, "--json", **how).stdout) for how in ({}, options))
        assert (fast["compiled"], slow["compiled"], fast["sha256"]) == (True, False, slow["sha256"])
        rates = fast["messages_per_second"], slow["messages_per_second"]
        print(f"  {name:12} {rates[0]:>10,}/s, uncompiled {rates[1]:>8,}/s: {rates[0] / rates[1]:.0f} times")


COUNTED = """
import os, pickle, sys
from ops.bench import new_engine
engine, batches = new_engine(), pickle.load(open(sys.argv[1], "rb"))
for batch in batches[: int(sys.argv[2])]:
    engine.apply(batch, 0)
os._exit(0)
"""


def instructions():
    """Under callgrind, the whole `normal` workload less a run that applies none of it."""
    if not shutil.which("valgrind"):
        raise Missing("valgrind")
    messages = workload("normal")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "batches").write_bytes(pickle.dumps(bench.batches_of(messages)))

        def count(batches):
            valgrind = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={folder}/out"]
            command = [*valgrind, sys.executable, "-c", COUNTED, f"{folder}/batches", str(batches)]
            return int(
                re.search(r"Collected : (\d+)", subprocess.run(command, capture_output=True, text=True).stderr)[1]
            )

        at_most("engine, instructions a message", (count(len(messages)) - count(0)) / len(messages), 1200)


def moving_quotes(count):
    """Each changes the NBBO of XYZ."""
    quotes = np.zeros(count, bulk.COMMAND)
    quotes["op"], quotes["root"], quotes["id"] = r.AWAY, b"XYZ", b"N"
    quotes["price"] = 100_000 + 100 * (np.arange(count) % 8)
    quotes["price2"] = quotes["price"] + 300
    return quotes


def silent_orders(count):
    """On both sides of XYZ, and none can trade with another."""
    ids = np.arange(count)
    return bulk.orders("XYZ", ids, ids % 2, 1, 0, type=np.array(["silent", "silent", "silent_mid", "silent"])[ids % 4])


def silent():
    """The cost of a quote in one process, consolidated and applied, as more silent orders rest."""
    batches = [moving_quotes(1000).tobytes()] * 200
    for resting in (0, 10, 100_000):
        exchange = Exchange()
        exchange.send_records(silent_orders(resting).tobytes())
        seconds = best_seconds(lambda exchange=exchange: [exchange.send_records(batch) for batch in batches])
        print(f"  {resting:>7,} resting: {seconds / 200_000 * 1e9:.0f} ns a quote")
