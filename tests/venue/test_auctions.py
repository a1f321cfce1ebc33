"""Auctions, timers and the schedule on a live venue."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from lasalle import LaSalleError, auction, away, buy, respond, sell
from tests.engine.brief import brief
from tests.venues import gather, settle, until

CALL = "XYZ270319C00045000"
PIP = auction("pip", sell(CALL, 10, id="agency"), "2.00", id="contra")


def lasting(ms):
    return {"op": "configure", "root": "XYZ", "set": {"pip_ms": ms}}


def test_a_second_firm_answers_a_broadcast_and_is_filled_with_no_other_traffic(venue):
    settle(venue.operator(), [lasting(2000), away(CALL, "N", "2.00", "2.10")])
    initiator, responder, deaf = venue.client("OFP"), venue.client("MM"), venue.client("MM", subscribe=[])
    initiator.send(PIP)
    [broadcast] = gather(responder, 1)
    assert not {"firm", "id"} & broadcast.keys()
    responder.send(respond(broadcast, 4, "2.03", id="better", capacity="market_maker"))
    heard = gather(responder, 3)
    assert brief(heard) == ["fill better 4 2.03", "auction_end pip time"]
    assert heard[-1]["time"] >= broadcast["ends_at"] == broadcast["time"] + 2000 * 10**6
    assert brief(gather(initiator, 8))[1:4] == ["fill agency 4 2.03", "fill contra 6 2.00", "fill agency 6 2.00"]
    assert brief(gather(deaf, 2)) == ["fill better 4 2.03"]
    assert "is sound" in venue.command("verify").stdout


@pytest.mark.parametrize("clock", ["simulated", "wall"])
def test_a_running_auction_survives_a_move_and_a_crash(serve, clock):
    venue = serve("--shards", 2, "--clock", clock)
    settle(venue.operator(), lasting(3_600_000))
    broadcast = settle(venue.client("OFP"), PIP)[-1]
    settle(venue.client("MM"), respond(broadcast, 4, "2.03", id="better"))
    venue.remote.ask(op="move", root="XYZ", shard=1 - venue.home("XYZ"))
    venue.crash()
    venue = serve("--clock", clock)
    ending = (
        {"op": "advance", "ms": 3_600_000}
        if clock == "simulated"
        else {"op": "phase", "root": "XYZ", "phase": "halted"}
    )
    assert brief(settle(venue.operator(), ending))[:4] == [
        *("fill better 4 2.03", "fill agency 4 2.03", "fill contra 6 2.00", "fill agency 6 2.00")
    ]


def test_a_timer_that_fell_due_while_its_shard_was_down_fires_when_it_is_back(venue):
    client = venue.client()
    client.send(buy("XYZ", 1, 1, id="first"))
    now = gather(client, 1)[0]["time"]
    settle(client, buy("XYZ", 1, 1, id="x", tif="gtt", expire_time=now + 3 * 10**9))
    venue.kill(f"shard {venue.home('XYZ')}")
    assert brief(gather(client, 1)) == ["canceled x 1 expired"]


def test_an_operator_halts_and_opens_and_a_subscriber_hears(venue):
    client = venue.client(subscribe=["phases"])
    settle(client, buy("XYZ", 2, 10, id="b"))
    assert venue.command("phase", "xyz", "halted").stdout == "XYZ is halted\n"
    assert brief(settle(client, sell("XYZ", 1, 10, id="s"))) == ["phase halted", "indicative 10.00 1 1 buy"]
    venue.command("phase", "XYZ", "open")
    assert brief(gather(client, 3)) == ["phase open", "fill b 1 10.00", "fill s 1 10.00"]
    with pytest.raises(LaSalleError, match="did you mean phases"):
        venue.client(subscribe=["phase"])


def test_a_venue_follows_its_schedule_and_is_open_again_without_one(serve, tmp_path):
    today = datetime.now(UTC).date()
    holidays = json.dumps([str(today + timedelta(days=days)) for days in (-1, 0, 1)])
    config = tmp_path / "venue.toml"
    config.write_text(f'[schedule]\ntime_zone = "UTC"\nopen = "09:30"\nclose = "16:00"\nholidays = {holidays}\n')
    venue = serve()
    settle(venue.client(), [buy("XYZ", 1, 1, id="day"), buy("XYZ", 1, 1, id="kept", tif="gtc")])
    venue.stop()
    venue = serve("--config", config)
    client = venue.client()
    until(lambda: [order["id"] for order in client.open_orders()] == ["kept"])
    assert brief(settle(client, buy("ABC", 1, 1, id="x")))[-1] == "rejected x not_open"
    venue.stop()
    assert brief(settle(serve().client(), sell("XYZ", 1, 1, id="x")))[-2:] == ["fill kept 1 1.00", "fill x 1 1.00"]
