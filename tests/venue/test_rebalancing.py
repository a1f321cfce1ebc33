import json
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lasalle import away, bulk, buy, replace, sell
from tests.engine.brief import brief
from tests.venues import settle, until

ROOTS = ["AAA", "BBB", "CCC", "DDD"]


def placement(venue):
    return {shard["shard"]: shard["roots"] for shard in venue.status()["shards"]}


def heat(client, roots, each=2000):
    client.send(bulk.orders(np.repeat(roots, each), np.arange(each * len(roots)), "buy", 1, 100, tif="ioc"))
    client.flush()
    client.event_array()


def test_a_root_moves_with_its_priority_pegs_settings_and_quotes(venue):
    operator = venue.operator()
    settle(operator, [{"op": "configure", "root": "XYZ", "set": {"stock_tick": "0.05"}}, away("XYZ", "N", 1, 2)])
    settle(operator, [buy("XYZ", 1, 1, id=name) for name in "ab"] + [buy("XYZ", 1, type="silent_mid", id="peg")])
    settle(operator, replace("XYZ", "a", qty=2))
    assert "moved XYZ from shard 0 to 1" in venue.command("move", "XYZ", 1).stdout
    assert placement(venue) == {0: [], 1: ["XYZ"]}
    events = settle(operator, [buy("XYZ", 1, "1.01", id="t"), away("XYZ", "Q", "0.5", "1.8"), sell("XYZ", 9, id="x")])
    assert [line for line in brief(events) if "fill x" not in line] == [
        *("rejected t bad_price", "fill peg 1 1.40", "fill b 1 1.00", "fill a 2 1.00", "routed x 5 1.00 N")
    ]


def test_commands_wait_for_a_move_that_is_held_up(venue):
    client = venue.client()
    settle(client, buy("XYZ", 1, 1, id="a"))
    with ThreadPoolExecutor() as pool:
        venue.send_signal("shard 1", signal.SIGSTOP)
        moved = pool.submit(venue.remote.ask, op="move", root="XYZ", shard=1)
        until(lambda: venue.remote.ask(op="stats")["moves_pending"])
        client.send(sell("XYZ", 1, id="b"))
        for name in ("shard 0", "router", "shard 1"):
            venue.kill(name)
        assert moved.result()["to"] == 1
    assert brief(settle(client, [])) == ["fill a 1 1.00", "fill b 1 1.00"]


def test_drain_scale_and_restart_keep_every_order(serve):
    venue = serve("--shards", 2)
    client = venue.client()
    settle(client, [buy(root, 1, 1, id="a") for root in ROOTS] + [{"op": "?"}])
    venue.command("drain", 0)
    settle(client, buy("EEE", 1, 1, id="a"))
    assert placement(venue) == {0: [], 1: [*ROOTS, "EEE"]}
    venue.command("scale", 4)
    venue.command("move", "AAA", 3)
    venue.kill("router")
    until(lambda: venue.remote.ask(op="stats"))
    assert placement(venue) == {0: [], 1: [*ROOTS[1:], "EEE"], 2: [], 3: ["AAA"]}
    venue.command("scale", 3)
    assert placement(venue) == {0: ["AAA"], 1: [*ROOTS[1:], "EEE"], 2: []}
    until(lambda: len(venue.children()) == 5)
    venue.crash()
    venue = serve("--shards", 1)
    assert placement(venue) == {0: [*ROOTS, "EEE"]}
    assert (
        brief(settle(venue.client("B"), [sell(root, 1, id="b") for root in [*ROOTS, "EEE"]])) == ["fill b 1 1.00"] * 5
    )
    venue.stop()
    venue.command("verify")


def test_impossible_requests_are_refused(venue):
    settle(venue.client(), buy("XYZ", 1, 1))
    venue.command("drain", 1)
    for command, cause in [
        (("move", "ABC", 1), "root ABC has had no"),
        (("move", "XYZ", 2), "there is no shard 2"),
        (("move", "?", 0), "root must be"),
        (("drain", 0), "last shard"),
    ]:
        assert cause in venue.command(*command, status=1).stderr
    venue.command("scale", 0, status=2)


def test_rebalance_follows_the_measured_load(venue):
    client = venue.client()
    settle(client, [buy(root, 1, 1) for root in ROOTS])
    heat(client, ["AAA", "CCC"])
    until(lambda: venue.remote.ask(op="stats")["roots"]["CCC"]["messages"] > 2000)
    plan = json.loads(venue.command("rebalance", "--dry-run", "--json").stdout)
    assert (len(plan["moves"]), plan["applied"]) == (1, False)
    assert max(plan["after"].values()) < 0.6 * max(plan["before"].values())
    assert placement(venue) == {0: ["AAA", "CCC"], 1: ["BBB", "DDD"]}
    assert "from shard 0 to 1" in venue.command("rebalance").stdout
    assert venue.home("AAA") != venue.home("CCC")
    assert "no move" in venue.command("rebalance").stdout


def test_the_automatic_mode_evens_out_lasting_load(serve):
    venue = serve("--auto-rebalance", "--rebalance-every", 0.5)
    client = venue.client()
    settle(client, [buy(root, 1, 1) for root in ROOTS])
    heat(client, ["AAA", "CCC"], each=20_000)
    until(lambda: venue.home("AAA") != venue.home("CCC"))
    assert venue.remote.ask(op="stats")["moves"] == 1
