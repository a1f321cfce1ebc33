"""The operator's side of a running venue, found through its data directory."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

import orjson
import zmq

from lasalle import Client
from lasalle.errors import LaSalleError
from lasalle.process import Socket
from ops.venue import premises

_ASK_AGAIN_AFTER_MS: Final = 1000  # The router may have been restarted, and every request can be repeated.


def shard_name(shard: dict[str, Any]) -> str:
    return f"shard {shard['shard']}" + (f" on {shard['host']}" if shard.get("host") else "")


class Remote:
    def __init__(self, data: Path, alive: Callable[[], None] = lambda: None) -> None:
        self.data = data
        self._alive = alive
        self.endpoints: dict[str, str] = self.processes()["endpoints"]

    def processes(self) -> dict[str, Any]:
        """What the supervisor says of its children."""
        found = premises.holder(self.data)
        try:
            if found is not None:
                status: dict[str, Any] = orjson.loads((found[1] / "status.json").read_bytes())
                return status
        except FileNotFoundError:
            pass
        raise LaSalleError(f"no venue is running on {self.data}: start one with `lasalle serve --data {self.data}`")

    def shard_names(self) -> dict[int, str]:
        """With their hosts, on a cluster."""
        return {shard["shard"]: shard_name(shard) for shard in self.processes()["shards"]}

    def operator(self) -> Client:
        """A client whose commands may be the operator's or any firm's, and which gets every firm's events."""
        return Client(self.endpoints["operator"], wire="json")

    def kill(self, shard: dict[str, Any]) -> None:
        """One of the shards that `processes` gave, wherever it runs. It may have gone already."""
        if "host" in shard:
            self._ask("cluster", 120.0, {"op": "kill", "shard": shard["shard"], "pid": shard["pid"]})
        else:
            with suppress(ProcessLookupError):
                os.kill(shard["pid"], signal.SIGKILL)

    def ask(self, timeout_s: float = 120.0, **request: object) -> dict[str, Any]:
        return self._ask("control", timeout_s, request)

    def _ask(self, listener: str, timeout_s: float, request: dict[str, object]) -> dict[str, Any]:
        deadline = time.monotonic() + timeout_s
        socket: Socket = zmq.Context.instance().socket(zmq.DEALER)
        with socket:
            socket.linger = 0
            socket.connect(self.endpoints[listener])
            while time.monotonic() < deadline:
                socket.send(orjson.dumps(request))
                if socket.poll(_ASK_AGAIN_AFTER_MS):
                    reply: dict[str, Any] = orjson.loads(socket.recv())
                    if "error" in reply:
                        raise LaSalleError(reply["error"])
                    return reply
                self._alive()
                if self.processes()["endpoints"] != self.endpoints:
                    raise LaSalleError(f"the venue on {self.data} was restarted meanwhile: try again")
        raise LaSalleError(f"{request['op']} has not finished in {timeout_s:g} s: `lasalle status` may say why")
