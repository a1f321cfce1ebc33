"""The feed rebuilds the book that `book` gives, whenever a subscriber joins and whatever it loses."""

import json
from random import Random

import pytest
import zmq

from lasalle import LaSalleError, MarketData, auction, away, buy, sell
from tests.streams import ManagedStream, Stream
from tests.venues import settle, until

CALL = "XYZ270319C00045000"
BOOK = ("bids", "asks", "nbbo")


def agrees(feed, operator, symbol):
    book = operator.book(symbol)
    return until(lambda: all(feed.book(symbol)[field] == book[field] for field in BOOK))


@pytest.mark.parametrize("seed", range(3))
def test_after_each_command_the_feed_has_every_book_and_trade(serve, seed):
    venue, stream = serve("--clock", "simulated", "--sync", "off"), ManagedStream(Random(seed))
    operator = venue.operator()
    with MarketData(venue.remote.endpoints["feed"], stream.values) as feed:
        for symbol in stream.values:
            feed.book(symbol)
        events = settle(operator, stream.configure())
        for _ in range(60):
            events += settle(operator, [stream.command() for _ in range(5)])
            for symbol in stream.values:
                agrees(feed, operator, symbol)
        fills = [event for event in events if event["event"] == "fill" and event["liquidity"] != "routed"]
        parts = [part for fill in fills for part in fill.get("legs", [fill])]
        expected = {(part["symbol"], part["match"], part["price"], part["qty"]) for part in parts}
        notices = sum(event["event"] in ("auction_start", "auction_end", "phase", "indicative") for event in events)
        messages = []

        def has_all():
            messages.extend(feed.updates(0.1))
            trades = [(m["symbol"], t["match"], t["price"], t["qty"]) for m in messages for t in m["trades"]]
            return sorted(trades) == sorted(expected) and sum(len(m["notices"]) for m in messages) == notices

        assert expected
        until(has_all)
        assert not any(f'"{field}"' in json.dumps(messages) for field in ("firm", "id", "ticket"))


def test_it_shows_no_undisplayed_interest(venue):
    client = venue.client()
    with MarketData(venue.remote.endpoints["feed"], "XYZ") as feed:
        assert feed.book("XYZ")["bids"] == []
        feed.updates()
        unseen = [{"display": 0}, {"aon": True}, {"type": "silent"}, {"type": "mid_peg"}]
        settle(client, [buy("XYZ", 7, 9, **terms) for terms in unseen] + [sell("XYZ", 7, type="stop", stop_price=1)])
        settle(client, sell("XYZ", 50, 11, display=2))
        [update] = feed.updates(60)
        assert (update["bids"], update["asks"], update["bbo"]) == ([], [["11.00", 2]], [None, ["11.00", 2]])


def test_a_late_subscriber_follows_through_a_move_and_crashes(venue):
    operator, stream = venue.operator(), Stream(Random(1))
    settle(operator, [stream.command() for _ in range(200)] + [buy(CALL, 1, 1), buy("XYZ1", 1, 1)])
    hello = venue.dealer()
    hello.send_json({"op": "hello"})
    with MarketData(hello.recv_json()[0]["feed"], roots=["XYZ"]) as feed:
        assert agrees(feed, operator, "XYZ")
        assert agrees(feed, operator, CALL)
        assert feed.symbols() == ["XYZ", CALL]
        for mishap in ("move", "shard", "router"):
            if mishap == "move":
                venue.remote.ask(op="move", root="XYZ", shard=1 - venue.home("XYZ"))
            else:
                venue.kill(f"shard {venue.home('XYZ')}" if mishap == "shard" else mishap)
            settle(operator, [stream.command() for _ in range(50)])
            assert agrees(feed, operator, "XYZ")


@pytest.mark.parametrize("lost", [range(3, 6), range(9, 11), range(1), range(2, 12)], ids=str)
def test_a_subscriber_that_loses_messages_ends_with_the_same_book(venue, monkeypatch, lost):
    """The first is the snapshot, and ten updates follow it."""
    client, take, seen = venue.client(), MarketData._take, []

    def lossy(feed, message):
        seen.extend([message] * (message["event"] != "heartbeat"))
        if message["event"] == "heartbeat" or len(seen) - 1 not in lost:
            take(feed, message)

    monkeypatch.setattr(MarketData, "_take", lossy)
    with MarketData(venue.remote.endpoints["feed"], "XYZ") as feed:
        until(lambda: feed.updates(0.1) or seen)
        for price in range(1, 11):
            settle(client, buy("XYZ", price, price))
        assert agrees(feed, client, "XYZ")
    assert [message["event"] for message in seen].count("snapshot") > 1


def test_a_bare_subscriber_and_a_symbol_that_is_not_followed(venue):
    with zmq.Context.instance().socket(zmq.SUB) as socket, MarketData(venue.remote.endpoints["feed"], "ABC") as feed:
        socket.rcvtimeo, socket.linger = 60_000, 0
        socket.connect(venue.remote.endpoints["feed"])
        socket.subscribe(f"{CALL} ")
        assert socket.recv().startswith(f'{CALL} {{"event":"snapshot"'.encode())
        settle(venue.operator(), [away("ABC", "N", 1, 2), auction("pip", sell(CALL, 1), 1)])
        assert until(lambda: json.loads(socket.recv().split(b" ", 1)[1]).get("notices"))[0]["mechanism"] == "pip"
        assert until(lambda: feed.book("ABC")["nbbo"] == ["1.00", "2.00"])
        with pytest.raises(LaSalleError, match="must be subscribed to"):
            feed.book("XYZ", timeout=0)
