"""One shard or relay on the cluster, as the driver sees it through its agent."""

import logging
import sys
import time
from typing import Any, Final

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ops.cluster.agent import Agent, Report

log = logging.getLogger("cluster")

# Not a whole CPU, or a lost host's shards would stay down until one was free. Not none, so that a host started
# with --num-cpus=0 gets no shard.
SHARD_CPUS: Final = 0.01
_UNKNOWN: Final[Report] = {"pid": None, "cpu_percent": None, "memory_mb": None}


def on_node(node: str) -> dict[str, Any]:
    return {"num_cpus": 0, "scheduling_strategy": NodeAffinitySchedulingStrategy(node, soft=False)}


@ray.remote(max_restarts=-1)
class _RayAgent(Agent):
    def visit(self, stop: bool, kill: int | None) -> Report:
        return self.look(ray.get_runtime_context().get_node_id(), ray.util.get_node_ip_address(), stop, kill)


class Post:
    """A shard goes where Ray spreads it, and a relay belongs to its node."""

    def __init__(self, venue: tuple[str, int, str], shard: int | None = None, node: str | None = None) -> None:
        self.name = "relay" if shard is None else f"shard {shard}"
        self.node = node
        self.host: str | None = None
        self.stop = False
        self.kill: int | None = None
        self.over = False  # It has stopped, or Ray will not restart it.
        self.failure: str | None = None  # Why it last ended of itself.
        self.heard_at = time.monotonic()
        self.report = _UNKNOWN
        self.restarts = 0
        self.last_death: str | None = None
        where = on_node(node) if node else {"num_cpus": SHARD_CPUS, "scheduling_strategy": "SPREAD"}
        self._agent = _RayAgent.options(**where).remote(self.name.split()[0], shard, venue)  # type: ignore[attr-defined]
        self._visit: Any = None

    def is_running(self) -> bool:
        return self.report["pid"] is not None

    def hear(self) -> None:
        """Never waits."""
        if self._visit is not None and ray.wait([self._visit], timeout=0)[0]:
            visit, self._visit = self._visit, None
            try:
                self._take(ray.get(visit))
            except ray.exceptions.RayError as error:
                self._note_end(f"{self.name} on {self.host} was lost, with its host or its agent")
                self.over = not isinstance(error, ray.exceptions.ActorUnavailableError)  # Then Ray is restarting it.
                if self.over and self.host is None:  # Most likely a host that joined late has no LaSalle.
                    log.error("Ray could not start %s: %s", self.name, str(error).strip().splitlines()[-1])
        self.over |= self.stop and not self.is_running() and self._visit is None

    def ask(self) -> None:
        if self._visit is None:
            self._visit = self._agent.visit.remote(self.stop, self.kill)
            self.kill = None

    def dismiss(self) -> None:
        ray.kill(self._agent)

    def describe(self) -> Report:
        return self.report | {"host": self.host, "restarts": self.restarts, "last_death": self.last_death}

    def _take(self, report: Report) -> None:
        sys.stderr.buffer.write(report.pop("log"))
        sys.stderr.flush()
        self.node, self.host, self.heard_at = report.pop("node"), report["host"], time.monotonic()
        self.failure = report["last_death"] if report.pop("failed") else None
        if report["pid"] is None:
            self._note_end(report["last_death"], True)
            return
        if not self.is_running():
            log.info("%s runs on %s", self.name, self.host)
        self.report = _UNKNOWN | report

    def _note_end(self, cause: str, is_news: bool = False) -> None:
        if (is_news or self.is_running()) and not self.stop:
            self.restarts += 1
            self.last_death = cause
            if self.failure is None:
                log.warning("%s", cause)
        self.report = _UNKNOWN
