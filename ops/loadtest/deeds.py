"""What the operator does in a run: open the market, kill shards, and move roots."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from lasalle import Client
from lasalle.commands import Command
from lasalle.errors import LaSalleError
from ops.balance import Move, plan_moves
from ops.loadtest.options import Options
from ops.venue.remote import Remote, shard_name

Deed = tuple[float, str, Callable[[], str]]  # When, a word for it, and what does it and says what it did.


def command(venue: Remote, commands: list[Command]) -> None:
    """Send the operator's commands. It hears every firm, so it stays no longer than it must."""
    with Client(venue.endpoints["operator"], wire="json") as operator:
        operator.send(commands)
        operator.flush()
        for event in operator.events():
            if event["event"] == "rejected" and event["id"] is None:
                raise LaSalleError(f"the venue refused the operator's command: {event['message']}")


def set_phase(venue: Remote, roots: list[str], phase: str) -> str:
    command(venue, [{"op": "phase", "root": root, "phase": phase} for root in roots])
    return f"set {len(roots):,} roots to {phase}"


def kill(venue: Remote, turn: int) -> str:
    shards = [shard for shard in venue.processes()["shards"] if shard["pid"]]
    if not shards:
        return "found the shard already down"
    shard = shards[turn % len(shards)]
    venue.kill(shard)
    return f"killed {shard_name(shard)}"


def rebalance(venue: Remote, roots: list[str]) -> str:
    """Of the test's own roots. If they are even already the busiest moves, since a move is what is being tested."""
    stats = venue.ask(op="stats")
    loads: dict[int, dict[str, float]] = {shard["shard"]: {} for shard in stats["shards"] if not shard["drained"]}
    for name, root in stats["roots"].items():
        if root["shard"] in loads:
            loads[root["shard"]][name] = root["rate"]
    ours = {name: stats["roots"][name] for name in roots if name in stats["roots"]}
    moves = plan_moves(loads, frozenset(stats["roots"].keys() - ours.keys()))
    if not moves and ours:
        busiest = max(ours, key=lambda name: ours[name]["rate"])
        source = ours[busiest]["shard"]
        moves = [Move(busiest, source, min(loads, key=lambda shard: (shard <= source, shard)))]
    pauses_ms = [venue.ask(op="move", root=move.root, shard=move.target)["pause_ms"] for move in moves]
    moved = ", ".join(f"{move.root} to shard {move.target}" for move in moves[:3]) or "no root"
    more = f" and {len(moves) - 3} more" if len(moves) > 3 else ""
    return f"moved {moved}{more}; the longest pause was {max(pauses_ms, default=0):.1f} ms"


def deeds(venue: Remote, options: Options, roots: list[str]) -> list[Deed]:
    """Kills and moves take turns, evenly spread over the run."""
    turns: list[Deed] = [
        ((turn + 0.5) / options.kills, "kill", partial(kill, venue, turn)) for turn in range(options.kills)
    ]
    count = options.rebalances
    turns += [((turn + 0.5) / count, "move", partial(rebalance, venue, roots)) for turn in range(count)]
    turns.sort(key=lambda deed: deed[0])
    planned = [(options.seconds * at / (len(turns) + 1), *deed[1:]) for at, deed in enumerate(turns, 1)]
    if (burst := options.profile.burst) and burst.opening:
        planned.append((options.seconds * burst.at, "open", partial(set_phase, venue, roots, "open")))
    return sorted(planned, key=lambda deed: deed[0])


@contextmanager
def doing(planned: list[Deed], start: float) -> Iterator[list[dict[str, Any]]]:
    """From a thread. Yields the list of what has been done, which is whole after the block."""
    done: list[dict[str, Any]] = []
    stop = threading.Event()

    def work() -> None:
        for at, word, deed in planned:
            if stop.wait(max(0, start + at - time.monotonic())):
                return
            done.append({"time": round(time.monotonic() - start, 3), "kind": word, "what": deed()})

    with ThreadPoolExecutor(1) as pool:
        try:
            working = pool.submit(work)
            yield done
            working.result()
        finally:
            stop.set()
