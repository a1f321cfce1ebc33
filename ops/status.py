"""What a running venue is doing: the supervisor's account, the router's, and the operating system's."""

import time
from contextlib import suppress
from typing import Any, Final

import psutil

from lasalle.errors import LaSalleError
from lasalle.symbols import format_symbol
from ops.build import is_compiled
from ops.venue import premises
from ops.venue.plan import registry_path
from ops.venue.remote import Remote
from router.registry import NO_ROOT, read_registry
from shards.storage.disk import RealDisk
from shards.storage.logfile import LogFile
from shm.ring import Reader

Status = dict[str, Any]

ROLES: Final[tuple[str, ...]] = ("supervisor", "router", "publisher", "balancer", "fix", "console", "cluster")
GAUGES: Final = ("current_rate", "journal_lag_ms", "ring_lag", "quote_age_s")


def venue_status(venue: Remote, sample_s: float = 0.1) -> Status:
    """CPU use is measured over `sample_s`."""
    meter = Meter(venue)
    status = meter.read()
    time.sleep(sample_s)
    meter.add_usage(status)
    return status


class Meter:
    """For reading again and again. A process's CPU use is that since the reading before, and at first None."""

    def __init__(self, venue: Remote) -> None:
        self._venue = venue
        self._watched: dict[int, psutil.Process] = {}

    def read(self) -> Status:
        status = _gather(self._venue)
        self.add_usage(status)
        return status

    def add_usage(self, status: Status) -> None:
        before, self._watched = self._watched, {}
        for described in [*(status[role] for role in ROLES if role in status), *status["shards"]]:
            if described.get("host") is not None:
                continue  # Its agent has measured it, and its pid means nothing here.
            described |= {"cpu_percent": None, "memory_mb": None}
            with suppress(psutil.Error):
                if (pid := described["pid"]) is not None:
                    process = self._watched[pid] = before.get(pid) or psutil.Process(pid)
                    cpu_percent = process.cpu_percent()
                    described["cpu_percent"] = cpu_percent if pid in before else None
                    described["memory_mb"] = round(process.memory_info().rss / 2**20, 1)


def _gather(venue: Remote) -> Status:
    try:
        stats = venue.ask(timeout_s=2.0, op="stats")
    except LaSalleError:
        stats = _stored_placement(venue)
    status = venue.processes()
    lanes = {lane["shard"]: lane for lane in stats["shards"]}
    for shard in status["shards"]:
        roots = {name: root for name, root in stats["roots"].items() if root["shard"] == shard["shard"]}
        shard |= {"up": False, "drained": False, "waiting": 0} | lanes.get(shard["shard"], {})
        shard["roots"] = sorted(roots)
        shard |= {total: sum(root[total] for root in roots.values()) for total in ("orders", "messages", "rate")}
        shard |= _gauges(shard.pop("gauges", {}), shard["up"] and shard["pid"] is not None)
    # One that `scale` has dismissed is only finishing its last snapshot.
    status["shards"] = [shard for shard in status["shards"] if shard["shard"] in lanes or not lanes]
    status["router"]["up"] = bool(lanes)
    status["publisher"] |= _ring(venue, status.pop("stale_after_s"))
    if "relays" in status:
        hosts = {shard["shard"]: shard["host"] for shard in status["shards"]}
        for root in stats["roots"].values():
            root["host"] = hosts.get(root["shard"])
    public = {name: status["endpoints"][name] for name in ("orders", "feed", "operator", "quotes")}
    for role, listener in (("fix", "fix"), ("console", "http")):
        if role in status:
            public[role] = status[role]["address"] = status["endpoints"][listener]
    counts = {name: stats.get(name) for name in ("connections", "moves", "moves_pending")}
    return {"compiled": is_compiled(), **status, "endpoints": public, **counts, "roots": stats["roots"]}


def _gauges(told: Status, up: bool) -> Status:
    """What a shard said before it fell silent is no measure of now."""
    return {"handled": told.get("handled")} | {name: told.get(name) if up else None for name in GAUGES}


def _ring(venue: Remote, stale_after_s: float) -> Status:
    with suppress(FileNotFoundError):  # The venue has just stopped.
        if found := premises.holder(venue.data):
            ring = Reader(found[1] / "ring")
            age_s = (time.monotonic_ns() - beat) / 1e9 if (beat := ring.heartbeat()) else None
            return {"heartbeat_age_s": age_s, "stale": age_s is None or age_s > stale_after_s}
    return {}


def _stored_placement(venue: Remote) -> Status:
    """For when the router does not answer."""
    homes = read_registry(LogFile(RealDisk(), registry_path(venue.data))).homes
    idle = {"rate": 0.0, "messages": 0, "orders": 0}
    roots = {format_symbol(root): {"shard": shard, **idle} for root, shard in homes.items() if root != NO_ROOT}
    return {"roots": roots, "shards": []}
