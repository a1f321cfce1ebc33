"""What a running venue is doing: the supervisor's account, the router's, and the operating system's."""

import time
from contextlib import suppress
from typing import Any

import psutil

from lasalle.errors import LaSalleError
from lasalle.symbols import format_symbol
from ops.build import is_compiled
from ops.venue.plan import registry_path
from ops.venue.remote import Remote
from router.registry import NO_ROOT, read_registry
from shards.storage.disk import RealDisk
from shards.storage.logfile import LogFile

Status = dict[str, Any]


def venue_status(venue: Remote, sample_s: float = 0.1) -> Status:
    """CPU use is measured over `sample_s`."""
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
    # One that `scale` has dismissed is only finishing its last snapshot.
    status["shards"] = [shard for shard in status["shards"] if shard["shard"] in lanes or not lanes]
    others = [status[role] for role in ("supervisor", "router", "publisher", "balancer", "fix") if role in status]
    _add_usage([*others, *status["shards"]], sample_s)
    public = {name: status["endpoints"][name] for name in ("orders", "feed", "operator", "quotes")}
    if "fix" in status:
        public["fix"] = status["fix"]["address"] = status["endpoints"]["fix"]
    counts = {name: stats.get(name) for name in ("connections", "moves", "moves_pending")}
    return {"compiled": is_compiled(), **status, "endpoints": public, **counts, "roots": stats["roots"]}


def _stored_placement(venue: Remote) -> Status:
    """For when the router does not answer."""
    homes = read_registry(LogFile(RealDisk(), registry_path(venue.data))).homes
    idle = {"rate": 0.0, "messages": 0, "orders": 0}
    roots = {format_symbol(root): {"shard": shard, **idle} for root, shard in homes.items() if root != NO_ROOT}
    return {"roots": roots, "shards": []}


def _add_usage(processes: list[Status], sample_s: float) -> None:
    watched = []
    for described in processes:
        described |= {"cpu_percent": None, "memory_mb": None}
        with suppress(psutil.Error):
            if described["pid"] is not None:
                process = psutil.Process(described["pid"])
                process.cpu_percent()
                watched.append((described, process))
    time.sleep(sample_s)
    for described, process in watched:
        with suppress(psutil.Error):
            described["cpu_percent"] = process.cpu_percent()
            described["memory_mb"] = round(process.memory_info().rss / 2**20, 1)
