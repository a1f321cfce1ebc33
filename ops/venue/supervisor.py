"""Keeps a venue's processes running. It holds no state of the market, and no order passes through it."""

import logging
import os
import secrets
import select
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Final

import orjson

from lasalle.errors import LaSalleError
from lasalle.process import READY, TICK_S
from nbbo.files import read_quotes
from nbbo.publisher import create_ring
from ops.cluster import joining
from ops.console import access
from ops.venue import premises
from ops.venue.child import Child
from ops.venue.doorman import has_keys
from ops.venue.plan import Plan

log = logging.getLogger("supervisor")

_TRIES_AT_START: Final = 3


class Supervisor:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.stopping = False  # Set it from a signal handler or another thread.
        self._router = Child("router")
        self._fix = [] if plan.fix is None else [Child("fix")]
        wanted = {"publisher": True, "balancer": bool(plan.auto_rebalance_s), "console": plan.http is not None}
        self._cluster = [] if plan.ray is None else [Child("cluster")]  # It then runs the shards.
        self._others = [*(Child(role) for role in wanted if wanted[role]), *self._fix, *self._cluster]
        self._shards: dict[int, Child] = {}
        self._needed = list(range(plan.shards or 1))
        self._ready = False
        self._posted: dict[str, bytes] = {}
        self._lock_file = -1

    def run(self, on_ready: Callable[[], None]) -> None:
        """Returns once told to stop, with nothing left behind."""
        with ExitStack() as stack:
            self._move_in(stack)
            stack.callback(self._stop_children)
            while not self.stopping:
                self._tend()
                if not self._ready and self._takes_orders():
                    self._announce()
                    on_ready()
                self._wait()

    def _takes_orders(self) -> bool:
        return bool(self._router.state.get("steady")) and all(child.state.get("serving") for child in self._fix)

    def _move_in(self, stack: ExitStack) -> None:
        plan = self.plan
        if plan.quote_file:
            next(read_quotes(Path(plan.quote_file), columns=plan.quote_columns), None)
        cluster_side = None if plan.ray is None else f"tcp://{joining.own_address(plan)}:*"
        plan.keyed = has_keys(Path(plan.data))
        if plan.fix is not None:
            from ops.venue.fix import checked_address  # Slow to import.

            listener, endpoint = premises.listen_plain(*checked_address(plan))
            plan.listeners["fix"] = endpoint, stack.enter_context(listener).fileno()
        if plan.http is not None:
            listener, endpoint = premises.listen_plain(*access.checked_address(plan.http))
            plan.listeners["http"] = f"http://{endpoint}", stack.enter_context(listener).fileno()
        self._lock_file = premises.lock(Path(plan.data))
        stack.callback(os.close, self._lock_file)
        if plan.http is not None:
            access.issue_token(Path(plan.data))
            stack.callback(access.withdraw_token, Path(plan.data))
        run = premises.make_run_folder(Path(plan.data), self._lock_file)
        stack.callback(lambda: premises.vacate(run, [endpoint for endpoint, _ in plan.listeners.values()]))
        plan.run, plan.run_id = str(run), 1 + secrets.randbits(60)
        self._listen(stack, {"orders": plan.listen, "quotes": plan.quote_listen, "feed": plan.feed}, plan.keyed)
        self._listen(stack, dict.fromkeys(["operator", "gateway", "private_feed", "control", "bell"]))
        self._listen(stack, {"workers": cluster_side}, True)
        if cluster_side is not None:
            self._listen(stack, {"relays": cluster_side, "cluster": None}, True)
            plan.data, plan.cluster_keys = str(Path(plan.data).absolute()), joining.new_keys()
            stack.callback(joining.post_for_hosts(plan).unlink, missing_ok=True)
        create_ring(plan.ring_path)
        self._post("plan", plan.dump())

    def _listen(self, stack: ExitStack, endpoints: dict[str, str | None], keyed: bool = False) -> None:
        """None is a socket in the private folder."""
        for name, wanted in endpoints.items():
            listener, endpoint = premises.listen(wanted or f"ipc://{self.plan.run}/{name}", keyed)
            self.plan.listeners[name] = endpoint, stack.enter_context(listener).fileno()

    def _children(self) -> list[Child]:
        return [self._router, *self._others, *self._shards.values()]

    def _announce(self) -> None:
        self._ready = True
        self.plan.shards = None  # From here on `scale` decides, and a restarted router must not undo it.
        self._post("plan", self.plan.dump())
        for child in self._children():
            child.say(READY)
        self._post_status()

    def _tend(self) -> None:
        for child in self._children():
            child.listen()
            child.kill_if_hung(self.plan.hung_after_s)
            if child.reap() and not child.retiring:
                self._note_death(child)
        self._follow_router()
        for child in self._children():
            if child.process is None and time.monotonic() >= child.start_at and not self.stopping:
                child.start(self.plan, self._lock_file)
                child.say(READY if self._ready else b"")
        self._post_status()

    def _note_death(self, child: Child) -> None:
        if self.stopping:
            return
        if not self._ready and ("failure" in child.state or child.restarts >= _TRIES_AT_START):
            raise LaSalleError(child.last_death)
        if child.delay_s():
            times = f"a crash loop, {child.quick_deaths} times in a row"
            log.error("%s (%s): backing off, and restarting it in %g s", child.last_death, times, child.delay_s())
        else:
            log.warning("%s: restarting it", child.last_death)

    def _follow_router(self) -> None:
        """The router says which shards must run, since it alone knows where the roots are."""
        self._needed = self._router.state.get("shards", self._needed)
        if self._cluster:
            self._post_if_new("needed", self._needed)
            return
        for number in self._needed:
            self._shards.setdefault(number, Child("shard", number))
        for number, child in list(self._shards.items()):
            if number not in self._needed:
                child.retire()
                if child.process is None:
                    del self._shards[number]

    def _wait(self) -> None:
        poller = select.poll()
        timeout_s = TICK_S
        for child in self._children():
            if child.line is not None:
                poller.register(child.line, select.POLLIN)
            else:  # It is about to be reaped, or waits to be started.
                timeout_s = min(timeout_s, max(0.005, child.start_at - time.monotonic()))
        poller.poll(1000 * timeout_s)

    def _stop_children(self) -> None:
        for child in self._children():
            child.retire()
            if child.process is not None:
                child.process.send_signal(signal.SIGCONT)
        while running := [child for child in self._children() if child.process is not None]:
            for child in running:
                child.listen()
                child.kill_if_hung(self.plan.hung_after_s)
                child.reap()
            time.sleep(0.005)

    def _post_status(self) -> None:
        status = {
            "ready": self._ready,
            "endpoints": {name: endpoint for name, (endpoint, _) in self.plan.listeners.items()},
            "stale_after_s": self.plan.stale_after_s,
            "supervisor": {"pid": os.getpid()},
            **{child.role: child.describe() for child in [self._router, *self._others]},
            "shards": [{"shard": number, **self._shards[number].describe()} for number in sorted(self._shards)],
        }
        for cluster in self._cluster:
            told = cluster.state if cluster.process else {}
            down = {"host": None, "pid": None, "restarts": 0, "last_death": cluster.last_death}
            shards = {number: {"shard": number, **down} for number in self._needed}
            shards |= {shard["shard"]: shard for shard in told.get("shards", [])}
            status |= {"shards": [shards[number] for number in sorted(shards)], "relays": told.get("relays", [])}
        self._post_if_new("status", status)

    def _post_if_new(self, name: str, value: object) -> None:
        if (text := orjson.dumps(value)) != self._posted.get(name):
            with suppress(OSError):  # A full disk must not stop the supervision.
                self._post(name, text)
                self._posted[name] = text

    def _post(self, name: str, text: bytes) -> None:
        partial = Path(self.plan.run, f"{name}.partial")
        partial.write_bytes(text)
        partial.replace(partial.with_suffix(".json"))
