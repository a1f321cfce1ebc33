"""What an open console costs a load test: `python -m tests.benchmarks.console [TURNS [SECONDS]]`."""

import json
import statistics
import sys
from contextlib import ExitStack, closing, suppress

import psutil

from tests.benchmarks.operations import serving
from tests.benchmarks.targets import Missing, at_most
from tests.console.consoles import HTTP, NO_CHROMIUM, Site, chromium, find_chromium

_BASELINE = "no console"
# LT0000 is the busiest root of the load test.
_CASES = {_BASELINE: None, "venue view": "venue", "instrument view": "instrument/LT0000"}


def console(turns=5, seconds=8):
    """A flood of the `stocks` profile on a new venue, in turns with and without a page open in Chromium."""
    if find_chromium() is None:
        raise Missing(NO_CHROMIUM)
    runs = {case: [] for case in _CASES}
    with chromium() as browser:
        for _ in range(turns):
            for case, view in _CASES.items():
                runs[case].append(_flood(browser, view, seconds))
    medians = {case: [statistics.median(column) for column in zip(*found, strict=True)] for case, found in runs.items()}
    for case, (rate, console_s, browser_s) in medians.items():
        low, high = min(runs[case])[0], max(runs[case])[0]
        print(f"  {case}: {rate:,.0f} a second ({low:,.0f} to {high:,.0f})", end="; ")
        print(f"CPU seconds a run: console {console_s:.2f}, browser {browser_s:.2f}")
    for case in list(_CASES)[1:]:
        lost = 100 * (1 - medians[case][0] / medians[_BASELINE][0])
        at_most(f"percent of throughput lost to the {case}, with the browser on the same cores", lost, 5)


def _flood(browser, view, seconds):
    """The rate, and the CPU time of the console and of the browser."""
    with ExitStack() as stack:
        venue = stack.enter_context(serving("--shards", 2, "--keep-mb", 256, *(HTTP if view else ())))
        if view:
            site, page = Site(venue.remote), stack.enter_context(closing(browser.new_page()))
            page.goto(site.link)
            page.goto(f"{site.address}/#/{view}")
            page.get_by_text("Healthy").wait_for()
        before = _cpu_s()
        result = json.loads(venue.command("loadtest", "--rate", 1e8, "--seconds", seconds, "--json").stdout)
        return result["messages_per_second"], *(now - then for now, then in zip(_cpu_s(), before, strict=True))


def _cpu_s():
    console_s = browser_s = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            used_s = sum(process.cpu_times()[:2])
            console_s += used_s * (process.cmdline()[-1:] == ["console"])
            browser_s += used_s * process.name().startswith("chrom")
    return console_s, browser_s


if __name__ == "__main__":
    try:
        console(*map(int, sys.argv[1:]))
    except Missing as missing:
        sys.exit(str(missing))
