"""The exceptions that LaSalle raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache


class LaSalleError(Exception):
    """Something failed for a reason that the message explains to a person."""


class Refusal(ValueError):
    """A value or command is invalid. At the edge of the venue this becomes a `rejected` event."""

    def __init__(self, reason: int, message: str) -> None:
        super().__init__(message)
        self.reason = reason


def shown(value: object) -> str:
    """A user's value as short, printable ASCII that is safe in any message or log line."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = ascii(value if isinstance(value, str | int | float) else str(value))
    return text if len(text) <= 50 else text[:47] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and what was probably meant."""
    written = name[:50].lower() if isinstance(name, str) else ""
    return f"unknown {kind} {shown(name)}: {_advice(written, tuple(known))}"


@lru_cache(maxsize=256)  # Guessing is slow, and a slip is usually in every command of a batch.
def _advice(written: str, known: tuple[str, ...]) -> str:
    names = sorted(known)
    close = get_close_matches(written, names, n=1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(names)}"
