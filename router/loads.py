"""How busy each root is, as its shard reports."""

import math
from dataclasses import dataclass
from typing import Final

_MEMORY_S: Final = 30.0


@dataclass
class Load:
    messages: int = 0  # Commands and quotes since the router started.
    orders: int = 0
    _rate: float = 0.0
    _as_of_ns: int = 0

    def add(self, messages: int, orders: int, now_ns: int) -> None:
        self._rate = self.rate(now_ns) + messages / _MEMORY_S
        self._as_of_ns = now_ns
        self.messages += messages
        self.orders = orders

    def rate(self, now_ns: int) -> float:
        """Messages a second, averaged so that the last half minute counts most."""
        return self._rate * math.exp((self._as_of_ns - now_ns) / 1e9 / _MEMORY_S)
