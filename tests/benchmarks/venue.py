"""Real processes under load. Each figure is taken in turns with its baseline, so that both meet the same noise."""

import re
import time
from collections import Counter
from itertools import count

import numpy as np
import orjson

from lasalle import bulk, buy, cancel, format_price, order, parse_price, replace
from lasalle import records as r
from lasalle.encode import encode_commands
from lasalle.frames import COMMANDS_START, WINDOW
from nbbo.publisher import RING_SLOTS
from ops import bench
from ops.loadtest.usage import measure, venue_processes
from tests.benchmarks.baselines import bare_hops
from tests.benchmarks.engine import drive_engine, moving_quotes, silent_orders, workload
from tests.benchmarks.operations import serving, timed
from tests.benchmarks.targets import at_least, at_most
from tests.venues import settle

TURNS = 3
BINARY_FRAME = 1024
JSON_FRAME = 256
QUOTES = 2_048_000
# Quotes that trade nothing are never synced, but the questions that follow their progress would be.
_FOR_QUOTES = ("--shards", 1, "--keep-mb", 256, "--sync", "off")
_DONE = re.compile(rb'"done":(\d+)')
_numbers = count(1)


def bare_session(venue, wire):
    """A bare socket, which is told how many of its commands are done."""
    socket = venue.dealer()
    socket.send_json({"op": "hello", "firm": "A", "format": wire, "session": next(_numbers)})
    socket.recv()
    return socket


def _new_roots(venue):
    """One on each shard, with the workload's tick."""
    roots = [f"W{next(_numbers)}" for _ in range(2)]
    with venue.remote.operator() as operator:
        settle(operator, [{"op": "configure", "root": root, "set": {"stock_tick": "0.005"}} for root in roots])
    assert {venue.home(root) for root in roots} == {0, 1}
    return roots


def _stream(socket, frames, size, done_after):
    """Commands a second, with half a window of them under way. The answers are received and not read."""
    sent = done = 0
    began = time.perf_counter()
    while done < len(frames) * size:
        while sent < len(frames) and sent * size - done < WINDOW // 2:
            socket.send(frames[sent], copy=False)
            sent += 1
        done = done_after(socket.recv(copy=False).buffer, done)
    return done / (time.perf_counter() - began)


def _binary_frames(batches, roots):
    for batch in batches:
        commands = np.frombuffer(batch, bulk.COMMAND)[1:].copy()  # Without the router's own record.
        for root in roots if len(commands) == BINARY_FRAME else []:
            commands["root"], commands["seq"] = root, 0
            yield COMMANDS_START + commands.tobytes()


def stream_binary(venue, batches):
    """The rate, and each process's CPU seconds a message."""
    frames = list(_binary_frames(batches, _new_roots(venue)))
    with bare_session(venue, "binary") as socket:
        before = _cpu_s(venue)
        rate = _stream(socket, frames, BINARY_FRAME, lambda frame, _: int.from_bytes(frame[8:16], "little"))
    return rate, {name: used / (len(frames) * BINARY_FRAME) for name, used in (_cpu_s(venue) - before).items()}


def _cpu_s(venue):
    """By role, the shards together, with their threads and snapshots."""
    used = Counter()
    for name, described in venue_processes(venue.remote).items():
        used[name.split()[0]] += measure(described)[0]
    return used


def binary():
    """The `normal` workload on each of two shards, journal synced, against one engine in one process."""
    messages = workload("normal")
    batches, engine, whole = bench.batches_of(messages), 0, 0
    with serving("--shards", 2, "--keep-mb", 256) as venue:
        for _ in range(TURNS):
            engine = max(engine, len(messages) / drive_engine(batches)[0])
            whole = max(whole, stream_binary(venue, batches)[0])
    print(f"  the venue takes {whole:,.0f} messages a second, and the engine {engine:,.0f}")
    at_least("venue on the binary wire, over the engine", whole / engine, 0.25)


def _json_frames(messages, roots):
    for part in np.split(messages, len(messages) // JSON_FRAME):
        rows = part[["type", "side", "ioc", "qty", "id", "price"]].tolist()
        for root in roots:
            yield orjson.dumps([_as_object(root, *row) for row in rows])


def _as_object(root, kind, side, ioc, qty, name, ticks):
    price = format_price(50 * ticks)
    if kind == 0:
        return order(root, r.SIDES[side], qty, price, id=str(name), **{"tif": "ioc"} if ioc else {})
    return cancel(root, str(name)) if kind == 1 else replace(root, str(name), price=price, leaves=qty)


def json_arrays():
    """The `normal` workload in arrays of 256, journal synced, against a relay that parses and rewrites them."""
    messages, relayed, whole = workload("normal")[: 600 * JSON_FRAME], 0, 0
    with serving("--shards", 2) as venue, bare_hops(rewrites=True) as relay:
        for _ in range(TURNS):
            frames = list(_json_frames(messages, _new_roots(venue)))
            relayed = max(relayed, _stream(relay, frames, JSON_FRAME, lambda _, done: done + JSON_FRAME))
            with bare_session(venue, "json") as socket:
                rate = _stream(socket, frames, JSON_FRAME, lambda frame, _: int(_DONE.search(frame[-200:])[1]))
            whole = max(whole, rate)
    print(f"  the venue takes {whole:,.0f} messages a second, and the relay {relayed:,.0f}")
    at_least("venue on the JSON wire, over a bare relay", whole / relayed, 0.4)


def round_trips_us(socket, frames):
    for frame in frames:
        began = time.perf_counter()
        socket.send(frame)
        socket.recv()
        yield 1e6 * (time.perf_counter() - began)


def latency():
    """One order or its cancel at a time from a bare socket, against an echo over the same hops."""
    commands = [buy("XYZ", 100, "10.00", id="1"), cancel("XYZ", "1")] * 100
    records = [COMMANDS_START + encode_commands([command], "A") for command in commands]
    with serving("--sync", "off") as unsynced, serving() as synced, bare_hops(rewrites=False) as echo:
        paths = {
            "echo": (echo, records),
            "binary, sync off": (bare_session(unsynced, "binary"), records),
            "binary, sync on": (bare_session(synced, "binary"), records),
            "JSON, sync off": (unsynced.bare("B"), list(map(orjson.dumps, commands))),
        }
        trips = {name: [] for name in paths}
        for _ in range(21):
            for name, path in paths.items():
                trips[name] += round_trips_us(*path)
    found = {name: np.percentile(times[len(commands) :], [50, 99]) for name, times in trips.items()}
    for name, (median, p99) in found.items():
        print(f"  {name:17} median {median:6,.0f} us, p99 {p99:6,.0f} us")
    median, p99 = found["binary, sync off"] / found["echo"]
    at_most("one order at a time, median over the echo's", median, 1.5)
    at_most("one order at a time, p99 over the echo's", p99, 2)


def stream_quotes(venue, client, feed):
    """Quotes a second, and each process's CPU seconds a quote.

    A shard that is lapped skips quotes, so less than a ring of them is under way at a time. Each frame has
    an offer of its own, by which the book shows how far the engine is.
    """
    quotes, frames = moving_quotes(BINARY_FRAME), []
    offers = {format_price(200_000 + 100 * next(_numbers)): 1 + at for at in range(QUOTES // BINARY_FRAME)}
    for offer in offers:
        quotes["price2"] = parse_price(offer)
        frames.append(COMMANDS_START + quotes.tobytes())
    sent = done = 0
    applied, before, began = _applied(venue), _cpu_s(venue), time.perf_counter()
    while done < len(frames):
        while sent < len(frames) and (sent - done + 1) * BINARY_FRAME < RING_SLOTS:
            feed.send(frames[sent], copy=False)
            sent += 1
        time.sleep(0.005)
        done = offers.get(client.book("XYZ")["nbbo"][1], 0)
    seconds, used = time.perf_counter() - began, _cpu_s(venue) - before
    assert _applied(venue) - applied >= QUOTES, "the engine did not get every quote"
    return QUOTES / seconds, {name: cpu_s / QUOTES for name, cpu_s in used.items()}


def _applied(venue):
    time.sleep(0.6)  # A shard reports four times a second.
    return venue.remote.ask(op="stats")["roots"]["XYZ"]["messages"]


def quote_path(venue, resting):
    client = venue.client()
    timed(client, silent_orders(resting))
    client.book("XYZ")
    return venue, client, venue.dealer(venue.remote.endpoints["quotes"])


def quotes():
    """Binary batches of quotes, each a change of the NBBO, from the quote socket through the ring to an engine."""
    rates = {0: 0, 100_000: 0}
    with serving(*_FOR_QUOTES) as empty, serving(*_FOR_QUOTES) as full:
        paths = {resting: quote_path(venue, resting) for resting, venue in zip(rates, (empty, full), strict=True)}
        for _ in range(TURNS):
            rates = {resting: max(rate, stream_quotes(*paths[resting])[0]) for resting, rate in rates.items()}
    print(f"  {rates[0]:,.0f} a second, and {rates[100_000]:,.0f} with 100,000 silent orders resting")
    at_least("quotes a second, publisher to engine", rates[0], 1_000_000)
    at_most("a quote's time with 100,000 silent orders, over none", rates[0] / rates[100_000], 1.2)


def cpu():
    """CPU time a message in each process at full load, and what that projects for more cores."""
    with serving("--shards", 2, "--keep-mb", 256) as venue:
        batches = bench.batches_of(workload("normal"))
        order_s = max((stream_binary(venue, batches) for _ in range(TURNS)), key=lambda turn: turn[0])[1]
    with serving(*_FOR_QUOTES) as venue:
        quote_s = stream_quotes(*quote_path(venue, 0))[1]
    for role, what, seconds in [
        ("the router", "a command", order_s["router"]),
        ("a shard", "a command", order_s["shard"]),
        ("the publisher", "a quote", quote_s["publisher"]),
        ("a shard", "a quote", quote_s["shard"]),
    ]:
        print(f"  {role:13} {1e9 * seconds:5,.0f} ns {what}: {1 / seconds:,.0f} a second on a core of its own")
    print(f"  so one router feeds {order_s['shard'] / order_s['router']:.1f} shards that are as busy as they can be")
