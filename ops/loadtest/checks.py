"""What decides the exit status."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Final

from ops.loadtest.ledger import Faults, Trades
from ops.loadtest.options import Options
from ops.loadtest.words import PERCENTILE_NAMES, duration

Check = dict[str, Any]

# Rejections that no state of the market explains. A run full of them has measured nothing.
_NOT_TAKEN: Final = {
    "bad_symbol": "if the venue lists its symbols, name some as `roots` in a profile",
    "bad_message": "the venue does not know a command of this profile",
    "limit": "a limit of the venue was reached",
    "internal_error": "the engine failed: see the venue's log",
}


def judge(result: dict[str, Any], trades: Trades | None, options: Options) -> list[Check]:
    """`trades` is None if the venue stopped answering, so that they could not be counted."""
    found = [_answered(result), _balanced(trades, options), _taken(Counter(result["rejected"]))]
    return [
        {"name": name, "passed": passed, "detail": detail}
        for name, passed, detail in [*found, *_limits(result, options)]
    ]


def _answered(result: dict[str, Any]) -> tuple[str, bool, str]:
    detail = "{lost:,} lost, {doubled:,} doubled".format(**result)
    detail += f", {result['misplaced']:,} out of turn" if result["misplaced"] else ""
    return "every command answered once", not any(result[name] for name in Faults._fields), detail


def _balanced(trades: Trades | None, options: Options) -> tuple[str, bool, str]:
    if trades is None:
        return "bought equals sold", False, "not known, since the venue stopped answering"
    detail = f"{trades.bought:,} bought, {trades.sold:,} sold"
    if not trades.is_balanced():
        detail += ", but the sides of some trade differ" * (trades.bought == trades.sold)
        detail += "; another firm may be trading the test's roots" * (not options.has_own_venue())
    return "bought equals sold", trades.is_balanced(), detail


def _taken(rejected: Counter[str]) -> tuple[str, bool, str]:
    faults = [f"{rejected[reason]:,} {reason} ({advice})" for reason, advice in _NOT_TAKEN.items() if rejected[reason]]
    ordinary = ", ".join(f"{count:,} {reason}" for reason, count in rejected.most_common())
    return "rejections are only the market's", not faults, "; ".join(faults) or ordinary or "none"


def _limits(result: dict[str, Any], options: Options) -> Iterator[tuple[str, bool, str]]:
    if options.min_rate is not None:
        rate = result["messages_per_second"]
        yield f"at least {options.min_rate:,.0f} a second", rate >= options.min_rate, f"{rate:,} a second"
    for name, most_us in options.max_latency_us.items():
        found = result["latency_us"][name]
        passed = found is not None and found <= most_us
        yield f"{PERCENTILE_NAMES[name]} at most {duration(most_us)}", passed, duration(found)
