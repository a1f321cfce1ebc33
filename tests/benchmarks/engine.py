"""One engine in one process."""

import json
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from lasalle import bulk
from lasalle import records as r
from ops import bench
from shards import Exchange
from tests.conftest import OUTSIDE_DATA
from tests.pure import uncompiled
from tests.venues import lasalle

WORKLOADS = OUTSIDE_DATA / "fifo-benchmark"


def best_seconds(work, runs=5):
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def workloads():
    """`lasalle bench`, compiled and not."""
    for path in sorted(WORKLOADS.glob("*.xz")):
        with uncompiled() as options:
            fast, slow = (json.loads(lasalle("bench", path, "--json", **how).stdout) for how in ({}, options))
        assert (fast["compiled"], slow["compiled"], fast["sha256"]) == (True, False, slow["sha256"])
        rates = fast["messages_per_second"], slow["messages_per_second"]
        print(f"  {path.name:20} {rates[0]:>10,}/s, uncompiled {rates[1]:>8,}/s: {rates[0] / rates[1]:.0f} times")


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
    if not (shutil.which("valgrind") and WORKLOADS.is_dir()):
        print("  needs valgrind and the workloads")
        return
    messages = bench.read_workload(WORKLOADS / "normal.bin.xz")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "batches").write_bytes(pickle.dumps(bench.batches_of(messages)))

        def count(batches):
            valgrind = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={folder}/out"]
            command = [*valgrind, sys.executable, "-c", COUNTED, f"{folder}/batches", str(batches)]
            return int(
                re.search(r"Collected : (\d+)", subprocess.run(command, capture_output=True, text=True).stderr)[1]
            )

        print(f"  {(count(len(messages)) - count(0)) / len(messages):,.0f} instructions a message")


def quotes():
    """The cost of a quote, consolidated and applied, as more silent orders rest."""
    moving = np.zeros(200_000, bulk.COMMAND)
    moving["op"], moving["root"], moving["id"] = r.AWAY, b"XYZ", b"N"
    moving["price"] = 100_000 + 100 * (np.arange(len(moving)) % 7)
    moving["price2"] = moving["price"] + 300
    batches = [part.tobytes() for part in np.split(moving, 200)]
    for resting in (0, 10, 100_000):
        exchange, ids = Exchange(), np.arange(resting)
        kinds = np.array(["silent", "silent", "silent_mid", "silent"])[ids % 4]
        exchange.send_records(bulk.orders("XYZ", ids, ids % 2, 1, 0, type=kinds).tobytes())
        seconds = best_seconds(lambda exchange=exchange: [exchange.send_records(batch) for batch in batches])
        print(f"  {resting:>7,} resting: {seconds / len(moving) * 1e9:.0f} ns a quote")
