"""One client's lap from a file: commands as JSON Lines or CSV, LOBSTER messages or Databento MBO.

Each client plays the whole file on roots of its own, and cancels what is left before it starts again.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, Final

from lasalle.commandfiles import holds_commands, read_script, refusal_of
from lasalle.commands import Command
from lasalle.errors import LaSalleError
from lasalle.symbols import format_symbol, parse_symbol
from lasalle.textfiles import FileError
from ops.loadtest.profile import MAX_ROOTS, root_name
from ops.loadtest.tape import Entry, Tape, id_of, record
from ops.replay.databento import is_databento, read_databento
from ops.replay.lobster import read_lobster
from ops.replay.steps import SYMBOL, Check, Execution

MAX_COMMANDS: Final = 1_000_000
_PLAYED: Final = ("order", "cancel", "replace", "auction", "respond")
_STEP: Final = 0.25 / MAX_COMMANDS  # In laps. Only the order of the times matters.


def read_tape(path: Path, client: int, clients: int, binary: bool) -> Tape:
    copy, commands = _Copy(path, client, clients), _commands(path)
    tape = record(copy.entries(islice(commands, MAX_COMMANDS)), [], binary)
    if not tape.commands.size:
        raise LaSalleError(f"{path} has no order to play")
    tape.roots, tape.setup = list(copy.roots.values()), copy.setup
    if next(commands, None) is not None:
        tape.notes.append(f"Only the first {MAX_COMMANDS:,} commands of the file are played.")
    if copy.skipped:
        counts = ", ".join(f"{count:,} {op}" for op, count in sorted(copy.skipped.items()))
        tape.notes.append(f"These commands of the file are left out: {counts}.")
    return tape


def _commands(path: Path) -> Iterator[Command]:
    databento = is_databento(path)
    if not databento and holds_commands(path):
        yield from _script(path)
        return
    yield {"op": "configure", "root": SYMBOL, "set": {"stock_tick": "0.0001"}}
    for step in (read_databento if databento else read_lobster)(path, None, None):
        if not isinstance(step, Check):
            yield step.command if isinstance(step, Execution) else step


def _script(path: Path) -> Iterator[Command]:
    for chunk in read_script(path):
        for line in chunk:
            commands: list[Any] = line.commands
            for command in commands:
                if refusal := refusal_of(command):
                    raise FileError(path, line.number, refusal)
                yield {name: value for name, value in command.items() if value is not None}


class _Copy:
    """Renames the roots and ids of a file for one client, whose firm stands for all of the file's."""

    def __init__(self, path: Path, client: int, clients: int) -> None:
        self.roots: dict[int, str] = {}
        self.setup: list[Command] = []
        self.skipped: Counter[str] = Counter()
        self._path = path
        self._client = client
        self._clients = clients
        self._keys: dict[tuple[str, int, str], int] = {}
        self._live: dict[int, str] = {}  # The symbol of each key that may be.

    def entries(self, commands: Iterator[Command]) -> Iterator[Entry]:
        for number, command in enumerate(commands):
            if command["op"] in _PLAYED:
                yield self._entry(number * _STEP, command)
            elif command["op"] == "away":
                yield Entry(number * _STEP, 0, self._renamed(command))
            elif command["op"] == "configure":
                self.setup.append(self._renamed(command))
            else:
                self.skipped[command["op"]] += 1
        for key, symbol in self._live.items():
            yield Entry(0.5, key, {"op": "cancel", "id": id_of(key), "symbol": symbol})

    def _entry(self, time: float, original: Command) -> Entry:
        command = self._renamed(original)
        symbol = command.get("symbol") or command["legs"][0]["symbol"]
        name = original.get("firm", "A"), parse_symbol(symbol)[0], original["id"]
        key = self._keys.setdefault(name, len(self._keys))
        command["id"] = id_of(key)
        if "contra" in command:
            command["contra"] = command["contra"] | {"id": f"c{key}"}
        if command["op"] == "order" and command.get("tif") not in ("ioc", "fok"):
            self._live[key] = symbol
        elif command["op"] == "cancel":
            self._live.pop(key, None)
        return Entry(time, key, command)

    def _renamed(self, command: Command) -> Command:
        renamed = {name: value for name, value in command.items() if name != "firm"}
        for name in renamed.keys() & {"symbol", "root"}:
            renamed[name] = self._symbol(renamed[name])
        if "legs" in renamed:
            renamed["legs"] = [self._renamed(leg) for leg in renamed["legs"]]
        return renamed

    def _symbol(self, symbol: str) -> str:
        root, series = parse_symbol(symbol)
        if root not in self.roots:
            if (len(self.roots) + 1) * self._clients > MAX_ROOTS:
                limit = f"{MAX_ROOTS // self._clients:,} roots, which is the most for {self._clients} clients"
                raise LaSalleError(f"{self._path} has more than {limit}")
            self.roots[root] = root_name(len(self.roots) * self._clients + self._client)
        return format_symbol(parse_symbol(self.roots[root])[0], series)
