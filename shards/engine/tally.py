"""How many orders some firms have open on each root, for the limit on that (11.7). No rule reads it."""

from typing import final

from mypy_extensions import i64


@final
class Tally:
    def __init__(self) -> None:
        self.firms: set[int] = set()
        self.totals: dict[int, int] = {}  # By firm.
        self._counts: dict[tuple[int, int], int] = {}
        self._changed: dict[tuple[int, int], None] = {}

    def count(self, word: i64, firm: i64, change: i64) -> None:
        if firm in self.firms:
            key = int(word), int(firm)
            self._counts[key] = self._counts.get(key, 0) + change
            self.totals[firm] = self.totals.get(firm, 0) + change
            self._changed[key] = None

    def drop(self, word: int) -> None:
        """A root has left. Its new shard will tell of it."""
        for firm in self.firms:
            self.totals[firm] = self.totals.get(firm, 0) - self._counts.pop((word, firm), 0)
            self._changed.pop((word, firm), None)

    def take_changes(self) -> list[int]:
        """Words in threes: a root, a firm and its count there."""
        words = [word for key in self._changed for word in (key[0], key[1], self._counts[key])]
        self._changed.clear()
        return words
