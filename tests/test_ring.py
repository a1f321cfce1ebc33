"""The ring, with real processes.

A reader that races the writer may see a record whole, skip it, or (after a lap) see it twice. It may
never see a mixture of two records, nor end without the last record of every key.
"""

import multiprocessing
import struct

import numpy as np
import pytest

from shm import ring
from tests.venues import until

WORDS = 12
KEYS = 50
SPAWN = multiprocessing.get_context("spawn")


def records(first, count):
    """Every word of a record follows from its number, so that a mixture shows."""
    numbers = np.arange(first, first + count)
    words = numbers[:, None] * np.arange(1, WORDS + 1)
    words[:, -2] = numbers % KEYS
    return words.tobytes()


def numbers_in(data):
    words = np.frombuffer(data, np.int64).reshape(-1, WORDS)
    whole = (words[:, :-2] == words[:, :1] * np.arange(1, WORDS - 1)).all() and (
        words[:, -2] == words[:, 0] % KEYS
    ).all()
    assert whole, "a torn record"
    return words[:, 0]


def make(path, slots):
    ring.create(path / "ring", 8 * WORDS, slots, KEYS)
    return path / "ring"


def write(path, total, followers=()):
    """With `followers`, the test holds the writer back, so that readers see every record."""
    writer = ring.Writer(path)
    for first in range(0, total, 10_000):
        until(lambda first=first: all(first - seen.value < 500_000 for seen in followers))
        writer.write(records(first, 10_000))


def read(path, total, started, seen, laps):
    reader, latest = ring.Reader(path), np.zeros(KEYS, np.int64)
    started.wait()
    while reader.position < total:
        position, lapped = reader.position, reader.laps
        numbers = numbers_in(reader.read())
        assert reader.laps > lapped or (numbers == np.arange(position, reader.position)).all()
        np.maximum.at(latest, numbers % KEYS, numbers)
        seen.value = reader.position
    assert sorted(latest) == list(range(total - KEYS, total))
    laps.value = reader.laps


def race(path, total, hold_back):
    started = SPAWN.Barrier(3)
    counts = [(SPAWN.RawValue("q"), SPAWN.RawValue("q")) for _ in range(2)]
    readers = [SPAWN.Process(target=read, args=(path, total, started, *pair), daemon=True) for pair in counts]
    for reader in readers:
        reader.start()
    started.wait()
    write(path, total, [seen for seen, _ in counts] if hold_back else [])
    for reader in readers:
        reader.join()
    assert [reader.exitcode for reader in readers] == [0, 0]
    return [laps.value for _, laps in counts]


def test_two_readers_see_ten_million_records_whole(tmp_path):
    assert race(make(tmp_path, 1 << 19), 10_000_000, hold_back=True) == [0, 0]


def test_readers_that_the_writer_keeps_overtaking_see_none_torn(tmp_path):
    assert min(race(make(tmp_path, 16), 10_000_000, hold_back=False)) > 0


def test_a_lapped_reader_catches_up_from_the_table(tmp_path):
    path = make(tmp_path, 64)
    reader, writer = ring.Reader(path), ring.Writer(path)
    writer.write(records(0, 64))
    assert (list(numbers_in(reader.read())), reader.laps) == (list(range(64)), 0)
    writer.write(records(64, 65))
    assert (sorted(numbers_in(reader.read())), reader.laps) == (list(range(129 - KEYS, 129)), 1)
    writer.write(records(129, 1))
    assert list(numbers_in(reader.read())) == [129]


def write_for_ever(path):
    writer, batch = ring.Writer(path), records(0, 200_000)
    while True:
        writer.write(batch)


def has_open_slot(path):
    slots = np.frombuffer(path.read_bytes(), np.int64, offset=256).reshape(-1, WORDS + 1)
    return bool((slots[:, 0] % 2).any())


def test_a_writer_killed_in_the_middle_of_a_slot_hangs_nobody(tmp_path):
    path = make(tmp_path, 64)
    reader = ring.Reader(path)

    def kill_a_writer():
        head = reader.head()
        writer = SPAWN.Process(target=write_for_ever, args=(path,), daemon=True)
        writer.start()
        until(lambda: reader.head() > head + 1000)
        writer.kill()
        writer.join()
        return has_open_slot(path)

    until(kill_a_writer)
    assert len(numbers_in(reader.read())) >= KEYS - 1
    assert reader.read() == b""
    ring.Writer(path).write(records(1000, KEYS))
    assert sorted(numbers_in(reader.read())) == list(range(1000, 1000 + KEYS))


def test_misuse_is_an_error_and_not_a_stray_write(tmp_path):
    path = make(tmp_path, 8)
    with pytest.raises(ValueError, match="key"):
        ring.Writer(path).write(struct.pack("12q", *[KEYS] * WORDS))
    with pytest.raises(ValueError, match="whole records"):
        ring.Writer(path).write(b"x")
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(ValueError, match="smaller"):
        ring.Reader(path).read()
