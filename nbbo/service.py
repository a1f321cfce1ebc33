"""The sockets and loops of the publisher, and of a relay. Quotes come from the router, the quote socket and a file."""

import logging
import time
from collections import deque
from dataclasses import dataclass
from functools import partial

import orjson

from lasalle import link
from lasalle import records as r
from lasalle.frames import unpack_commands
from lasalle.gate import Gate
from lasalle.link import Message
from lasalle.process import Lifeline, Socket, has_frame, messages, send_if_connected, send_to
from nbbo.player import Player
from nbbo.publisher import Publisher
from nbbo.relay import Relay, Source
from shm.ring import Reader, Writer

log = logging.getLogger(__name__)


@dataclass
class _Work:
    records: bytes
    request: int = 0  # The router's number for it,
    feeder: bytes = b""  # or the routing id of who sent it to the quote socket.


class Relays:
    """The publisher's socket to the relays of a cluster."""

    def __init__(self, socket: Socket, ring: Reader) -> None:
        self.socket = socket
        self.ring = ring
        self._source = Source(ring, partial(send_to, socket), time.monotonic_ns)

    def serve(self) -> None:
        for address, frames, _ in messages(self.socket):
            self._source.hear(address, frames[0])
        self._source.answer()


@dataclass
class Service:
    publisher: Publisher
    ring: Writer
    gate: Gate
    router: Socket
    feed: Socket
    bell: Socket
    player: Player | None
    sync: bool
    relays: Relays | None = None

    def __post_init__(self) -> None:
        self._work: deque[_Work] = deque()
        self._disk_error: str | None = None

    def serve(self, lifeline: Lifeline) -> None:
        self._ring_bell()
        self._say_hello()
        relays = [self.relays.socket] if self.relays else []
        while not lifeline.stopping:
            player = self.player if lifeline.venue_ready and not self._work else None
            patience_ms = player.patience_ms(time.monotonic_ns()) if player else None
            if lifeline.wait(relays if self._work else [self.router, self.feed, *relays], patience_ms):
                self._tick(lifeline)
            if not self._work:
                self._gather(player)
            self._publish()
            if self.relays:
                self.relays.serve()

    def _tick(self, lifeline: Lifeline) -> None:
        if not self._work:  # While quotes are stuck, what the ring holds is stale.
            self.ring.beat(time.monotonic_ns())
        self._tell_router(Message(link.LOAD))
        played = self.player and {"rows": self.player.rows, "ended": self.player.ended}
        lifeline.tell(disk_error=self._disk_error, file=played)

    def _gather(self, player: Player | None) -> None:
        while has_frame(self.router):
            request = link.unpack(self.router.recv())
            if request.kind == link.WHO:
                self._say_hello()
            else:
                self._work.append(_Work(request.body, request=request.number))
        for address, frames, _ in messages(self.feed):
            for frame in frames:
                self._work.append(_Work(self.gate.check(unpack_commands(frame, None), True), feeder=address))
        if player and (records := player.due(time.monotonic_ns())):
            self._work.append(_Work(records))

    def _publish(self) -> None:
        published = False
        while self._work:
            work = self._work[0]
            try:
                answers = self.publisher.publish(work.records, self.sync and work.request != 0, work.request != 0)
            except OSError as error:
                if self._disk_error is None:
                    log.error("cannot write the quote log, so no quote is published until it can: %s", error)
                self._disk_error = error.strerror or str(error)
                break
            self._work.popleft()
            self._disk_error, published = None, True
            if work.request:
                self._say_quoted()
                self._tell_router(Message(link.ANSWER, work.request, body=answers))
            elif work.feeder and answers:
                send_to(self.feed, work.feeder, _rejections(answers))
        if published:
            self._ring_bell()

    def _ring_bell(self) -> None:
        self.ring.beat(time.monotonic_ns())
        self.bell.send(b"")

    def _say_hello(self) -> None:
        self._tell_router(Message(link.HELLO, link.PUBLISHER))
        self._say_quoted()

    def _say_quoted(self) -> None:
        if self.relays:
            self._tell_router(Message(link.QUOTED, end=self.relays.ring.head()))

    def _tell_router(self, message: Message) -> None:
        self.router.send(link.pack(message))


def serve_relay(ring: Writer, publisher: Socket, bell: Socket, lifeline: Lifeline) -> None:
    relay = Relay(ring, partial(send_if_connected, publisher), time.monotonic_ns)
    while not lifeline.stopping:
        if lifeline.wait([publisher]):
            relay.ask()
            lifeline.tell(relayed={"quotes": relay.quotes, "gaps": relay.gaps})
        if has_frame(publisher):
            relay.take(publisher.recv())
            bell.send(b"")


def _rejections(refusals: bytes) -> bytes:
    return orjson.dumps(
        [
            {
                "event": "rejected",
                "time": time.time_ns(),
                "reason": r.REASONS[refusals[at + r.AT_TYPE]],
                "message": r.read_text(refusals, at).decode("ascii", "backslashreplace"),
            }
            for at in range(0, len(refusals), r.SIZE)
            if refusals[at] == r.REFUSE
        ]
    )
