"""The processes of a simulated venue. Each wraps the product's own core, as ops/venue/roles.py does."""

from collections import deque
from contextlib import suppress
from pathlib import Path

from lasalle import link
from lasalle.frames import COMMANDS_START
from lasalle.session import Session
from nbbo.consolidator import Consolidator
from nbbo.publisher import Publisher
from ops.venue.plan import quotes_path, registry_path
from router import router
from router.connection import Sent
from router.control import Control
from shards import shard
from shards.keeper import Retention
from shards.quotes import Quotes
from shards.storage.history import History
from shards.storage.journal import shard_folder
from shards.storage.logfile import LogFile
from shm import ring

DATA = Path("data")


class Peer:
    """A DEALER socket. When its connection breaks, frames in flight are lost, those still queued go
    out on the next one, and the router knows it by a new address."""

    def __init__(self, world, operator=False):
        self.world = world
        self.operator = operator
        self.outgoing = deque()
        self.incoming = deque()
        self.address = world.new_address(self)

    def break_connection(self):
        random = self.world.random
        for _ in range(random.randint(0, len(self.outgoing))):
            self.outgoing.popleft()
        for _ in range(random.randint(0, len(self.incoming))):
            self.incoming.pop()
        self.close()
        self.address = self.world.new_address(self)

    def close(self):
        self.world.peers.pop(self.address, None)


class RouterNode:
    name = "router"

    def __init__(self, world):
        self.world = world
        self.core = None

    def owns(self, path):
        return path.stem == "router"

    def start(self):
        world = self.world
        around = router.Surroundings(
            log=LogFile(world.disk, registry_path(DATA)),
            history=History(world.disk, DATA),
            send_to_worker=self.send_to_worker,
            sender_to_client=lambda address: lambda frame: self.send_to_client(address[1], frame),
            wall_ns=lambda: world.now_ns,
            monotonic_ns=lambda: world.now_ns,
            random_id=lambda: 1 + world.random.getrandbits(52),
            simulated_clock=world.simulated_clock,
        )
        self.core = router.Router(around)
        self.control = Control(self.core, lambda address, frame: None)

    def stopped(self):
        for peer in list(self.world.peers.values()):
            peer.break_connection()

    def send_to_worker(self, address, frame):
        self.world.may_crash()
        if address in self.world.peers:
            self.world.peers[address].incoming.append(frame)

    def send_to_client(self, address, frame):
        self.world.may_crash()
        peer = self.world.peers.get(address)
        if peer is None:
            return Sent.GONE
        if len(peer.incoming) >= 3:
            return Sent.FULL
        peer.incoming.append(frame)
        return Sent.YES

    def hand_in(self, address, frame):
        self.core.worker_frame(address, frame)

    def work(self):
        world = self.world
        for peer in [node.peer for node in world.workers.values() if node.core] + world.last_words:
            for frame in world.some(peer.outgoing):
                self.hand_in(peer.address, frame)
        world.last_words = [peer for peer in world.last_words if peer.outgoing]
        for client in world.clients:
            for frame in world.some(client.peer.outgoing):
                self.core.client_frame((client.peer.operator, client.peer.address), frame)
        self.core.turn()
        self.control.turn()


class WorkerNode:
    def __init__(self, world, name):
        self.world = world
        self.name = name
        self.core = self.peer = None

    def send(self, message):
        self.world.may_crash()
        self.peer.outgoing.append(link.pack(message))

    def stopped(self):
        if self.peer:
            self.peer.close()
            for _ in range(self.world.random.randint(0, len(self.peer.outgoing))):
                self.peer.outgoing.pop()
            self.world.last_words.append(self.peer)
            self.peer = None


class LaterJob:
    """A snapshot whose files appear at once, but which is heard of later."""

    def __init__(self, world, work):
        self.world = world
        with suppress(OSError):
            work(world.disk)

    def finished(self):
        return self.world.chance(0.5)

    def abandon(self):
        pass


class ShardNode(WorkerNode):
    def __init__(self, world, number):
        super().__init__(world, f"shard {number}")
        self.number = number
        self.skew_ns = world.random.randrange(10**12)

    def owns(self, path):
        return path.parent == shard_folder(DATA, self.number)

    def start(self):
        world = self.world
        self.peer = Peer(world)
        around = shard.Surroundings(
            disk=world.disk,
            folder=shard_folder(DATA, self.number),
            quotes=Quotes(ring.Reader(world.ring_path), lambda: world.now_ns, world.stale_ns),
            send=self.send,
            wall_ns=lambda: world.now_ns + self.skew_ns,
            background=lambda work: LaterJob(world, work),
            simulated_clock=world.simulated_clock,
            retention=Retention(snapshot_size=4000, segment_size=6000),
        )
        self.core = shard.Shard(self.number, around)

    def work(self):
        self.core.requests.extend(map(link.unpack, self.world.some(self.peer.incoming)))
        self.core.step()
        self.core.tick()


class PublisherNode(WorkerNode):
    def __init__(self, world):
        super().__init__(world, "publisher")

    def owns(self, path):
        return path.stem == "quotes"

    def start(self):
        self.peer, self.ring = Peer(self.world), ring.Writer(self.world.ring_path)
        self.requests = deque([link.Message(link.WHO)])
        self.core = Publisher(self.ring, LogFile(self.world.disk, quotes_path(DATA)), Consolidator())

    def work(self):
        self.ring.beat(self.world.now_ns)
        self.requests.extend(map(link.unpack, self.world.some(self.peer.incoming)))
        with suppress(OSError):
            while self.requests:
                request = self.requests[0]
                if request.kind == link.WHO:
                    self.send(link.Message(link.HELLO, link.PUBLISHER))
                else:
                    self.send(
                        link.Message(link.ANSWER, request.number, body=self.core.publish(request.body, True, True))
                    )
                self.requests.popleft()
        self.send(link.Message(link.LOAD))


class ClientNode:
    def __init__(self, world, firm, next_command, operator=False):
        self.world = world
        self.firm = firm
        self.next_command = next_command
        self.sent = {}  # By session number.
        self.events = []
        self.peer = Peer(world, operator)
        self.binary = not operator and world.chance(0.5)
        self.begin(cursor=None)

    def begin(self, cursor):
        number = len(self.sent) + 1
        self.session = Session(self.firm, number, self.binary, cursor)
        self.commands = self.sent[number] = []
        self.reconnect()

    def reconnect(self):
        self.peer.close()
        self.peer = Peer(self.world, self.peer.operator)
        self.peer.outgoing.append(self.session.hello())
        self.silent_turns = 0

    def submit(self):
        commands = [self.next_command() for _ in range(self.world.random.randint(1, 4))]
        self.commands += commands
        self.session.submit(commands)

    def work(self):
        self.silent_turns += 1
        for frame in self.world.some(self.peer.incoming):
            self.silent_turns = 0
            if not self.session.receive(frame):
                self.reconnect()
                break
        if self.silent_turns > 8:
            self.reconnect()
        while (frame := self.session.next_frame()) is not None:
            self.peer.outgoing.append(frame)
        if not self.peer.outgoing:
            self.peer.outgoing.append(COMMANDS_START)
        if self.world.chance(0.5):
            self.events += self.session.take_events()

    def replace_process(self):
        """Events that had arrived but not been taken die with it, and must come again."""
        if self.session.done == self.session.last and not any(
            c["op"] in ("ping", "orders", "cancel_all") for c in self.commands
        ):
            self.begin(self.session.cursor())
            return True
        return False
