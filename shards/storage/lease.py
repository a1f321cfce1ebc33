"""Fencing, for a shard's folder on shared storage: the shard that had it before may still be running.

A lease is a numbered folder inside the shard's. Taking one removes all that are older, and it needs
no clock and no lock, only that the storage orders its own operations:

- Its holder makes, renames and removes files only by moving them through its lease, so once that has gone it cannot.
- It may still have the journal's last segment open. The new holder puts a copy in its place.
- It checks its lease between writing a block and telling the router. So whatever it told of is in the copy.
"""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Final

from lasalle.errors import LaSalleError
from shards.storage.disk import RealDisk
from shards.storage.journal import Journal, positions

_SUFFIX: Final = ".lease"
_GONE: Final = (errno.ENOENT, errno.ESTALE)
_PIECE_SIZE: Final = 1 << 20


class Fenced(LaSalleError):
    """Not an OSError, after which a shard would try again."""


def is_leased(folder: Path) -> bool:
    return bool(_numbers(folder))


def _numbers(folder: Path) -> list[int]:
    return positions(RealDisk(), folder, _SUFFIX)


def _path(folder: Path, number: int) -> Path:
    return folder / f"{number:020d}{_SUFFIX}"


class Lease:
    """The newest is never removed, so that numbers only rise."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(0o700, exist_ok=True)
        while True:
            self.number = 1 + max(_numbers(folder), default=0)
            self.path = _path(folder, self.number)
            with suppress(FileExistsError):
                self.path.mkdir(0o700)
                break
        numbers = _numbers(folder)
        if max(numbers) > self.number:  # We were so slow that our number had been used and removed again.
            raise self._fenced()
        for older in numbers[:-1]:
            _revoke(_path(folder, older))
        journal = Journal(RealDisk(), folder)
        for base in journal.segments()[-1:]:
            with self.holding():
                self._replace_by_copy(journal.path(base))

    def check(self) -> None:
        try:
            os.stat(self.path)
        except OSError as error:
            raise self._fenced() if error.errno in _GONE else error from None

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Tells a failure for want of the lease from any other."""
        try:
            yield
        except OSError:
            self.check()
            raise

    def _fenced(self) -> Fenced:
        return Fenced(f"fenced: another process has taken over {self.path.parent}")

    def _replace_by_copy(self, path: Path) -> None:
        """Again if the file changed meanwhile: a router that was starting may have read what was added."""
        disk, copy = RealDisk(), self.path / path.name
        with path.open("rb", buffering=0) as old:
            copied = -1
            while (size := os.fstat(old.fileno()).st_size) != copied:
                # Not with `disk.write`, which would make our lease again if it had been revoked.
                with open(os.open(copy, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as new:
                    for at in range(0, size, _PIECE_SIZE):
                        new.write(os.pread(old.fileno(), min(_PIECE_SIZE, size - at), at))
                disk.sync(copy)
                disk.rename(copy, path)
                copied = size


def _revoke(lease: Path) -> None:
    while lease.exists():
        try:
            shutil.rmtree(lease)
        except OSError as error:
            if error.errno not in (*_GONE, errno.ENOTEMPTY):  # Its holder was moving a file through it.
                raise


class LeasedDisk(RealDisk):
    """Changes a shard's folder only while the lease holds."""

    def __init__(self, lease: Lease) -> None:
        super().__init__()
        self._lease = lease

    def rename(self, path: Path, to: Path) -> None:
        with self._lease.holding():
            super().rename(self._take(path), to)

    def remove(self, path: Path) -> None:
        with suppress(FileNotFoundError), self._lease.holding():
            self._take(path).unlink()

    def _take(self, path: Path) -> Path:
        self._close(path)
        return path.replace(self._lease.path / path.name)

    def _open_anew(self, path: Path) -> int:
        exists = path.exists()
        opened = path if exists else self._lease.path / path.name
        with self._lease.holding():
            file = os.open(opened, os.O_WRONLY | (0 if exists else os.O_CREAT | os.O_TRUNC), 0o600)
            try:
                if not exists:
                    opened.replace(path)
                self._lease.check()  # Otherwise what we have opened may be the next holder's copy.
            except BaseException:
                os.close(file)
                raise
        return file
