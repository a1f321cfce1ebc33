"""A shard's sockets and its loop."""

import time

import zmq

from lasalle.process import Lifeline, Socket, has_frame
from shards.gauges import Gauges
from shards.shard import Shard
from shards.uplink import Uplink


def doorbell(context: zmq.Context[Socket], endpoint: str) -> Socket:
    """The publisher rings after each write. A ring can be lost, so the ticks read the ring as well."""
    bell = context.socket(zmq.SUB)
    bell.conflate = 1
    bell.reconnect_ivl = 20
    bell.subscribe(b"")
    bell.connect(endpoint)
    return bell


def serve(shard: Shard, router: Socket, uplink: Uplink, bell: Socket, lifeline: Lifeline) -> None:
    gauges = Gauges(time.monotonic())
    used = {router}
    while not lifeline.stopping:
        stuck = shard.disk_error is not None
        if lifeline.wait([] if stuck else [router, bell], None if stuck else shard.patience_ms(), used):
            shard.tick()
            lifeline.tell(disk_error=shard.disk_error, commands_failed=shard.commands_failed)
            if figures := gauges.take(time.monotonic(), shard.messages):
                lifeline.tell(gauges=figures)
        while has_frame(router):
            uplink.take(router.recv())
        used = {router}
        if bell in lifeline.readable and has_frame(bell):
            bell.recv()
            used.add(bell)
        uplink.deliver(shard.requests)
        began, unread, end = time.monotonic(), shard.ring.head() - shard.ring.position, shard.journal.end
        shard.step()
        gauges.note_step(began, time.monotonic(), unread, shard.journal.end != end, shard.disk_error is not None)
    shard.close()
