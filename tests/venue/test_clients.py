import asyncio
import signal
import threading
from decimal import Decimal

import numpy as np
import pytest

from lasalle import AsyncClient, Client, LaSalleError, bulk, buy, cancel, replace, sell, spreads
from tests.engine.brief import brief
from tests.venues import gather, settle

both_wires = pytest.mark.parametrize("wire", ["binary", "json"])


@both_wires
def test_helpers_queries_and_bad_commands(venue, wire):
    client = venue.client(wire=wire)
    assert client.events(timeout=0.01) == []
    client.send([buy("XYZ", 5, Decimal("10.00"), id="a"), buy("ABC", 1, 2, id="b"), sell("XYZ", 2, id="x")])
    assert client.book("XYZ")["bids"] == [["10.00", 3]]
    assert sorted((order["id"], order["leaves"]) for order in client.open_orders()) == [("a", 3), ("b", 1)]
    assert sorted(event["event"] for event in client.events()) == ["accepted"] * 3 + ["fill"] * 2
    changes = [replace("XYZ", "a", leaves=1), buy("XYZ", 1, float("nan"), id="nan"), cancel("XYZ", "a")]
    assert brief(settle(client, changes)) == ["replaced a 3 10.00 1", "rejected nan bad_price", "canceled a 1 user"]


@both_wires
def test_a_spread_and_its_leg_order_survive_a_snapshot_a_crash_and_a_move(serve, wire):
    legs = spreads.vertical("XYZ", "2027-03-19", "call", 45, 50)
    long, short = (leg["symbol"] for leg in legs)
    venue = serve()
    settle(venue.client(wire=wire), [buy(short, 9, 1, id="bid"), buy(legs, 5, "1.10", id="spread")])
    for upset in ("stop", "crash", "move"):
        if upset == "move":
            venue.command("move", "XYZ", 1)
        else:
            getattr(venue, upset)()
            venue = serve()
        with venue.client(wire=wire) as client:
            events = settle(client, sell(long, 1, id="x"))
            assert brief(events) == ["fill x 1 2.10", "fill bid 1 1.00", "fill spread 1 1.10"]
            assert client.book(legs)["bids"] == [["1.10", events[-1]["leaves"]]]
    trades = [line.split(",")[1:6] for line in venue.command("export").stdout.splitlines()[-2:]]
    assert trades == [[long, "7", "2.10", "1", "sell"], [short, "8", "1.00", "1", "sell"]]
    assert f"buy 1 {long} at 2.10; sell 1 {short} at 1.00" in venue.command("export", "orders").stdout


def test_arrays_larger_than_the_window(venue):
    client, ids = venue.client(), np.arange(150_000)
    client.send(bulk.orders(np.array(["XYZ", "ABC"])[ids % 2], ids, "buy", 1, 10_000))
    client.flush()
    events = client.event_array()
    assert (events["kind"] == bulk.ACCEPTED).all()
    assert np.array_equal(events["id"][events["root"] == b"XYZ"].astype(int), ids[::2])
    assert len(client.open_orders()) == len(ids)


@both_wires
def test_a_new_client_resumes_from_a_saved_cursor(venue, wire):
    with venue.client(wire=wire) as first:
        settle(first, buy("XYZ", 5, 1, id="a"))
        first.send([buy("XYZ", 1, 1, id="a"), buy("XYZ", 1, "0.50", id="unread")])
        first.flush()
        cursor = first.cursor
    settle(venue.client("B"), sell("XYZ", 2))
    venue.command("move", "XYZ", 1)
    settle(venue.client("B"), sell("XYZ", 1))
    events = settle(venue.client(cursor=cursor, wire=wire), cancel("XYZ", "a"))
    assert brief(events, accepted=True) == [
        *("rejected a duplicate_id", "accepted unread 1 0.50", "fill a 2 1.00", "fill a 1 1.00", "canceled a 2 user")
    ]


def test_a_cursor_into_pruned_history_gets_a_gap_and_what_is_left(serve):
    venue = serve("--shards", 1, "--snapshot-mb", 0.01, "--keep-mb", 0)
    client = venue.client()
    cursor = client.cursor
    while (venue.data / "shard-0" / f"{0:020}.journal").exists():
        settle(client, [buy("XYZ", 1, 1, tif="ioc")] * 50)
    gap, *rest = settle(venue.client(cursor=cursor), buy("XYZ", 1, 1, id="last"))
    assert (gap["event"], "pruned" in gap["message"], rest[-1]["id"]) == ("gap", True, "last")


def test_a_client_resends_while_its_program_waits_elsewhere(venue):
    ann, bob = venue.client("ANN"), venue.client("BOB")
    settle(bob, sell("XYZ", 1, 1, id="s"))
    venue.send_signal("router", signal.SIGSTOP)
    ann.send(buy("XYZ", 1, 1))
    venue.kill("router")
    assert brief(gather(bob, 1)) == ["fill s 1 1.00"]


def test_threads_share_a_client(venue):
    client = venue.client()
    senders = [threading.Thread(target=lambda: [client.send(buy("XYZ", 1, 1)) for _ in range(200)]) for _ in range(3)]
    for sender in senders:
        sender.start()
    assert len({event["id"] for event in gather(client, 600)}) == 600


def test_errors_say_what_is_wrong(venue, serve, tmp_path):
    with pytest.raises(LaSalleError, match="no answer from a venue"):
        Client(f"ipc://{venue.remote.endpoints['control'][6:]}-absent", timeout=0.1)
    with pytest.raises(LaSalleError, match="an endpoint looks like"):
        Client("localhost:7700")
    with pytest.raises(LaSalleError, match="cursor must be"):
        venue.client(cursor="{}")
    with pytest.raises(LaSalleError, match="another data directory"):
        serve(data=tmp_path / "other").client(cursor=venue.client().cursor)
    with pytest.raises(ValueError, match="a frame holds"):
        venue.client(wire="json").send(buy("XYZ", 1, 1, id="x" * (17 << 20)))
    with venue.client() as client, pytest.raises(TypeError, match="send takes a dict"):
        client.send("buy")
    with pytest.raises(LaSalleError, match="closed"):
        client.send(buy("XYZ", 1, 1))


def test_the_asyncio_client_trades_through_a_crash(venue):
    async def trade():
        async with AsyncClient(venue.endpoint, "ANN") as ann, AsyncClient(venue.endpoint, "BOB") as bob:
            await ann.send(buy("XYZ", 5, 1, id="a"))
            assert (await ann.book("XYZ"))["bids"] == [["1.00", 5]]
            assert len(await ann.events()) == 1
            assert await ann.events(timeout=0.01) == []
            next_event = asyncio.ensure_future(anext(aiter(ann)))
            await asyncio.to_thread(venue.kill, "router")
            await bob.send(bulk.orders("XYZ", ["b"], "sell", 2, 10_000))
            await bob.flush()
            assert (await bob.event_array())["kind"].tolist() == [bulk.ACCEPTED, bulk.FILL]
            return brief([await next_event]), [order["leaves"] for order in await ann.open_orders()]

    assert asyncio.run(trade()) == (["fill a 2 1.00"], [3])
