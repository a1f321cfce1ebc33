"""A venue's status as the browser, the terminal and the metrics all show it."""

from heapq import nlargest
from typing import Any, Final

from ops.status import ROLES, Status

_ROOTS_A_SECOND: Final = 2000


def pause_s(status: Status) -> float:
    """Until the next reading. The router lists every root for each, so a large venue is asked less often."""
    return max(1.0, len(status["roots"]) / _ROOTS_A_SECOND)


def processes(status: Status) -> list[Status]:
    """Each with its `name`, and its `trouble` or None."""
    named = [(role, status[role]) for role in ROLES if role in status]
    named += [(f"shard {shard['shard']}", shard) for shard in status["shards"]]
    named += [(f"relay on {relay['host']}", relay) for relay in status.get("relays", [])]
    return [process | {"name": name, "trouble": _trouble(process)} for name, process in named]


def _trouble(process: Status) -> str | None:
    if process["pid"] is None:
        return f"down: {process['last_death'] or 'not started yet'}"
    if process.get("disk_error"):
        return f"cannot write: {process['disk_error']}"
    if process.get("stale"):
        return "stale, so pegged orders do not trade"
    return None if process.get("up", True) else "not answering"


def troubles(status: Status) -> list[str]:
    return [f"{process['name']}: {process['trouble']}" for process in processes(status) if process["trouble"]]


def busiest(status: Status, count: int) -> list[dict[str, Any]]:
    roots = nlargest(count, status["roots"].items(), key=lambda root: (root[1]["rate"], root[1]["orders"]))
    return [{"root": name, **root} for name, root in roots]
