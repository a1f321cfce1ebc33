"""Whether this host can run a venue's shards."""

import hashlib
import os
from functools import cache
from pathlib import Path

import lasalle
from lasalle.errors import LaSalleError
from ops.cluster.joining import reach
from ops.venue.plan import Plan, hosts_plan_path


@cache
def release() -> str:
    """With a digest of the source, since a shard must replay exactly what another host's engine did."""
    digest, top = hashlib.sha256(), Path(lasalle.__file__).parents[1]
    for package in ("lasalle", "nbbo", "shards", "shm"):
        for path in sorted((top / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return f"{lasalle.__version__} ({digest.hexdigest()[:8]})"


def checked_plan(data: str, run_id: int, venues_release: str) -> Plan:
    """Raises LaSalleError with what is wrong, as words that follow the host's name."""
    if release() != venues_release:
        raise LaSalleError(f"has LaSalle {release()}, and the venue {venues_release}: install the same on every host")
    try:
        plan = Plan.load(hosts_plan_path(Path(data)).read_bytes())
    except PermissionError:
        raise LaSalleError(f"may not read {data}: run Ray as the user who owns it") from None
    except (OSError, ValueError, TypeError):
        plan = None
    if plan is None or plan.run_id != run_id:
        raise LaSalleError(f"does not share {data}: mount the same storage at that path on every host")
    if not os.access(data, os.W_OK):
        raise LaSalleError(f"may not write to {data}: mount it for writing")
    for listener in ("workers", "relays"):
        address, _, port = plan.listeners[listener][0].removeprefix("tcp://").rpartition(":")
        try:
            reach(address, int(port))
        except OSError as error:
            advice = "give --ray an address that every host can reach, and let them connect to this machine"
            raise LaSalleError(f"cannot reach the venue at {address}:{port} ({error}): {advice}") from None
    return plan
