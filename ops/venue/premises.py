"""What a running venue holds: the lock on its data directory, a private folder, and listening sockets."""

import errno
import fcntl
import ipaddress
import os
import shutil
import socket
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Final

import psutil

from lasalle.errors import LaSalleError, shown

_LOCK: Final = "lock"
_PREFIX: Final = "lasalle-run-"
_ORPHANS_LEAVE_WITHIN_S: Final = 30.0


def lock(data: Path) -> int:
    """The children inherit the descriptor, so the lock holds until the last of them has gone."""
    try:
        data.mkdir(0o700, parents=True, exist_ok=True)
        file = os.open(data / _LOCK, os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise LaSalleError(f"cannot use {data} as the data directory: {error.strerror}") from None
    deadline = time.monotonic() + _ORPHANS_LEAVE_WITHIN_S
    while True:
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return file
        found = holder(data)
        if found or time.monotonic() > deadline:
            os.close(file)
            raise LaSalleError(f"{data} is in use by another venue" + (f" (process {found[0]})" if found else ""))
        time.sleep(0.05)  # Its supervisor is dead, and its children are stopping.


def _note(data: Path) -> tuple[int, Path] | None:
    try:
        pid, run = (data / _LOCK).read_text().rstrip("\n").split(" ", 1)
        return int(pid), Path(run)
    except PermissionError:
        raise LaSalleError(f"only the owner of {data} can operate its venue") from None
    except (OSError, ValueError):
        return None


def holder(data: Path) -> tuple[int, Path] | None:
    """The supervisor and private folder of the venue that runs on a data directory."""
    found = _note(data)
    if found is None or not _is_locked(data):
        return None
    with suppress(psutil.Error):
        if psutil.Process(found[0]).status() != psutil.STATUS_ZOMBIE:
            return found
    return None


def _is_locked(data: Path) -> bool:
    with (data / _LOCK).open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def memory_folder() -> Path:
    """In memory if there is such a file system, and with a short path, which socket names need."""
    parents = [Path("/dev/shm"), Path(tempfile.gettempdir()), Path("/tmp")]
    return next(path for path in parents if os.access(path, os.W_OK) and len(str(path)) < 55)


def make_run_folder(data: Path, lock_file: int) -> Path:
    stale = _note(data)
    # A copy of a data directory names the folder of a venue that may still be running on the original.
    if stale and stale[1].name.startswith(_PREFIX) and _belongs_to(stale[1], data):
        shutil.rmtree(stale[1], ignore_errors=True)
    run = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=memory_folder()))
    (run / "data").symlink_to(data.resolve())
    os.ftruncate(lock_file, 0)
    os.pwrite(lock_file, f"{os.getpid()} {run}\n".encode(), 0)
    return run


def _belongs_to(run: Path, data: Path) -> bool:
    return (run / "data").resolve() == data.resolve()


def vacate(run: Path, endpoints: list[str]) -> None:
    for endpoint in endpoints:
        if endpoint.startswith("ipc://"):
            Path(endpoint.removeprefix("ipc://")).unlink(missing_ok=True)
    shutil.rmtree(run, ignore_errors=True)


def listen(endpoint: str, keyed: bool = False) -> tuple[socket.socket, str]:
    """A listening socket, and its endpoint with any `*` port filled in."""
    try:
        if endpoint.startswith("ipc://"):
            listener = _listen_ipc(endpoint.removeprefix("ipc://"))
        else:
            listener = socket.create_server(_safe_address(endpoint, keyed), backlog=1024)
            endpoint = "tcp://{}:{}".format(*listener.getsockname())
    except OSError as error:
        raise _cannot_listen(endpoint, error) from None
    listener.setblocking(False)
    return listener, endpoint


def parse_address(address: str, flag: str, usual_port: int) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    host = "127.0.0.1" if host == "localhost" else host.removeprefix("[").removesuffix("]")
    with suppress(ValueError):
        number = 0 if port == "*" else int(port)
        if 0 <= number < 65536:
            return str(ipaddress.ip_address(host)), number
    raise LaSalleError(f"{flag} takes an IP address and a port, like 127.0.0.1:{usual_port}, not {shown(address)}")


def listen_plain(host: str, port: int) -> tuple[socket.socket, str]:
    """As `listen`, for a protocol other than ZeroMQ's. The caller has checked that the address is safe."""
    family, shown_host = (socket.AF_INET6, f"[{host}]") if ":" in host else (socket.AF_INET, host)
    try:
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise _cannot_listen(f"{shown_host}:{port}", error) from None
    return listener, f"{shown_host}:{listener.getsockname()[1]}"


def _cannot_listen(endpoint: str, error: OSError) -> LaSalleError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    # The system's own words are "already in use", and scripts wait for a line with "ready" in it.
    cause = "the address is in use" if error.errno == errno.EADDRINUSE else cause.lower()
    return LaSalleError(f"cannot listen on {endpoint}: {cause}")


def _safe_address(endpoint: str, keyed: bool) -> tuple[str, int]:
    host, _, port = endpoint.removeprefix("tcp://").rpartition(":")
    if not endpoint.startswith("tcp://") or not (port == "*" or (port.isdecimal() and int(port) < 65536)):
        raise LaSalleError(f"{shown(endpoint)} is not an endpoint like tcp://127.0.0.1:7700 or ipc:///path")
    host = {"localhost": "127.0.0.1", "*": "0.0.0.0"}.get(host, host)
    try:
        is_loopback = ipaddress.IPv4Address(host).is_loopback
    except ValueError:
        raise LaSalleError(f"cannot listen on {endpoint}: give an IPv4 address of this machine, or *") from None
    if not (is_loopback or keyed):
        advice = "without credentials, a venue listens on 127.0.0.1 only. Make keys with `lasalle keys FIRM`"
        raise LaSalleError(f"cannot listen on {endpoint}: {advice}")
    return host, 0 if port == "*" else int(port)


def _listen_ipc(path: str) -> socket.socket:
    if Path(path).is_socket():
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(path) == errno.ECONNREFUSED:
                Path(path).unlink()  # Left by a venue that was killed.
    listener = socket.socket(socket.AF_UNIX)
    try:
        listener.bind(path)
        listener.listen(1024)
    except OSError:
        listener.close()
        raise
    return listener
