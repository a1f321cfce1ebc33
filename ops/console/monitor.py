"""Samples the venue's status, however many browsers and scrapers ask for it, and keeps the last few minutes."""

import time
from collections import deque
from typing import Any, Final

from lasalle.errors import LaSalleError
from ops.console.overview import busiest, pause_s, processes, troubles
from ops.status import GAUGES, Meter, Status
from ops.venue.remote import Remote

_HISTORY_S: Final = 300
_BUSIEST: Final = 12
_SERIES: Final = (*GAUGES, "waiting", "cpu_percent")


class Monitor:
    def __init__(self, venue: Remote) -> None:
        self._meter = Meter(venue)
        self._latest: Status | str = "the venue is starting"
        self._history: deque[dict[str, Any]] = deque(maxlen=_HISTORY_S)

    def sample(self) -> float:
        """Returns the seconds until the next is due."""
        try:
            status = self._meter.read()
        except LaSalleError as error:
            self._latest = str(error)
            return 1.0
        shards = {shard["shard"]: {name: shard[name] for name in _SERIES} for shard in status["shards"]}
        self._history.append({"time": time.time(), "shards": shards})
        self._latest = status
        return pause_s(status)

    def status(self) -> Status:
        latest = self._latest
        if isinstance(latest, str):
            raise LaSalleError(latest)
        return latest

    def view(self, since: float) -> dict[str, Any]:
        """With the samples taken after `since`."""
        status = self.status()
        counts = {name: status[name] for name in ("compiled", "connections", "moves", "moves_pending")}
        return counts | {
            "troubles": troubles(status),
            "processes": [_without_roots(process) for process in processes(status)],
            "roots": len(status["roots"]),
            "busiest": busiest(status, _BUSIEST),
            "history": [sample for sample in list(self._history) if sample["time"] > since],
        }


def _without_roots(process: Status) -> Status:
    return process | {"roots": len(process["roots"])} if "roots" in process else process
