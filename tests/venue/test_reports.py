"""`lasalle report pip` and `lasalle audit`. The expected figures were worked out on paper, from the flow below."""

import csv
import json

from lasalle import auction, away, buy, cancel, replace, sell
from tests.venues import lasalle, settle

CALL = "XYZ270319C00045000"
DAY = {"op": "advance", "ms": 86_400_000}
FULL_TIME = {"op": "advance", "ms": 100}


def answer(order, capacity):
    return order | {"op": "respond", "capacity": capacity}


# The improvement of each trade, in cents, is beside the command that makes it.
FLOW = [
    *[DAY] * 7,  # Wednesday 7 January 1970, in New York.
    *(buy(CALL, 60, 1, firm="Z"), buy("XYZ", 100, 1, firm="Z")),  # Only the first is a large option order.
    {"op": "quote", "firm": "MM", "quotes": [{"symbol": CALL, "ask": "2.50", "ask_size": 100}]},
    away(CALL, "N", "2.00", "2.10"),
    buy(CALL, 30, "2.00", firm="BOOK"),  # 30 at 0
    auction("pip", sell(CALL, 100, firm="OFP"), "2.00"),  # 30 at 0
    answer(buy(CALL, 20, "2.02", firm="MM"), "market_maker"),  # 20 at 2
    answer(buy(CALL, 10, "2.01", firm="CU"), "customer"),  # 10 at 1
    answer(buy(CALL, 10, "2.01", firm="BD"), "broker_dealer"),  # 10 at 1
    FULL_TIME,
    away(CALL, "N", "2.00", "2.05"),
    auction("pip", buy(CALL, 10, firm="MM"), "2.04", capacity="market_maker"),  # 6 at 1
    answer(sell(CALL, 4, "2.03", firm="PRO"), "professional"),  # 4 at 2
    answer(sell(CALL, 70, "2.04", firm="LOSER", id="gone"), "customer"),
    cancel(CALL, "gone", firm="LOSER"),
    buy(CALL, 1, firm="PRO"),  # Ends it.
    DAY,
    auction("pip", sell(CALL, 50, firm="OFP"), "2.00"),  # 25 at 0
    buy(CALL, 10, firm="OFP"),  # 10 at 5, at once
    buy(CALL, 15, "2.01", firm="U"),  # 15 at 1
    sell(CALL, 1, firm="OFP"),  # Ends it.
    away(CALL, "N", "2.00", "2.10"),
    auction("pip", sell(CALL, 20, firm="OFP"), "2.00"),  # 15 at 0
    buy(CALL, 5, firm="X"),  # 5 at 10, at once
    FULL_TIME,
    auction("aim", sell(CALL, 10, firm="OFP"), "2.01"),  # Not a PIP.
    FULL_TIME,
]


def at_spread(providers, makers, small, large):
    names = ("initiator", "market_makers", "other_participants", "customers", "unrelated_orders", "prior_book")
    return {
        "orders_from_order_flow_providers": providers,
        "orders_from_market_makers": makers,
        "percent_of_small_orders_contracts": dict(zip(names, small, strict=True)),
        "percent_of_large_orders_contracts": dict(zip(names, large, strict=True)),
    }


def among(count, percent, improvement):
    return {"count": count, "percent": percent, "average_improvement": improvement}


EXPECTED = {
    "large_orders": {
        "entered": 2,
        "percent_of_all_large_orders": 66.67,
        "average_spread": 0.075,
        "by_spread": {"0.05": 1, "0.10": 1},
    },
    "percent_of_trades_by_improvement": {"0.00": 33.33, "0.01": 33.33, "0.02": 16.67, "0.05": 8.33, "0.10": 8.33},
    "by_spread": {
        "0.05": at_spread(1, 1, [60, 0, 40, 0, 0, 0], [50, 0, 0, 0, 50, 0]),
        "0.10": at_spread(2, 0, [75, 0, 0, 0, 25, 0], [30, 20, 10, 10, 0, 30]),
    },
    "auctions": {"total": 4, "small": 2, "large": 2, "by_participants": {"1": 2, "2": 1, "4": 1}},
    "wednesdays": {"1970-01-07": {"total": 2, "small": 1, "large": 1, "by_participants": {"2": 1, "4": 1}}},
    "ended_early": {
        "count": 2,
        "average_improvement": 0.013167,  # 14 + 65 cents over 60 contracts.
        "by_the_initiator": among(1, 50, 0.013),
        "by_a_participant": among(2, 100, 0.013167),
    },
    "executed_immediately": {
        "count": 2,
        "average_improvement": 0.016429,  # 65 + 50 over 70.
        "by_the_initiator": among(1, 50, 0.013),
        "by_a_participant": among(1, 50, 0.013),
    },
    "ran_in_full": {"count": 2, "average_improvement": 0.009167},  # 60 + 50 over 120.
}


def test_every_figure_of_the_pip_report(serve):
    venue = serve("--clock", "simulated")

    def report(*flags):
        return venue.command("report", "pip", *flags).stdout

    assert json.loads(report("--json"))["large_orders"]["percent_of_all_large_orders"] is None
    operator = venue.operator()
    settle(operator, FLOW[:14])
    venue.remote.ask(op="move", root="XYZ", shard=1 - venue.home("XYZ"))
    assert not [event for event in settle(operator, FLOW[14:]) if event["event"] == "rejected"]
    assert json.loads(report("--format", "json")) == EXPECTED
    assert ["ended_early/by_the_initiator/percent", "50.0"] in csv.reader(report("--format", "csv").splitlines())
    assert ["average", "spread", "0.0750"] in [line.split() for line in report().splitlines()]

    thursday = json.loads(report("--json", "--from", "1970-01-08", "--to", "1970-01-08"))
    assert (thursday["auctions"]["total"], thursday["wednesdays"]) == (2, {})
    assert thursday["large_orders"]["percent_of_all_large_orders"] == 100
    assert json.loads(report("--json", "--to", "1970-01-07", "--time-zone", "UTC"))["auctions"]["total"] == 0
    assert "time_zone must be" in venue.command("report", "pip", "--time-zone", "Mars", status=2).stderr


def test_an_audit_gives_each_price_of_a_peg_and_the_nbbo_behind_it(venue):
    operator = venue.operator()
    settle(operator, [away("XYZ", "N", 10, 11), buy("XYZ", 5, type="silent_mid", id="peg"), buy("ABC", 1, 1, id="x")])
    own_quotes = [buy("XYZ", 1, "10.20", firm="B", id="peg"), buy("XYZ", 1, 9), cancel("XYZ", "peg", firm="B")]
    settle(operator, own_quotes)
    venue.remote.ask(op="move", root="XYZ", shard=1 - venue.home("XYZ"))
    settle(operator, [away("XYZ", "N", 11, 11), {"op": "ping", "id": "read"}, away("XYZ", "N", 10, 12)])
    settle(operator, [sell("XYZ", 2, 10, firm="B"), replace("XYZ", "peg", qty=2), replace("ABC", "x", qty=2)])
    settle(operator, away("XYZ", "N", 10, 13))
    life = json.loads(venue.command("audit", "A", "peg", "--json").stdout)
    assert [(event["event"], event.get("price"), event.get("nbbo")) for event in life] == [
        ("accepted", None, None),
        ("pegged", "10.50", ["10.00", "11.00"]),
        ("pegged", "10.60", ["10.20", "11.00"]),
        ("pegged", "10.50", ["10.00", "11.00"]),
        ("pegged", None, ["11.00", "11.00"]),
        ("pegged", "11.00", ["10.00", "12.00"]),
        ("fill", "11.00", None),
        ("canceled", None, None),
    ]
    venue.stop()
    assert "at 10.60, NBBO 10.20 - 11.00" in venue.command("audit", "A", "peg").stdout
    assert [line.split()[2] for line in venue.command("audit", "A", "x").stdout.splitlines()] == [
        "accepted",
        "replaced",
    ]
    assert "no event of an order 'pe'" in lasalle("audit", "A", "pe", "--data", venue.data, status=1).stderr
