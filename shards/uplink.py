"""A shard's end of its link to the router: on the router's machine, under a lease, or on another host."""

from collections import deque
from collections.abc import Callable

from lasalle import link
from lasalle.link import Message
from shards.storage.lease import Lease
from shm.ring import Reader


class Uplink:
    def __init__(self, send: Callable[[bytes], object], ring: Reader, lease: Lease | None = None) -> None:
        self._send = send
        self._ring = ring
        self._lease = lease
        self._arrived: deque[Message] = deque()

    def send(self, message: Message) -> None:
        if self._lease is not None:
            self._lease.check()
            if message.kind == link.HELLO:
                message.stamp = self._lease.number
            elif message.kind == link.PARCEL:  # The root must not go back to an older quote on its next host.
                self._send(link.pack(Message(link.QUOTED, end=self._ring.marked())))
        self._send(link.pack(message))

    def take(self, frame: bytes) -> None:
        self._arrived.append(link.unpack(frame))

    def deliver(self, requests: deque[Message]) -> None:
        """What was sent after a quote waits until this host's ring has that quote."""
        arrived = self._arrived
        while arrived:
            if arrived[0].kind != link.QUOTED:
                requests.append(arrived[0])
            elif arrived[0].end > self._ring.marked():
                return
            arrived.popleft()
