"""Things that are kept open only while some browser asks for them."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Generic, Protocol, TypeVar

from lasalle.errors import LaSalleError


class Tended(Protocol):
    def tend(self) -> None:
        """Take what has arrived, without waiting."""

    def close(self) -> None: ...


Key = TypeVar("Key", bound=Hashable)
Thing = TypeVar("Thing", bound=Tended)


class OnDemand(Generic[Key, Thing]):
    def __init__(self, make: Callable[[Key], Thing], what: str, most: int, lasts_s: float) -> None:
        self._make = make
        self._what = what
        self._most = most
        self._lasts_s = lasts_s
        self._held: dict[Key, tuple[Thing, float]] = {}
        self._lock = threading.Lock()

    def get(self, key: Key) -> Thing:
        with self._lock:
            if key not in self._held and len(self._held) >= self._most:
                raise LaSalleError(
                    f"the console has {self._most} {self._what} open, and lets one go after {self._lasts_s:g} s unused"
                )
            thing = self._held[key][0] if key in self._held else self._make(key)
            self._held[key] = thing, time.monotonic()
            return thing

    def find(self, key: Key) -> Thing | None:
        """As `get`, but it opens nothing."""
        return self.get(key) if key in self._held else None

    def tend(self) -> None:
        with self._lock:
            unused = [key for key, (_, used_at) in self._held.items() if time.monotonic() - used_at > self._lasts_s]
            ended = [self._held.pop(key)[0] for key in unused]
            kept = [thing for thing, _ in self._held.values()]
        for thing in ended:
            thing.close()
        for thing in kept:
            thing.tend()
