"""Testing your own trading code against a real venue. Installing LaSalle gives pytest the fixture.

pytest examples/test_with_the_fixture.py
"""

import pytest

from lasalle import auction, buy, respond, sell

CALL = "XYZ270319C00045000"


def fills(client):
    """The answer to a ping comes after the events that other firms' earlier commands gave us."""
    client.send({"op": "ping", "id": "all so far"})
    client.flush()
    return [(event["qty"], event["price"]) for event in client.events() if event["event"] == "fill"]


def test_a_midpoint_order_follows_the_quote(lasalle_venue):
    ann = lasalle_venue.client("ANN")
    ann.send(buy("XYZ", 100, type="silent_mid"))
    ann.flush()
    lasalle_venue.quote("XYZ", "10.00", "10.05")
    lasalle_venue.send(sell("XYZ", 100, "10.00", firm="BOB"))
    assert fills(ann) == [(100, "10.025")]


@pytest.mark.lasalle(shards=2)
def test_an_auction_ends_only_when_the_clock_is_moved(lasalle_venue):
    maker = lasalle_venue.client("MM")
    lasalle_venue.send(auction("pip", sell(CALL, 10, firm="OFP"), "2.00"))
    [broadcast] = maker.events(timeout=30)
    maker.send(respond(broadcast, 4, "2.03"))
    assert fills(maker) == []
    lasalle_venue.advance(100)
    assert fills(maker) == [(4, "2.03")]
