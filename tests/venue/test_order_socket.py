import json
import signal

import numpy as np

from lasalle import bulk, buy, sell
from lasalle.frames import COMMANDS_START, MAX_FRAME_SIZE, unpack_events
from router.router import MAX_BACKLOG_SIZE
from tests.engine.brief import brief
from tests.venues import gather, settle, until


def up_to_pong(socket):
    socket.send_json({"op": "ping", "id": "end"})
    events = []
    while not events or events[-1]["event"] != "pong":
        events += socket.recv_json()
    return events[:-1]


def test_bare_sockets_trade_and_each_hears_only_its_own(venue):
    ann, bob = venue.bare("ANN"), venue.bare("BOB")
    ann.send_json(buy("XYZ", 5, 17.77, id="ann's"))
    assert brief(ann.recv_json(), accepted=True) == ["accepted ann's 5 17.77"]
    bob.send_json([sell("XYZ", 2, id="bob's")])
    assert brief(up_to_pong(bob), accepted=True) == ["accepted bob's 2 None", "fill bob's 2 17.77"]
    [fill] = ann.recv_json()
    assert (fill["id"], fill["leaves"], "bob" in json.dumps(fill).lower()) == ("ann's", 3, False)


def test_a_firms_connections_share_its_order_events_but_not_their_replies(venue):
    one, other = venue.bare(), venue.bare()
    one.send_json([buy("XYZ", 1, 1, id="a"), buy("XYZ", 1, 1, id="a"), {"op": "book", "symbol": "XYZ"}])
    assert [event["event"] for event in up_to_pong(one)] == ["accepted", "rejected", "book"]
    assert [event["event"] for event in up_to_pong(other)] == ["accepted"]


def test_a_pong_follows_the_events_of_every_shard(venue):
    socket = venue.bare()
    socket.send_json([buy(f"R{number % 7}", 1, 1) for number in range(3000)])
    assert len(up_to_pong(socket)) == 3000
    assert sorted(len(shard["roots"]) for shard in venue.status()["shards"]) == [3, 4]


def test_bad_frames_are_rejected_and_disturb_nobody(venue):
    socket, other = venue.bare(), venue.client("B")
    record = bulk.orders("XYZ", ["whole"], "buy", 1, 10_000).tobytes()
    for frame, reason, cause in [
        (b'{"op": "order", ', "bad_message", "not JSON"),
        (b"", "bad_message", "not JSON"),
        (b'{"op": "away", "symbol": "XYZ", "venue": "N", "bid": 1}', "not_allowed", "operator"),
        (b'{"op": "advance", "ms": 1}', "not_allowed", "operator"),
        (COMMANDS_START + b"\x20" + record[1:], "not_allowed", "operator"),
        (json.dumps(buy("XYZ", 1, 1, firm="B")).encode(), "not_allowed", "firm 'A'"),
        (b'{"op": "hello", "firm": "A"}', "bad_message", "first command"),
        (COMMANDS_START + record[:50], "bad_message", "cut"),
        (COMMANDS_START[:3], "bad_message", "must start with"),
        (COMMANDS_START + record * (MAX_FRAME_SIZE // len(record) + 1), "limit", "split it"),
    ]:
        socket.send(frame)
        [event] = up_to_pong(socket)
        assert (event["event"], event["reason"], cause in event["message"]) == ("rejected", reason, True), event
    socket.send_multipart([b"", b"{}"])
    assert "one frame" in up_to_pong(socket)[0]["message"]
    assert other.book("XYZ") | {"time": 0} == {
        "event": "book",
        "time": 0,
        "symbol": "XYZ",
        "bids": [],
        "asks": [],
        "nbbo": [None, None],
    }
    assert other.events() == []


def test_a_connection_must_begin_with_a_good_hello(venue):
    socket = venue.dealer()
    for first, cause in [
        (buy("XYZ", 1, 1), "first send"),
        ({"op": "hello", "firm": ""}, "firm must be"),
        ({"op": "hello", "frim": "A"}, "did you mean firm?"),
        ({"op": "hello", "positions": {"x": 1}}, "positions must be"),
        ({"op": "hello", "venue": "another"}, "another data directory"),
    ]:
        socket.send_json(first)
        assert cause in socket.recv_json()[0]["message"]
    socket.send_json([{"op": "hello"}, buy("XYZ", 1, 1)])
    assert [event["event"] for event in up_to_pong(socket)] == ["welcome", "accepted"]


def test_a_bare_client_can_use_binary_frames(venue):
    socket = venue.dealer()
    socket.send_json({"op": "hello", "format": "binary"})
    socket.recv_json()
    socket.send(COMMANDS_START + bulk.orders("XYZ", [1, 2], ["buy", "sell"], 3, 10_000).tobytes())
    frame = unpack_events(socket.recv())
    events = np.frombuffer(frame.records, bulk.EVENT)
    assert (frame.done, events["kind"].tolist()) == (2, [bulk.ACCEPTED, bulk.ACCEPTED, bulk.FILL, bulk.FILL])


def test_a_bare_client_can_resume_and_resend(venue):
    hello = {"op": "hello", "firm": "A", "session": 7}
    commands = [buy("XYZ", 1, 1, tif="ioc", id=name) for name in "ab"]
    first = venue.dealer()
    first.send_json([hello, commands[0]])
    positions = first.recv_json()[0]["positions"]
    assert first.recv_json()[-1]["done"] == 1
    second = venue.dealer()
    second.send_json([hello | {"positions": positions}, *commands])
    events = []
    while not events or events[-1].get("done") != 2:
        events += second.recv_json()
    assert [event["id"] for event in events if event["event"] == "accepted"] == ["a", "b"]


def test_a_client_that_does_not_read_slows_nobody_and_loses_nothing(venue):
    slow, busy = venue.bare("A", rcvhwm=1, rcvbuf=4096), venue.client("A")
    rounds, each = 400, 200
    for number in range(rounds):
        busy.send(bulk.orders(f"R{number % 3}", np.arange(each) + number * each, "buy", 1, 10_000))
        busy.flush()
    events = up_to_pong(slow)
    assert sorted(int(event["id"]) for event in events) == list(range(rounds * each))
    for root in ("R0", "R1", "R2"):
        ids = [int(event["id"]) for event in events if event["symbol"] == root]
        assert ids == sorted(ids)


def test_a_flood_from_a_bare_client_is_held_back_and_all_answered(venue):
    socket = venue.dealer()
    socket.send_json({"op": "hello", "format": "binary"})
    socket.recv_json()
    frame = COMMANDS_START + bulk.orders("XYZ", np.arange(2000), "buy", 1, 10_000, tif="ioc").tobytes()
    for _ in range(200):
        socket.send(frame)
    accepted = 0
    while accepted < 400_000:
        kinds = np.frombuffer(unpack_events(socket.recv()).records, bulk.EVENT)["kind"]
        assert bulk.REJECTED not in kinds
        accepted += (kinds == bulk.ACCEPTED).sum()


def test_a_flood_for_a_stopped_shard_is_bounded_and_refused_aloud(venue):
    other = venue.client("B")
    settle(other, [buy("XYZ", 1, 1), buy("ABC", 1, 1)])
    shard = venue.send_signal(f"shard {venue.home('XYZ')}", signal.SIGSTOP)
    socket = venue.bare(sndhwm=1)
    socket.send_json([buy("XYZ", 1, 1, id="first"), {"op": "ping", "id": "stuck"}])
    for _ in range(4 * MAX_BACKLOG_SIZE >> 20):
        socket.send(b"[" + b" " * (1 << 20) + b"]")
    other.send(buy("ABC", 1, 1, id="meanwhile"))
    assert gather(other, 1)[0]["id"] == "meanwhile"
    shard.send_signal(signal.SIGCONT)
    events = []
    until(lambda: events.extend(socket.recv_json()) or events[-1]["event"] == "rejected")
    assert (events[0]["id"], events[-1]["reason"]) == ("first", "limit")
