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


Processes = dict[str, dict[str, Any]]  # By name, as the supervisor describes them.


def venue_processes(venue: Remote) -> Processes:
    status = venue.processes()
    shards = {f"shard {shard['shard']}": shard for shard in status["shards"]}
    relays = {f"relay on {relay['host']}": relay for relay in status.get("relays", [])}
    return {role: status[role] for role in ("router", "publisher")} | shards | relays


def measure(described: dict[str, Any]) -> tuple[float, float] | None:
    """Its CPU time so far, with that of its snapshots, and its memory. On another host its agent has measured them."""
    if "host" in described:
        return (described["cpu_s"], described["memory_mb"]) if "cpu_s" in described else None
    with suppress(psutil.Error):
        if described["pid"] is not None:
            process = psutil.Process(described["pid"])
            return sum(process.cpu_times()[:4]), round(process.memory_info().rss / 2**20, 1)
    return None


class Usage:
    def __init__(self, processes: Callable[[], Processes]) -> None:
        self.cpu_s = defaultdict(float, dict.fromkeys(processes(), 0.0))
        self.hosts: dict[str, str] = {}  # Where each last ran, on a cluster.
        self.samples: list[dict[str, Any]] = []
        self.time = 0.0
        self._processes = processes
        self._seen_s: dict[tuple[str | None, int], float] = {}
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
        """Each one's CPU time since the last look, and its memory."""
        used_s, memory_mb = {}, {}
        for name, described in self._processes().items():
            if (measured := measure(described)) is not None:
                total_s, memory = measured
                host, _ = key = described.get("host"), described["pid"]
                used_s[name], self._seen_s[key] = total_s - self._seen_s.get(key, 0), total_s
                if memory:  # It has none between its death and its reaping.
                    memory_mb[name] = memory
                if host:
                    self.hosts[name] = host
        return used_s, memory_mb
