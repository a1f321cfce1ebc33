"""The Ray actor that stands for one shard or relay.

It runs that as a child process, as the supervisor would. So a shard can fork for its snapshots, and shares no
interpreter with Ray. The agent dies when its child has, and Ray then restarts it wherever it sees fit.
"""

import os
from contextlib import suppress
from typing import Any, Final

import psutil

from lasalle.errors import LaSalleError
from ops.cluster.fitness import checked_plan
from ops.cluster.folder import HostFolder, clear_away, host_folder
from ops.venue.child import Child

Report = dict[str, Any]

_LOG_SIZE: Final = 1 << 16


class Agent:
    def __init__(self, role: str, number: int | None, venue: tuple[str, int, str]) -> None:
        self._child = Child(role, number)
        self._venue = venue
        self._folder: HostFolder | None = None
        self._process: psutil.Process | None = None
        self._hung_after_s = 0.0
        self._ended = False
        self._log, self._childs_log = os.pipe()
        for end in (self._log, self._childs_log):
            os.set_blocking(end, False)  # If nobody fetches the lines, they are dropped and the shard goes on.

    def look(self, node: str, host: str, stop: bool, kill: int | None) -> Report:
        """Starts the child at the first call. After one that reports its end, the next ends the agent."""
        if self._ended:
            os._exit(1)
        child = self._child
        if stop:
            child.retire()
        elif child.process is None:
            self._start(node, host)
        elif kill == child.process.pid:
            child.process.kill()
        child.listen()
        child.kill_if_hung(self._hung_after_s)
        child.reap()
        self._ended = child.process is None
        if self._ended and self._folder is not None:
            self._folder.leave()
        log = b""
        with suppress(BlockingIOError):
            log = os.read(self._log, _LOG_SIZE)
        told = {"node": node, "host": host, "failed": "failure" in child.state, "log": log}
        return child.describe() | self._usage() | told

    def _start(self, node: str, host: str) -> None:
        try:
            plan = checked_plan(*self._venue)
            path = host_folder(plan.run_id, node)
            self._folder = HostFolder(path)
            clear_away(path.parent)
            self._child.start(self._folder.furnish(plan, host), log=self._childs_log)
            self._hung_after_s = plan.hung_after_s
        except (LaSalleError, OSError) as error:
            cause = error if isinstance(error, LaSalleError) else f"cannot start {self._child.name}: {error}"
            self._child.last_death = self._child.state["failure"] = f"host {host} {cause}"

    def _usage(self) -> Report:
        """CPU time includes that of its snapshots."""
        with suppress(psutil.Error):
            if self._child.process is not None:
                process = self._process = self._process or psutil.Process(self._child.process.pid)
                cpu = {"cpu_s": sum(process.cpu_times()[:4]), "cpu_percent": process.cpu_percent()}
                return cpu | {"memory_mb": round(process.memory_info().rss / 2**20, 1)}
        return {}
