"""The few file operations that storage uses, so that tests can run it on a disk that loses writes."""

import fcntl
import os
from pathlib import Path
from typing import Final, Protocol

_MOST_OPEN: Final = 2  # Whoever last closes a removed file waits while it is freed.


class Disk(Protocol):
    def names(self, folder: Path) -> list[str]:
        """Sorted; none if the folder does not exist."""

    def size(self, path: Path) -> int: ...

    def read(self, path: Path, offset: int, size: int) -> bytes: ...

    def write(self, path: Path, offset: int, parts: list[bytes]) -> None:
        """Makes the file and its folder if need be. On OSError any part of the data may be there."""

    def truncate(self, path: Path, size: int) -> None: ...

    def sync(self, path: Path) -> None:
        """Make the file's data and name survive a power cut."""

    def rename(self, path: Path, to: Path) -> None:
        """Atomic, and synced."""

    def remove(self, path: Path) -> None: ...


class RealDisk:
    def __init__(self) -> None:
        self._files: dict[Path, int] = {}  # Open for writing.
        self._named: set[Path] = set()  # Those of them whose names have been synced.

    def names(self, folder: Path) -> list[str]:
        return sorted(os.listdir(folder)) if folder.is_dir() else []

    def size(self, path: Path) -> int:
        return path.stat().st_size

    def read(self, path: Path, offset: int, size: int) -> bytes:
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(size)

    def write(self, path: Path, offset: int, parts: list[bytes]) -> None:
        file = self._open(path)
        written = os.pwritev(file, parts, offset)
        if written < sum(map(len, parts)):
            rest = b"".join(parts)
            while written < len(rest):
                written += os.pwrite(file, rest[written:], offset + written)

    def truncate(self, path: Path, size: int) -> None:
        os.ftruncate(self._open(path), size)

    def sync(self, path: Path) -> None:
        if path in self._files:
            _sync(self._files[path])
        else:
            _sync_path(path)
        if path not in self._named:
            _sync_path(path.parent)
            _sync_path(path.parent.parent)
            self._named |= {path} & self._files.keys()

    def rename(self, path: Path, to: Path) -> None:
        self._close(path)
        self._close(to)
        path.replace(to)
        _sync_path(to.parent)

    def remove(self, path: Path) -> None:
        self._close(path)
        path.unlink(missing_ok=True)

    def _open(self, path: Path) -> int:
        file = self._files.get(path)
        if file is None:
            if len(self._files) >= _MOST_OPEN:
                self._close(next(iter(self._files)))
            file = self._files[path] = self._open_anew(path)
        return file

    def _open_anew(self, path: Path) -> int:
        path.parent.mkdir(0o700, exist_ok=True)
        return os.open(path, os.O_WRONLY | os.O_CREAT, 0o600)

    def _close(self, path: Path) -> None:
        self._named.discard(path)
        if path in self._files:
            os.close(self._files.pop(path))


def _sync_path(path: Path) -> None:
    file = os.open(path, os.O_RDONLY)
    try:
        os.fsync(file)
    finally:
        os.close(file)


def _sync(file: int) -> None:
    if hasattr(fcntl, "F_FULLFSYNC"):  # On macOS fsync stops at the drive's cache.
        fcntl.fcntl(file, fcntl.F_FULLFSYNC)
    else:
        os.fdatasync(file)
