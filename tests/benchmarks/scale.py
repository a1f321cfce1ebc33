"""One engine, large against a tenth of the size. Each is built in a fresh process, so that its memory can be told."""

import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil

from lasalle import bulk
from lasalle import records as r
from shards.engine.engine import Engine
from tests.benchmarks.baselines import SPAWN
from tests.benchmarks.targets import at_most

_BATCH = 1000
_MESSAGES = 200_000
_built = {}


def _orders(ids, roots):
    """Spread over the roots. One alone has 499 prices a side, and of many each has five."""
    turns, levels = ids // roots, 499 if roots == 1 else 5
    commands = bulk.orders(
        "R", ids, turns % 2, 100, 1_000_000 + 100 * (2 * (turns % 2) - 1) * (1 + turns // 2 % levels)
    )
    commands["root"] = np.char.add(b"R", (ids % roots).astype("S7"))
    return commands


def _batch(commands, first_seq):
    """As from a session, so that each root checks for repeats."""
    commands["seq"] = first_seq + np.arange(len(commands))
    return r.signal(r.SENDER, price=1, qty=1) + commands.tobytes()


def _build(count, roots):
    """Returns the bytes an order, with its share of its root."""
    engine, process = Engine(), psutil.Process()
    _orders(np.arange(_BATCH), roots)  # What NumPy loads on first use is not the engine's.
    before = process.memory_info().rss
    for first in range(0, count, _BATCH):
        engine.apply(_batch(_orders(np.arange(first, first + _BATCH), roots), 1 + first), 0)
    assert sum(root.orders.count for root in engine.roots.values()) == count
    _built.update(engine=engine, count=count, roots=roots)
    return (process.memory_info().rss - before) / count


def _churn(turn):
    """Nanoseconds a message, as orders are picked at random, canceled, and entered again later in the batch."""
    random, batches = np.random.default_rng(turn), []
    for first in range(0, _MESSAGES, _BATCH):
        again = _orders(random.choice(_built["count"], _BATCH // 2, replace=False), _built["roots"])
        cancels = bulk.cancels("R", again["id"])
        cancels["root"] = again["root"]
        commands = np.concatenate([cancels, random.permutation(again)])
        batches.append(_batch(commands, 1 + _built["count"] + turn * _MESSAGES + first))
    began = time.perf_counter()
    for batch in batches:
        events = _built["engine"].apply(batch, 0)
    elapsed = time.perf_counter() - began
    assert bulk.as_events(events)["kind"].tolist() == [r.CANCELED] * (_BATCH // 2) + [r.ACCEPTED] * (_BATCH // 2)
    return 1e9 * elapsed / _MESSAGES


def _compare(what, large, small):
    with ProcessPoolExecutor(1, SPAWN) as first, ProcessPoolExecutor(1, SPAWN) as second:
        pools = first, second
        sizes = [pool.submit(_build, *shape).result() for pool, shape in zip(pools, (large, small), strict=True)]
        costs = np.min([[pool.submit(_churn, turn).result() for pool in pools] for turn in range(5)], axis=0)
    for (count, roots), size, cost in zip((large, small), sizes, costs, strict=True):
        print(f"  {count:>9,} orders on {roots:>6,} roots: {size:,.0f} bytes an order, {cost:,.0f} ns a message")
    at_most(f"bytes an order at {what}", sizes[0], 300)
    at_most(f"a message's cost at {what}, over a tenth of that", costs[0] / costs[1], 1.5)


def orders():
    """A million resting orders in one stock, against 100,000."""
    _compare("1,000,000 orders", (1_000_000, 1), (100_000, 1))


def roots():
    """10,000 roots against 1,000, each with 100 resting orders on five prices a side."""
    _compare("10,000 roots", (1_000_000, 10_000), (100_000, 1000))
