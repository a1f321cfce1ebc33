"""When a shard takes snapshots and prunes its journal."""

import gc
import logging
import os
import signal
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from lasalle.pauses import pausing
from shards.engine.engine import Engine
from shards.storage.disk import Disk, RealDisk
from shards.storage.journal import SEGMENT_SIZE, Journal
from shards.storage.snapshots import Snapshots

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Retention:
    snapshot_size: int = 64 << 20  # Journal bytes between snapshots, unless the state is larger.
    keep_size: int | None = None  # Journal bytes that pruning leaves. None keeps everything.
    segment_size: int = SEGMENT_SIZE


class Job(Protocol):
    def finished(self) -> bool: ...

    def abandon(self) -> None: ...


Background = Callable[[Callable[[Disk], None]], Job]


class Forked:
    """Runs work on a copy-on-write image of this process, which stalls only for the fork itself."""

    def __init__(self, work: Callable[[Disk], None], new_disk: Callable[[], Disk] = RealDisk) -> None:
        with warnings.catch_warnings():
            # Python warns of other threads. The child never touches ZeroMQ's, or anything they lock.
            warnings.simplefilter("ignore", DeprecationWarning)
            self._pid = os.fork()
        if self._pid == 0:
            try:
                gc.disable()
                os.closerange(3, 4096)  # A socket held open here would hide the shard's death.
                os.nice(5)
                work(new_disk())
            except OSError as error:
                log.warning("could not write a snapshot: %s", error)
            finally:
                os._exit(0)

    def finished(self) -> bool:
        return os.waitpid(self._pid, os.WNOHANG)[0] != 0

    def abandon(self) -> None:
        os.kill(self._pid, signal.SIGKILL)
        os.waitpid(self._pid, 0)


class Keeper:
    """A snapshot is due once the journal has grown by twice the size of the last one. So recovery
    time follows the live state, and snapshots never add more than half to what is written."""

    def __init__(self, journal: Journal, retention: Retention, background: Background) -> None:
        self._journal = journal
        self._snapshots = Snapshots(journal.disk, journal.folder)
        self._retention = retention
        self._background = background
        self._job: Job | None = None
        self._tried_at = max(self._snapshots.positions(), default=0)
        self._interval = 0
        self._tidy(journal.disk)
        self._set_interval()

    def tend(self, engine: Engine, stamp: int) -> None:
        """Call only when the engine stands at the end of the journal."""
        if self._job is not None and self._job.finished():
            self._job = None
            self._set_interval()
        end = self._journal.end
        if self._job is None and end - self._tried_at >= self._interval:
            self._tried_at = end
            try:
                with pausing("snapshot"):
                    self._job = self._background(lambda disk: self._snapshot(disk, engine, end, stamp))
            except OSError as error:
                log.warning("could not start a snapshot: %s", error)

    def close(self, engine: Engine | None, stamp: int, alive: Callable[[], None]) -> None:
        """With a last snapshot, a later release need not replay anything, whatever rules it corrects."""
        if self._job is not None:
            self._job.abandon()
        try:
            self._journal.sync()
            if engine is not None and self._journal.end > max(self._snapshots.positions(), default=0):
                self._snapshots.write(engine, self._journal.end, stamp, alive)
        except OSError as error:
            log.warning("could not write a snapshot; the next start replays the journal: %s", error)
        self._tidy(self._journal.disk)

    def _snapshot(self, disk: Disk, engine: Engine, end: int, stamp: int) -> None:
        """All in the background: syncing the journal and removing large files take time too."""
        journal = Journal(disk, self._journal.folder)
        disk.sync(journal.path(journal.segment_of(end - 1)))  # Each before it was synced when it was finished.
        Snapshots(disk, self._journal.folder).write(engine, end, stamp)
        self._tidy(disk)

    def _tidy(self, disk: Disk) -> None:
        snapshots = Snapshots(disk, self._journal.folder)
        snapshots.tidy()
        positions = snapshots.positions()
        if positions and self._retention.keep_size is not None:
            Journal(disk, self._journal.folder).prune(min(positions[0], self._journal.end - self._retention.keep_size))

    def _set_interval(self) -> None:
        positions = self._snapshots.positions()
        size = self._journal.disk.size(self._snapshots.path(positions[-1])) if positions else 0
        self._interval = max(self._retention.snapshot_size, 2 * size)
