"""The console's server, as scripts, scrapers and strangers meet it."""

import signal
import stat

import psutil
import pytest

from lasalle import away, buy, sell
from ops.console.access import token_path
from tests.console.consoles import HTTP, Site
from tests.venues import lasalle, settle, until

HALT = '{"op": "phase", "root": "SAFE", "phase": "halted"}'


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": ""}, 401),
        ({"Authorization": "Bearer guess"}, 401),
        ({"Authorization": "Bearer \xe9"}, 401),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}, 403),
        ({"Host": "localhost.elsewhere.example:80"}, 403),
    ],
)
def test_an_action_is_refused(shared, site, headers, status):
    answer = site.request("POST", "/api/operator/command", HALT, site.as_operator | headers)
    assert (answer.status, list(answer.json)) == (status, ["error"])
    assert "SAFE" not in shared.remote.ask(op="stats")["roots"]


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
        ("/", {"Host": "elsewhere.example"}, 403),
        ("/metrics", {"Host": "localhost:9000"}, 200),
        ("/api/venue", {}, 200),
        ("/api/venue", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 403),
        ("/api/operator/pending?root=A", {}, 401),
        ("/api/operator/ticket?firm=A", {}, 401),
        ("/api/%6fperator/ticket?firm=A", {}, 401),
        ("/../access.py", {}, 404),
    ],
)
def test_who_may_look(site, path, headers, status):
    answer = site.request("GET", path, headers=headers)
    assert answer.status == status
    assert "default-src 'self'" in answer.headers["content-security-policy"]


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("move", "{", "not JSON"),
        ("move", "[]", "must be a JSON object, not a list"),
        ("move", '{"root": "a b", "shard": 0}', "root must be"),
        ("move", '{"root": "A", "shard": true}', "shard must be a whole number"),
        ("move", '{"root": "A", "shard": 9}', "there is no shard 9"),
        ("command", '{"op": "kill_switch", "firm": "A"}', "op must be one of"),
        ("command", '{"op": "phase", "root": "BAD", "phase": "lunch"}', "lunch"),
        ("send", '{"firm": "", "command": {}}', "firm must be"),
        ("send", '{"firm": "A", "command": [1]}', "command must be an object"),
    ],
)
def test_a_bad_request_is_told_why(site, path, body, cause):
    answer = site.request("POST", f"/api/operator/{path}", body, site.as_operator)
    assert answer.status >= 400
    assert cause in answer.json["error"]


def test_bad_queries_and_a_large_body(site):
    assert "symbol must be" in site.get("instrument", symbol="<b>").json["error"]
    assert "since must be a number" in site.get("venue", since="noon").json["error"]
    too_long = site.as_operator | {"Content-Length": str(1 << 20)}
    assert site.request("POST", "/api/operator/send", headers=too_long).status == 413


def test_the_ticket_is_only_a_firm(site):
    site.post("send", firm="SNEAK", command={"op": "phase", "root": "SAFE", "phase": "halted"})
    assert until(lambda: site.get("operator/ticket", firm="SNEAK").json["events"])[0]["reason"] == "not_allowed"


def test_a_look_lists_nothing(shared, site):
    known, typo = "LOOK990320C00045000", "LOOK990320C00046000"
    settle(shared.client(), buy(known, 1, "1.00"))
    for path in ("instrument", "chain", "strategies", "auctions", "operator/pending"):
        assert site.get(path, symbol="NEVER", root="NEVER").status == 200
    until(lambda: site.get("instrument", symbol=known).json["book"])
    assert site.get("instrument", symbol=typo).json["book"] is None
    settle(shared.client(), buy(known, 1, "1.01"))
    chain = until(lambda: '"1.01"' in (answer := site.get("chain", root="LOOK")).text and answer.json)
    assert [strike["call"]["symbol"] for strike in chain["strikes"]] == [known]
    assert "NEVER" not in shared.remote.ask(op="stats")["roots"]


def test_trades_from_before_and_after_a_look_and_a_move_come_once(shared, site):
    def trades():
        return [trade["qty"] for trade in site.get("instrument", symbol="ONCE").json["trades"]]

    operator = shared.operator()
    routed = [away("ONCE", "NYSE", "1.00", "9.00"), buy("ONCE", 7, "9.00")]
    settle(operator, [*routed, sell("ONCE", 9, "5.00"), buy("ONCE", 1, "5.00")])
    until(lambda: site.get("instrument", symbol="ONCE").json["book"])
    settle(operator, buy("ONCE", 2, "5.00"))
    until(lambda: trades() == [2, 1])
    assert site.post("move", root="ONCE", shard=1 - shared.home("ONCE")).status == 200
    settle(operator, buy("ONCE", 3, "5.00"))
    until(lambda: trades()[:1] == [3])


def test_only_the_operator_sees_who_was_in_an_auction(shared, site):
    pair = {"op": "auction", "mechanism": "pip", "contra": {"id": "contra", "price": "1.01"}}
    series = "WHO990320C00045000"
    market = away(series, "CBOE", "1.00", "1.20")
    settle(shared.operator(), [market, sell(series, 50, firm="OFP") | pair, {"op": "advance", "ms": 100}])
    (named,) = until(lambda: [one for one in site.get("auctions", root="WHO").json["auctions"] if one["cause"]])
    assert (named["firm"], named["traded"], named["trades"][0]["firm"]) == ("OFP", 50, "OFP")
    public = site.request("GET", "/api/auctions?root=WHO")
    assert (public.json["auctions"][0]["traded"], "OFP" in public.text) == (50, False)


def test_metrics_and_health_follow_the_venue(serve):
    venue = serve("--shards", 1, *HTTP)
    site = Site(venue.remote)
    settle(venue.operator(), [away("A", "NYSE", "1.00", "9.00"), *(buy("A", 1, "2.00") for _ in range(40))])
    until(lambda: site.metrics().get(("lasalle_shard_messages_total", "0"), 0) > 40)
    until(lambda: site.metrics()["lasalle_shard_orders", "0"] == 40)
    found = until(lambda: (found := site.metrics()).get(("lasalle_shard_quote_age_seconds", "0")) and found)
    assert found["lasalle_shard_roots", "0"] == 1
    assert found["lasalle_process_memory_bytes", "router"] > 1 << 20
    until(lambda: site.request("GET", "/healthz").status == 200)

    router = venue.send_signal("router", signal.SIGSTOP)
    until(lambda: "router: not answering" in site.request("GET", "/healthz").json["troubles"])
    assert site.request("GET", "/healthz").status == 503
    assert site.metrics()["lasalle_process_up", "router"] == 0
    router.kill()
    console = psutil.Process(venue.remote.processes()["console"]["pid"])
    console.kill()
    until(lambda: venue.remote.processes()["console"]["pid"] not in (None, console.pid))
    until(lambda: site.request("GET", "/healthz").json == {"healthy": True, "troubles": []})
    assert [site.metrics()["lasalle_process_restarts_total", name] for name in ("router", "console")] == [1, 1]
    assert site.get("health").json["operator"]


def test_with_keys_the_market_needs_the_token_and_the_ticket_needs_no_key(serve, tmp_path):
    lasalle("keys", "ANN", "--data", tmp_path / "data", cwd=tmp_path)
    venue = serve("--shards", 1, *HTTP)
    site = Site(venue.remote)
    statuses = [site.request("GET", path).status for path in ("/api/instrument?symbol=A", "/api/health", "/metrics")]
    assert statuses == [401, 200, 200]
    site.post("send", firm="ANN", command=buy("A", 5, "1.00"))
    until(lambda: (site.get("instrument", symbol="A").json["book"] or {}).get("bids") == [["1.00", 5]])

    assert stat.S_IMODE(token_path(venue.data).stat().st_mode) == 0o600
    site.post("command", op="phase", root="A", phase="halted")
    venue.stop()
    assert "the operator sent op='phase' root='A' phase='halted'" in venue.log()
    assert site.token not in venue.log() + venue.process.stdout.read()
    assert not token_path(venue.data).exists()
