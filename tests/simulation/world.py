"""A simulated venue, and the bad luck that it has."""

from collections import Counter
from random import Random

import orjson

from lasalle import records as r
from shm import ring
from tests.simulation.disk import FakeDisk
from tests.simulation.nodes import ClientNode, PublisherNode, RouterNode, ShardNode
from tests.streams import AuctionStream, ClassStream, ManagedStream, Stream

SHARED_ROOTS = ["AAA", "BBB", "CCC"]
PRIVATE_ROOT = "OWN"  # Only the operator uses it, so what it should give is known beforehand.


class Crash(BaseException):
    pass


class World:
    def __init__(self, seed, folder):
        self.random = Random(seed)
        self.faults = Counter()
        self.calm = True
        self.now_ns = 1
        self.simulated_clock = self.chance(0.5)
        self.stale_ns = self.random.choice([300_000_000, 10**18])
        self.fragility = self.random.choice([0, 0.003, 0.02])
        self.disk = FakeDisk(self.random, self.may_crash)
        self.ring_path = folder / "ring"
        ring.create(self.ring_path, r.SIZE, self.random.choice([4, 256]), 64)
        self.peers, self.addresses, self.last_words = {}, 0, []
        self.router = RouterNode(self)
        self.workers = {"publisher": PublisherNode(self)}
        self.clients = self._make_clients()

    def _make_clients(self):
        def firm(name, queries):
            streams = [Stream(self.random, root, [name]) for root in SHARED_ROOTS[:2]]
            streams += [AuctionStream(self.random, SHARED_ROOTS[2], [name])] * 2
            odd = [{"op": "nonsense"}, *[{"op": "ping", "id": "p"}, {"op": "orders"}] * queries]
            return lambda: self.random.choice(odd) if self.chance(0.1) else self.random.choice(streams).firms_command()

        # On the wall clock, when a timer fires is not known beforehand.
        own = self.random.choice([Stream, ClassStream, *[ManagedStream] * 4 * self.simulated_clock])(
            self.random, PRIVATE_ROOT, "XY"
        )
        shared = [Stream(self.random, root) for root in SHARED_ROOTS]
        follow_ups = []

        def operator():
            if follow_ups:
                return follow_ups.pop()
            if self.chance(0.25):
                return self.random.choice(shared).away()
            command = {"op": "advance", "ms": 30} if self.simulated_clock and self.chance(0.1) else own.command()
            # A crash may fold a run of quotes into the last of them, which would change what trades.
            follow_ups.extend([own.book()] * (command["op"] == "away"))
            return command

        firms = [ClientNode(self, name, firm(name, name == "A")) for name in "AB"]
        return [ClientNode(self, "OP", operator, operator=True), *firms]

    def chance(self, probability):
        return self.random.random() < probability

    def some(self, frames):
        """Those that arrive this time."""
        count = len(frames) if self.calm or self.chance(0.6) else self.random.randint(0, len(frames))
        return [frames.popleft() for _ in range(count)]

    def new_address(self, peer):
        self.addresses += 1
        self.peers[b"%d" % self.addresses] = peer
        return b"%d" % self.addresses

    def may_crash(self):
        """Called inside every write, sync and send."""
        if not self.calm and self.chance(self.fragility):
            raise Crash

    def run(self, steps):
        self.settle()
        self.calm = False
        for _ in range(steps):
            self.now_ns += self.random.randrange(10_000_000)
            self.random.choices([self._work, self._trade, self._misfortune, self._operate], [76, 12, 7, 5])[0]()
        self.settle()
        for client in self.clients:  # After every restore, keep trading.
            client.submit()
        self.settle()

    def settle(self):
        self.calm, self.disk.full = True, False
        quiet_rounds = 0
        for _ in range(300):
            self.now_ns += 10_000_000  # So the quiet rounds outlast any auction.
            for node in [self.router, *self.workers.values()]:
                self._step(node)
            for client in self.clients:
                client.work()
            done = all(
                client.session.welcomed and client.session.done == client.session.last for client in self.clients
            )
            quiet_rounds = quiet_rounds + 1 if done and self.router.control.is_steady() else 0
            if quiet_rounds > 12:
                return
        raise AssertionError("the venue never finished its work")

    def _work(self):
        node = self.random.choice([self.router, self.router, *self.workers.values(), *self.clients])
        if node in self.clients:
            node.work()
        else:
            self._step(node)

    def _step(self, node):
        try:
            if node.core is None:
                node.start()
            node.work()
        except Crash:
            self._kill(node, "crashes inside a step")
        if node is self.router and node.core:
            self._supervise()

    def _supervise(self):
        needed = self.router.core.placement.needed_shards()
        for number in needed:
            if number not in self.workers:
                self.workers[number] = ShardNode(self, number)
        for number in [number for number in self.workers if number not in [*needed, "publisher"]]:
            self._stop(self.workers.pop(number))

    def _stop(self, node):
        try:
            if node.core:
                node.core.close()
        except Crash:
            pass
        self._kill(node, "clean stops")

    def _kill(self, node, how):
        self.faults[how] += 1
        if self.router.core and self.router.core.registry.moving:
            self.faults["deaths during a move"] += 1
        node.core = None
        node.stopped()
        if self.chance(0.5):
            self.faults["power cuts"] += 1
            self.disk.cut_power(node.owns)

    def _trade(self):
        self.random.choice(self.clients).submit()

    def _misfortune(self):
        self.disk.full = False
        node, client = self.random.choice([self.router, *self.workers.values()]), self.random.choice(self.clients)
        match self.random.randrange(7):
            case 0 | 1:
                self._kill(node, "kills")
            case 2 if isinstance(node, ShardNode):
                self._stop(node)
            case 3 | 4:
                self.faults["broken connections"] += 1
                self.random.choice(list(self.peers.values())).break_connection()
            case 5:
                self.faults["resumed clients"] += len(client.sent) < 10 and client.replace_process()
            case 6:
                self.faults["full disks"] += 1
                self.disk.full = True

    def _operate(self):
        if self.router.core is None:
            return
        move = {
            "op": "move",
            "root": self.random.choice([*SHARED_ROOTS, PRIVATE_ROOT]),
            "shard": self.random.randrange(3),
        }
        resize = [
            {"op": "scale", "shards": self.random.randint(1, 3)},
            {"op": "drain", "shard": self.random.randrange(3)},
        ]
        self.router.control.frame(b"cli", orjson.dumps(move if self.chance(0.8) else self.random.choice(resize)))
