"""Section 11, and phases: expiry, desks, routing, quotes, mass cancel and limits. Each goes on after a restore."""

import pytest

from lasalle import LaSalleError, auction, away, buy, cancel, replace, sell, spreads
from shards import Exchange
from tests.engine.brief import brief
from tests.engine.test_against_model import restore

SPREAD = spreads.vertical("XYZ", "2027-03-19", "call", 45, 50)
CALL, OTHER = (leg["symbol"] for leg in SPREAD)
MS = 1_000_000


def advance(ms):
    return {"op": "advance", "ms": ms}


def configure(**settings):
    return {"op": "configure", "root": "XYZ", "set": settings}


def phase(name, **scope):
    return {"op": "phase", "phase": name, **(scope or {"root": "XYZ"})}


def ticket(op, number, **fields):
    return {"op": op, "symbol": "XYZ", "ticket": number, **fields}


def quote(*series, firm="MM"):
    names = ("symbol", "bid", "bid_size", "ask", "ask_size")
    return {"op": "quote", "firm": firm, "quotes": [dict(zip(names, one, strict=False)) for one in series]}


def test_good_till_time_expires_at_its_own_time_even_after_a_replace(exchange):
    exchange.send([buy("XYZ", 2, 10, id=f"at {ms}", tif="gtt", expire_time=ms * MS) for ms in (30, 20)])
    exchange.send(replace("XYZ", "at 30", price=9))
    restore(exchange)
    assert exchange.send(advance(19)) == []
    assert [(event["id"], event["reason"], event["time"]) for event in exchange.send(advance(100))] == [
        *(("at 20", "expired", 20 * MS), ("at 30", "expired", 30 * MS))
    ]
    assert brief(exchange.send(buy("XYZ", 1, 10, id="x", tif="gtt", expire_time=119 * MS))) == ["rejected x expired"]


def test_a_new_order_does_not_inherit_the_expiry_of_its_id(exchange):
    later = "1970-01-01T01:00:01+01:00"
    exchange.send([buy("XYZ", 1, 10, id="x", tif="gtt", expire_time=MS), cancel("XYZ", "x")])
    assert brief(exchange.send([buy("XYZ", 1, 10, id="x", tif="gtt", expire_time=later), advance(999)])) == []
    assert brief(exchange.send(advance(1))) == ["canceled x 1 expired"]


@pytest.fixture
def drilled(exchange):
    """Two orders are in manual handling, with 4 of 5 left."""
    exchange.send([configure(drill_ticks=2), sell("XYZ", 9, "10.10", firm="B")])
    for name, desk in [("p", "par"), ("b", "booth")]:
        exchange.send([sell("XYZ", 1, 10, firm="B"), buy("XYZ", 5, 11, id=name, manual=desk)])
    restore(exchange)
    return exchange


def test_an_operator_lists_releases_and_cancels_what_is_in_manual_handling(drilled):
    assert brief(drilled.send({"op": "pending"})) == [
        "pending_order A p 4 par",
        "pending_order A b 4 booth",
        "pending_end",
    ]
    assert brief(drilled.send(ticket("release", 1)))[::2] == ["released p 4", "fill p 4 10.10"]
    assert brief(drilled.send(ticket("cancel_pending", 2))) == ["canceled b 4 operator"]
    assert brief(drilled.send([ticket("release", 1), ticket("release", 2), {"op": "pending"}])) == [
        *("rejected None unknown_order", "rejected None unknown_order", "pending_end")
    ]


def test_a_release_waits_while_the_id_is_in_use_and_does_not_outlive_the_day(drilled):
    drilled.send(buy("XYZ", 1, 1, id="p"))
    assert brief(drilled.send(ticket("release", 1))) == ["rejected None duplicate_id"]
    drilled.send([phase("closed"), phase("open")])
    restore(drilled)
    assert brief(drilled.send(ticket("release", 1))) == ["canceled p 4 expired"]


def test_a_failed_fok_leaves_nothing_at_a_desk(drilled):
    drilled.send([sell("XYZ", 1, 10, firm="B"), buy("XYZ", 2, 11, tif="fok")])
    assert len(drilled.send({"op": "pending"})) == 3


def test_a_broker_reports_on_a_routed_order(exchange):
    [routed] = exchange.send([away("XYZ", "N", 9, 10), buy("XYZ", 5, "10.05", id="x")])[1:]
    restore(exchange)
    reports = [("fill_pending", {"qty": qty, "price": price}) for qty, price in [(6, 10), (1, "10.06"), (2, "9.99")]]
    events = exchange.send(
        [ticket(op, routed["ticket"], **fields) for op, fields in [*reports, ("cancel_pending", {})]]
    )
    assert brief(events) == [
        "rejected None bad_qty",
        "rejected None bad_price",
        "fill x 2 9.99",
        "canceled x 3 unfilled",
    ]
    assert {"liquidity": "routed", "leaves": 3, "venue": "N", "simulated": False}.items() <= events[2].items()
    assert brief(exchange.send({"op": "pending"})) == ["pending_end"]


def test_the_simulated_away_market_fills_the_quoted_size_and_says_what_it_is():
    exchange = Exchange(simulate_away=True)
    events = exchange.send([away("XYZ", "N", 9, 10, 3, 70), sell("XYZ", 5, id="x"), buy("XYZ", 5, 11, id="y")])
    assert brief(events) == [
        *("routed x 5 9.00 N", "fill x 3 9.00", "canceled x 2 unfilled", "routed y 5 10.00 N", "fill y 5 10.00")
    ]
    assert all(event["simulated"] for event in events if event["event"] in ("fill", "canceled"))


def test_a_quote_replaces_the_last_without_trading_with_it(exchange):
    exchange.send(quote((CALL, "1.00", 5, "1.05", 5), (OTHER, "0.50", 5, "0.55", 5)))
    restore(exchange)
    assert brief(exchange.send(quote((CALL, "1.10", 7, "1.15", 7), (OTHER, "0.50", 4)))) == [
        *(f"replaced bid {CALL} 7 1.10 7", f"replaced ask {CALL} 7 1.15 7"),
        *(f"replaced bid {OTHER} 4 0.50 4", f"canceled ask {OTHER} 5 user"),
    ]


@pytest.mark.parametrize(("size", "first"), [(5, "MM"), (4, "MM"), (6, "B")])
def test_a_quote_keeps_its_place_unless_it_grows(exchange, size, first):
    exchange.send([quote((CALL, 1, 5)), buy(CALL, 5, 1, firm="B"), quote((CALL, 1, size))])
    assert exchange.send(sell(CALL, 1, 1))[1]["firm"] == first


def test_one_bad_series_keeps_its_quote_and_the_others_go_on(exchange):
    exchange.send([quote((CALL, 4, 1, 5, 1)), away(OTHER, "N", 1, 2)])
    assert brief(exchange.send(quote((CALL, "4.10", 1, "5.01", 1), (OTHER, 2, 1, 3, 1))), accepted=True) == [
        *(f"rejected ask {CALL} bad_price", f"accepted bid {OTHER} 1 2.00"),
        *(f"canceled bid {OTHER} 1 would_lock_away", f"accepted ask {OTHER} 1 3.00"),
    ]
    assert exchange.send({"op": "book", "symbol": CALL})[0]["bids"] == [["4.00", 1]]


@pytest.mark.parametrize(("gap_ms", "pulled"), [(99, 4), (100, 0)])
def test_protection_pulls_a_firms_quotes_in_the_class_after_a_volume_within_a_time(exchange, gap_ms, pulled):
    exchange.send({"op": "protect", "firm": "MM", "root": "XYZ", "volume": 10, "window_ms": 100})
    exchange.send([quote((CALL, 1, 20, 2, 20), (OTHER, 1, 20, 2, 20), firm=firm) for firm in ("MM", "B")])
    exchange.send([buy(CALL, 1, "0.50", firm="MM"), quote(("ABC", 1, 1, 2, 1)), buy(CALL, 6, 2), advance(gap_ms)])
    assert brief(exchange.send(buy(OTHER, 99, 2, tif="fok", id="x"))) == ["canceled x 99 fok"]
    restore(exchange)
    events = exchange.send(sell(OTHER, 4, 1))
    assert [(event["firm"], event["reason"]) for event in events[3:]] == [("MM", "protection")] * pulled


@pytest.mark.parametrize(
    ("scope", "canceled"),
    [
        ({}, "abcde"),
        ({"root": "XYZ"}, "abcd"),
        ({"symbol": CALL}, "bd"),
        ({"symbol": "XYZ"}, "a"),
        ({"side": "sell"}, "ce"),
    ],
)
def test_mass_cancel(exchange, scope, canceled):
    orders = [
        buy("XYZ", 1, 1),
        buy(CALL, 1, 1),
        sell(OTHER, 1, 2),
        buy(SPREAD, 1, 1),
        sell("ABC", 1, 1) | {"side": "sell_short"},
    ]
    exchange.send(
        [one | {"id": name} for name, one in zip("abcde", orders, strict=True)] + [buy("XYZ", 1, 1, firm="B")]
    )
    assert brief(exchange.send({"op": "cancel_all", **scope})) == [
        *(f"canceled {n} 1 user" for n in canceled),
        "cancel_all_end",
    ]


def test_the_kill_switch_reaches_desks_and_held_size_but_not_a_guarantee(drilled):
    drilled.send([configure(sal=True), buy(CALL, 5, 1, id="held"), sell(CALL, 2, 1, firm="C", id="stopped")])
    drilled.send(auction("pip", sell(OTHER, 3, id="agency"), 1, id="contra"))
    assert brief(drilled.send({"op": "kill_switch", "firm": "A"})) == [
        *("fill held 2 1.00", "fill stopped 2 1.00", "auction_end sal interrupted", "canceled held 3 kill_switch"),
        *("canceled p 4 kill_switch", "canceled b 4 kill_switch"),
    ]
    assert brief(drilled.send([buy("XYZ", 1, 1, id="x"), advance(100)]))[:3] == [
        *("rejected x not_allowed", "fill contra 3 1.00", "fill agency 3 1.00")
    ]
    assert brief(drilled.send([{"op": "kill_switch", "firm": "A", "on": False}, buy("XYZ", 1, 1)])) == []


@pytest.mark.parametrize(
    ("limits", "allowed", "refused"),
    [
        ({"max_qty": 5}, buy("XYZ", 5, 9), buy("XYZ", 6, 9)),
        ({"max_qty": 5}, quote((CALL, 1, 5), firm="A"), quote((CALL, 1, 6), firm="A")),
        ({"max_qty": 5}, buy("XYZ", 5, 9, id="x"), replace("XYZ", "x", qty=6)),
        ({"max_value": 100}, buy("XYZ", 10, route=False), buy("XYZ", 11)),
        ({"max_value": 100}, buy(CALL, 1, 1), buy(CALL, 1, "1.01")),
        ({"price_band": "0.50"}, sell("XYZ", 1, "10.50"), sell("XYZ", 1, "8.49")),
        ({"price_band": "10%"}, buy("XYZ", 1, "8.10"), buy("XYZ", 1, "11.01")),
        ({"max_rate": 1}, buy("XYZ", 1, 9), buy("XYZ", 1, 9)),
        ({"max_open_orders": 1}, buy("XYZ", 1, 9), buy("ABC", 1, 9)),
        ({"max_open_orders": 2}, buy("XYZ", 1, 9), auction("pip", sell(CALL, 1), 1)),
    ],
)
def test_each_limit_refuses_and_says_which_it_is(exchange, limits, allowed, refused):
    exchange.send([away("XYZ", "N", 9, 10), {"op": "risk", "firm": "A", "set": limits}])
    assert exchange.send(allowed)[0]["event"] == "accepted"
    restore(exchange)
    events = exchange.send(refused)
    assert {(event["reason"], event["message"].split()[0]) for event in events} == {("limit", *limits)}
    exchange.send({"op": "risk", "firm": "A", "set": dict.fromkeys(limits)})
    assert exchange.send(refused)[0]["event"] in ("accepted", "replaced")


def test_a_rate_refills_with_time_and_never_holds_up_a_cancel(exchange):
    exchange.send({"op": "risk", "firm": "A", "set": {"max_rate": 2}})
    a, b, c, d = (buy("XYZ", 1, 1, id=name) for name in "abcd")
    assert brief(exchange.send([a, b, c, cancel("XYZ", "a"), advance(500), c, d, buy("XYZ", 1, 1, firm="B")])) == [
        *("rejected c limit", "canceled a 1 user", "rejected d limit")
    ]


def test_the_indicative_price_follows_the_displayed_book_and_hides_the_rest(exchange):
    exchange.send([phase("pre_open"), buy("XYZ", 9, 10, display=4), buy("XYZ", 50, 11, display=0)])
    restore(exchange)
    assert brief(exchange.send([sell("XYZ", 3, 10), sell("XYZ", 5)])) == [
        "indicative 10.00 3 1 buy",
        "indicative 10.00 4 4 sell",
    ]
    [book] = exchange.send({"op": "book", "symbol": "XYZ"})
    assert (book["phase"], book["indicative"]) == (
        "pre_open",
        {"price": "10.00", "qty": 4, "imbalance": 4, "side": "sell"},
    )


SCHEDULE = """[schedule]
time_zone = "America/New_York"
pre_open = 08:00:00
open = "9:30"
close = "16:00"
holidays = [1970-01-02]
"""


def test_a_daily_schedule_opens_and_closes_and_leaves_a_halt_alone(tmp_path):
    (tmp_path / "venue.toml").write_text(SCHEDULE)
    exchange, hour = Exchange(tmp_path / "venue.toml"), 3_600_000
    # The clock starts at 19:00 on Wednesday 31 December 1969 there.
    assert brief(exchange.send(buy("XYZ", 1, 10, id="early"))) == ["rejected early not_open"]
    exchange.send(
        [advance(13 * hour), buy("XYZ", 2, 10, id="day"), sell("XYZ", 1, 10, id="s"), phase("halted", symbol=CALL)]
    )
    exchange.send(buy("XYZ", 1, 9, tif="gtc"))
    restore(exchange)
    events = exchange.send(advance(120 * hour))
    assert [(event["time"] / MS / hour, line) for event, line in zip(events, brief(events), strict=True)][:6] == [
        *((14.5, "phase open"), (14.5, "fill day 1 10.00"), (14.5, "fill s 1 10.00")),
        *((21, "canceled day 1 expired"), (21, "phase closed"), (21, "phase closed")),
    ]
    assert events[6]["time"] == (4 * 24 + 13) * hour * MS  # After the holiday and the weekend.
    assert len(exchange.send({"op": "orders"})) == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("America/New_York", "New York"), "time_zone must be"),
        (('"9:30"', '"17:00"'), "in that order"),
        (('"9:30"', "930"), "open must be a time of day"),
        (("close", "clsoe"), "did you mean close"),
        (("1970-01-02", '"Friday"'), "each of holidays"),
        (("[schedule]", "[firms.A]\nmax_size = 3\n[schedule]"), r"\[firms.A\]: unknown limit"),
    ],
)
def test_a_bad_schedule_or_limit_is_named(tmp_path, change, cause):
    (tmp_path / "venue.toml").write_text(SCHEDULE.replace(*change))
    with pytest.raises(LaSalleError, match=cause):
        Exchange(tmp_path / "venue.toml")


def test_no_response_or_exposure_is_priced_at_zero_or_less(exchange):
    exchange.send([auction("pip", buy(CALL, 1), 1), sell(CALL, 1, 1, id="x") | {"op": "respond"}])
    assert brief(exchange.send([replace(CALL, "x", price=price) for price in (0, -1)])) == ["rejected x bad_price"] * 2
    exchange.send(
        [configure(hal=True, open_range=5), phase("pre_open", symbol=OTHER), quote((OTHER, 1, 1)), sell(OTHER, 2)]
    )
    assert brief(exchange.send(phase("open", symbol=OTHER)))[-1] == "auction_start hal sell 1 0.01"
