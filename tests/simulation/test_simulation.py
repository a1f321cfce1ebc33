from collections import Counter

import orjson
import pytest

from lasalle import link
from lasalle.session import Session
from router import moves
from router.registry import Registry
from shards.storage.journal import Journal
from shards.storage.logfile import LogFile
from tests.simulation.checks import simulate
from tests.simulation.nodes import RouterNode


def run(seeds, tmp_path):
    faults = Counter()
    for seed in seeds:
        print("seed", seed)
        (tmp_path / str(seed)).mkdir()
        faults += simulate(seed, tmp_path / str(seed))
    return faults


@pytest.mark.parametrize("first", range(0, 300, 25))
def test_nothing_is_lost_or_doubled(first, tmp_path):
    faults = run(range(first, first + 25), tmp_path)
    assert min(faults[kind] for kind in ("moves", "repeats", "power cuts", "deaths during a move", "full disks")) > 0


def answer_before_syncing(patch):
    append = Journal.append
    patch.setattr(Journal, "append", lambda self, block, sync, seal: append(self, block, False, seal))


def do_not_sync_the_logs(patch):
    append = LogFile.append
    patch.setattr(LogFile, "append", lambda self, entry, sync: append(self, entry, False))


def do_not_store_the_intent_to_move(patch):
    patch.setattr(Registry, "begin_move", lambda self, root, shard: self.moving.update({root: shard}))


def leave_sequence_numbers_behind_in_a_move(patch):
    released = moves.Moves.released

    def without_senders(self, parcel):
        size = 8 + int.from_bytes(parcel.body[:8], "little")
        summary = orjson.dumps(orjson.loads(parcel.body[8:size]) | {"senders": []})
        parcel.body = len(summary).to_bytes(8, "little") + summary + parcel.body[size:]
        released(self, parcel)

    patch.setattr(moves.Moves, "released", without_senders)


def ignore_the_stamp_of_a_parcel(patch):
    released = moves.Moves.released

    def without_stamp(self, parcel):
        parcel.stamp = 0
        released(self, parcel)

    patch.setattr(moves.Moves, "released", without_stamp)


def overlook_what_a_restarted_shard_had_committed(patch):
    hand_in = RouterNode.hand_in

    def skip_ahead(self, address, frame):
        hello, heads = link.unpack(frame), self.core.delivery.heads
        if hello.kind == link.HELLO and hello.number != link.PUBLISHER:
            heads[hello.number] = max(hello.end, heads.get(hello.number, 0))
        hand_in(self, address, frame)

    patch.setattr(RouterNode, "hand_in", skip_ahead)


def reconnect_without_the_cursor(patch):
    hello = Session.hello
    patch.setattr(Session, "hello", lambda self: orjson.dumps(orjson.loads(hello(self)) | {"positions": None}))


@pytest.mark.parametrize(
    "plant",
    [
        answer_before_syncing,
        do_not_sync_the_logs,
        do_not_store_the_intent_to_move,
        leave_sequence_numbers_behind_in_a_move,
        ignore_the_stamp_of_a_parcel,
        overlook_what_a_restarted_shard_had_committed,
        reconnect_without_the_cursor,
    ],
)
def test_a_planted_fault_is_caught(plant, monkeypatch, tmp_path):
    """These seeds all pass in the test above."""
    plant(monkeypatch)
    with pytest.raises(Exception):  # noqa: B017, PT011
        run(range(100), tmp_path)
