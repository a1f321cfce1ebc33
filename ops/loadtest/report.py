"""A result as one HTML page that needs nothing else: no script, font or image."""

import math
from collections.abc import Iterator, Sequence
from html import escape
from typing import Final

from ops.loadtest.charts import Axis, Series, figure, heights, linear, logarithmic
from ops.loadtest.result import Result
from ops.loadtest.style import STYLE
from ops.loadtest.words import PERCENTILE_NAMES, amount, duration, outcome, plural, setting

_PAGE: Final = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>LaSalle load test: {name}</title><style>{style}</style></head>
<body><main>
<header><div><h1>LaSalle load test</h1><p>{setting}</p></div>{badge}</header>
<p class="verdict">{verdict}</p>{notes}
<dl class="tiles">{tiles}</dl>
<div class="pairs">{figures}</div>
<div class="pairs">{tables}</div>
<footer>{footer}</footer>
</main></body></html>
"""
_MOST_NINES: Final = 6


def render(result: Result) -> str:
    machine = result["machine"]
    where = f"{machine['system']}, {plural(machine['cores'] or 1, 'core')}, Python {machine['python']}"
    return _PAGE.format(
        name=escape(result["profile"]["name"]),
        style=STYLE,
        setting=escape(setting(result)),
        badge='<b class="badge good">Passed</b>' if result["passed"] else '<b class="badge bad">Failed</b>',
        verdict=escape(result["verdict"]),
        notes="".join(f"<p>{escape(note)}</p>" for note in result["notes"]),
        tiles="".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in _tiles(result)),
        figures="\n".join([_by_percentile(result), *_over_time(result)]),
        tables="\n".join(_tables(result)),
        footer=escape(f"LaSalle {result['version']} on {where}. Venue: {result['venue']}. {result['finished']}."),
    )


def _tiles(result: Result) -> Iterator[tuple[str, str]]:
    yield "answered a second", f"{result['messages_per_second']:,}"
    for name in ("p50", "p99", "p999", "max"):
        yield f"{PERCENTILE_NAMES[name]} latency", duration(result["latency_us"][name])
    yield f"lost, of {amount(result['sent'])} sent", f"{result['lost']:,}"


def _by_percentile(result: Result) -> str:
    nines = [(-math.log10(1 - at / 100), us) for at, us in result["percentiles"] if at <= 100 - 10 ** (2 - _MOST_NINES)]
    ticks = [float(count) for count in range(math.ceil(round(nines[-1][0], 3)) + 1)]
    across = Axis(ticks, lambda count: f"{100 - 100 * 0.1**count:.6g}%")
    series = [Series("latency", nines, 0)]
    caption = "From when a command was due until its answer arrived."
    return figure("Latency by percentile", caption, series, (across, logarithmic(heights(series), duration)))


def _over_time(result: Result) -> Iterator[str]:
    timeline, usage = result["timeline"], result["usage"]
    marks = [(deed["time"], deed["kind"]) for deed in result["deeds"]]
    end = max(row["time"] for row in [*timeline, *usage])
    time = linear(end, lambda seconds: f"{seconds / 60:.3g} min" if end > 600 else f"{seconds:.4g} s", exact=True)

    def column(name: str, key: str, colour: int | None) -> Series:
        return Series(name, [(row["time"], row[key]) for row in timeline], colour)

    def plot(title: str, caption: str, series: list[Series], unit: str) -> str:
        up = linear(max(heights(series), default=0), lambda value: amount(value) + unit)
        return figure(title, caption, series, (time, up), marks)

    rates = [column("answered", "answered", 0), column("due", "due", None)]
    # In a hopeless overload, the rate that was due would flatten the one that was reached.
    hopeless = result["offered"] > 10 * result["sent"]
    yield plot("Rate over time", "Commands a second.", rates[: 2 - hopeless], "")
    latencies = [column("max", "max_us", 3), column("p99", "p99_us", 1), column("p50", "p50_us", 0)]
    axes = time, logarithmic(heights(latencies), duration)
    yield figure("Latency over time", "Of the answers that arrived in each interval.", latencies, axes, marks)
    backlog = [column("waiting", "waiting", 0)]
    yield plot("Commands waiting", "Due, and not yet answered.", backlog, "")
    if result["shards"]:
        yield plot("Load by shard", "CPU time, as a part of one core.", _by_process(result, "cpu_percent"), "%")
        yield plot("Memory by shard", "Resident size.", _by_process(result, "memory_mb"), " MB")


def _by_process(result: Result, key: str) -> list[Series]:
    shards = [one["name"] for one in result["processes"] if one["name"].startswith("shard")]
    return [
        Series(name, [(row["time"], row[key].get(name)) for row in result["usage"]], colour)
        for colour, name in enumerate([*shards, "router", "publisher"])
    ]


def _tables(result: Result) -> Iterator[str]:
    marks = {True: '<b class="good">ok</b>', False: '<b class="bad">failed</b>'}
    rows = [(marks[check["passed"]], escape(check["name"]), escape(check["detail"])) for check in result["checks"]]
    yield _table("Checks", ("", "check", "found"), rows)
    header = ("process", "CPU", "CPU a command", "memory", "roots", "orders")
    yield _table("Processes", header, [_process(one, result) for one in result["processes"]], "numbers")
    if result["trials"]:
        rows = [
            (f"{one['rate']:,.0f}" if one["rate"] else "a flood", f"{one['messages_per_second']:,}", outcome(one))
            for one in result["trials"]
        ]
        yield _table("The search", ("offered a second", "answered a second", "outcome"), rows)
    if result["deeds"]:
        deeds = [(f"{deed['time']:.1f} s", escape(deed["what"])) for deed in result["deeds"]]
        yield _table("During the run", ("at", "the operator"), deeds)


def _process(one: Result, result: Result) -> list[str]:
    cost = duration(1e6 * one["cpu_s"] / result["answered"] if result["answered"] else None)
    held = [f"{one[name]:,}" if name in one else "" for name in ("roots", "orders")]
    name = one["name"] + (f" on {one['host']}" if "host" in one and one["name"].startswith("shard") else "")
    return [escape(name), f"{one['cpu_percent']:.0f}%", cost, f"{one['memory_mb'] or 0:,.0f} MB", *held]


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], kind: str = "") -> str:
    """The cells are HTML."""
    head = "".join(f"<th>{name}</th>" for name in header)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f'<section><h3>{title}</h3><table class="{kind}"><tr>{head}</tr>{body}</table></section>'
