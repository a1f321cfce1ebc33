"""The private folder that a venue's processes on one host share, for its ring. The last to leave removes it."""

import fcntl
import os
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Final

from nbbo.publisher import create_ring
from ops.venue.plan import Plan
from ops.venue.premises import memory_folder

_PREFIX: Final = "lasalle-host-"


class HostFolder:
    """Whoever is in it holds a shared lock on it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        while True:
            path.mkdir(0o700, exist_ok=True)
            with suppress(FileNotFoundError):
                self._held = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
                fcntl.flock(self._held, fcntl.LOCK_SH)
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(self._held), path.stat()):
                        break
                os.close(self._held)  # It was cleared away as we came.
        if os.fstat(self._held).st_uid != os.getuid():
            raise PermissionError(f"{path} is another user's")

    def furnish(self, plan: Plan, host: str) -> Plan:
        """Gives it a ring, and the plan as this host is to see it. Others may be doing the same."""
        listeners = {name: (plan.listeners[name][0], -1) for name in ("workers", "relays")}
        listeners["bell"] = f"ipc://{self._path}/bell", -1
        here = replace(plan, run=str(self._path), host=host, listeners=listeners)
        partial = self._path / f"{os.getpid()}.partial"
        create_ring(partial)
        with suppress(FileExistsError):
            here.ring_path.hardlink_to(partial)
        partial.unlink()
        partial.write_bytes(here.dump())
        partial.replace(self._path / "plan.json")
        return here

    def leave(self) -> None:
        os.close(self._held)
        clear_away(self._path.parent)


def host_folder(run_id: int, node: str) -> Path:
    return memory_folder() / f"{_PREFIX}{run_id:x}-{node[:8]}"


def clear_away(parent: Path) -> None:
    """Every such folder that nobody is in, and so also what was left when all in one were killed."""
    for path in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            held = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
            try:
                fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if os.path.samestat(os.fstat(held), path.stat()):
                    shutil.rmtree(path)
            finally:
                os.close(held)
