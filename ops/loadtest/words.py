"""Figures as people read them, the same in the terminal and in the report."""

from typing import Any, Final

PERCENTILE_NAMES: Final = {"p50": "p50", "p90": "p90", "p99": "p99", "p999": "p99.9", "p9999": "p99.99", "max": "max"}


def duration(us: float | None) -> str:
    if us is None:
        return "-"
    for unit, size in [("s", 1e6), ("ms", 1e3)]:
        if us >= 0.9995 * size:
            return f"{_three_digits(us / size)} {unit}"
    return f"{_three_digits(us)} us"


def amount(count: float) -> str:
    for unit, size in [("M", 1e6), ("k", 1e3)]:
        if count >= 0.9995 * size:
            return _three_digits(count / size) + unit
    return _three_digits(count)


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def outcome(trial: dict[str, Any]) -> str:
    if trial["rate"] is None:
        return "the ceiling"
    return f"{'' if trial['sustained'] else 'not '}sustained, p99 {duration(trial['p99_us'])}"


def setting(result: dict[str, Any]) -> str:
    """What was run, in a line."""
    parts = [
        f"profile {result['profile']['name']}",
        f"{plural(result['clients'], 'client')} on the {result['wire']} wire",
    ]
    parts += [plural(result["shards"], "shard")] if result["shards"] else []
    parts += [f"sync {result['sync']}"] if result["sync"] else []
    return ", ".join([*parts, f"{result['seconds']:g} s"])
