"""Two real rings, and between them a network that the test holds in its hand."""

import struct
from collections import deque
from random import Random

import pytest

from lasalle import link
from lasalle import records as r
from lasalle.link import Message
from nbbo.publisher import create_ring
from nbbo.relay import Relay, Source
from shards.uplink import Uplink
from shm.ring import Reader, Writer

SLOTS = 16
KEYS = 5


def quote(key, value):
    return struct.pack("<q72x2q", value, key, 0)


def keyed(records):
    return [(key, value) for value, key, _ in struct.iter_unpack("<q72x2q", records)]


class Two:
    """The relay's clock is an hour ahead."""

    AHEAD = 3600 * 10**9

    def __init__(self, folder):
        self.paths = folder / "theirs", folder / "ours"
        for path in self.paths:
            create_ring(path, SLOTS if path.name == "theirs" else 4096)
        self.now, self.connection = 1, 0
        self.up, self.down = deque(), deque()
        self.ring = Reader(self.paths[1])
        self.start_publisher()
        self.start_relay()

    def start_publisher(self):
        self.reconnect()
        self.publisher = Writer(self.paths[0])
        self.source = Source(Reader(self.paths[0]), lambda _, frame: self.down.append(frame), lambda: self.now)

    def start_relay(self):
        self.reconnect()
        self.relay = Relay(Writer(self.paths[1]), self.up.append, lambda: self.now + self.AHEAD)

    def reconnect(self):
        self.connection += 1
        self.up.clear()
        self.down.clear()
        if hasattr(self, "source"):
            self.source._questions.clear()

    def publish(self, *quotes):
        self.now += 1000
        self.publisher.write(b"".join(quotes))
        self.publisher.beat(self.now)
        self.source.answer()

    def carry_up(self):
        while self.up:
            self.source.hear(bytes([self.connection % 256]), self.up.popleft())
        self.source.answer()

    def carry_down(self):
        while self.down:
            self.relay.take(self.down.popleft())

    def settle(self):
        self.relay.ask()
        for _ in range(3):
            self.carry_up()
            self.publish()
            self.carry_down()


@pytest.fixture
def two(tmp_path):
    return Two(tmp_path)


def test_every_quote_arrives_once_and_in_order(two):
    two.settle()
    sent = [(number % KEYS, number) for number in range(200)]
    for at in range(0, len(sent), 8):
        two.publish(*(quote(*one) for one in sent[at : at + 8]))
        two.relay.ask()
        two.carry_up()
        two.carry_down()
    two.settle()
    assert keyed(two.ring.read()) == sent
    assert (two.relay.gaps, two.relay.quotes, two.ring.marked()) == (0, 200, 200)


def test_a_relay_that_is_a_lap_behind_notices_and_goes_on_from_the_latest(two):
    two.settle()
    two.reconnect()
    two.publish(*(quote(number % 2, number) for number in range(SLOTS + 2)))
    two.settle()
    assert keyed(two.ring.read()) == [(0, SLOTS), (1, SLOTS + 1)]
    assert two.relay.gaps == 1


def test_nothing_piles_up_for_a_relay_that_does_not_read(two):
    two.settle()
    for number in range(100):
        two.relay.ask()
        two.carry_up()
        two.publish(quote(0, number))
    assert len(two.down) == 1


@pytest.mark.parametrize("seed", range(30))
def test_through_losses_and_restarts_no_quote_goes_back_and_no_heartbeat_is_too_new(two, seed):
    random, latest, seen, values = Random(seed), {}, {}, iter(range(10**6))
    written_at = {}

    def publish():
        quotes = [(random.randrange(KEYS), next(values)) for _ in range(random.choice([0, 1, 3, SLOTS + 1]))]
        two.publish(*(quote(*one) for one in quotes))
        latest.update(quotes)
        written_at[two.now] = dict(latest)

    def look():
        for key, value in keyed(two.ring.read()):
            assert value >= seen.get(key, 0)
            seen[key] = value
        beat = two.ring.heartbeat() - two.AHEAD
        promised = written_at.get(max((time for time in written_at if time <= beat), default=0), {})
        assert all(seen.get(key, -1) >= value for key, value in promised.items())

    steps = [publish, two.carry_up, two.carry_down, lambda: two.relay.ask()] * 6
    for _ in range(300):
        random.choice([*steps, two.reconnect, two.start_relay, two.start_publisher])()
        look()
    two.settle()
    look()
    assert seen == latest
    assert two.ring.marked() == Reader(two.paths[0]).head()
    assert two.now - (two.ring.heartbeat() - two.AHEAD) <= 2000


def test_a_command_sent_after_a_quote_waits_until_the_relay_has_brought_it(two):
    two.settle()
    uplink, requests = Uplink(print, two.ring), deque()
    two.publish(quote(0, 7))
    for message in Message(link.BATCH, 1), Message(link.QUOTED, end=1), Message(link.BATCH, 2):
        uplink.take(link.pack(message))
    uplink.deliver(requests)
    assert [request.number for request in requests] == [1]
    two.settle()
    uplink.deliver(requests)
    assert [request.number for request in requests] == [1, 2]
    assert len(two.ring.read()) == r.SIZE
