"""Two real shards on one folder, the older of which does not know that it has been replaced."""

import threading
from contextlib import suppress
from pathlib import Path

import pytest

from lasalle import buy, link
from shards.storage import lease as leases
from shards.storage.disk import RealDisk
from shards.storage.lease import Fenced, Lease, LeasedDisk
from tests.storage.shard_rig import Rig


def leased(folder, **retention):
    rig = Rig(folder, leased=True, **retention)
    rig.seq = 1000 * rig.lease.number
    return rig


def bid(price):
    return buy("XYZ", 1, price, id=f"at {price}")


def prices(rig):
    return sorted(int(float(price)) for price, _ in rig.bids())


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "retention", [{}, {"segment_size": 1}, {"segment_size": 1, "snapshot_size": 1, "keep_size": 0}]
)
@pytest.mark.parametrize(
    "deed", [lambda rig: rig.send(bid(9)), lambda rig: rig.shard.tick(), lambda rig: rig.shard.close()]
)
def test_a_replaced_shard_can_neither_acknowledge_nor_change_a_byte(tmp_path, retention, deed):
    old = leased(tmp_path, **retention)
    for price in (1, 2):
        old.send(bid(price))
    new = leased(tmp_path, **retention)
    new.send(bid(3))
    before = contents(new.folder)
    old.answers.clear()
    with suppress(Fenced):
        deed(old)
    assert old.answers == []
    assert contents(new.folder) == before
    new.send(bid(4))
    assert prices(leased(tmp_path)) == [1, 2, 3, 4]


@pytest.mark.parametrize("step", ["write", "sync", "_open_anew", "rename", "remove"])
@pytest.mark.parametrize("when", ["before", "after"])
def test_it_may_be_replaced_at_any_step_and_loses_nothing_that_it_acknowledged(tmp_path, monkeypatch, step, when):
    retention = {"segment_size": 900, "snapshot_size": 1, "keep_size": 0}
    for turn in range(5):
        (folder := tmp_path / str(turn)).mkdir()
        old, taken, calls, real = leased(folder, **retention), [], iter(range(10**6)), getattr(LeasedDisk, step)

        def take_over(folder=folder, taken=taken):
            taken.append(leased(folder, **retention))
            taken[0].send(bid(99))
            taken.append(contents(taken[0].folder))

        def interrupted(disk, *arguments, calls=calls, real=real, turn=turn, take_over=take_over):
            due = next(calls) == turn
            if due and when == "before":
                take_over()
            result = real(disk, *arguments)
            if due and when == "after":
                take_over()
            return result

        acknowledged = []
        with monkeypatch.context() as patch, pytest.raises(Fenced):  # noqa: PT012
            patch.setattr(LeasedDisk, step, interrupted)
            for price in range(1, 99):
                acknowledged += [price] * len(old.send(bid(price)))
        assert contents(old.folder) == taken[1]
        held = prices(leased(folder))
        assert held in ([*acknowledged, 99], [*acknowledged, len(acknowledged) + 1, 99])


def test_what_the_old_shard_adds_during_the_copy_is_kept(tmp_path, monkeypatch):
    """A router that starts just then reads it, and counts it as stored."""
    old, rename = leased(tmp_path), RealDisk.rename
    old.send(bid(1))

    def write_first(disk, path, to):
        monkeypatch.undo()
        with pytest.raises(Fenced):
            old.send(bid(2))
        rename(disk, path, to)

    monkeypatch.setattr(RealDisk, "rename", write_first)
    assert prices(leased(tmp_path)) == [1, 2]


def test_one_that_was_slow_to_take_its_lease_does_not_get_an_old_number_back(tmp_path, monkeypatch):
    mkdir, newer = Path.mkdir, []

    def overtaken(path, *arguments, **options):
        if path != tmp_path:
            monkeypatch.undo()
            newer.extend([Lease(tmp_path), Lease(tmp_path)])
        mkdir(path, *arguments, **options)

    monkeypatch.setattr(Path, "mkdir", overtaken)
    with pytest.raises(Fenced):
        Lease(tmp_path)
    newer[1].check()


def test_one_that_is_overtaken_before_its_copy_does_not_make_it(tmp_path, monkeypatch):
    leased(tmp_path).send(bid(1))
    newer = []

    def overtaken(lease, path):
        monkeypatch.undo()
        newer.append(leased(tmp_path))
        lease._replace_by_copy(path)

    monkeypatch.setattr(Lease, "_replace_by_copy", overtaken)
    with pytest.raises(Fenced):
        Lease(tmp_path / "shard-0")
    newer[0].send(bid(2))
    assert prices(leased(tmp_path)) == [1, 2]


def test_of_many_that_take_it_at_once_one_holds_it(tmp_path):
    leased(tmp_path).send(bid(1))
    taken, start = [], threading.Barrier(8)

    def take():
        start.wait()
        try:
            taken.append(Lease(tmp_path / "shard-0"))
        except Fenced:
            taken.append(None)

    threads = [threading.Thread(target=take) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(taken) == 8
    assert sum(lease.path.exists() for lease in filter(None, taken)) == 1
    assert leases.is_leased(tmp_path / "shard-0")
    assert prices(leased(tmp_path)) == [1]


def test_its_hello_names_its_lease(tmp_path):
    hellos = [leased(tmp_path).answers[0] for _ in range(3)]
    assert [(hello.kind, hello.stamp) for hello in hellos] == [(link.HELLO, number) for number in (1, 2, 3)]
