"""One client's part in one run: the open loop.

Commands leave when they are due, whether or not earlier ones are answered, and latency counts from
then. Only the venue's window holds them back, and the time that they are held counts too.
"""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from lasalle import records as r
from lasalle.decode import Event
from ops.loadtest.latency import Latencies
from ops.loadtest.ledger import Answers
from ops.loadtest.line import Line
from ops.loadtest.schedule import Schedule
from ops.loadtest.tape import Tape

Message = dict[str, Any]

_BATCHES_A_QUOTE_FRAME: Final = 4  # Each wakes the publisher and every shard, and quotes are not timed.
_READ_FROM_EVENTS: Final = 2048  # Fewer would not repay NumPy's overhead, and more would delay the next frame.


@dataclass
class Timing:
    start: float  # On the monotonic clock, which all processes share.
    tick_s: float
    batch_s: float  # The least time between two frames.
    grace_s: float  # How long after the end it may still send what is overdue.


class Player:
    def __init__(self, line: Line, tape: Tape, schedule: Schedule, timing: Timing) -> None:
        self._line = line
        self._tape = tape
        self._schedule = schedule
        self._timing = timing
        self._answers = Answers(tape)
        self._sent = self._quotes = self._events = 0
        self._rejected: Counter[str] = Counter()
        self._latencies = Latencies()  # Since the last tick.
        self._lateness = Latencies()
        self._late_by: list[float] = []
        self._held = False  # By the window, since it was last on time.
        self._send_at = self._quote_at = 0.0
        self._answered_at = 0.0
        self._chunks: list[bytes | list[Event]] = []
        self._sizes: list[int] = []
        self._arrivals: list[float] = []
        self._unread = 0

    def play(self, tell: Callable[[Message], None]) -> Message:
        line, session, timing = self._line, self._line.session, self._timing
        time.sleep(max(0, -self._now()))
        line.waited_s, tick_at = 0.0, timing.tick_s
        done, progressed_at, sending = session.done, 0.0, True
        while True:
            now = self._now()
            if sending and now >= self._send_at:
                self._send(now)
                sending = self._sent < self._schedule.total and now < self._schedule.seconds + timing.grace_s
            self._receive()
            if session.done != done or session.done == session.last:
                done, progressed_at = session.done, now
            if (not sending and done == session.last) or now - progressed_at > line.patience_s:
                break
            if now >= tick_at:
                tell({"tick": self._tick()})
                tick_at += timing.tick_s
            wake_at = min(tick_at, self._send_at) if sending and line.room() > 0 else tick_at
            line.wait(wake_at - self._now())
        return self._account()

    def _now(self) -> float:
        return time.monotonic() - self._timing.start

    def _send(self, now: float) -> None:
        line, due = self._line, self._schedule.count_by(now)
        if self._sent < due and not self._held:
            self._late_by.append(now - float(self._schedule.due(self._sent)))
        while self._sent < due and line.room() > 0:
            frame, count = self._tape.commands.frame(self._sent, min(due - self._sent, line.room()))
            line.session.submit_frame(frame, count)
            self._sent += count
            self._send_at = now + self._timing.batch_s
        self._held = self._sent < due
        self._send_at = now if self._held else max(self._send_at, float(self._schedule.due(self._sent)))
        if now >= self._quote_at or self._sent == self._schedule.total:
            self._quotes = line.send_quotes(self._tape.quotes, self._quotes, self._tape.quotes_due(self._sent))
            self._quote_at = now + _BATCHES_A_QUOTE_FRAME * self._timing.batch_s

    def _receive(self) -> None:
        """Note when events arrive, and read them later, many at a time."""
        self._line.pump()
        if self._line.session.inbox:
            self._arrivals.append(self._now())
            chunk = self._line.take()
            self._chunks.append(chunk)
            self._sizes.append(len(chunk) // r.SIZE if isinstance(chunk, bytes) else len(chunk))
            self._unread += self._sizes[-1]
            # Objects are slow to read, so a pile of them would delay the next frame.
            if self._unread >= (_READ_FROM_EVENTS if isinstance(chunk, bytes) else _READ_FROM_EVENTS // 8):
                self._read()

    def _read(self) -> None:
        seen = self._line.read(self._chunks)
        self._rejected += seen.rejected
        self._events += seen.events
        if len(seen.keys):
            places, commands = self._answers.match(seen.keys, seen.kinds)
            arrivals = np.repeat(self._arrivals, self._sizes)[seen.places]
            self._latencies.record(arrivals[places] - self._schedule.due(commands))
            self._answered_at = float(arrivals[-1])
        self._chunks, self._sizes, self._arrivals, self._unread = [], [], [], 0

    def _tick(self) -> Message:
        now = self._now()
        self._read()
        self._lateness.record(self._late_by)
        latencies, self._latencies, self._late_by = self._latencies, Latencies(), []
        answered = self._answers.count
        behind_s = 0.0 if answered >= self._schedule.total else max(0, now - float(self._schedule.due(answered)))
        counts = {"due": self._schedule.count_by(now), "sent": self._sent, "answered": answered}
        return {"time": now, **counts, "behind_s": behind_s, "latencies": latencies.encode()}

    def _account(self) -> Message:
        last = self._tick()
        faults = self._answers.faults(self._sent)
        counts = {"offered": self._schedule.total, "sent": self._sent, "answered": self._sent - faults.lost}
        counts |= faults._asdict() | {"events": self._events, "quotes": self._quotes}
        return {
            "last": last,
            "counts": counts,
            "rejected": self._rejected,
            "answered_at": self._answered_at,
            "busy": max(0, 1 - self._line.waited_s / last["time"]),
            "lateness": self._lateness.encode(),
        }
