"""What every process of a venue shares: its line to the supervisor, and its sockets. Not a public interface."""

import math
import select
import signal
import socket
import time
from contextlib import suppress
from typing import Any, Final

import orjson
import zmq

from lasalle import pauses

TICK_S: Final = 0.25

# What the supervisor says.
READY: Final = b"r"
STOP: Final = b"s"

_READABLE: Final = int(zmq.POLLIN)
_MORE_NOW: Final = int(zmq.SNDMORE | zmq.DONTWAIT)
_MOST_MESSAGES: Final = 1024
_MOST_AT_ONCE: Final = 32 << 20
_HARD_FRAME_SIZE: Final = 256 << 20  # ZeroMQ drops the connection rather than read a larger frame.

Socket = zmq.Socket[bytes]


class Lifeline:
    """Signs of life go up it. When it ends, the supervisor is gone, and so must we be."""

    def __init__(self, fd: int) -> None:
        self.stopping = False
        self.orphaned = False
        self.venue_ready = False
        self.readable: list[Socket] = []
        self._socket = socket.socket(fileno=fd)
        self._socket.setblocking(False)
        self._state: dict[str, Any] = {}
        self._beat_at = 0.0
        self._tick_at = 0.0
        self._watch([], [])
        pauses.note_collections()
        signal.signal(signal.SIGTERM, self._stop)

    def _stop(self, number: int, frame: object) -> None:
        self.stopping = True

    def alive(self) -> None:
        """Cheap enough to call in any loop."""
        if time.monotonic() - self._beat_at > TICK_S:
            self._beat()

    def tell(self, **state: object) -> None:
        if self._state | state != self._state:
            self._state |= state
            self._beat()

    def _beat(self) -> None:
        self._beat_at = time.monotonic()
        with suppress(OSError):
            self._socket.send(orjson.dumps(self._state | {"pauses_ms": pauses.longest_ms}) + b"\n")
        self._listen()

    def wait(self, sockets: list[Socket], patience_ms: float | None = None, used: set[Socket] | None = None) -> bool:
        """Wait for a frame, but no longer than until the next tick. True when one is due.

        `readable` then has those of the sockets that may have one, and the caller must look at each.

        A ZeroMQ socket's descriptor tells only of what has come since the socket was last used, so one that has been
        is asked as well. `used` has those, and by default all. zmq_poll would ask every socket three times.
        """
        if sockets != self._sockets:
            self._watch(sockets, [])
            used = None
        self.readable = [one for one in (sockets if used is None else used) if one in sockets and has_frame(one)]
        return self._poll(0 if self.readable else patience_ms)

    def wait_on(self, descriptors: list[int], patience_ms: float | None) -> bool:
        """The same for plain descriptors."""
        self._watch([], descriptors)
        return self._poll(patience_ms)

    def _poll(self, patience_ms: float | None) -> bool:
        left_ms = 1000 * (self._tick_at - time.monotonic())
        timeout_ms = math.ceil(max(0.0, left_ms if patience_ms is None else min(left_ms, patience_ms)))
        for fd, _ in self._poller.poll(timeout_ms):
            if fd == self._socket.fileno():
                self._listen()
            elif fd in self._by_fd and self._by_fd[fd] not in self.readable:
                self.readable.append(self._by_fd[fd])
        if time.monotonic() < self._tick_at:
            return False
        self._tick_at = time.monotonic() + TICK_S
        self._beat()
        return True

    def _watch(self, sockets: list[Socket], descriptors: list[int]) -> None:
        self._sockets = sockets
        self._by_fd = {one.fileno(): one for one in sockets}
        self._poller = select.poll()
        for fd in [*self._by_fd, *descriptors, self._socket.fileno()]:
            self._poller.register(fd, select.POLLIN)

    def _listen(self) -> None:
        try:
            said = self._socket.recv(64)
        except BlockingIOError:
            return
        except OSError:
            said = b""
        self.venue_ready |= READY in said
        self.orphaned |= not said and not self.stopping
        self.stopping |= not said or STOP in said


def listening(
    context: zmq.Context[Socket], endpoint: str, fd: int, queue_frames: int, secret: bytes | None = None
) -> Socket:
    """A ROUTER on a listening socket that the supervisor keeps, so its port survives our restart.

    `queue_frames` bounds each peer's queues. 0 is for our own workers, which the clients' windows bound.
    With the venue's `secret` key it takes only peers whose own keys the context's doorman knows.
    """
    router = context.socket(zmq.ROUTER)
    router.router_mandatory = 1  # Otherwise it drops silently.
    router.sndhwm = router.rcvhwm = queue_frames
    router.maxmsgsize = _HARD_FRAME_SIZE if queue_frames else -1
    return _bound(router, endpoint, fd, secret)


def publishing(
    context: zmq.Context[Socket], endpoint: str, fd: int, queue_frames: int, secret: bytes | None = None
) -> Socket:
    """The same for an XPUB that passes on every subscription, repeats included."""
    feed = context.socket(zmq.XPUB)
    feed.xpub_verbose = 1
    feed.sndhwm = queue_frames
    feed.maxmsgsize = 1024
    return _bound(feed, endpoint, fd, secret)


def _bound(bound: Socket, endpoint: str, fd: int, secret: bytes | None) -> Socket:
    if secret is not None:
        bound.curve_server, bound.curve_secretkey, bound.zap_domain = True, secret, b"lasalle"
        bound.tcp_keepalive, bound.tcp_keepalive_idle = 1, 60  # A host that is lost closes no connection.
    bound.setsockopt(zmq.USE_FD, fd)
    bound.bind(endpoint)
    return bound


def connected(context: zmq.Context[Socket], endpoint: str, keys: dict[str, str], queue: bool = True) -> Socket:
    """A worker's socket. The connections' windows bound its queue. It has `keys` on a cluster."""
    dealer = context.socket(zmq.DEALER)
    dealer.sndhwm = 0
    dealer.reconnect_ivl = 20
    dealer.immediate = not queue
    if keys:
        dealer.curve_publickey, dealer.curve_secretkey = keys["public_key"].encode(), keys["secret_key"].encode()
        dealer.curve_serverkey = keys["venue_key"].encode()
        dealer.reconnect_ivl_max = dealer.connect_timeout = 1000
    dealer.connect(endpoint)
    return dealer


def has_frame(source: Socket) -> bool:
    """Asking for zmq.EVENTS would cost more, since pyzmq then goes through its enums."""
    return bool(zmq.zmq_poll([(source, _READABLE)], 0))


def messages(
    router: Socket, keyed: bool = False, unfinished: set[Socket] | None = None
) -> list[tuple[bytes, list[bytes], str | None]]:
    """The routing id, frames and keyholder of what is waiting, but only so much that other work gets its turn.

    A socket that may have more is added to `unfinished`.
    """
    taken: list[tuple[bytes, list[bytes], str | None]] = []
    size = 0
    while len(taken) < _MOST_MESSAGES and size < _MOST_AT_ONCE:
        if not has_frame(router):
            return taken
        address = router.recv()
        part = router.recv(0, False)
        frames = [part.bytes]
        while part.more:
            part = router.recv(0, False)
            frames.append(part.bytes)
        taken.append((address, frames, str(part.get("User-Id")) if keyed else None))
        size += len(frames[-1])
    if unfinished is not None:
        unfinished.add(router)
    return taken


def send_if_connected(dealer: Socket, frame: bytes) -> None:
    with suppress(zmq.Again):
        dealer.send(frame, zmq.DONTWAIT)


def send_to(router: Socket, address: bytes, frame: bytes) -> int:
    """0, or the error: EAGAIN if the peer's queue is full, EHOSTUNREACH if it has gone."""
    try:
        router.send(address, _MORE_NOW)
    except zmq.ZMQError as error:
        if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
            raise
        return error.errno
    router.send(frame, 0, copy=len(frame) < 1 << 16)
    return 0
