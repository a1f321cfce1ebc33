"""Section 11 across shards, moves and crashes."""

import json

import pytest

from lasalle import away, buy, cancel, sell
from tests.engine.brief import brief
from tests.venues import gather, settle, until

ROOTS = ["AAA", "BBB", "CCC", "DDD"]


def ids(client):
    return sorted(order["id"] for order in client.open_orders())


def test_serve_simulates_the_away_market_unless_a_broker_is_to_report(serve):
    venue = serve()
    settle(venue.operator(), away("XYZ", "N", 9, 10, 3, 3))
    assert brief(settle(venue.client(), buy("XYZ", 5, id="x"))) == [
        *("routed x 5 10.00 N", "fill x 3 10.00", "canceled x 2 unfilled")
    ]
    venue.stop()

    venue = serve("--no-simulate-away")
    broker, client = venue.operator(), venue.client()
    settle(broker, away("XYZ", "N", 9, 10, 3, 3))
    settle(client, buy("XYZ", 5, id="y"))
    routed = gather(broker, 2)[1]
    venue.remote.ask(op="move", root="XYZ", shard=1 - venue.home("XYZ"))
    venue.kill(f"shard {venue.home('XYZ')}")
    report = {"op": "fill_pending", "symbol": routed["symbol"], "ticket": routed["ticket"], "qty": 4, "price": 10}
    assert brief(settle(client, report)) == ["rejected None not_allowed"]
    settle(broker, report)
    venue.command("cancel-pending", "xyz", routed["ticket"])
    assert brief(gather(client, 2)) == ["fill y 4 10.00", "canceled y 1 unfilled"]


def test_the_manual_queue_from_the_command_line(venue):
    settle(venue.operator(), {"op": "configure", "root": "XYZ", "set": {"drill_ticks": 2}})
    settle(venue.client("B"), [sell("XYZ", 1, 10), sell("XYZ", 9, 11)])
    client = venue.client()
    assert brief(settle(client, buy("XYZ", 5, id="x")))[-1] == "manual x 4 par"
    assert venue.command("pending").stdout.splitlines()[1].split()[:6] == ["XYZ", "1", "par", "A", "x", "4"]
    venue.command("release", "XYZ", 1)
    assert brief(gather(client, 2)) == ["released x 4", "fill x 4 11.00"]
    assert "names no order" in venue.command("release", "XYZ", 1, status=1).stderr
    assert json.loads(venue.command("pending", "--json").stdout) == []


def test_mass_cancel_reaches_every_shard_and_no_other_firm(venue):
    client, other = venue.client(), venue.client("B")
    settle(other, [buy(root, 1, 1) for root in ROOTS])
    client.send([side(root, 1, price, id=f"{root} {price}") for root in ROOTS for side, price in [(buy, 1), (sell, 2)]])
    events = settle(client, [{"op": "cancel_all", "side": "buy", "id": "all"}, buy("AAA", 1, 1, id="later")])
    assert sorted(brief(events)[:-1]) == [f"canceled {root} 1 1 user" for root in ROOTS]
    assert [event["id"] for event in events[-2:]] == ["all", "later"]
    assert (len(ids(client)), len(ids(other))) == (5, 4)


@pytest.mark.parametrize("victim", [None, "router"])
def test_a_silent_sessions_orders_are_canceled_and_those_of_one_with_heartbeats_are_not(venue, victim):
    steady = venue.client(cancel_on_disconnect=4)
    settle(steady, buy("AAA", 1, 1, id="steady"))
    settle(venue.client(), buy("AAA", 1, 1, id="unwatched"))
    fragile = venue.dealer()
    hello = {"op": "hello", "firm": "A", "cancel_on_disconnect_ms": 4500}
    fragile.send_json([hello, *(buy(root, 1, 1, id=root) for root in ROOTS)])
    gather(steady, 5)
    fragile.close()
    if victim:
        venue.kill(victim)
    assert sorted(brief(gather(steady, 4))) == [f"canceled {root} 1 disconnect" for root in ROOTS]
    assert ids(steady) == ["steady", "unwatched"]


def test_the_kill_switch_holds_through_a_crash(serve):
    venue = serve()
    client = venue.client()
    settle(client, [buy(root, 1, 1, id=root) for root in ROOTS])
    assert "firm a was new to this venue: did you mean A?" in venue.command("kill-switch", "a").stderr
    done = venue.command("kill-switch", "A")
    assert ("4 of its orders" in done.stdout, done.stderr) == (True, "")
    assert sorted(brief(gather(client, 4))) == [f"canceled {root} 1 kill_switch" for root in ROOTS]
    venue.crash()
    venue = serve()
    client = venue.client()
    assert brief(settle(client, buy("EEE", 1, 1, id="x"))) == ["rejected x not_allowed"]
    venue.command("kill-switch", "A", "--off")
    assert brief(settle(client, buy("EEE", 1, 1))) == []


def test_the_most_open_orders_is_exact_over_shards_connections_a_move_and_crashes(serve, tmp_path):
    (tmp_path / "venue.toml").write_text("[firms.A]\nmax_open_orders = 10\nmax_qty = 5\n")
    venue = serve("--config", tmp_path / "venue.toml")
    first, second = venue.client(), venue.client()
    assert brief(settle(first, buy("AAA", 6, 1, id="big"))) == ["rejected big limit"]
    first.send([buy(ROOTS[n % 4], 1, 1, tif="ioc") for n in range(50)])
    for client in (first, second):
        client.send([buy(ROOTS[n % 4], 1, 1) for n in range(20)])
    second.flush()
    assert len(first.open_orders()) == 10
    assert sum(event["event"] == "rejected" for event in first.events() + second.events()) == 30

    venue.remote.ask(op="move", root="AAA", shard=1 - venue.home("AAA"))
    for name in ("shard 0", "router"):
        venue.kill(name)
    order = first.open_orders()[0]
    events = settle(first, [buy("EEE", 1, 1, id="x"), cancel(order["symbol"], order["id"]), buy("EEE", 1, 1, id="y")])
    assert [(event["event"], event["id"]) for event in events if event.get("symbol") == "EEE"] == [
        *(("rejected", "x"), ("accepted", "y"))
    ]
    settle(venue.operator(), {"op": "risk", "firm": "A", "set": {"max_open_orders": None}})
    first.send(buy("EEE", 1, 1))
    until(lambda: len(first.open_orders()) == 11)
