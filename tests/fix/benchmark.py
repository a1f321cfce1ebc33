"""How fast one FIX session trades: `python -m tests.fix.benchmark`."""

import statistics
import tempfile
import time
from pathlib import Path

from tests.fix.clients import FixClient
from tests.venues import Venue

ORDERS = 20_000
ROUND_TRIPS = 1_000


def order(number):
    """Every second one trades with the one before."""
    return f"D|11={number}|55=XYZ|54={1 + number % 2}|38=1|40=2|44=10"


def measure(client):
    client.connect()
    started = time.perf_counter()
    client.send(*map(order, range(ORDERS)))
    for _ in range(2 * ORDERS):
        assert client.receive()[150] in "0F"
    print(f"{ORDERS / (time.perf_counter() - started):,.0f} orders a second, each with two reports")
    waits_s = []
    for number in range(0, 2 * ROUND_TRIPS, 2):
        started = time.perf_counter()
        client.ask(order(number))
        waits_s.append(time.perf_counter() - started)
    print(f"one at a time, the median wait for the first report is {1000 * statistics.median(waits_s):.1f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        venue = Venue(Path(folder, "data"), Path(folder, "log"), ["--shards", 1, "--fix", "127.0.0.1:0"])
        try:
            measure(FixClient(venue.wait_ready()))
        finally:
            venue.end()
