"""What the acceptor needs from outside. `ops` hands it real ones, and tests their own."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

Key = int | str


class Store(Protocol):
    """JSON values in named spaces, each ordered by key. A change is seen at once, and is lost unless committed."""

    def get(self, space: str, key: Key) -> Any:
        """None if there is no such key."""

    def scan(self, space: str, after: Key, most: int) -> list[tuple[Any, Any]]:
        """Keys and their values."""

    def put(self, space: str, key: Key, value: object) -> None: ...

    def drop(self, space: str, key: Key) -> None: ...

    def drop_below(self, space: str, key: int) -> None: ...

    def commit(self) -> None:
        """Make all changes since the last commit durable together, or raise."""


class Clock(NamedTuple):
    wall_ns: Callable[[], int]
    monotonic_s: Callable[[], float]
