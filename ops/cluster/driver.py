"""A venue's `cluster` process: Ray's driver. It keeps an agent for each shard that the router needs, and one for a
relay on each host that has had a shard. They are its own, so Ray ends them if it dies.
"""

import logging
import os
import sys
import threading
import time
from concurrent.futures import Future
from pathlib import Path
from typing import Final

import orjson
import psutil
import ray

from lasalle.errors import LaSalleError
from lasalle.process import Lifeline, Socket, messages, send_to
from ops.cluster.fitness import release
from ops.cluster.posts import SHARD_CPUS, Post, on_node
from ops.venue.plan import Plan

log = logging.getLogger("cluster")

_HEAD_ANSWERS_WITHIN_S: Final = 30.0
_HOSTS_ANSWER_WITHIN_S: Final = 120.0  # Each has to start a worker.
_HURRIED_MS: Final = 20.0  # Between looks while something is starting or stopping.
_LEISURELY_MS: Final = 125.0


def drive(plan: Plan, requests: Socket, lifeline: Lifeline) -> None:
    os.chdir(plan.run)  # Ray puts the working directory on its workers' path.
    venue = plan.data, plan.run_id, release()
    _connect(plan.ray, lifeline)
    if not (lifeline.venue_ready or lifeline.stopping):  # Later, one unfit host must not keep the others idle.
        _inspect_hosts(venue, lifeline)
    driver = _Driver(plan, venue)
    try:
        while not lifeline.stopping:
            lifeline.wait([requests], _LEISURELY_MS if driver.is_settled() else _HURRIED_MS)
            for address, frames, _ in messages(requests):
                request = orjson.loads(frames[-1])
                driver.kill(request["shard"], request["pid"])
                send_to(requests, address, b"{}")
            driver.turn(orjson.loads(Path(plan.run, "needed.json").read_bytes()), lifeline.venue_ready)
            lifeline.tell(**driver.describe())
    except FileNotFoundError:
        pass  # The supervisor has died, and another of its children has cleared up.
    finally:
        driver.stop(lifeline)


def _connect(address: str | None, lifeline: Lifeline) -> None:
    if not any(process.info["name"] == "raylet" for process in psutil.process_iter(["name"])):
        raise LaSalleError(f"this machine is not in the Ray cluster: run `ray start --address {address}` here")
    connected: Future[None] = Future()

    def connect() -> None:
        try:
            ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL)
            connected.set_result(None)
        except Exception as error:
            connected.set_exception(error)

    # Ray waits long for a head that does not answer, and in the main thread it would take over SIGTERM.
    threading.Thread(target=connect, daemon=True).start()
    deadline = time.monotonic() + _HEAD_ANSWERS_WITHIN_S
    while not connected.done():
        lifeline.wait([], _HURRIED_MS)
        if lifeline.stopping or time.monotonic() > deadline:
            raise LaSalleError(f"no Ray cluster answers at {address}")
    if (error := connected.exception()) is not None:
        raise LaSalleError(
            f"cannot join the Ray cluster at {address}: {' '.join(str(error.__cause__ or error).split())}"
        )


def _inspect_hosts(venue: tuple[str, int, str], lifeline: Lifeline) -> None:
    """Each that may be given a shard, now and not when another has just been lost."""

    def fault() -> str | None:  # Ray sends a nested function whole, so it runs where LaSalle is missing too.
        try:
            from ops.cluster.fitness import checked_plan
        except ImportError as error:
            return f"cannot run LaSalle ({error}): install it for {sys.executable} there"
        try:
            checked_plan(*venue)
        except Exception as error:
            return str(error)
        return None

    nodes = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= SHARD_CPUS]
    if not nodes:
        raise LaSalleError("no host of the Ray cluster offers a CPU, so none can run a shard")
    task, deadline = ray.remote(fault), time.monotonic() + _HOSTS_ANSWER_WITHIN_S
    asked = [(node["NodeManagerAddress"], task.options(**on_node(node["NodeID"])).remote()) for node in nodes]
    for host, answer in sorted(asked, key=lambda pair: pair[0]):
        while not ray.wait([answer], timeout=0.1)[0] and not lifeline.stopping and time.monotonic() < deadline:
            lifeline.alive()
        try:
            found = ray.get(answer, timeout=0)
        except ray.exceptions.RayError:
            found = "does not answer, though Ray counts it as alive"
        if found is not None:
            raise LaSalleError(f"host {host} {found}")


class _Driver:
    def __init__(self, plan: Plan, venue: tuple[str, int, str]) -> None:
        self._plan = plan
        self._venue = venue
        self._shards: dict[int, Post] = {}
        self._relays: dict[str, Post] = {}  # By node.

    def is_settled(self) -> bool:
        return bool(self._shards) and all(post.is_running() and not post.stop for post in self._posts())

    def kill(self, shard: int, pid: int) -> None:
        if shard in self._shards:
            self._shards[shard].kill = pid

    def turn(self, needed: list[int], venue_ready: bool) -> None:
        for number in needed:
            if number not in self._shards:
                self._shards[number] = Post(self._venue, shard=number)
        for number, post in self._shards.items():
            post.stop |= number not in needed
        self._visit()
        for post in self._posts():
            if post.failure is not None:
                if not venue_ready:
                    raise LaSalleError(post.failure)
                log.error("%s", post.failure)
                post.failure = None
        for post in self._shards.values():
            if post.is_running() and post.node and post.node not in self._relays:
                self._relays[post.node] = Post(self._venue, node=post.node)

    def describe(self) -> dict[str, object]:
        relays = sorted(self._relays.values(), key=lambda post: post.host or "")
        return {
            "shards": [{"shard": number, **post.describe()} for number, post in self._shards.items()],
            "relays": [post.describe() for post in relays if post.host],
        }

    def stop(self, lifeline: Lifeline) -> None:
        """Waits for each shard's last snapshot, unless its host is silent."""
        for post in self._posts():
            post.stop = True
        while any(time.monotonic() - post.heard_at < self._plan.hung_after_s for post in self._posts()):
            self._visit()
            lifeline.alive()
            time.sleep(_HURRIED_MS / 1000)

    def _posts(self) -> list[Post]:
        return [*self._shards.values(), *self._relays.values()]

    def _visit(self) -> None:
        for post in self._posts():
            post.hear()
            post.dismiss() if post.over else post.ask()
        self._shards = {number: post for number, post in self._shards.items() if not post.over}
        self._relays = {node: post for node, post in self._relays.items() if not post.over}
