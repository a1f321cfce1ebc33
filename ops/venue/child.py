"""One child process, as the supervisor sees it."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any, Final

import orjson

from lasalle.process import STOP
from ops.venue.plan import Plan

log = logging.getLogger("supervisor")

_SETTLED_AFTER_S: Final = 3.0  # A child that dies sooner than this is in a crash loop.
_FIRST_DELAY_S: Final = 0.05
_LONGEST_DELAY_S: Final = 5.0
_STARTS_WITHIN_S: Final = 30.0
# By default glibc returns each large frame's memory to the kernel, and faults it in again for the next.
ALLOCATOR: Final = {"MALLOC_MMAP_THRESHOLD_": str(16 << 20), "MALLOC_TRIM_THRESHOLD_": str(32 << 20)}
_LISTENERS: Final = {
    "router": ("orders", "operator", "gateway", "feed", "private_feed", "control", "workers"),
    "publisher": ("quotes", "bell", "relays"),
    "cluster": ("cluster",),
    "fix": ("fix",),
    "console": ("http",),
}


class Child:
    def __init__(self, role: str, number: int | None = None) -> None:
        self.role = role
        self.number = number
        self.name = role if number is None else f"{role} {number}"
        self.process: subprocess.Popen[bytes] | None = None
        self.line: socket.socket | None = None
        self.state: dict[str, Any] = {}
        self.restarts = 0
        self.quick_deaths = 0
        self.last_death: str | None = None
        self.retiring = False
        self.start_at = 0.0
        self._started_at = 0.0
        self._heard_at: float | None = None
        self._unread = b""

    def start(self, plan: Plan, *held: int, log: int | None = None) -> None:
        """It inherits the descriptors `held`, and logs to `log` or else where we do."""
        self.line, theirs = socket.socketpair()
        self.line.setblocking(False)
        listeners = [plan.listeners[name][1] for name in _LISTENERS.get(self.role, ()) if name in plan.listeners]
        # -P keeps the working directory off the path, where a folder named `router` would shadow ours.
        command = [sys.executable, "-P", "-m", "ops.venue.roles", plan.run, str(theirs.fileno()), *self.name.split()]
        # The child inherits the mask, so a terminal's signals reach only the supervisor, which stops it in good order.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
        try:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                pass_fds=[*held, theirs.fileno(), *listeners],
                env=ALLOCATOR | os.environ,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            theirs.close()
        self.state, self._unread, self.retiring = {}, b"", False
        self._started_at, self._heard_at = time.monotonic(), None

    def say(self, word: bytes) -> None:
        if self.line is not None:
            with suppress(OSError):
                self.line.send(word)

    def retire(self) -> None:
        self.retiring = True
        self.say(STOP)

    def listen(self) -> None:
        """Take what it has said. The line ends when it exits."""
        while self.line is not None:
            try:
                said = self.line.recv(1 << 16)
            except BlockingIOError:
                return
            except OSError:
                said = b""
            if not said:
                self.line.close()
                self.line = None
                return
            *lines, self._unread = (self._unread + said).split(b"\n")
            self._heard_at = time.monotonic()
            if lines:
                self.state = orjson.loads(lines[-1])

    def kill_if_hung(self, hung_after_s: float) -> None:
        allowed_s = max(hung_after_s, _STARTS_WITHIN_S) if self._heard_at is None else hung_after_s
        if self.process is not None and time.monotonic() - (self._heard_at or self._started_at) > allowed_s:
            log.error("%s has been silent for %g s: killing it", self.name, allowed_s)
            self.process.kill()
            self.process.wait()

    def reap(self) -> bool:
        """If it has exited, note when to start it again."""
        if self.process is None or self.process.poll() is None:
            return False
        self.listen()
        code, self.process = self.process.returncode, None
        if self.line is not None:
            self.line.close()
            self.line = None
        if not self.retiring:
            how = f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
            self.last_death = self.state.get("failure") or f"{self.name} {how}"
            self.restarts += 1
            self.quick_deaths = self.quick_deaths + 1 if time.monotonic() - self._started_at < _SETTLED_AFTER_S else 0
            self.start_at = time.monotonic() + self.delay_s()
        return True

    def delay_s(self) -> float:
        if self.quick_deaths < 2:
            return 0.0
        return min(_LONGEST_DELAY_S, _FIRST_DELAY_S * 2.0 ** min(self.quick_deaths - 2, 20))

    def describe(self) -> dict[str, Any]:
        told: dict[str, Any] = {
            name: self.state[name]
            for name in ("disk_error", "commands_failed", "file", "sessions", "pauses_ms", "gauges", "relayed")
            if name in self.state
        }
        pid = self.process and self.process.pid
        return {"pid": pid, "restarts": self.restarts, "last_death": self.last_death, **told}
