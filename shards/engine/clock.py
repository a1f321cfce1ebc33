"""Firing timers, in order of time across an engine's roots."""

from typing import Final

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.arrival import end_auction, repeat_coa
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.sweeping import withdraw
from shards.engine.tape import Tape
from shards.engine.timers import AUCTION_END, EXPIRY, Timer

# Of a simulated clock at once. Repeated auctions could otherwise take days to step through.
_MOST_STEPS: Final = 100_000


def run_timers(roots: dict[int, Root], tape: Tape, time: i64, stepping: bool) -> None:
    """Move to a time. A simulated clock is `stepping`: it stops at each timer. A real one finds them late."""
    steps = 0
    while tape.alarms.first <= time:
        due = tape.alarms.first
        root = roots.get(tape.alarms.pop())
        steps += 1
        tape.time = due if stepping and steps < _MOST_STEPS else time
        while root is not None and (timer := root.timers.take(due)) is not None:
            tape.firing = root.word, timer.number
            _fire(root, timer)
            settle(root, None)
    tape.time, tape.firing = time, None


def _fire(root: Root, timer: Timer) -> None:
    order = timer.order
    if timer.kind == EXPIRY:
        withdraw(root, [order], r.EXPIRED)
    elif timer.kind != AUCTION_END:
        repeat_coa(root, order)
    elif (auction := order.rare().auction) is not None:
        end_auction(root, auction, r.TIME_UP)
