"""The router's sockets and its loop."""

from dataclasses import dataclass, field
from functools import partial
from typing import Final

import zmq

from lasalle.errors import Refusal
from lasalle.process import Lifeline, Socket, has_frame, messages, send_to
from lasalle.records import BAD_MESSAGE
from router.connection import Send, Sent
from router.control import Control
from router.router import Address, Router

CLIENT_QUEUE_FRAMES: Final = 64  # Beyond these, a client that does not read is served from the journals.
FEED_QUEUE_FRAMES: Final = 10_000
_MOST_SUBSCRIPTIONS_AT_ONCE: Final = 10_000
_OUTCOMES: Final = {0: Sent.YES, zmq.EAGAIN: Sent.FULL, zmq.EHOSTUNREACH: Sent.GONE}


@dataclass
class Sockets:
    clients: list[Socket]  # In the order of ORDERS, OPERATOR and GATEWAY.
    feeds: list[Socket]
    control: Socket
    workers: Socket
    used: set[Socket] = field(default_factory=set)  # Since the last wait.

    def sender_to_client(self, address: Address) -> Send:
        socket = self.clients[address[0]]
        return lambda frame: _OUTCOMES[self.send(socket, address[1], frame)]

    def publish(self, frame: bytes) -> None:
        self.used.update(self.feeds)
        for feed in self.feeds:
            feed.send(frame)  # A subscriber whose queue is full loses it, and learns so from the numbers.

    def send_to_worker(self, address: bytes, frame: bytes) -> None:
        self.send(self.workers, address, frame)  # If it has gone, its next hello gets everything again.

    def send(self, socket: Socket, address: bytes, frame: bytes) -> int:
        self.used.add(socket)
        return send_to(socket, address, frame)


def serve(router: Router, sockets: Sockets, lifeline: Lifeline) -> None:
    control = Control(router, partial(sockets.send, sockets.control))
    keyed = [bool(socket.curve_server) for socket in sockets.clients]
    inner = [sockets.workers, sockets.control, *sockets.feeds]
    every = inner + sockets.clients
    while not lifeline.stopping:
        ticked = lifeline.wait(every if router.wants_frames() else inner, router.patience_ms(), sockets.used)
        sockets.used = set()
        asked = False
        for socket in lifeline.readable:
            if socket is sockets.workers:
                for address, frames, _ in messages(socket, False, sockets.used):
                    router.worker_frame(address, frames[0])
            elif socket in sockets.clients:
                number = sockets.clients.index(socket)
                for address, frames, keyholder in messages(socket, keyed[number], sockets.used):
                    router.client_frame((number, address), _only(frames), keyholder)
            elif socket in sockets.feeds:
                _hear_subscriptions(router, socket, sockets.feeds.index(socket))
                sockets.used.add(socket)
            elif socket is sockets.control:
                for address, frames, _ in messages(socket, False, sockets.used):
                    control.frame(address, frames[-1])
                    asked = True
        router.turn()
        control.turn()
        if ticked or asked or not lifeline.venue_ready:
            shards = router.placement.needed_shards()
            lifeline.tell(shards=shards, steady=control.is_steady(), disk_error=router.registry.disk_error)


def _hear_subscriptions(router: Router, feed: Socket, number: int) -> None:
    for _ in range(_MOST_SUBSCRIPTIONS_AT_ONCE):
        if not has_frame(feed):
            return
        router.subscriptions.hear(number, feed.recv())


def _only(frames: list[bytes]) -> bytes | Refusal:
    if len(frames) == 1:
        return frames[0]
    return Refusal(BAD_MESSAGE, f"a message must be one frame from a DEALER socket, not {len(frames)} frames")
