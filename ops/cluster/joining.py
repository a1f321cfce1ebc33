"""What the supervisor does for a venue on a cluster, before there is any Ray in it."""

import os
import socket
from importlib.util import find_spec
from pathlib import Path
from typing import Final

import zmq

from lasalle.errors import LaSalleError, shown
from ops.venue.plan import Plan, hosts_plan_path

_CONNECTS_WITHIN_S: Final = 5.0


def own_address(plan: Plan) -> str:
    """The address by which the cluster's head sees this machine. It also refuses what cannot work."""
    host, _, port = (plan.ray or "").rpartition(":")
    if not (host and "/" not in host and port.isdecimal() and int(port) < 65536):
        example = "the HOST:PORT that `ray start --head` printed, like 10.0.0.1:6379"
        raise LaSalleError(f"--ray takes {example}, not {shown(plan.ray)}")
    if plan.sync != "always":
        raise LaSalleError("--ray needs --sync always: a host that is lost takes with it all that it had not synced")
    if find_spec("ray") is None:
        raise LaSalleError("--ray needs the extra `ray`: run `pip install '.[ray]'` in LaSalle's folder, on every host")
    try:
        return reach(host, int(port))
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise LaSalleError(f"cannot reach a Ray cluster at {shown(plan.ray)}: {cause}") from None


def reach(host: str, port: int) -> str:
    """Returns our own end's address."""
    with socket.socket() as probe:
        probe.settimeout(_CONNECTS_WITHIN_S)
        try:
            probe.connect((host, port))
        except TypeError:
            raise OSError("that is no host name") from None
        return str(probe.getsockname()[0])


def new_keys() -> dict[str, str]:
    """For this run alone, so that nothing left over from an earlier one can connect."""
    keys = [key.decode() for key in (*zmq.curve_keypair(), *zmq.curve_keypair())]
    return dict(zip(("venue_key", "venue_secret", "public_key", "secret_key"), keys, strict=True))


def post_for_hosts(plan: Plan) -> Path:
    """Hosts read the plan from the data directory. That shows that they share it, and keeps the keys out of Ray."""
    path = hosts_plan_path(Path(plan.data))
    path.unlink(missing_ok=True)
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(plan.dump())
        file.flush()
        os.fsync(file.fileno())
    return path
