"""Real processes under load, killed and moved. LASALLE_KILLS=50 makes it the long run: 50 kills, 200 moves."""

import os
import re
import signal
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import cycle, islice
from random import Random

import psutil
import pytest

from lasalle import Client, LaSalleError, away
from shards import Exchange
from tests.streams import ClassStream, Stream

KILLS = int(os.environ.get("LASALLE_KILLS", 6))
ROOTS = ["AAA", "BBB", "CCC", "DDD", "EEE", "FFF"]
VICTIMS = ["shard 0", "router", "shard 1", "publisher", "supervisor", "everything"]
MOST_COMMANDS = 2_000_000


def root_of(event):
    return event.get("legs", [event])[0]["symbol"][:3]


def trade(endpoint, firm, roots, enough, pause_s=0):
    """Each firm has roots of its own, so one undisturbed engine says what it must hear."""
    random = Random(firm)
    streams = [Stream(random, roots[0], [firm]), ClassStream(random, roots[1], [firm])]
    oracle = Exchange(simulate_away=True)
    oracle.send([away(root, "N", "0.01", "99") for root in roots])
    expected, heard, sent = {root: [] for root in roots}, {root: [] for root in roots}, 0

    def sort(events, into):
        for event in events:
            into[root_of(event)].append({name: value for name, value in event.items() if name not in ("time", "seq")})
        for root in roots:
            both = min(len(expected[root]), len(heard[root]))
            assert heard[root][:both] == expected[root][:both]
            del heard[root][:both], expected[root][:both]

    with Client(endpoint, firm, wire=random.choice(["binary", "json"]), timeout=120) as client:
        while not enough.wait(pause_s) and sent < MOST_COMMANDS:
            commands = [random.choice(streams).firms_command() for _ in range(random.randint(1, 100))]
            # How long a restarted publisher takes decides when pegs trade, so there are none.
            commands = [command for command in commands if not re.search("silent|peg", command.get("type", ""))]
            sent += len(commands)
            client.send(commands)
            sort(oracle.send(commands), expected)
            sort(client.events(timeout=0.005), heard)
        client.flush()
        sort(client.events(), heard)
        assert heard == expected == {root: [] for root in roots}
        orders = Counter((root_of(order), order["id"], order["leaves"]) for order in client.open_orders())
    open_orders = oracle.send({"op": "orders", "firm": firm})[:-1]
    assert orders == Counter((root_of(order), order["id"], order["leaves"]) for order in open_orders)
    return sent


@pytest.mark.timeout(120 + 20 * KILLS)
def test_no_order_is_lost_and_no_event_is_missing_or_doubled(serve):
    random, enough = Random(5), threading.Event()
    with tempfile.TemporaryDirectory() as short, ThreadPoolExecutor(4) as pool:
        venues = []

        def start():
            venues.append(serve("--shards", 2, "--snapshot-mb", 0.2, listen=f"ipc://{short}/orders"))

        def move(count):
            while count:
                root = random.choice(ROOTS)
                with suppress(LaSalleError):  # The supervisor was the victim.
                    venue = venues[-1]
                    moved = venue.remote.ask(op="move", root=root, shard=1 - venue.home(root))
                    count -= moved["from"] != moved["to"]

        start()
        with venues[0].operator() as operator:
            operator.send([away(root, "N", "0.01", "99") for root in ROOTS])
            operator.flush()
        traders = [pool.submit(trade, venues[0].endpoint, firm, ROOTS[at::3], enough) for at, firm in enumerate("ABC")]
        try:
            for victim in islice(cycle(VICTIMS), KILLS):
                move(2)
                moving = pool.submit(move, 2)
                with suppress(psutil.NoSuchProcess):
                    if victim in ("supervisor", "everything"):
                        venues[-1].stop(signal.SIGKILL) if victim == "supervisor" else venues[-1].crash()
                        start()
                    else:
                        venues[-1].kill(victim)
                moving.result()
        finally:
            enough.set()
        sent = sum(trader.result() for trader in traders)
        venues[-1].stop()
    print(f"{KILLS} kills, {4 * KILLS} moves, {sent:,} commands:", venues[-1].command("verify").stdout)
    assert sent > 1000
