import google_crc32c
import pytest

from lasalle import buy, cancel, sell
from shards import shard
from shards.storage import blocks
from shards.storage.blocks import StorageError
from shards.storage.disk import RealDisk
from tests.engine.brief import brief
from tests.storage.shard_rig import Rig


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    rig.send(buy("XYZ", 1, "1.00", id="a"))
    rig.send(buy("XYZ", 2, "2.00", id="b"))
    return rig


def test_a_last_block_torn_at_any_byte_is_dropped_and_trading_goes_on(rig):
    [path] = rig.files("journal")
    whole = path.read_bytes()
    *_, last, seal = blocks.read_blocks(RealDisk(), path, 0, 0, False)
    for size in range(last.position, seal.end):
        path.write_bytes(whole[:size])
        rig.start()
        assert brief(rig.send(sell("XYZ", 1, id="x")))[0] == ("fill a 1 1.00" if size < last.end else "fill b 1 2.00")
        rig.start()
        assert rig.bids() == ([] if size < last.end else [["2.00", 1], ["1.00", 1]])


@pytest.mark.parametrize("sync", shard.Sync)
def test_a_block_is_sealed_before_it_is_acknowledged(rig, sync):
    rig.shard._around.sync = sync
    [path] = rig.files("journal")
    last_kinds = []
    rig.shard._around.send = lambda _: last_kinds.append([*blocks.read_blocks(RealDisk(), path, 0, 0, False)][-1].kind)
    rig.send(buy("XYZ", 1, "1.00"))
    assert last_kinds == [blocks.SEAL]
    assert rig.shard.journal.end == path.stat().st_size


@pytest.mark.parametrize("tail", [b"\0" * 4096, b"garbage" * 100, b"LSBK"])
def test_rubbish_after_the_last_block_is_dropped(rig, tail):
    [path] = rig.files("journal")
    path.write_bytes(path.read_bytes() + tail)
    rig.start()
    assert rig.bids() == [["2.00", 2], ["1.00", 1]]


def test_damage_to_any_acknowledged_byte_is_refused_with_file_and_offset(rig):
    [path] = rig.files("journal")
    whole = path.read_bytes()
    for block in list(blocks.read_blocks(RealDisk(), path, 0, 0, False))[:-1]:
        for at in range(block.position, block.end):
            damaged = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
            path.write_bytes(damaged)
            with pytest.raises(StorageError, match=f"{path.name}, offset {block.position}: "):
                rig.start()
            assert path.read_bytes() == damaged


def test_a_newer_format_is_refused_even_in_the_last_block(rig):
    end, header = rig.shard.journal.end, b"LSBK\x02\x00".ljust(44, b"\x00")
    with rig.files("journal")[-1].open("ab") as file:
        file.write(header + google_crc32c.value(header).to_bytes(4, "little"))
    with pytest.raises(StorageError, match=f"offset {end}: format 2 is newer .* upgrade LaSalle$"):
        rig.start()


@pytest.mark.parametrize("spoil", [lambda data: data[:-48], lambda data: data[:200] + b"?" + data[201:]])
def test_a_damaged_snapshot_is_refused_and_the_journal_does_without_it(rig, spoil):
    rig.shard.close()
    [path] = rig.files("snapshot")
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(StorageError, match=f"{path.name}, offset [0-9]+: damaged"):
        rig.start()
    path.unlink()
    rig.start()
    assert rig.bids() == [["2.00", 2], ["1.00", 1]]


def test_a_journal_that_ends_before_its_snapshot_is_refused(rig):
    rig.shard.close()
    [path] = rig.files("journal")
    path.write_bytes(path.read_bytes()[:-7])
    rig.start()  # That was only a seal.
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(StorageError, match="the journal ends here"):
        rig.start()


def test_a_missing_segment_is_refused(tmp_path):
    rig = Rig(tmp_path, segment_size=100)
    for _ in range(4):
        rig.send(buy("XYZ", 1, "1.00"))
    rig.files("journal")[1].unlink()
    with pytest.raises(StorageError, match="is missing"):
        rig.start()


def test_events_that_replay_does_not_give_are_refused_unless_a_snapshot_follows(rig):
    [path] = rig.files("journal")
    first = next(blocks.read_blocks(RealDisk(), path, 0, 0, False))
    first.second = first.second.replace(b"a", b"z")
    under_other_rules = b"".join(blocks.pack(first))
    rig.shard.close()
    path.write_bytes(under_other_rules + path.read_bytes()[first.end :])
    rig.start()
    rig.files("snapshot")[0].unlink()
    with pytest.raises(StorageError, match="offset 0: replaying these commands does not give the stored events"):
        rig.start()


@pytest.mark.parametrize("keep_size", [None, 0])
def test_recovery_starts_from_a_snapshot_and_pruning_keeps_what_it_needs(tmp_path, keep_size):
    rig = Rig(tmp_path, snapshot_size=3000, segment_size=1000, keep_size=keep_size)
    for _ in range(100):
        rig.send(buy("XYZ", 2, "1.00"), sell("XYZ", 1))
    rig.shard.tick()
    assert len(rig.files("snapshot")) == 2
    assert (int(rig.files("journal")[0].stem) > 0) == (keep_size is not None)
    rig.files("snapshot")[1].unlink()
    if keep_size is None:
        rig.files("journal")[0].write_bytes(b"history that recovery never reads")
    rig.start()
    assert rig.bids() == [["1.00", 100]]


def test_a_command_that_makes_the_engine_throw_is_refused_and_undone(rig, monkeypatch):
    apply_block = shard.apply_block

    def throw_after_the_poison(engine, block):
        at = block.first.find(b"poison") // 96 * 96
        if at < 0 or block.first[at] != 1:
            return apply_block(engine, block)
        engine.apply(block.first[: at + 96], block.time)
        raise AssertionError("a bug")

    monkeypatch.setattr(shard, "apply_block", throw_after_the_poison)
    events = rig.send(sell("XYZ", 1, id="x"), sell("XYZ", 2, id="poison"), sell("XYZ", 1, id="y"))
    assert brief(events) == [
        *("fill b 1 2.00", "fill x 1 2.00", "rejected poison internal_error", "fill b 1 2.00", "fill y 1 2.00")
    ]
    rig.start()
    assert rig.bids() == [["1.00", 1]]


def test_a_timer_that_makes_the_engine_throw_is_dropped_and_the_others_fire(rig, monkeypatch):
    rig.send(*(buy(symbol, 1, 1, id=symbol, tif="gtt", expire_time=9) for symbol in ("BAD", "GOOD")))
    apply_block = shard.apply_block

    def throw_at_the_timer(engine, block):
        events = apply_block(engine, block)
        if b"BAD" in events:
            engine.at, engine.tape.firing = 0, (int.from_bytes(b"BAD", "little"), 1)
            raise AssertionError("a bug")
        return events

    monkeypatch.setattr(shard, "apply_block", throw_at_the_timer)
    rig.time = 9
    assert brief(rig.send(sell("XYZ", 1, id="x")))[::2] == ["canceled GOOD 1 expired", "fill x 1 2.00"]
    monkeypatch.undo()
    rig.start()
    assert brief(rig.send(cancel("BAD", "BAD"))) == ["canceled BAD 1 user"]
