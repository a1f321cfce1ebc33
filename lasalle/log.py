"""What the router and the publisher need of storage. `ops` hands them one, so neither opens a file."""

from typing import Protocol


class Log(Protocol):
    def read(self) -> list[bytes]:
        """The entries so far, leaving the log as it is."""

    def load(self) -> list[bytes]:
        """The same for its one writer, which must call this first."""

    def append(self, entry: bytes, sync: bool) -> None:
        """Raises OSError, with nothing added, if the disk refuses."""

    def rewrite(self, entry: bytes) -> None:
        """Replace all entries with one, atomically."""
