"""A shard's sockets and its loop."""

import time

import zmq

from lasalle.process import Lifeline, Socket, has_frame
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


class _Gauges:
    """What only a shard knows of its load, a second at a time."""

    def __init__(self, shard: Shard) -> None:
        self._shard = shard
        self._since = self._taken_at = time.monotonic()
        self._handled = self._ring_lag = 0
        self._journal_lag_s = 0.0
        self._quoted_at: float | None = None

    def step(self) -> None:
        shard = self._shard
        if shard.disk_error is None:  # Otherwise it still holds the batch that it took then.
            self._taken_at = time.monotonic()
        unread, end = shard.ring.head() - shard.ring.position, shard.journal.end
        shard.step()
        if unread and shard.disk_error is None:
            self._quoted_at = self._taken_at
        self._ring_lag = max(self._ring_lag, unread)
        if shard.journal.end != end or shard.disk_error is not None:
            self._journal_lag_s = max(self._journal_lag_s, time.monotonic() - self._taken_at)

    def tell(self, lifeline: Lifeline) -> None:
        now, handled = time.monotonic(), self._shard.messages
        if now - self._since >= 1:
            load = {"handled": handled, "current_rate": (handled - self._handled) / (now - self._since)}
            lags = {"journal_lag_ms": 1000 * self._journal_lag_s, "ring_lag": self._ring_lag}
            age_s = None if self._quoted_at is None else now - self._quoted_at
            lifeline.tell(gauges=load | lags | {"quote_age_s": age_s})
            self._since, self._handled, self._journal_lag_s, self._ring_lag = now, handled, 0.0, 0


def serve(shard: Shard, router: Socket, uplink: Uplink, bell: Socket, lifeline: Lifeline) -> None:
    gauges = _Gauges(shard)
    while not lifeline.stopping:
        stuck = shard.disk_error is not None
        if lifeline.wait([] if stuck else [router, bell], None if stuck else shard.patience_ms()):
            shard.tick()
            lifeline.tell(disk_error=shard.disk_error, commands_failed=shard.commands_failed)
            gauges.tell(lifeline)
        while has_frame(router):
            uplink.take(router.recv())
        if bell in lifeline.readable and has_frame(bell):
            bell.recv()
        uplink.deliver(shard.requests)
        gauges.step()
    shard.close()
