"""A run over time, from the clients' ticks, in bounded memory."""

from collections import deque
from typing import Final, NamedTuple

from ops.loadtest.latency import Latencies
from ops.loadtest.player import Message

MAX_POINTS: Final = 600
_LAST_PART: Final = 0.2  # Of a run, in which it must once be up to date.


class Point(NamedTuple):
    time: float
    due: int  # These three are totals so far.
    sent: int
    answered: int
    p50: int | None  # These three are of the answers that arrived since the point before, in microseconds.
    p99: int | None
    max: int | None


class Timeline:
    def __init__(self, clients: int, seconds: float) -> None:
        self.points: list[Point] = []
        self.latest: Point | None = None
        self.latencies = Latencies()
        self.behind_s: float | None = None  # The least, in the last part of the run.
        self._seconds = seconds
        self._ticks: list[deque[Message]] = [deque() for _ in range(clients)]
        self._recent = Latencies()

    def add(self, client: int, tick: Message) -> None:
        self._ticks[client].append(tick)
        while all(self._ticks):
            self._merge([ticks.popleft() for ticks in self._ticks])

    def finish(self, lasts: list[Message]) -> None:
        """A client that finished early stays at its last tick while the others go on."""
        for ticks, last in zip(self._ticks, lasts, strict=True):
            ticks.append(last)
        empty = {"latencies": Latencies().encode()}
        while any(self._ticks):
            pairs = zip(self._ticks, lasts, strict=True)
            self._merge([ticks.popleft() if ticks else last | empty for ticks, last in pairs], ending=True)
        if self.latest is not None and self.latest not in self.points[-1:]:
            self.points.append(self.latest)
        if len(self.points) > 2 and self.points[-1].time - self.points[-2].time < self.points[0].time / 2:
            end, before = self.points.pop(), self.points.pop()  # A rate over a sliver of time would be noise.
            worse = [max(one or 0, other or 0) or None for one, other in zip(end[4:], before[4:], strict=True)]
            self.points.append(end._replace(p50=worse[0], p99=worse[1], max=worse[2]))

    def _merge(self, ticks: list[Message], ending: bool = False) -> None:
        for tick in ticks:
            self._recent.add(tick["latencies"])
            self.latencies.add(tick["latencies"])
        time = max(tick["time"] for tick in ticks) if ending else sum(tick["time"] for tick in ticks) / len(ticks)
        due, sent, answered = (sum(tick[name] for tick in ticks) for name in ("due", "sent", "answered"))
        self.latest = Point(time, due, sent, answered, *self._recent.at(50, 99, 100))
        if time - (self.points[-1].time if self.points else 0) >= self._seconds / MAX_POINTS:
            self.points.append(self.latest)
            self._recent = Latencies()
        if (1 - _LAST_PART) * self._seconds <= time <= self._seconds:
            behind_s = max(tick["behind_s"] for tick in ticks)
            self.behind_s = behind_s if self.behind_s is None else min(self.behind_s, behind_s)
