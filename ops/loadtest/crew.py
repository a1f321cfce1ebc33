"""The client processes, as the first process sees them."""

import os
import select
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Final

import orjson

from lasalle.errors import LaSalleError
from ops.loadtest.player import Message
from ops.venue.child import ALLOCATOR

_LEAVE_WITHIN_S: Final = 30.0
_ENVIRONMENT: Final = ALLOCATOR | {"OPENBLAS_NUM_THREADS": "1"}  # NumPy would start a thread for each core.


class Crew:
    def __init__(self) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []

    def hire(self) -> None:
        """In a session of its own, so that Ctrl-C reaches only us, and it gets to clear up."""
        command = [sys.executable, "-P", "-m", "ops.loadtest.worker"]
        pipe, environment = subprocess.PIPE, _ENVIRONMENT | os.environ
        self.processes.append(
            subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, env=environment, start_new_session=True)
        )

    def ask(self, request: Message, heard: Callable[[int, Message], None] = lambda *_: None) -> list[Message]:
        """Each one's reply. Meanwhile `heard` gets their ticks."""
        waiting: dict[int, int] = {}
        for client, process in enumerate(self.processes):
            assert process.stdin is not None and process.stdout is not None  # noqa: PT018
            with suppress(BrokenPipeError):
                process.stdin.write(orjson.dumps(request | {"client": client}) + b"\n")
            waiting[process.stdout.fileno()] = client
        replies: dict[int, Message] = {}
        unread = dict.fromkeys(waiting, b"")
        while waiting:
            for fd in select.select(list(waiting), [], [])[0]:
                *lines, unread[fd] = (unread[fd] + self._read(fd, waiting[fd])).split(b"\n")
                for message in map(orjson.loads, lines):
                    if "error" in message:
                        raise LaSalleError(message["error"])
                    if "tick" in message:
                        heard(waiting[fd], message["tick"])
                    else:
                        replies[waiting.pop(fd)] = message["reply"]
        return [replies[client] for client in sorted(replies)]

    def _read(self, fd: int, client: int) -> bytes:
        said = os.read(fd, 1 << 20)
        if not said:
            raise LaSalleError(f"client process {client} ended with status {self.processes[client].wait()}")
        return said

    def dismiss(self, patience_s: float) -> None:
        try:
            for process in self.processes:
                for pipe in (process.stdin, process.stdout):
                    if pipe is not None:
                        pipe.close()
            with suppress(subprocess.TimeoutExpired):
                for process in self.processes:
                    process.wait(patience_s)
        finally:
            for process in self.processes:
                process.kill()
                process.wait()


@contextmanager
def hired(clients: int, clear_up: bool) -> Iterator[Crew]:
    """Without `clear_up` they are not given the time to cancel their orders."""
    crew = Crew()
    try:
        for _ in range(clients):
            crew.hire()
        yield crew
    finally:
        crew.dismiss(_LEAVE_WITHIN_S if clear_up else 0)
