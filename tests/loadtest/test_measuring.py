"""Schedules, histograms, the open loop and the search, with no real clock."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from hdrh.histogram import HdrHistogram

from lasalle import records as r
from lasalle.frames import COMMANDS_START
from ops.loadtest import player
from ops.loadtest.latency import Latencies
from ops.loadtest.options import Options
from ops.loadtest.profile import BUILT_IN, Burst
from ops.loadtest.result import limit_of, verdict_of
from ops.loadtest.run import Run
from ops.loadtest.schedule import Schedule
from ops.loadtest.search import Found, search
from ops.loadtest.sightings import Spotter
from ops.loadtest.timeline import MAX_POINTS, Timeline
from shards import Exchange
from tests.loadtest.test_checks import tape_of


def test_merged_histograms_agree_with_the_library():
    values = np.random.default_rng(1).lognormal(7, 3, 5000).astype(int).clip(0, 10**9)
    values[:4] = 0, 2047, 2048, 4096
    theirs, merged = HdrHistogram(1, 3600 * 10**6, 3), Latencies()
    for value in values.tolist():
        theirs.record_value(value)
    for part in [*np.split(values, 2), values[:0]]:
        ours = Latencies()
        ours.record((part + 0.5) / 1e6)
        merged.add(ours.encode())
    assert merged.at(50, 99, 99.9, 100) == [theirs.get_value_at_percentile(at) for at in (50, 99, 99.9, 100)]
    assert list(HdrHistogram.decode(merged.encode()).counts) == list(theirs.counts)
    assert Latencies().at(50) == [None]


@pytest.mark.parametrize("burst", [None, Burst(0.3, 0.1, 5), Burst(0, 0.5, 2), Burst(0.5, 0.5, 2)])
def test_clients_share_one_stream_at_the_mean_rate(burst):
    schedules = [Schedule(1000.5, 2, burst, client, 3) for client in range(3)]
    times = np.sort(np.concatenate([one.due(np.arange(one.total)) for one in schedules]))
    assert len(set(times)) == len(times) == 2001
    assert 0 == times[0] < times[-1] < 2
    for moment in (-1, 0.0004, 0.6543, 1.2345, 3):
        assert sum(one.count_by(moment) for one in schedules) == np.count_nonzero(times <= moment)
    assert np.diff(times).max() / np.diff(times).min() == pytest.approx(burst.times if burst else 1)


class StallingLine:
    """An engine that answers at once, except from 0.4 s to 0.9 s, on a clock that only waiting moves."""

    def __init__(self, window):
        self.now, self.waited_s, self.patience_s, self._window = 0.0, 0.0, 5.0, window
        self.session = SimpleNamespace(done=0, last=0, inbox=[], submit_frame=self._submit)
        self._exchange, self._frames = Exchange(), []

    def _submit(self, frame, count):
        self._frames.append(frame[len(COMMANDS_START) :])
        self.session.last += count

    def pump(self):
        if self._frames and not 0.4 <= self.now < 0.9:
            self.session.inbox.append(self._exchange.send_records(b"".join(self._frames)))
            self._frames, self.session.done = [], self.session.last

    def wait(self, timeout_s):
        self.now += 0.001
        self.waited_s += 0.001

    def room(self):
        return self._window - self.session.last + self.session.done

    def take(self):
        return self.session.inbox.pop()

    def read(self, chunks):
        return Spotter({}).in_records(b"".join(chunks))

    def send_quotes(self, quotes, sent, due):
        return due


@pytest.mark.parametrize("window", [10**6, 50], ids=["sent in the stall", "held back in the stall"])
def test_a_stall_counts_against_every_command_that_was_due_in_it(monkeypatch, window):
    line, timeline = StallingLine(window), Timeline(1, 1)
    monkeypatch.setattr(player, "time", SimpleNamespace(monotonic=lambda: line.now, sleep=lambda _: None))
    one = player.Player(line, tape_of("stocks"), Schedule(1000, 1, None), player.Timing(0, 0.1, 0, 2))
    account = one.play(lambda message: timeline.add(0, message["tick"]))
    timeline.finish([account["last"]])
    assert account["counts"]["answered"] == timeline.latencies.count() == 1000
    assert timeline.latencies.at(40, 75, 100) == pytest.approx([0, 250_000, 500_000], abs=10_000)
    assert max(point.due - point.answered for point in timeline.points) >= 400
    lateness = Latencies()
    lateness.add(account["lateness"])
    assert lateness.at(100)[0] <= 2000  # The generator is not blamed for it.
    assert account["busy"] < 0.01


def test_a_client_that_is_too_slow_knows_that_it_was_busy(monkeypatch):
    line = StallingLine(10**6)
    monkeypatch.setattr(player, "time", SimpleNamespace(monotonic=lambda: line.now, sleep=lambda _: None))
    take, line.take = line.take, lambda: setattr(line, "now", line.now + 1) or take()
    account = player.Player(line, tape_of("stocks"), Schedule(1000, 3, None), player.Timing(0, 1, 0, 2)).play(id)
    assert account["busy"] > 0.99


def test_the_timeline_of_a_long_run_is_bounded_and_keeps_its_worst(monkeypatch):
    monkeypatch.setattr("ops.loadtest.timeline.MAX_POINTS", MAX_POINTS // 30)
    timeline, slow, quick = Timeline(1, 200), Latencies(), Latencies()
    slow.record([0.002])
    quick.record([0.001])
    counts = {"due": 0, "sent": 0, "answered": 0, "behind_s": 0}
    for second in range(1, 201):
        timeline.add(0, {"time": second, "latencies": (slow if second == 55 else quick).encode(), **counts})
    assert [point.max for point in timeline.points] == [1000] * 5 + [2000] + [1000] * 14


def run_of(rate, capacity, seconds=1.0, busy=0.3, lost=0, latency_s=0.001):
    """On a venue that answers so many a second."""
    timeline, offered = Timeline(1, seconds), round(rate * seconds)
    timeline.latencies.record([latency_s])
    counts = Counter(offered=offered, sent=offered, answered=offered - lost, lost=lost)
    return Run(
        rate, seconds, counts, Counter(), max(seconds, offered / capacity), busy, Latencies(), timeline, None, []
    )


def searched(make_trial, make_run=None, **options):
    options = Options(BUILT_IN["stocks"], **options)
    found = search(options, lambda _, rate, seconds: make_trial(rate), make_run or make_trial)
    return found, limit_of(found, options)


@pytest.mark.parametrize("capacity", [900, 2_000_000])
def test_the_search_ends_near_the_capacity(capacity):
    found, limit = searched(lambda rate: run_of(rate, capacity))
    assert 0.95 * capacity < found.run.rate <= 1.05 * capacity
    assert limit == "venue"


def test_the_search_backs_off_when_the_whole_run_is_not_sustained():
    found, _ = searched(lambda rate: run_of(rate, 1000), lambda rate: run_of(rate, 700))
    assert found.run.kept_up()
    assert 500 < found.run.rate < 700


def test_the_search_keeps_to_a_limit_on_latency():
    found, limit = searched(lambda rate: run_of(rate, 1000, latency_s=rate / 1e6), max_latency_us={"p99": 400})
    assert 350 < found.run.rate <= 400
    assert limit == "latency"


def test_a_trial_that_loses_a_command_is_the_result():
    found, _ = searched(lambda rate: run_of(rate, 1000, lost=rate < 2000))
    assert (found.run.counts["lost"], len(found.trials)) == (1, 1)


@pytest.mark.parametrize(
    ("rate", "busy", "said"),
    [
        (500, 0.99, "500 commands a second was sustained."),
        (5000, 0.3, "not sustained. The venue was the limit."),
        (5000, 0.99, "not sustained. The generator was the limit"),
    ],
)
def test_it_says_what_was_the_limit(rate, busy, said):
    assert said in verdict_of(Found(run_of(rate, 1000, busy=busy), []), Options(BUILT_IN["stocks"]))


def test_a_routed_fill_has_its_other_side_elsewhere():
    routed = bytes([r.FILL, r.BUY, r.ROUTED_AWAY]).ljust(r.SIZE, b"\0")
    added = bytes([r.FILL, r.BUY, r.ADDED]).ljust(r.SIZE, b"\0")
    assert len(Spotter({}).in_records(routed + added).fills) == 1
