"""The CPU time and memory of the venue's processes and the clients, from the operating system.

The router is not asked during a run: its answer costs more with every root, and would show as latency.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Final

import psutil

from ops.venue.remote import Remote

SAMPLE_S: Final = 0.25  # The shortest that is worth plotting: CPU time is counted in hundredths of a second.


def venue_pids(venue: Remote) -> dict[str, int | None]:
    """None for one that is down."""
    status = venue.processes()
    shards = {f"shard {shard['shard']}": shard["pid"] for shard in status["shards"]}
    return {role: status[role]["pid"] for role in ("router", "publisher")} | shards


class Usage:
    def __init__(self, pids: Callable[[], dict[str, int | None]]) -> None:
        self.cpu_s = defaultdict(float, dict.fromkeys(pids(), 0.0))
        self.samples: list[dict[str, Any]] = []
        self.time = 0.0
        self._pids = pids
        self._seen_s: dict[int, float] = {}
        self._read()
        psutil.cpu_percent()

    def sample(self, time: float) -> None:
        used_s, memory_mb = self._read()
        for name, seconds in used_s.items():
            self.cpu_s[name] += seconds
        percents = {name: round(100 * seconds / (time - self.time), 1) for name, seconds in used_s.items()}
        machine = {"machine_percent": psutil.cpu_percent()}
        if not self.samples or time - self.time >= SAMPLE_S:
            self.samples.append({"time": round(time, 3), "cpu_percent": percents, "memory_mb": memory_mb} | machine)
        self.time = time

    def _read(self) -> tuple[dict[str, float], dict[str, float]]:
        """Each one's CPU time since the last look, and its memory. A shard's snapshots count as its own time."""
        used_s, memory_mb = {}, {}
        for name, pid in self._pids().items():
            with suppress(psutil.Error):
                if pid is not None:
                    process = psutil.Process(pid)
                    total_s, memory = sum(process.cpu_times()[:4]), process.memory_info().rss
                    used_s[name], self._seen_s[pid] = total_s - self._seen_s.get(pid, 0), total_s
                    if memory:  # It has none between its death and its reaping.
                        memory_mb[name] = round(memory / 2**20, 1)
        return used_s, memory_mb
