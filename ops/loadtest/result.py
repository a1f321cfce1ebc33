"""The result of a test: the JSON, from which the summary and the report are both made."""

import os
import platform
import statistics
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, Final

import numpy as np

from lasalle import __version__
from ops.build import is_compiled
from ops.loadtest.checks import judge
from ops.loadtest.ledger import Trades
from ops.loadtest.options import Options
from ops.loadtest.run import Run
from ops.loadtest.search import PERCENTILES, Found, is_sustained
from ops.loadtest.timeline import Point
from ops.loadtest.words import duration, plural

Result = dict[str, Any]

_COUNTS: Final = ("offered", "sent", "answered", "lost", "doubled", "misplaced", "events", "quotes")
_MACHINE_FULL_PERCENT: Final = 90
_CAUSES: Final = {
    "venue": " The venue was the limit.",
    "generator": " The generator was the limit, not the venue: give it more clients or more cores.",
    "latency": " The limit was the one set on latency.",
    None: "",
}


def result_of(options: Options, found: Found, trades: Trades | None, stats: Result | None, notes: list[str]) -> Result:
    """`stats` are the router's after the run, if it could be asked."""
    run = found.run
    result: Result = {name: run.counts[name] for name in _COUNTS} | {
        "messages_per_second": round(run.achieved()),
        "latency_us": dict(zip(PERCENTILES, run.timeline.latencies.at(*PERCENTILES.values()), strict=True)),
        "rate": run.rate,
        "sustained": is_sustained(run, options),
        "limit": limit_of(found, options),
        "rejected": dict(run.rejected.most_common()),
        "bought": trades and trades.bought,
        "sold": trades and trades.sold,
        "generator": {
            "busy": round(run.busy, 3),
            "late_us": dict(zip(("p50", "p99", "max"), run.lateness.at(50, 99, 100), strict=True)),
        },
    }
    checks = judge(result, trades, options)
    result |= {"passed": all(check["passed"] for check in checks), "checks": checks}
    result |= {"verdict": verdict_of(found, options), "notes": [*notes, *_caveats(result, run)]}
    return result | _setting(options, run, stats) | _details(options, found, stats)


def limit_of(found: Found, options: Options) -> str | None:
    """What gave way, in the slowest run that was not sustained."""
    failed = [run for run in [found.run, *found.trials] if not is_sustained(run, options)]
    if not failed:
        return None
    slowest = min(failed, key=lambda run: run.rate)
    return "latency" if slowest.kept_up() else slowest.bottleneck()


def verdict_of(found: Found, options: Options) -> str:
    if not found.run.is_sound():
        return "Not every command was answered once, so the other figures mean little."
    rate, cause = f"{plural(round(found.run.rate), 'command')} a second", _CAUSES[limit_of(found, options)]
    if not is_sustained(found.run, options):
        return f"{rate} was not sustained.{cause}"
    return f"The highest rate sustained was {rate}.{cause}" if found.trials else f"{rate} was sustained."


def _caveats(result: Result, run: Run) -> Iterator[str]:
    if unsent := result["offered"] - result["sent"]:
        yield f"{unsent:,} commands were due but never sent, so the true latency at this rate is higher still."
    late_us, latency_us = result["generator"]["late_us"]["p99"], result["latency_us"]["p99"]
    if late_us and latency_us and late_us > latency_us / 2:
        yield f"Much of the latency may be the generator's: its own frames left up to {duration(late_us)} late (p99)."
    machine = statistics.median(sample["machine_percent"] for sample in run.usage.samples)
    if machine >= _MACHINE_FULL_PERCENT:
        cores = sum(used for name, used in run.usage.cpu_s.items() if name.startswith("client")) / run.usage.time
        share = f"{cores:.1f} of its {plural(os.cpu_count() or 1, 'core')}"
        yield f"This machine was {machine:.0f}% busy, and the generator used {share}."
    if not is_compiled():
        yield "This installation is not compiled, and so many times slower: run `make build`."


def _setting(options: Options, run: Run, stats: Result | None) -> Result:
    profile = asdict(options.profile)
    machine = {"cores": os.cpu_count(), "system": f"{platform.system()} {platform.machine()}"}
    return {
        "profile": profile if profile["file"] is None else {name: profile[name] for name in ("name", "file", "burst")},
        "seconds": run.seconds,
        "clients": options.clients,
        "wire": options.wire,
        "batch_us": options.batch_us_at(run.rate),
        "venue": str(options.data or options.endpoint or "its own"),
        "shards": stats and len(stats["shards"]),
        "sync": options.sync if options.has_own_venue() else None,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "version": __version__,
        "machine": machine | {"python": platform.python_version()},
    }


def _details(options: Options, found: Found, stats: Result | None) -> Result:
    run, latencies = found.run, found.run.timeline.latencies
    # Evenly spaced in nines, as far as there are answers to tell.
    percentiles = (100 - 100 * 0.1 ** np.linspace(0, np.log10(max(10, latencies.count())), 120)).tolist()
    return {
        "processes": [_process(name, run, stats) for name in run.usage.cpu_s],
        "deeds": run.deeds,
        "trials": [_trial(trial, options, at == 0) for at, trial in enumerate(found.trials)],
        "timeline": [_rates(*pair) for pair in pairwise([Point(0, 0, 0, 0, 0, 0, 0), *run.timeline.points])],
        "usage": run.usage.samples,
        "percentiles": [[round(at, 7), us] for at, us in zip(percentiles, latencies.at(*percentiles), strict=True)],
        "histogram": latencies.encode(),
    }


def _process(name: str, run: Run, stats: Result | None) -> Result:
    memory = [sample["memory_mb"][name] for sample in run.usage.samples if name in sample["memory_mb"]]
    cpu_s = run.usage.cpu_s[name]
    usage = {"cpu_s": round(cpu_s, 2), "cpu_percent": round(100 * cpu_s / run.usage.time, 1)}
    roots = [root for root in stats["roots"].values() if name == f"shard {root['shard']}"] if stats else []
    held = {"roots": len(roots), "orders": sum(root["orders"] for root in roots)}
    host = {"host": run.usage.hosts[name]} if name in run.usage.hosts else {}
    return {"name": name, **host, **usage, "memory_mb": max(memory, default=None)} | (held if roots else {})


def _trial(run: Run, options: Options, flood: bool) -> Result:
    return {
        "rate": None if flood else run.rate,
        "seconds": round(run.seconds, 3),
        "messages_per_second": round(run.achieved()),
        "p99_us": None if flood else run.timeline.latencies.at(99)[0],
        "sustained": is_sustained(run, options),
    }


def _rates(before: Point, point: Point) -> Result:
    span_s = point.time - before.time or 1
    rates = {
        name: round((getattr(point, name) - getattr(before, name)) / span_s) for name in ("due", "sent", "answered")
    }
    rates["waiting"] = max(0, point.due - point.answered)
    return {"time": round(point.time, 3), **rates, "p50_us": point.p50, "p99_us": point.p99, "max_us": point.max}
