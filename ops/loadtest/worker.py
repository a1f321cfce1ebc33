"""A client process. It takes requests on standard input and answers on standard output, a JSON object a line.

When its input ends, for whatever reason, it takes its orders and quotes off the venue and exits.
"""

import gc
import os
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Final

import orjson
import zmq

from lasalle.errors import LaSalleError
from ops.loadtest.drawn import draw_tape
from ops.loadtest.line import Dismissed, Line
from ops.loadtest.player import Message, Player, Timing
from ops.loadtest.profile import Profile
from ops.loadtest.recorded import read_tape
from ops.loadtest.schedule import Schedule
from ops.loadtest.sightings import Spotter

_LEAVE_PATIENCE_S: Final = 5.0


class Worker:
    def __init__(self, job: Message) -> None:
        self._profile = profile = Profile.load(job["profile"])
        self._seat: tuple[int, int] = job["client"], job["clients"]
        binary = job["wire"] == "binary"
        if profile.file is None:
            self._tape = draw_tape(profile, *self._seat, binary)
        else:
            self._tape = read_tape(Path(profile.file), *self._seat, binary)
        firm = f"{job['firm']}-{job['client']}"
        self._line = Line(job["endpoint"], job["quote_endpoint"], firm, job["wire"], Spotter(self._tape.named))
        self._line.patience_s = job["patience_s"]
        self._line.watched = [sys.stdin.fileno()]

    def answer(self, request: Message) -> Message:
        line, tape = self._line, self._tape
        match request["op"]:
            case "connect":
                line.do([])
                return {"roots": tape.roots, "setup": tape.setup, "notes": tape.notes, "quotes": tape.quotes.size}
            case "clear":
                line.cancel_all()
            case "fill":
                line.play_once(tape.standing)
            case "play":
                burst = self._profile.burst if request["burst"] else None
                schedule = Schedule(request["rate"], request["seconds"], burst, *self._seat)
                return Player(line, tape, schedule, Timing(**request["timing"])).play(_tell)
            case "settle":
                line.do([{"op": "ping", "id": "settle"}])
                return asdict(line.trades)
        return {}

    def leave(self) -> None:
        line = self._line
        line.watched, line.patience_s = [], _LEAVE_PATIENCE_S
        with suppress(LaSalleError, zmq.Again):
            if line.session.welcomed:
                line.cancel_all()
                line.withdraw(self._tape.quoted)
        line.close()


def _tell(message: Message) -> None:
    try:
        sys.stdout.buffer.write(orjson.dumps(message) + b"\n")
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise Dismissed from None


def main() -> None:
    worker = None
    with suppress(Dismissed):
        try:
            for request in map(orjson.loads, sys.stdin.buffer):
                worker = worker or Worker(request)
                gc.collect()  # Now, and never in a run, where its pause would be blamed on the venue.
                _tell({"reply": worker.answer(request)})
        except LaSalleError as error:
            _tell({"error": str(error)})
    if worker is not None:
        worker.leave()


if __name__ == "__main__":
    gc.freeze()
    gc.disable()
    main()
    os._exit(0)  # Without flushing to a pipe that may be closed.
