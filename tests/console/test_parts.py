"""What keeps the console's cost bounded, and the figures that a shard tells."""

from types import SimpleNamespace

import pytest

from lasalle import LaSalleError
from ops.console import on_demand
from ops.console.prices import Prices
from ops.console.tail import Tail
from shards.gauges import Gauges
from shards.storage.blocks import BATCH, Block
from shards.storage.disk import RealDisk
from shards.storage.journal import Journal, shard_folder


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(on_demand, "time", clock)
    return clock


def test_a_tail_gives_what_is_new_or_only_the_end_of_it(tmp_path):
    def write(*numbers):
        for number in numbers:
            journal.append(Block(BATCH, journal.end, first=b"LSBK" * 50, second=bytes([number])), sync=False)

    journal = Journal(RealDisk(), shard_folder(tmp_path, 0), segment_size=700)
    tail = Tail(tmp_path, 0, size=1100)  # Four blocks, and part of a fifth.
    assert tail.read() == b""
    journal.resume(0)
    write(0, 1)
    assert (tail.read(), tail.read()) == (bytes([0, 1]), b"")
    write(2, 3, 4)
    assert (tail.read(), tail.skipped) == (bytes([2, 3, 4]), False)
    for last in range(20, 80, 7):
        write(*range(last - 6, last + 1))
        assert (tail.read(), tail.skipped) == (bytes(range(last - 3, last + 1)), True)


def test_what_is_opened_on_demand_is_bounded_and_closed_when_unused(clock):
    closed = []
    held = on_demand.OnDemand(lambda key: SimpleNamespace(tend=list, close=lambda: closed.append(key)), "books", 2, 4)
    first, _ = held.get("A"), held.get("B")
    with pytest.raises(LaSalleError, match="has 2 books open"):
        held.get("C")
    clock.now += 3
    assert held.get("A") is first
    clock.now += 3
    held.tend()
    assert (closed, held.find("B"), held.find("A")) == (["B"], None, first)


def test_prices_keep_a_point_a_second_for_five_minutes():
    prices = Prices()
    for match in range(1, 4000):
        prices.trade({"match": match, "time": match * 10**9 // 4, "price": f"10.0{match % 4}", "qty": 5})
    view = prices.view()
    assert (len(view["points"]), view["trades"][0]["match"]) == (300, 3999)
    assert view["points"][-1] == {"time": 999, "low": 10.0, "high": 10.03, "last": 10.03, "qty": 20}


def test_a_shard_tells_its_lags_and_counts_the_time_on_a_full_disk():
    def second(start, unread, stuck):
        for began in (start + quarter / 4 for quarter in range(4)):
            assert gauges.take(began, 500) is None
            gauges.note_step(began, began + 0.25, unread * (began == start), not stuck, stuck)
        return gauges.take(start + 1, 500)

    gauges = Gauges(100.0)
    told = second(100.0, 7, stuck=False)
    assert told == {"handled": 500, "current_rate": 500, "journal_lag_ms": 250, "ring_lag": 7, "quote_age_s": 1}
    told = second(101.0, 0, stuck=True)
    assert told == {"handled": 500, "current_rate": 0, "journal_lag_ms": 1000, "ring_lag": 0, "quote_age_s": 2}
