"""Running a file's commands, in this process or through a venue."""

from bisect import bisect
from collections.abc import Callable, Iterable, Iterator

from lasalle import Client
from lasalle.commandfiles import Line
from lasalle.decode import Event
from lasalle.encode import DEFAULT_FIRM
from shards import Exchange

Emit = Callable[[list[Event]], None]


class _Numbering:
    """Turns the sequence number in a rejection into the line of the command."""

    def __init__(self) -> None:
        self._next_seq = 1
        self._seqs: list[int] = []
        self._lines: list[int] = []

    def start(self, chunk: list[Line]) -> None:
        self._seqs, self._lines = [], [line.number for line in chunk]
        for line in chunk:
            self._seqs.append(self._next_seq)
            self._next_seq += len(line.commands)

    def mark(self, events: list[Event]) -> list[Event]:
        for event in events:
            if event["event"] == "rejected":
                event["line"] = self._lines[bisect(self._seqs, event.pop("seq")) - 1]
                event["message"] = f"line {event['line']}: {event['message']}"
        return events


def run_here(exchange: Exchange, chunks: Iterable[list[Line]], emit: Emit) -> None:
    numbering = _Numbering()
    for chunk in chunks:
        numbering.start(chunk)
        emit(numbering.mark(exchange.send([command for line in chunk for command in line.commands])))


def run_through(operator: Client, chunks: Iterable[list[Line]], emit: Emit) -> None:
    """The operator hears every firm, but only the events of those in the file are passed on, and tickets'."""
    numbering = _Numbering()
    firms = {None, DEFAULT_FIRM}
    for chunk in chunks:
        numbering.start(chunk)
        commands = [command for line in chunk for command in line.commands if isinstance(command, dict)]
        firms |= {command["firm"] for command in commands if isinstance(command.get("firm"), str)}
        for frame, count in _frames(chunk):
            operator._send_frame(frame, count)
        operator.flush()
        emit(numbering.mark([event for event in operator.events() if event.get("firm") in firms or "ticket" in event]))


def _frames(chunk: list[Line]) -> Iterator[tuple[bytes, int]]:
    """The lines as text, so that the venue reads them itself. Objects share a frame."""
    objects: list[bytes] = []
    for line in [*chunk, None]:
        if line and line.text.startswith(b"{") and _is_flat(line.commands[0]):
            objects.append(line.text)
            continue
        if objects:
            yield b"[" + b",".join(objects) + b"]", len(objects)
            objects = []
        if line and line.commands:
            yield line.text, len(line.commands)


def _is_flat(command: object) -> bool:
    """One that is nested close to the parser's limit could take a whole shared frame past it."""
    return isinstance(command, dict) and not any(isinstance(value, list | dict) for value in command.values())
