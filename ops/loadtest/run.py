"""One run at one rate, over all the clients."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Final

from lasalle.errors import LaSalleError
from ops.loadtest.crew import Crew
from ops.loadtest.deeds import deeds, doing, set_phase
from ops.loadtest.latency import Latencies
from ops.loadtest.ledger import Faults
from ops.loadtest.options import Options
from ops.loadtest.player import Message, Timing
from ops.loadtest.timeline import MAX_POINTS, Point, Timeline
from ops.loadtest.usage import SAMPLE_S, Processes, Usage, venue_processes
from ops.venue.remote import Remote

Progress = Callable[[str, float, Point | None], None]  # What is going on, for how many seconds, and how far it is.

KEEPS_UP_WITHIN_S: Final = 0.05
_BUSY_FROM: Final = 0.85  # Of a client's time. Beyond it, it hardly ever waited for the venue.
_START_IN_S: Final = 0.05


@dataclass
class Run:
    rate: float
    seconds: float
    counts: Counter[str]
    rejected: Counter[str]
    elapsed_s: float  # Until the last answer, if that came after the end.
    busy: float  # The part of its time that the busiest client did not spend waiting.
    lateness: Latencies  # Of frames, apart from those that the venue's window held back.
    timeline: Timeline
    usage: Usage
    deeds: list[dict[str, Any]]

    def achieved(self) -> float:
        return self.counts["answered"] / self.elapsed_s

    def is_sound(self) -> bool:
        return not any(self.counts[name] for name in Faults._fields)

    def kept_up(self) -> bool:
        """A stall that it recovers from is latency. Still being behind at the end is overload."""
        behind_s = self.elapsed_s - self.seconds
        if self.timeline.behind_s is not None:
            behind_s = min(behind_s, self.timeline.behind_s)
        return self.counts["answered"] == self.counts["offered"] and behind_s <= KEEPS_UP_WITHIN_S

    def bottleneck(self) -> str:
        late_s = (self.lateness.at(50)[0] or 0) / 1e6
        return "generator" if self.busy > _BUSY_FROM or late_s > KEEPS_UP_WITHIN_S else "venue"


@dataclass
class Stage:
    """The clients and the venue, ready to run."""

    options: Options
    crew: Crew
    venue: Remote | None  # None without the operator's access.
    roots: list[str]
    progress: Progress

    def trial(self, doing: str, rate: float, seconds: float) -> Run:
        """At an even rate, with nothing done to the venue."""
        self._prepare(doing, False)
        return self._play(doing, rate, seconds, False)

    def run(self, rate: float) -> Run:
        doing = f"running at {rate:,.0f} a second"
        try:
            self._prepare(doing, self.options.opens())
            return self._play(doing, rate, self.options.seconds, True)
        except BaseException:
            if self.venue is not None and self.options.opens() and not self.options.has_own_venue():
                set_phase(self.venue, self.roots, "open")
            raise

    def _prepare(self, doing: str, pre_open: bool) -> None:
        """Every run starts from the same books, at the start of the lap."""
        self.progress(doing, 0, None)
        self.crew.ask({"op": "clear"})
        if pre_open and self.venue is not None:
            set_phase(self.venue, self.roots, "pre_open")
        self.crew.ask({"op": "fill"})

    def _processes(self) -> Processes:
        clients = {f"client {number}": {"pid": process.pid} for number, process in enumerate(self.crew.processes)}
        with suppress(LaSalleError):  # If the venue has gone, the run goes on to count what was lost.
            if self.venue is not None:
                return venue_processes(self.venue) | clients
        return clients

    def _play(self, label: str, rate: float, seconds: float, in_earnest: bool) -> Run:
        timeline, usage = Timeline(self.options.clients, seconds), Usage(self._processes)
        tick_s = min(1.0, max(0.1, seconds / 100))
        grace_s = 2.0 if in_earnest else 2 * KEEPS_UP_WITHIN_S
        timing = Timing(time.monotonic() + _START_IN_S, tick_s, self.options.batch_us_at(rate) / 1e6, grace_s)

        def heard(client: int, tick: Message) -> None:
            timeline.add(client, tick)
            now = time.monotonic() - timing.start
            if now - usage.time >= max(SAMPLE_S, seconds / MAX_POINTS):
                usage.sample(now)
            self.progress(label, seconds, timeline.latest)

        planned = deeds(self.venue, self.options, self.roots) if in_earnest and self.venue is not None else []
        with doing(planned, timing.start) as done:
            request = {"op": "play", "rate": rate, "seconds": seconds, "burst": in_earnest, "timing": asdict(timing)}
            accounts = self.crew.ask(request, heard)
            usage.sample(time.monotonic() - timing.start)
        timeline.finish([account["last"] for account in accounts])
        return _merged(rate, seconds, accounts, timeline, usage, done)


def _merged(
    rate: float, seconds: float, accounts: list[Message], timeline: Timeline, usage: Usage, done: list[dict[str, Any]]
) -> Run:
    counts: Counter[str] = Counter()
    rejected: Counter[str] = Counter()
    lateness = Latencies()
    for account in accounts:
        counts.update(account["counts"])
        rejected.update(account["rejected"])
        lateness.add(account["lateness"])
    elapsed_s = max(seconds, *(account["answered_at"] for account in accounts))
    busy = max(account["busy"] for account in accounts)
    return Run(rate, seconds, counts, rejected, elapsed_s, busy, lateness, timeline, usage, done)
