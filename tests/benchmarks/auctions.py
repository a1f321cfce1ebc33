"""How late auctions end."""

import multiprocessing
from contextlib import contextmanager
from time import time_ns

import numpy as np

from lasalle import Client, auction, bulk, sell
from ops.venue.embedded import temporary

CALL = "XYZ270319C00045000"
AUCTIONS = 300


def flood(endpoint, stop):
    """Orders and cancels on the auctions' own root, as fast as the venue takes them."""
    ids = np.arange(2048)
    commands = np.concatenate([bulk.orders("XYZ", ids, "buy", 1, 10_000 + 100 * (ids % 20)), bulk.cancels("XYZ", ids)])
    with Client(endpoint, "LOAD", subscribe=[]) as client:
        while not stop.is_set():
            client.send(commands)
            client.flush()
            client.event_array()


@contextmanager
def load(endpoint, wanted):
    context = multiprocessing.get_context("spawn")
    stop = context.Event()
    flooders = [context.Process(target=flood, args=(endpoint, stop), daemon=True) for _ in range(wanted)]
    for process in flooders:
        process.start()
    try:
        yield
    finally:
        stop.set()
        for process in flooders:
            process.join()


def lateness():
    """Milliseconds from when a PIP is due until the engine ends it, and until a client hears. The journal is synced."""
    for name, flooders in [("idle", 0), ("under full load", 1)]:
        with temporary(shards=2, defaults={"*": {"pip_ms": 10}}, keep_mb=64) as venue:
            endpoint, ended, heard = venue.endpoints["orders"], [], []
            with load(endpoint, flooders), Client(endpoint, "OFP") as client:
                while len(ended) < 100 + AUCTIONS:
                    client.send(auction("pip", sell(CALL, 1), "2.00"))
                    while not (ends := [event for event in client.events(5) if event["event"] == "auction_end"]):
                        pass
                    heard.append(time_ns() - ends[0]["ends_at"])
                    ended.append(ends[0]["time"] - ends[0]["ends_at"])
        for what, late in [("ended", ended), ("heard", heard)]:
            median, p99 = np.percentile(late[-AUCTIONS:], [50, 99]) / 1e6
            print(f"  {name}: {what} after {median:.2f} at the median, {p99:.2f} at p99")
