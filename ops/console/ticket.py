"""A firm's connection behind the order ticket, and the events that it has had."""

import threading
from collections import deque
from contextlib import suppress
from itertools import count
from typing import Any, Final

from lasalle import Client, LaSalleError
from lasalle.decode import Event

_TIMEOUT_S: Final = 6.0  # A page gives up after 8.
_MOST: Final = 100


class Ticket:
    def __init__(self, endpoint: str, firm: str) -> None:
        self._client = Client(endpoint, firm, wire="json", timeout=_TIMEOUT_S, subscribe=[])
        self._numbers = count(1)
        self._events: deque[Event] = deque(maxlen=_MOST)
        self._orders: list[Event] = []
        self._orders_changed = True
        self._lock = threading.Lock()

    def send(self, command: dict[str, Any]) -> None:
        """It does not wait: behind a dead shard the command is kept, and its events come when they come."""
        self._client.send(command)

    def tend(self) -> None:
        with self._lock:
            for event in self._client.events():
                if event["event"] not in ("open_order", "orders_end"):  # Late answers to a query that we gave up.
                    self._events.appendleft(event | {"number": next(self._numbers)})
                    self._orders_changed = True

    def view(self) -> dict[str, Any]:
        self.tend()
        if self._orders_changed:
            with suppress(LaSalleError):  # Every shard must answer, and the events are worth showing meanwhile.
                self._orders = self._client.open_orders()
                self._orders_changed = False
        with self._lock:
            return {"events": list(self._events), "orders": self._orders[:_MOST], "open": len(self._orders)}

    def close(self) -> None:
        self._client.close()
