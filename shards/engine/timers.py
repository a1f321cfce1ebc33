"""When things fall due. Each root keeps its own timers, so that they move with it."""

from heapq import heapify, heappop, heappush
from typing import Final, final

from mypy_extensions import i64

from shards.engine.order import Order

NEVER: Final = 9_000_000_000_000_000_000
MILLISECOND: Final = 1_000_000
_FIRST_SWEEP: Final = 1024

AUCTION_END: Final = 0
EXPIRY: Final = 1
REPEAT: Final = 2  # Of a COA.


@final
class Timer:
    def __init__(self, due: i64, number: i64, kind: i64, order: Order) -> None:
        self.due = due
        self.number = number
        self.kind = kind
        self.order = order

    def is_live(self) -> bool:
        """Timers are not canceled. An order has one expiry, and of its other timers only the last counts."""
        return self.order.leaves != 0 and (self.kind == EXPIRY or self.order.rare().timer == self.number)


@final
class Alarms:
    """When to look at each of an engine's roots. Some of these are needless, which does no harm."""

    def __init__(self) -> None:
        self._heap: list[tuple[int, int]] = []
        self._needed: dict[int, int] = {}  # By root: the last that it set.
        self.first: i64 = NEVER

    def add(self, due: i64, word: i64) -> None:
        self._needed[word] = due
        heappush(self._heap, (due, word))
        if len(self._heap) > _FIRST_SWEEP + 2 * len(self._needed):
            self._heap = sorted([(when, root) for root, when in self._needed.items()])
        self.first = self._heap[0][0]

    def pop(self) -> int:
        due, word = heappop(self._heap)
        if self._needed.get(word) == due:
            del self._needed[word]
        self.first = self._heap[0][0] if self._heap else NEVER
        return word


@final
class Timers:
    """A root's. Those that are due together fire in the order in which they were set."""

    def __init__(self, word: i64, alarms: Alarms) -> None:
        self.count: i64 = 0
        self._word = word
        self._alarms = alarms
        self._alarm: i64 = NEVER
        self._heap: list[tuple[int, int, Timer]] = []
        self._sweep_at = _FIRST_SWEEP

    def set(self, due: i64, kind: i64, order: Order) -> None:
        self.count += 1
        self.add(Timer(due, self.count, kind, order))

    def add(self, timer: Timer) -> None:
        if timer.kind != EXPIRY:
            timer.order.rare().timer = timer.number
        if len(self._heap) > self._sweep_at:
            self._heap = [entry for entry in self._heap if entry[2].is_live()]
            heapify(self._heap)
            self._sweep_at = _FIRST_SWEEP + 2 * len(self._heap)
        heappush(self._heap, (timer.due, timer.number, timer))
        self._arm()

    def take(self, time: i64) -> Timer | None:
        """The next that is due by the time of an alarm. Ask until there is none."""
        while self._heap and self._heap[0][0] <= time:
            timer = heappop(self._heap)[2]
            if timer.is_live():
                return timer
        if self._alarm <= time:
            self._alarm = NEVER
            self._arm()
        return None

    def drop(self, number: i64) -> None:
        self._heap = sorted([entry for entry in self._heap if entry[1] != number])

    def live(self) -> list[Timer]:
        return [entry[2] for entry in sorted(self._heap) if entry[2].is_live()]

    def _arm(self) -> None:
        if self._heap and self._heap[0][0] < self._alarm:
            self._alarm = self._heap[0][0]
            self._alarms.add(self._alarm, self._word)
