"""The router without its sockets. Frames are handed in, and `turn` does all that they make possible."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final

import orjson

from lasalle import link
from lasalle import records as r
from lasalle.errors import Refusal
from lasalle.frames import BINARY, COMMANDS_START, MAX_FRAME_SIZE, oversized
from lasalle.gate import Gate
from lasalle.jsontext import parse_commands
from lasalle.link import Message
from lasalle.listing import Listing
from lasalle.log import Log
from lasalle.risk import Limits
from lasalle.terms import is_name
from router.connection import Connection, Send, Sent
from router.delivery import Delivery, History
from router.disconnects import Disconnects
from router.guards import Guards
from router.hello import Hello, check_keyholder, is_hello, parse_hello, session_key
from router.intake import Intake
from router.lanes import Lane
from router.loads import Load
from router.moves import Moves
from router.placement import Placement
from router.registry import MAX_FIRMS, Registry
from router.subscriptions import Subscriptions

DEFAULT_SHARDS: Final = 2
MAX_CONNECTIONS: Final = 1000
_PAUSE_FROM_SIZE: Final = 8 << 20  # Of one connection's backlog.
MAX_BACKLOG_SIZE: Final = 64 << 20
_MAX_BACKLOG_FRAMES: Final = 1 << 18
_STALLED_AFTER_NS: Final = 250_000_000
_AUCTIONS: Final = 1
_EVERY_TOPIC: Final = 3
_HEARTBEATS: Final = (COMMANDS_START, b"[]")

ORDERS, OPERATOR, GATEWAY = range(3)  # The client sockets. The last is for the venue's own processes.
Address = tuple[int, bytes]  # One of those, and the routing id there.


@dataclass
class Surroundings:
    """Everything outside that the router touches."""

    log: Log
    history: History
    send_to_worker: Callable[[bytes, bytes], None]
    sender_to_client: Callable[[Address], Send]
    wall_ns: Callable[[], int]
    monotonic_ns: Callable[[], int]
    random_id: Callable[[], int]
    shards: int | None = None  # None keeps the stored count.
    simulated_clock: bool = False
    listed: list[str] | None = None
    limits: dict[str, Limits] = field(default_factory=dict)
    publish: Callable[[bytes], None] = lambda _: None  # A frame of the market data feed.
    feed: str | None = None  # Its endpoint.


class Router:
    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self.registry = Registry(around.log, around.log.load())
        if not self.registry.venue:
            self.registry.name_venue(f"{around.random_id():014x}")
        shards = around.shards or self.registry.shards or DEFAULT_SHARDS
        if shards != self.registry.shards:
            self.registry.set_shards(shards, set())
        self.placement = Placement(self.registry)
        self.moves = Moves(self.placement, around.monotonic_ns())
        self.guards = Guards(self.placement, around.limits)
        self.intake = Intake(self.placement, Gate(around.listed), self.guards, around.simulated_clock)
        self._disconnects = Disconnects(self.registry, self.intake, around.random_id, around.monotonic_ns())
        self.subscriptions = Subscriptions(self.placement, Listing(around.listed))
        self.delivery = Delivery(around.history, self.registry.firm_names)
        self.loads: defaultdict[int, Load] = defaultdict(Load)
        self.connections: dict[Address, Connection] = {}
        self._by_session: dict[int, Address] = {}
        self._busy: dict[Connection, None] = {}  # Those with commands that have not been taken in.
        self._links: dict[bytes, Lane] = {}
        self._leases: dict[int, int] = {}  # By shard: the newest that has said hello.
        self._quoted: Message | None = None
        self._number = around.random_id()  # So that an answer to an earlier router matches nothing.

    def time(self) -> int:
        return self.registry.time if self._around.simulated_clock else self._around.wall_ns()

    def now_ns(self) -> int:
        return self._around.monotonic_ns()

    def turn(self) -> None:
        now_ns, time = self.now_ns(), self.time()
        for sender in list(self._busy):
            self._admit(sender, now_ns, time)
        if not self.wants_frames():
            self._disconnects.excuse_all(now_ns)
        self._disconnects.turn(now_ns, self._busy)
        self.moves.start(now_ns)
        for change in filter(None, [self.guards.take_change(), self.subscriptions.take_change()]):
            for lane in self.placement.lanes.values():
                self._tell(lane, change)
        if self.registry.flush():
            for lane in [self.intake.publisher, *self.placement.lanes.values()]:
                self._number = lane.transmit(self._around.send_to_worker, self._number, self.registry.time)
        for gone in self.delivery.flush(time):
            self._close(gone)

    def patience_ms(self) -> int | None:
        """How soon `turn` has work even if no frame comes."""
        if any(receiver.unsent is None for receiver in self.delivery.owed):
            return 0
        if any(sender.is_settled() and not sender.waits_for_counts for sender in self._busy):
            return 0
        return 10 if self.delivery.owed else None

    def wants_frames(self) -> bool:
        """A client that sends faster than the shards work is held back by not reading its socket.

        That holds back everyone, so it is not done for one that waits on a dead shard or on itself.
        """
        since_ns = self.now_ns() - _STALLED_AFTER_NS
        return not any(
            (sender.backlog_size > _PAUSE_FROM_SIZE or len(sender.backlog) > _MAX_BACKLOG_FRAMES // 8)
            and sender.advanced_at_ns > since_ns
            for sender in self._busy
        )

    def _admit(self, sender: Connection, now_ns: int, time: int) -> None:
        seq, done = sender.next_seq, sender.done
        self.intake.admit(sender, time)
        if sender.next_seq != seq:
            sender.advanced_at_ns = now_ns
        if sender.outbox or sender.done != done:
            self.delivery.owed[sender] = None
        if not sender.backlog and sender.at == len(sender.records):
            del self._busy[sender]

    # Clients.

    def client_frame(self, address: Address, frame: bytes | Refusal, keyholder: str | None = None) -> None:
        """`keyholder` is the firm whose key the peer showed, on a socket that asks for one."""
        if isinstance(frame, bytes) and len(frame) > MAX_FRAME_SIZE:
            frame = oversized(frame)
        sender = self.connections.get(address)
        if sender is not None and keyholder not in (None, sender.firm_name):
            self._close(sender)  # It has gone, and another firm has taken its routing id.
            sender = None
        if sender is None:
            self._first_frame(address, frame, keyholder)
            return
        self._disconnects.hear(sender, self.now_ns())
        if frame in _HEARTBEATS:
            self.delivery.owed[sender] = None
        else:
            self._queue(sender, frame)

    def _queue(self, sender: Connection, frame: bytes | Refusal) -> None:
        self._busy[sender] = None
        if sender.backlog_size < MAX_BACKLOG_SIZE and len(sender.backlog) < _MAX_BACKLOG_FRAMES:
            sender.backlog.append(frame)
            sender.backlog_size += len(frame) if isinstance(frame, bytes) else 0
        elif sender.resumable:
            self._close(sender)  # Its next frame is told to say hello, and it then resends.
        else:
            last = sender.backlog[-1]
            if isinstance(last, _Overflow):
                sender.backlog[-1] = _Overflow(last.frames + 1)
            else:
                sender.backlog.append(_Overflow(1))

    def _first_frame(self, address: Address, frame: bytes | Refusal, keyholder: str | None) -> None:
        send = self._around.sender_to_client(address)
        commands = [] if isinstance(frame, Refusal) or frame.startswith(BINARY) else parse_commands(frame)
        if not commands or not is_hello(commands[0]):
            fault = commands[0] if commands else frame
            cause = f"{fault}; " if isinstance(fault, Refusal) else ""
            advice = 'this connection is new to the venue: first send {"op": "hello", "firm": ...}'
            refusal = Refusal(r.BAD_MESSAGE if cause else r.NOT_ALLOWED, cause + advice)
            send(self._rejections(commands, refusal, hello_needed=True))
            return
        try:
            hello = parse_hello(commands[0])
            check_keyholder(hello, keyholder, address[1])
            sender = self._open(address, send, hello)
        except Refusal as refusal:
            send(self._rejections(commands, refusal, hello_needed=False))
            return
        if len(commands) > 1:
            assert isinstance(frame, bytes)
            sender.next_seq -= 1  # The hello itself is passed over as a command that is done.
            self._queue(sender, frame)

    def _rejections(self, commands: list[object], refusal: Refusal, hello_needed: bool) -> bytes:
        """For commands that have no connection, and so never reach a shard."""
        ids = [command.get("id") if isinstance(command, dict) else None for command in commands] or [None]
        event = {"event": "rejected", "time": self.time(), "firm": None, "symbol": None}
        why = {"reason": r.REASONS[refusal.reason], "message": str(refusal), "hello_needed": hello_needed}
        return orjson.dumps([event | {"id": name if is_name(name) else None} | why for name in ids])

    def _open(self, address: Address, send: Send, hello: Hello) -> Connection:
        if hello.venue not in (None, self.registry.venue):
            raise Refusal(r.NOT_ALLOWED, "this session began on a venue with another data directory")
        operator = address[0] == OPERATOR
        key = session_key(hello.firm, operator, hello.session or self._around.random_id())
        if key in self._by_session:
            self._close(self.connections[self._by_session[key]])
        self._make_room()
        firm = self.registry.firm_number(hello.firm)
        if firm is None:
            raise Refusal(r.OVER_LIMIT, f"a venue knows at most {MAX_FIRMS:,} firms")
        sender = self.connections[address] = Connection(send, hello.firm, firm, key)
        self._by_session[key] = address
        sender.sessions += [session_key(hello.firm, operator, session) for session in hello.earlier_sessions]
        sender.operator, sender.binary, sender.resumable = operator, hello.binary, hello.session is not None
        sender.next_seq, sender.done, sender.done_told = hello.seq, hello.done, hello.done
        sender.topics = hello.topics if hello.topics is not None else _EVERY_TOPIC if sender.operator else _AUCTIONS
        sender.cancel_after_ms = hello.cancel_after_ms
        self._disconnects.hear(sender, self.now_ns())
        self.delivery.join(sender, hello.positions)
        welcome = {"event": "welcome", "time": self.time(), "firm": hello.firm, "firm_number": firm}
        state = {
            "venue": self.registry.venue,
            "positions": sender.positions or self.delivery.heads,
            "feed": self._around.feed,
        }
        send(orjson.dumps([welcome | state], option=orjson.OPT_NON_STR_KEYS))
        return sender

    def _make_room(self) -> None:
        """ZeroMQ tells of a peer that has left only when we send to it, so send each an empty array."""
        if len(self.connections) >= MAX_CONNECTIONS:
            for other in list(self.connections.values()):
                if other not in self._busy and other.send(b"[]") == Sent.GONE:
                    self._close(other)
        if len(self.connections) >= MAX_CONNECTIONS:
            raise Refusal(r.OVER_LIMIT, f"a venue takes at most {MAX_CONNECTIONS:,} connections")

    def _close(self, sender: Connection) -> None:
        if sender.closed:
            return
        self.delivery.leave(sender)
        del self.connections[self._by_session.pop(sender.session)]
        sender.closed = True
        self._busy.pop(sender, None)

    # Workers.

    def worker_frame(self, address: bytes, frame: bytes) -> None:
        message = link.unpack(frame)
        if message.kind == link.HELLO:
            if message.stamp < self._leases.get(message.number, 0):
                return  # It was sent before its shard was fenced, and has only now got through.
            self._leases[message.number] = message.stamp
            self._link(address, message)
        lane = self._links.get(address)
        if lane is None:
            self._around.send_to_worker(address, link.pack(Message(link.WHO)))
            return
        lane.heard_at_ns = self.now_ns()
        if message.kind == link.LOAD:
            words = link.unpack_words(message.body)
            for at in range(0, len(words), 3):
                self.loads[words[at]].add(words[at + 1], words[at + 2], lane.heard_at_ns)
        elif message.kind == link.MARKET_DATA:
            for line in message.body.split(b"\n"):
                self._around.publish(line)
        elif message.kind == link.COUNTS:
            self.guards.take_counts(lane.worker, message)
        elif message.kind == link.QUOTED:
            self._pass_on_quoted(message)
        elif message.kind != link.HELLO:
            self._answer(lane, message)

    def _link(self, address: bytes, hello: Message) -> None:
        if address in self._links:
            return  # It answers each WHO that was on its way.
        lane = self.intake.publisher if hello.number == link.PUBLISHER else self.placement.lane(hello.number)
        self._links.pop(lane.address or b"", None)
        self._links[address] = lane
        lane.relink(address)
        if lane is not self.intake.publisher:
            self.delivery.take(lane.worker, hello.end, hello.end, b"")
            self.moves.greet(lane, link.unpack_words(hello.body))
            self._tell(lane, self.guards.census)
            self._tell(lane, self.subscriptions.request())
            self._tell(lane, self._quoted)

    def _pass_on_quoted(self, quoted: Message) -> None:
        if quoted.end > (self._quoted.end if self._quoted else 0):
            self._quoted = quoted
            for lane in self.placement.lanes.values():
                self._tell(lane, quoted)

    def _tell(self, lane: Lane, message: Message | None) -> None:
        """What a shard must know, ahead of its queue. A new link is told again."""
        if message is not None and lane.address is not None:
            self._around.send_to_worker(lane.address, link.pack(message))

    def _answer(self, lane: Lane, answer: Message) -> None:
        publisher = lane is self.intake.publisher
        if not publisher:
            self.delivery.take(lane.worker, answer.start, answer.end, answer.body * (answer.kind == link.ANSWER))
        for request in lane.answered(answer.number):
            if request.message.kind == link.RELEASE:
                self.moves.released(answer)
            elif request.message.kind == link.ADOPT:
                self.moves.adopted(request.message.root, self.now_ns())
            for sender, first in request.senders.items():
                if publisher:
                    self.intake.quoted(sender, first, answer.body)
                sender.unanswered.remove(first)
                sender.note_done()
                if not sender.closed:
                    self.delivery.owed[sender] = None


class _Overflow(Refusal):
    def __init__(self, frames: int) -> None:
        limit = f"{MAX_BACKLOG_SIZE >> 20} MiB or {_MAX_BACKLOG_FRAMES:,} frames"
        super().__init__(r.OVER_LIMIT, f"{frames:,} frames were refused here: {limit} were already waiting")
        self.frames = frames
