"""A map from words to objects. A dict would box its key on every look-up, which costs as much as the rest."""

from typing import Final, Generic, TypeVar, final

from librt.vecs import vec
from mypy_extensions import i64

T = TypeVar("T")

_EMPTY: Final = -1
_GOLDEN: Final = 0x1E3779B97F4A7C15


def scatter(word: i64) -> i64:
    """Spread every bit of a word over the low 31, from which a table picks its slot."""
    return (((word ^ (word >> 32)) * _GOLDEN) >> 32) & 0x7FFFFFFF


@final
class Table(Generic[T]):
    """Open addressing. Any key but -1 will do, and a removed key keeps its slot."""

    def __init__(self) -> None:
        self._keys = vec[i64]([_EMPTY] * 4)
        self._values: list[T | None] = [None] * 4
        self._used: i64 = 0

    def get(self, key: i64) -> T | None:
        return self._values[self._slot(key)]

    def put(self, key: i64, value: T | None) -> None:
        """Set a key, or with None remove it."""
        slot = self._slot(key)
        self._values[slot] = value
        if self._keys[slot] == _EMPTY:
            self._keys[slot] = key
            self._used += 1
            if self._used * 2 > len(self._keys):
                self._grow()

    def _slot(self, key: i64) -> i64:
        keys = self._keys
        mask = len(keys) - 1
        slot = scatter(key) & mask
        while keys[slot] != key and keys[slot] != _EMPTY:
            slot = (slot + 1) & mask
        return slot

    def _grow(self) -> None:
        keys, values = self._keys, self._values
        self._keys = vec[i64]([_EMPTY] * (2 * len(values)))
        self._values = [None] * (2 * len(values))
        self._used = 0
        for slot in range(len(values)):
            if values[slot] is not None:
                self.put(keys[slot], values[slot])
