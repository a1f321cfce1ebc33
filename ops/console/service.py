"""The console's process: the web server and the chores in threads, and the line to the supervisor in the main one."""

import logging
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Final

import uvicorn

from lasalle.errors import LaSalleError
from lasalle.process import Lifeline
from ops.console.access import read_token
from ops.console.console import Console
from ops.console.guard import Guard
from ops.console.web import application
from ops.venue.plan import Plan
from ops.venue.remote import Remote

_CHORES_EVERY_S: Final = 0.2
_MOST_CONNECTIONS: Final = 256


def serve(plan: Plan, lifeline: Lifeline) -> None:
    """It holds nothing that must be kept, so at a stop its threads just end with the process."""
    while not (lifeline.venue_ready or lifeline.stopping):
        lifeline.wait([])
    if lifeline.stopping:
        return
    address, fd = plan.listeners["http"]
    console = Console(Remote(Path(plan.data)))
    console.monitor.sample()  # So that the first request finds one.
    server = _server(
        Guard(application(console), address.removeprefix("http://"), read_token(Path(plan.data)), plan.keyed)
    )
    threads = [_start(server.run, [socket.socket(fileno=fd)]), *(_start(_repeat, chore) for chore in console.chores())]
    while not lifeline.stopping:
        if not all(thread.is_alive() for thread in threads):
            raise LaSalleError("a thread of the console failed")
        lifeline.wait([])


def _server(app: Guard) -> uvicorn.Server:
    logging.getLogger("uvicorn").setLevel(logging.ERROR)  # Or any local user could fill the log with bad requests.
    config = uvicorn.Config(
        app,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=_MOST_CONNECTIONS,
    )
    return uvicorn.Server(config)


def _start(work: Callable[..., object], *arguments: object) -> threading.Thread:
    def logged() -> None:
        try:
            work(*arguments)
        except Exception:
            logging.exception("failed")

    thread = threading.Thread(target=logged, daemon=True)
    thread.start()
    return thread


def _repeat(chore: Callable[[], float | None]) -> None:
    pause_s = _CHORES_EVERY_S
    while True:
        time.sleep(pause_s)
        pause_s = chore() or _CHORES_EVERY_S
