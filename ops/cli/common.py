"""Options and output that several subcommands share."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Final

import orjson
import typer

from lasalle.textfiles import Progress

DEFAULT_DATA: Final = Path("lasalle-data")

Data = Annotated[Path, typer.Option("--data", metavar="DIR", help="The venue's data directory.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ConfigFile = Annotated[Path | None, typer.Option("--config", metavar="FILE", help="Symbols and settings, in TOML.")]


class Sync(StrEnum):
    """As `shards.shard.Sync`, which cannot be imported without the engine."""

    ALWAYS = "always"
    INTERVAL = "interval"
    OFF = "off"


def print_json(value: object) -> None:
    print(orjson.dumps(value, option=orjson.OPT_NON_STR_KEYS).decode())


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """The first and last columns are text, and those between are numbers."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        middle = [cell.rjust(width) for cell, width in zip(row[1:-1], widths[1:-1], strict=True)]
        print("  ".join([row[0].ljust(widths[0]), *middle, row[-1]]).rstrip())


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if isinstance(value, int | float) else str(value)


def size_of(path: Path) -> int | None:
    return path.stat().st_size if path.is_file() else None


@contextmanager
def progress_bar(doing: str, total: int | None, prints: bool = False) -> Iterator[Progress | None]:
    """Only on a terminal, and not one on which the work itself `prints`."""
    if not sys.stderr.isatty() or (prints and sys.stdout.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=total)
        yield lambda done: bar.update(task, completed=done)
