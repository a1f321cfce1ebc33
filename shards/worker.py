"""A shard's sockets and its loop."""

import zmq

from lasalle import link
from lasalle.process import Lifeline, Socket, has_frame
from shards.shard import Shard


def doorbell(context: zmq.Context[Socket], endpoint: str) -> Socket:
    """The publisher rings after each write. A ring can be lost, so the ticks read the ring as well."""
    bell = context.socket(zmq.SUB)
    bell.conflate = 1
    bell.reconnect_ivl = 20
    bell.subscribe(b"")
    bell.connect(endpoint)
    return bell


def serve(shard: Shard, router: Socket, bell: Socket, lifeline: Lifeline) -> None:
    while not lifeline.stopping:
        stuck = shard.disk_error is not None
        if lifeline.wait([] if stuck else [router, bell], None if stuck else shard.patience_ms()):
            shard.tick()
            lifeline.tell(disk_error=shard.disk_error, commands_failed=shard.commands_failed)
        while has_frame(router):
            shard.requests.append(link.unpack(router.recv()))
        if has_frame(bell):
            bell.recv()
        shard.step()
    shard.close()
