"""The longest that this process has stood still for its own upkeep. `lasalle status --json` shows it."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager

longest_ms: dict[str, float] = {}  # By cause.
_collecting_since = [0.0]


def note_collections() -> None:
    gc.callbacks.append(_on_collection)


def _on_collection(phase: str, _: object) -> None:
    if phase == "start":
        _collecting_since[0] = time.perf_counter()
    else:
        _note("collector", _collecting_since[0])


@contextmanager
def pausing(cause: str) -> Iterator[None]:
    began = time.perf_counter()
    try:
        yield
    finally:
        _note(cause, began)


def _note(cause: str, began: float) -> None:
    longest_ms[cause] = max(longest_ms.get(cause, 0.0), round(1000 * (time.perf_counter() - began), 1))
