"""Live progress, and the summary."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ops.loadtest.result import Result
from ops.loadtest.run import Progress
from ops.loadtest.timeline import Point
from ops.loadtest.words import PERCENTILE_NAMES, amount, duration, outcome, setting


@contextmanager
def live() -> Iterator[Progress]:
    """Only on a terminal. It is drawn when there is news, so no thread of its own takes time from the test."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.TextColumn("{task.description}"), bars.BarColumn(12), bars.TextColumn("{task.fields[figures]}")
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False, auto_refresh=False) as bar:
        task = bar.add_task("", figures="")
        shown: list[Point | None] = [None]

        def show(doing: str, seconds: float, point: Point | None) -> None:
            if point is None or point is not shown[0]:
                figures, shown[0] = _figures(shown[0], point), point
                done = point.time / seconds if point else 0
                bar.update(task, description=doing, total=1, completed=done, figures=figures, refresh=True)

        yield show


def _figures(before: Point | None, point: Point | None) -> str:
    if point is None or before is None or point.time <= before.time:
        return ""
    rate = (point.answered - before.answered) / (point.time - before.time)
    return f"{point.time:.0f} s  {amount(rate):>5}/s  p99 {duration(point.p99):>7}"


def summary(result: Result) -> Iterator[str]:
    yield f"Load test: {setting(result)}"
    yield ""
    for trial in result["trials"]:
        tried = "a flood" if trial["rate"] is None else f"{trial['rate']:,.0f}"
        yield f"  tried     {tried}, and {trial['messages_per_second']:,} a second were answered: {outcome(trial)}"
    yield "  answered  {answered:,} of {sent:,} sent, {messages_per_second:,} a second".format(**result)
    yield "  besides   {events:,} events received, {quotes:,} away quotes sent".format(**result)
    yield from _rows(
        "latency", [f"{PERCENTILE_NAMES[name]} {duration(us)}" for name, us in result["latency_us"].items()]
    )
    yield from _rows("CPU", [f"{one['name']} {one['cpu_percent']:.0f}%" for one in result["processes"]])
    for deed in result["deeds"]:
        yield f"  {deed['time']:5.1f} s   {deed['what']}"
    yield ""
    for check in result["checks"]:
        yield f"  {'ok' if check['passed'] else 'FAILED':8}  {check['name']}: {check['detail']}"
    yield ""
    yield result["verdict"]
    yield from result["notes"]


def _rows(label: str, cells: list[str]) -> Iterator[str]:
    for first in range(0, len(cells), 4):
        yield f"  {'' if first else label:10}{''.join(cell.ljust(17) for cell in cells[first : first + 4])}".rstrip()
