"""`lasalle status --watch`: the venue view in a terminal."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Final

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from lasalle.errors import LaSalleError
from ops.console.overview import busiest, pause_s, processes, troubles
from ops.status import Meter, Status
from ops.venue.remote import Remote, shard_name

_BARS: Final = "▁▂▃▄▅▆▇█"
_TREND: Final = 14
_BUSIEST: Final = 5

Rates = deque[dict[int, float]]  # Of each reading, by shard.


def readings(data: Path) -> Iterator[Status | str]:
    """About one a second, for ever. The venue must run at first; later, why it does not is a reading."""
    meter: Meter | None = Meter(Remote(data))
    while True:
        try:
            meter = meter or Meter(Remote(data))
            status = meter.read()
        except LaSalleError as error:
            meter = None  # The next venue on this directory has other sockets.
            yield str(error)
            time.sleep(1)
        else:
            yield status
            time.sleep(pause_s(status))


def show(data: Path) -> None:
    """In place on a terminal, and otherwise one picture after another."""
    console = Console(highlight=False, markup=False, emoji=False)
    rates: Rates = deque(maxlen=_TREND)
    pictures = (_picture(data, reading, rates) for reading in readings(data))
    if not console.is_terminal:
        for picture in pictures:
            console.print(picture, "")
        return
    with Live(next(pictures), console=console, auto_refresh=False) as live:
        for picture in pictures:
            live.update(picture, refresh=True)


def _picture(data: Path, status: Status | str, rates: Rates) -> RenderableType:
    title = f"LaSalle on {data} at {time.strftime('%H:%M:%S')}: "
    if isinstance(status, str):
        return Text.assemble(title, ("down", "bold red"), f"\n{status}")
    rates.append({shard["shard"]: shard["current_rate"] or 0 for shard in status["shards"]})
    verdict = ("degraded", "bold yellow") if troubles(status) else ("healthy", "bold green")
    roots = [(root["root"], root["shard"], root["orders"], root["rate"]) for root in busiest(status, _BUSIEST)]
    return Group(
        Text.assemble(title, verdict, *((f"\n{trouble}", "yellow") for trouble in troubles(status))),
        _table(("process", "pid", "restarts", "CPU %", "MB"), [_usage(process) for process in processes(status)]),
        _table(
            ("shard", "messages/s", "trend", "queue", "journal ms", "ring lag", "quote age s"),
            [_load(shard, rates) for shard in status["shards"]],
        ),
        _table(("busiest roots", "shard", "orders", "messages/s"), roots) if roots else "\nNothing has traded yet.",
    )


def _usage(process: Status) -> Sequence[object]:
    name = shard_name(process) if "shard" in process else process["name"]
    return name, str(process["pid"] or "down"), *map(process.get, ("restarts", "cpu_percent", "memory_mb"))


def _load(shard: Status, rates: Rates) -> Sequence[object]:
    most = max(rate for reading in rates for rate in [1.0, *reading.values()])
    trend = "".join(_BARS[round((len(_BARS) - 1) * reading.get(shard["shard"], 0) / most)] for reading in rates)
    journal, age = (
        None if shard[name] is None else f"{shard[name]:,.1f}" for name in ("journal_lag_ms", "quote_age_s")
    )
    return shard["shard"], shard["current_rate"], trend, shard["waiting"], journal, shard["ring_lag"], age


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> RenderableType:
    table = Table(box=None, pad_edge=False)
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if index else "left", no_wrap=True)
    for row in rows:
        table.add_row(*("-" if cell is None else cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row))
    return Group("", table)
