import signal
import time

import numpy as np

from lasalle import away, bulk, buy, sell
from lasalle import records as r
from lasalle.frames import COMMANDS_START
from tests.engine.brief import brief
from tests.venues import gather, settle, until

PAIR = [buy("XYZ", 1, type="silent_mid", id="b"), sell("XYZ", 1, type="silent_mid", id="s")]


def test_a_quote_on_the_quote_socket_wakes_an_idle_shard(venue):
    client, feed = venue.client(), venue.dealer(venue.status()["endpoints"]["quotes"])
    settle(client, PAIR)
    feed.send_json([buy("XYZ", 1, 1), away("XYZ", "N", "x", 2), away("XYZ", "N", 1, 2)])
    assert [event["reason"] for event in feed.recv_json()] == ["not_allowed", "bad_price"]
    assert brief(gather(client, 2)) == ["fill b 1 1.50", "fill s 1 1.50"]


def test_a_lapped_shard_ends_with_the_latest_quote(venue):
    client, feed = venue.client(), venue.dealer(venue.remote.endpoints["quotes"])
    settle(client, [buy("XYZ", 1, 1), buy("ABC", 1, 1)])
    shard = venue.send_signal("shard 0", signal.SIGSTOP)
    quotes = np.zeros(150_000, bulk.COMMAND)
    quotes["op"], quotes["root"], quotes["id"] = r.AWAY, b"ABC", b"N"
    quotes["price2"] = np.arange(len(quotes)) + 20_001
    quotes["root"][0] = b"XYZ"
    feed.send(COMMANDS_START + quotes.tobytes())
    other = venue.client("B")
    until(lambda: other.book("ABC")["nbbo"] == ["1.00", "17.00"])
    shard.send_signal(signal.SIGCONT)
    assert client.book("XYZ")["nbbo"] == ["1.00", "2.0001"]


def test_pegs_stand_still_while_the_publisher_is_stale(serve):
    venue = serve("--stale-after", 0.5)
    client = venue.client()
    settle(venue.operator(), away("XYZ", "N", 1, 2))
    publisher = venue.send_signal("publisher", signal.SIGSTOP)
    until(lambda: settle(client, buy("XYZ", 1, type="silent_mid_seeker"))[1]["reason"] == "no_nbbo")
    lit = [sell("XYZ", 1, 2, id="x"), buy("XYZ", 1, 2, id="y")]
    assert brief(settle(client, PAIR + lit)) == ["fill x 1 2.00", "fill y 1 2.00"]
    publisher.send_signal(signal.SIGCONT)
    assert brief(gather(client, 2)) == ["fill b 1 1.50", "fill s 1 1.50"]


def test_a_restarted_publisher_knows_every_venues_quote_and_its_age(venue):
    operator = venue.operator()
    settle(operator, [away("XYZ", "OLD", 1, 3), away("XYZ", "NEW", 1, 3), away("XYZ", "BEST", 1, 2)])
    venue.kill("publisher")
    events = settle(operator, [away("XYZ", "BEST", None, None), buy("XYZ", 1, id="x")])
    assert brief(events) == ["routed x 1 3.00 OLD", "fill x 1 3.00"]


def test_a_quote_file_keeps_its_pace_and_its_place(serve, tmp_path):
    quotes = tmp_path / "quotes.csv"
    quotes.write_text("time,symbol,venue,bid,ask\n9:00:00,XYZ,N,1,2\n9:00:10,XYZ,N,1,3\n23:00:00,XYZ,N,1,4\n")
    began = time.monotonic()
    venue = serve("--quotes", quotes, "--quote-speed", 10)
    client = venue.client()
    until(lambda: client.book("XYZ")["nbbo"] == ["1.00", "3.00"])
    assert time.monotonic() - began >= 1
    # A new publisher begins its pace with the first row that is still to play.
    venue.kill("publisher")
    until(lambda: venue.remote.processes()["publisher"].get("file") == {"rows": 3, "ended": "finished"})
    assert client.book("XYZ")["nbbo"] == ["1.00", "4.00"]


def test_only_a_simulated_clock_can_be_advanced(serve, tmp_path):
    commands = [{"op": "advance", "ms": 5}, buy("XYZ", 1, 1)]
    assert settle(serve().operator(), commands[0])[0]["reason"] == "not_allowed"
    for elapsed_ns in (5_000_000, 10_000_000):
        venue = serve("--clock", "simulated", data=tmp_path / "simulated")
        assert settle(venue.operator(), commands)[0]["time"] == elapsed_ns
        venue.stop()
