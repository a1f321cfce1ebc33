"""What the router holds, at its real limits, in front of one engine and without sockets."""

from itertools import count
from pathlib import Path
from random import Random

import orjson

from lasalle import buy, link
from lasalle.link import Message
from lasalle.symbols import parse_root
from router.connection import Sent
from router.control import Control
from router.disconnects import MAX_WATCHED
from router.registry import MAX_FIRMS, MAX_ROOTS, MAX_SHARDS
from router.router import MAX_CONNECTIONS, ORDERS, Router, Surroundings
from router.subscriptions import MAX_SUBSCRIPTIONS
from shards.engine.engine import Engine
from shards.storage.history import History
from shards.storage.logfile import LogFile
from tests.limits.caps import capped
from tests.limits.market import assert_refused, assert_trades, kinds
from tests.simulation.disk import FakeDisk


class Rig:
    def __init__(self):
        disk, self.engine, self.now_ns = FakeDisk(Random(0)), Engine(), 0
        self.requests, self.inboxes, self._end = [], {}, 0
        around = Surroundings(
            log=LogFile(disk, Path("data/router.log")),
            history=History(disk, Path("data")),
            send_to_worker=lambda _, frame: self.requests.append(link.unpack(frame)),
            sender_to_client=lambda address: lambda frame: self._deliver(address[1], frame),
            wall_ns=lambda: self.now_ns,
            monotonic_ns=lambda: self.now_ns,
            random_id=count(1).__next__,
            shards=1,
        )
        self.router = Router(around)
        self.router.worker_frame(b"shard", link.pack(Message(link.HELLO, 0)))

    def _deliver(self, peer, frame):
        if peer not in self.inboxes:
            return Sent.GONE
        self.inboxes[peer] += orjson.loads(frame)
        return Sent.YES

    def turn(self):
        self.router.turn()
        while self.requests:
            request = self.requests.pop(0)
            if request.kind == link.BATCH:
                self._end += 1
                events = self.engine.apply(request.body, self.now_ns)
                answer = Message(link.ANSWER, request.number, start=self._end - 1, end=self._end, body=events)
                self.router.worker_frame(b"shard", link.pack(answer))
        self.router.turn()

    def send(self, commands, peer=b"first"):
        events = self.inboxes[peer] = []
        self.router.client_frame((ORDERS, peer), orjson.dumps(commands))
        self.turn()
        return events

    def hello(self, peer=b"first", **fields):
        return self.send({"op": "hello", **fields}, peer)


@capped
def test_connections():
    rig = Rig()
    assert kinds(rig.hello()) == ["welcome"]
    for number in range(1, MAX_CONNECTIONS):
        assert kinds(rig.hello(b"%d" % number, firm="B")) == ["welcome"]
    assert_refused(rig.hello(b"late"), "1,000 connections")
    assert_trades(rig.send)
    del rig.inboxes[b"1"]
    assert kinds(rig.hello(b"late")) == ["welcome"]


@capped
def test_firms():
    rig = Rig()
    for number in range(1, MAX_FIRMS):
        rig.router.registry.firm_number(str(number))
    assert kinds(rig.hello()) == ["welcome"]
    assert_refused(rig.hello(b"late", firm="B"), "100,000 firms")
    assert_trades(rig.send)


@capped
def test_roots():
    rig = Rig()
    rig.hello()
    rig.router.registry.homes.update(dict.fromkeys((parse_root(f"R{number}") for number in range(1, MAX_ROOTS)), 0))
    assert_trades(rig.send)
    assert_refused(rig.send(buy("ABC", 1, 1)), "100,000 roots")
    assert_trades(rig.send)


@capped
def test_shards():
    rig, replies = Rig(), []
    control = Control(rig.router, lambda _, reply: replies.append(orjson.loads(reply)))
    control.frame(b"", orjson.dumps({"op": "scale", "shards": MAX_SHARDS + 1}))
    assert (replies, rig.router.registry.shards) == ([{"error": "a venue has 1 to 64 shards, not 65"}], 1)


@capped
def test_subscriptions():
    subscriptions = Rig().router.subscriptions
    for number in range(MAX_SUBSCRIPTIONS + 10):
        subscriptions.hear(0, b"\1R%d" % number)
    assert len(orjson.loads(subscriptions.take_change().body)[0]) == MAX_SUBSCRIPTIONS


@capped
def test_sessions_that_cancel_on_disconnect():
    rig, day_ms = Rig(), 86_400_000
    assert_refused(rig.hello(cancel_on_disconnect_ms=day_ms + 1), "500 to 86,400,000", "bad_message")
    rig.hello(cancel_on_disconnect_ms=day_ms)
    events = rig.send(buy("XYZ", 1, 1))
    hello = orjson.dumps({"op": "hello", "firm": "B", "cancel_on_disconnect_ms": day_ms})
    for number in range(1, MAX_WATCHED + 1):
        rig.now_ns += 1
        if number == MAX_WATCHED:
            rig.now_ns += 10**9
            rig.turn()
            assert kinds(events) == ["accepted"]
        rig.router.client_frame((ORDERS, b"gone %d" % number), hello)
    for _ in range(2):
        rig.now_ns += 10**9
        rig.turn()
    assert (kinds(events), events[-1]["reason"]) == (["accepted", "canceled"], "disconnect")
    assert len(rig.router.registry.watched) == MAX_WATCHED
