"""Runs of `lasalle loadtest` itself, on its `stocks` profile."""

import numpy as np

from ops.loadtest.options import Options
from ops.loadtest.profile import BUILT_IN
from ops.loadtest.session import load_test
from ops.loadtest.terminal import live
from tests.benchmarks.operations import serving
from tests.benchmarks.targets import at_least, at_most

_RATE = 50_000
_PAUSE_MS = 20


def _checked(**options):
    with live() as progress:
        result = load_test(Options(BUILT_IN["stocks"], clients=1, **options), progress)
    assert result["passed"], result["checks"]
    return result


def generator():
    """CPU time a command in a flood of the `stocks` profile, with its pegs and quotes, from one client."""
    result = _checked(rate=1e8, seconds=1)
    costs = {one["name"]: one["cpu_s"] / result["answered"] for one in result["processes"]}
    print(f"  {result['messages_per_second']:,} a second were answered")
    print("  " + ", ".join(f"{name} {1e9 * seconds:,.0f} ns" for name, seconds in costs.items()))
    at_least("commands that a client sends and checks in a second of CPU", 1 / costs["client 0"], 1_000_000)


def soak(minutes):
    """50,000 commands a second, journal synced, with snapshots and pruning."""
    with serving("--shards", 2, "--keep-mb", 256) as venue:
        result = _checked(data=venue.data, rate=_RATE, seconds=60 * minutes, batch_us=2000)
        status = venue.status()
    own = [process["pauses_ms"] for process in (status["router"], status["publisher"], *status["shards"])]
    upkeep = {cause: max(one.get(cause, 0) for one in own) for cause in ("collector", "snapshot")}
    print("  the longest pauses for upkeep, in ms: " + ", ".join(f"{cause} {ms}" for cause, ms in upkeep.items()))
    growths = [_growth(result, one["name"]) for one in result["processes"] if not one["name"].startswith("client")]
    latency_ms = {name: us / 1000 for name, us in result["latency_us"].items()}
    print("  latency in ms: " + ", ".join(f"{name} {ms:,.1f}" for name, ms in latency_ms.items()))
    # No pause of the venue can be longer than the longest wait for an answer, less the usual wait.
    pauses = [(row["max_us"] / 1000 - latency_ms["p50"], row["time"]) for row in result["timeline"] if row["max_us"]]
    long = sorted((pause for pause in pauses if pause[0] > _PAUSE_MS), reverse=True)
    worst = "".join(f", {ms:,.0f} ms at {time:,.0f} s" for ms, time in long[:5])
    print(f"  {len(long)} of {len(pauses)} intervals had a pause of any cause over {_PAUSE_MS} ms{worst}")
    own_ms = result["generator"]["late_us"]["max"] / 1000
    print(f"  for scale, the machine kept the generator itself waiting for up to {own_ms:,.1f} ms")
    at_most(f"memory growth in the second half of {minutes:g} minutes, in %", max(growths), 2)
    at_most(f"the longest pause for upkeep in {minutes:g} minutes, in ms", max(upkeep.values()), _PAUSE_MS)


def _growth(result, name):
    """In percent, by a line fitted to the second half, when buffers have reached their sizes."""
    rows = [(row["time"], row["memory_mb"][name]) for row in result["usage"] if name in row["memory_mb"]]
    times, sizes = np.array(rows[len(rows) // 2 :]).T
    slope = np.polyfit(times, sizes, 1)[0]
    print(
        f"  {name:10} {rows[0][1]:,.0f} MB at first, {sizes[-1]:,.0f} MB at last, then {3600 * slope:+,.1f} MB an hour"
    )
    return 100 * slope * (times[-1] - times[0]) / sizes.mean()
