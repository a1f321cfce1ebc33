"""What the router must not forget: where roots live, moves under way, firms and their limits, the simulated time."""

import logging
from collections import Counter
from typing import Any, Final

import orjson

from lasalle.log import Log
from lasalle.symbols import format_symbol, parse_root

log = logging.getLogger(__name__)

MAX_ROOTS: Final = 100_000
MAX_FIRMS: Final = 100_000
MAX_SHARDS: Final = 64
NO_ROOT: Final = 0  # Holds the rejections of commands that name no valid symbol.
_COMPACT_AFTER: Final = 100_000
_ADVANCES_REMEMBERED: Final = 4096


class Registry:
    """A change applies at once, and is stored by `flush`. Nothing goes to a worker until it has been.

    Each log entry is a JSON list of changes; docs/formats.md lists them.
    """

    def __init__(self, stored: Log, entries: list[bytes]) -> None:
        self._log = stored
        self.venue = ""  # Tells this data directory from any other.
        self.shards = 0
        self.drained: set[int] = set()
        self.homes: dict[int, int] = {}
        self.roots_on: Counter[int] = Counter()
        self.moving: dict[int, int] = {}  # Root to target. Its home is still the source.
        self.firms: dict[str, int] = {}
        self.firm_names: dict[int, str] = {}
        self.time = 0
        self.advanced: dict[int, int] = {}  # By session: the number of its last `advance`. Oldest first.
        self.limits: dict[int, dict[str, Any]] = {}  # By firm: what the operator has set.
        self.killed: set[int] = set()
        self.watched: dict[int, tuple[int, int]] = {}  # By session: its firm, and the silence that cancels its orders.
        self.disk_error: str | None = None
        self._unstored: list[list[Any]] = []
        self._stored = 0
        for entry in entries:
            for change in orjson.loads(entry):
                self._apply(change)
                self._stored += 1

    def name_venue(self, venue: str) -> None:
        self._change("venue", venue)

    def set_shards(self, count: int, drained: set[int]) -> None:
        if (count, drained) != (self.shards, self.drained):
            self._change("shards", count, sorted(drained))

    def place(self, root: int, shard: int) -> None:
        """Give a new root its home, or end a move."""
        self._change("home", format_symbol(root), shard)

    def begin_move(self, root: int, shard: int) -> None:
        self._change("moving", format_symbol(root), shard)

    def advance(self, session: int, seq: int, time: int) -> None:
        self._change("time", time, session, seq)

    def set_limits(self, firm: int, limits: dict[str, Any]) -> None:
        self._change("limits", firm, limits)

    def set_killed(self, firm: int, killed: bool) -> None:
        self._change("killed", firm, killed)

    def watch(self, session: int, firm: int, timeout_ms: int) -> None:
        """With 0, stop watching."""
        if self.watched.get(session, (firm, 0)) != (firm, timeout_ms):
            self._change("watched", session, firm, timeout_ms)

    def firm_number(self, name: str) -> int | None:
        """None if the firm is new and there is no room."""
        if name not in self.firms and len(self.firms) < MAX_FIRMS:
            self._change("firm", name, len(self.firms) + 1)
        return self.firms.get(name)

    def open_shards(self) -> list[int]:
        """Those that take roots."""
        return [shard for shard in range(self.shards) if shard not in self.drained]

    def flush(self) -> bool:
        if not self._unstored:
            return True
        try:
            if self._stored > _COMPACT_AFTER + 2 * (len(self.homes) + len(self.firms)):
                changes = self._as_changes()
                self._log.rewrite(orjson.dumps(changes))
                self._stored = len(changes)
            else:
                self._log.append(orjson.dumps(self._unstored), sync=True)
                self._stored += len(self._unstored)
        except OSError as error:
            if self.disk_error is None:
                log.error("cannot write the registry, so no command goes on until it can: %s", error)
            self.disk_error = error.strerror or str(error)
            return False
        self._unstored = []
        self.disk_error = None
        return True

    def _change(self, *change: Any) -> None:
        self._apply(list(change))
        self._unstored.append(list(change))

    def _apply(self, change: list[Any]) -> None:
        match change:
            case ["venue", venue]:
                self.venue = venue
            case ["shards", count, drained]:
                self.shards, self.drained = count, set(drained)
            case ["home", name, shard]:
                root = _root(name)
                if root != NO_ROOT:
                    self.roots_on[shard] += 1
                    self.roots_on[self.homes.get(root, -1)] -= 1
                self.homes[root] = shard
                self.moving.pop(root, None)
            case ["moving", name, shard]:
                self.moving[_root(name)] = shard
            case ["firm", name, number]:
                self.firms[name] = number
                self.firm_names[number] = name
            case ["time", time, session, seq]:
                self.time = time
                self.advanced.pop(session, None)
                self.advanced[session] = seq
                if len(self.advanced) > _ADVANCES_REMEMBERED:
                    del self.advanced[next(iter(self.advanced))]
            case ["limits", firm, limits]:
                self.limits[firm] = limits
            case ["killed", firm, killed]:
                self.killed = self.killed | {firm} if killed else self.killed - {firm}
            case ["watched", session, _, 0]:
                del self.watched[session]
            case ["watched", session, firm, timeout_ms]:
                self.watched[session] = firm, timeout_ms

    def _as_changes(self) -> list[list[Any]]:
        return [
            ["venue", self.venue],
            ["shards", self.shards, sorted(self.drained)],
            *(["home", format_symbol(root), shard] for root, shard in self.homes.items()),
            *(["moving", format_symbol(root), shard] for root, shard in self.moving.items()),
            *(["firm", name, number] for name, number in self.firms.items()),
            *(["time", self.time, session, seq] for session, seq in self.advanced.items()),
            *(["limits", firm, limits] for firm, limits in self.limits.items()),
            *(["killed", firm, True] for firm in self.killed),
            *(["watched", session, *terms] for session, terms in self.watched.items()),
        ]


def read_registry(stored: Log) -> Registry:
    """For anyone but the router."""
    return Registry(stored, stored.read())


def _root(name: str) -> int:
    return parse_root(name) if name else NO_ROOT
