"""Finding the highest rate that is sustained."""

from collections.abc import Callable
from typing import Final, NamedTuple

from ops.loadtest.options import Options
from ops.loadtest.run import Run

PERCENTILES: Final = {"p50": 50.0, "p90": 90.0, "p99": 99.0, "p999": 99.9, "p9999": 99.99, "max": 100.0}

_FLOOD: Final = 1e8  # Commands a second: more than any client can send.
_HALVINGS: Final = 5
_CLOSE_ENOUGH: Final = 0.05
_LONGEST_TRIAL_S: Final = 1.5
_SHORTEST_TRIAL_S: Final = 0.2
_RERUNS: Final = 2
_RERUN_UP_TO_S: Final = 30.0
_BACK_OFF: Final = 0.85


class Found(NamedTuple):
    run: Run  # The one to report.
    trials: list[Run]  # Those before it. The first is a flood.


def is_sustained(run: Run, options: Options) -> bool:
    """It kept up, and within the user's limits on latency."""
    limits = options.max_latency_us
    found = run.timeline.latencies.at(*(PERCENTILES[name] for name in limits))
    return run.kept_up() and all(us is not None and us <= most for us, most in zip(found, limits.values(), strict=True))


def search(options: Options, trial: Callable[[str, float, float], Run], run: Callable[[float], Run]) -> Found:
    """A flood gives a ceiling, short trials halve the range below it, and a whole run confirms the best.

    A trial that loses or doubles an answer ends the search, and is what is reported.
    """
    trial_s = min(_LONGEST_TRIAL_S, max(_SHORTEST_TRIAL_S, options.seconds / 3))
    trials = [trial("flooding", _FLOOD, trial_s)]
    low, high = 0.0, 1.1 * trials[0].achieved()
    rate = 0.8 * high
    while trials[-1].is_sound() and len(trials) <= _HALVINGS and high - low > _CLOSE_ENOUGH * high:
        trials.append(trial(f"trying {rate:,.0f} a second", round(rate), trial_s))
        low, high = (rate, high) if is_sustained(trials[-1], options) else (low, rate)
        rate = (low + high) / 2
    if not trials[-1].is_sound():
        return Found(trials[-1], trials[:-1])
    last = run(round(low or rate))
    # A kill, a move or a burst is meant to hurt, and is no sign that the rate was too high.
    plain = not (options.kills or options.rebalances or options.profile.burst)
    for _ in range(_RERUNS if plain and options.seconds <= _RERUN_UP_TO_S else 0):
        if is_sustained(last, options) or not last.is_sound():
            break
        trials.append(last)
        last = run(round(_BACK_OFF * min(last.rate, last.achieved())))
    return Found(last, trials)
