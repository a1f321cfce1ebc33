"""The router's sockets and its loop."""

from typing import Final

import zmq

from lasalle.errors import Refusal
from lasalle.process import Lifeline, Socket, messages, send_to
from lasalle.records import BAD_MESSAGE
from router.connection import Send, Sent
from router.control import Control
from router.router import Address, Router

CLIENT_QUEUE_FRAMES: Final = 64  # Beyond these, a client that does not read is served from the journals.
_OUTCOMES: Final = {0: Sent.YES, zmq.EAGAIN: Sent.FULL, zmq.EHOSTUNREACH: Sent.GONE}


class Sockets:
    def __init__(self, orders: Socket, operator: Socket, control: Socket, workers: Socket) -> None:
        self.orders = orders
        self.operator = operator
        self.control = control
        self.workers = workers

    def sender_to_client(self, address: Address) -> Send:
        socket = self.operator if address[0] else self.orders
        return lambda frame: _OUTCOMES[send_to(socket, address[1], frame)]

    def send_to_worker(self, address: bytes, frame: bytes) -> None:
        send_to(self.workers, address, frame)  # If it has gone, its next hello gets everything again.


def serve(router: Router, sockets: Sockets, lifeline: Lifeline) -> None:
    control = Control(router, lambda address, frame: send_to(sockets.control, address, frame))
    while not lifeline.stopping:
        clients = [sockets.orders, sockets.operator] if router.wants_frames() else []
        patience_ms = router.patience_ms()
        ticked = lifeline.wait([sockets.workers, sockets.control, *clients], patience_ms)
        for address, frames in messages(sockets.workers):
            router.worker_frame(address, frames[0])
        for socket in clients:
            for address, frames in messages(socket):
                router.client_frame((socket is sockets.operator, address), _only(frames))
        asked = False
        for address, frames in messages(sockets.control):
            control.frame(address, frames[-1])
            asked = True
        router.turn()
        control.turn()
        if ticked or asked or not lifeline.venue_ready:
            shards = router.placement.needed_shards()
            lifeline.tell(shards=shards, steady=control.is_steady(), disk_error=router.registry.disk_error)


def _only(frames: list[bytes]) -> bytes | Refusal:
    if len(frames) == 1:
        return frames[0]
    return Refusal(BAD_MESSAGE, f"a message must be one frame from a DEALER socket, not {len(frames)} frames")
