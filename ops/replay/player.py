"""Sending recorded flow to a venue, and scoring what comes back."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Final

from lasalle import Client, parse_price
from lasalle.commands import Command
from lasalle.decode import Event
from lasalle.errors import LaSalleError
from lasalle.textfiles import Progress
from ops.replay.databento import is_databento, read_databento
from ops.replay.lobster import read_lobster
from ops.replay.steps import SYMBOL, Check, Execution, Step
from ops.venue.embedded import temporary

_STEPS_AT_ONCE: Final = 4096


@dataclass
class Score:
    executions: int = 0
    same_order: int = 0
    rows: int = 0
    same_top: int = 0


def replay(path: Path, book: Path | None, progress: Progress | None = None) -> Score:
    if str(path) == "-" or path.is_fifo():
        raise LaSalleError(f"replay reads {path} more than once, so it must be a file and not a pipe")
    steps = (read_databento if is_databento(path) else read_lobster)(path, book, progress)
    any_tick = {"*": {"stock_tick": "0.0001"}}
    with temporary(shards=1, sync="off", defaults=any_tick) as venue, Client(venue.endpoints["orders"]) as client:
        return _play(client, steps)


def _play(client: Client, steps: Iterator[Step]) -> Score:
    judge = _Judge()
    while chunk := list(islice(steps, _STEPS_AT_ONCE)):
        client.send([judge.expect(step) for step in chunk])
        judge.observe(client.events())
    client.flush()
    judge.observe(client.events())
    return judge.score


class _Judge:
    def __init__(self) -> None:
        self.score = Score()
        self._checks: deque[Check] = deque()
        self._executions: dict[str, Execution] = {}
        self._maker = ""

    def expect(self, step: Step) -> Command:
        if isinstance(step, Check):
            self.score.rows += 1
            self._checks.append(step)
            return {"op": "book", "symbol": SYMBOL, "depth": step.depth}
        if isinstance(step, Execution):
            self.score.executions += 1
            self._executions[step.command["id"]] = step
            return step.command
        return step

    def observe(self, events: list[Event]) -> None:
        for event in events:
            if event["event"] == "book":
                sides = [[(parse_price(price), size) for price, size in event[side]] for side in ("bids", "asks")]
                self.score.same_top += sides == list(self._checks.popleft()[1:])
            elif event["event"] == "fill" and event["liquidity"] == "added":
                self._maker = event["id"]
            elif event["event"] == "fill" and (execution := self._executions.pop(event["id"], None)):
                self.score.same_order += (self._maker, event["qty"]) == (execution.maker, execution.qty)
            elif event["event"] == "canceled":
                self._executions.pop(event["id"], None)
            elif event["event"] == "rejected" and event["reason"] != "unknown_order":
                raise LaSalleError(f"the venue refused order {event['id']} of the file: {event['message']}")
