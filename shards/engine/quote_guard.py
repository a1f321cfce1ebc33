"""How much of a market maker's quotes in a class has traded lately (11.5)."""

from typing import Final, final

from mypy_extensions import i64

MAX_FILLS: Final = 100_000


@final
class QuoteGuard:
    def __init__(self, volume: i64, window_ns: i64) -> None:
        self.volume = volume
        self.window_ns = window_ns
        self.fills: list[tuple[int, int]] = []  # Time and size, oldest first. They add up to less than `volume`.
        self._total = 0

    def count(self, time: i64, qty: i64) -> bool:
        """True if this trips it, which starts the count again."""
        stale = 0
        while stale < len(self.fills) and self.fills[stale][0] <= time - self.window_ns:
            self._total -= self.fills[stale][1]
            stale += 1
        del self.fills[:stale]
        self._total += qty
        if len(self.fills) >= MAX_FILLS:  # The last counts as of now, which can only trip it sooner.
            qty += self.fills.pop()[1]
        self.fills.append((time, qty))
        if self._total < self.volume:
            return False
        self.fills.clear()
        self._total = 0
        return True
