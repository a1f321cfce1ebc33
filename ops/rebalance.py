"""Measuring a running venue's load, and evening it out once or continually."""

import logging
import time
from pathlib import Path
from typing import Final

from lasalle.errors import LaSalleError
from lasalle.process import TICK_S, Lifeline
from ops.balance import Governor, Loads
from ops.status import Status, venue_status
from ops.venue.remote import Remote

log = logging.getLogger(__name__)

SAMPLE_S: Final = 2 * TICK_S  # Long enough for every shard to have reported what came before.
_BUSY_PERCENT: Final = 25.0
_IDLE_RATE: Final = 0.01


def measure(venue: Remote) -> Status:
    """The status after a sample of CPU use, with the roots' loads as of its end."""
    status = venue_status(venue, SAMPLE_S)
    return status | {"roots": venue.ask(op="stats")["roots"]}


def loads_of(status: Status) -> tuple[Loads, str]:
    """Each open shard's roots with their loads, and the unit of those.

    Load is messages a second. Some roots cost more a message than others, so among shards that are
    busy enough for it to show, it is weighted by CPU time a message. With no traffic, memory is what
    is left to even out, and load is resting orders.
    """
    shards = [shard for shard in status["shards"] if not shard["drained"]]
    trading = sum(root["rate"] for root in status["roots"].values()) > _IDLE_RATE
    weights = _cpu_weights(shards) if trading else {}
    loads: Loads = {shard["shard"]: {} for shard in shards}
    for name, root in status["roots"].items():
        if root["shard"] in loads:
            loads[root["shard"]][name] = root["rate" if trading else "orders"] * weights.get(root["shard"], 1.0)
    return loads, "messages/s" if trading else "orders"


def _cpu_weights(shards: list[Status]) -> dict[int, float]:
    busy = [shard for shard in shards if (shard["cpu_percent"] or 0) >= _BUSY_PERCENT and shard["rate"] > 0]
    if not busy:
        return {}
    usual = sum(shard["cpu_percent"] for shard in busy) / sum(shard["rate"] for shard in busy)
    # Bounded, since the CPU sample is short and the rate is an average.
    return {shard["shard"]: min(2.0, max(0.5, shard["cpu_percent"] / shard["rate"] / usual)) for shard in busy}


def balance(data: Path, every_s: float, lifeline: Lifeline) -> None:
    """The automatic mode's process."""
    governor = Governor()
    due_at = 0.0
    while not lifeline.stopping:
        lifeline.wait([])
        if not lifeline.venue_ready or lifeline.stopping or time.monotonic() < due_at:
            continue
        due_at = time.monotonic() + every_s
        try:
            venue = Remote(data, lambda: _go_on(lifeline))
            status = measure(venue)
            loads, unit = loads_of(status)
            if unit != "orders" and all(shard["up"] for shard in status["shards"]):
                for move in governor.look(loads):
                    _go_on(lifeline)
                    venue.ask(op="move", root=move.root, shard=move.target)
        except LaSalleError as error:
            if not lifeline.stopping:
                log.warning("could not rebalance: %s", error)


def _go_on(lifeline: Lifeline) -> None:
    lifeline.alive()
    if lifeline.stopping:
        raise LaSalleError("the venue is stopping")
