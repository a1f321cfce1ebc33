"""Rule 5, beyond the cases in tests/cases."""

from datetime import date
from decimal import Decimal
from itertools import product
from random import Random

import pytest

from lasalle import away, buy, cancel, format_price, option_symbol, option_terms, parse_price, replace, sell, spreads
from lasalle.spreads import leg
from shards import Exchange
from shards.engine.knapsack import Range, solve
from tests.engine.brief import brief
from tests.engine.properties import Watcher

EXPIRY = "2027-03-19"
C45, C50, C55 = (option_symbol("XYZ", EXPIRY, "call", strike) for strike in (45, 50, 55))
VERTICAL = spreads.vertical("XYZ", EXPIRY, "call", 45, 50)
BOTH = [leg(C45), leg(C50)]


def quote(symbol, bid, ask, size=10, capacity="market_maker"):
    terms = {"firm": "MM", "capacity": capacity}
    return [buy(symbol, size, bid, id=f"bid {bid}", **terms), sell(symbol, size, ask, id=f"ask {ask}", **terms)]


def book(exchange, instrument):
    return exchange.send({"op": "book", "symbol" if isinstance(instrument, str) else "legs": instrument})[0]


def test_a_complex_fill_in_full(exchange):
    exchange.send(quote(C45, "2.00", "2.10") + quote(C50, "1.00", "1.10"))
    written = [leg(C50), leg(C45, "sell")]
    accepted, *_, fill = exchange.send(sell(written, 4, "-1.15", id="x"))
    assert (accepted["legs"], accepted["price"], "symbol" in accepted) == (written, "-1.15", False)
    assert fill == {
        "event": "fill",
        "time": 0,
        "firm": "A",
        "id": "x",
        "side": "sell",
        "qty": 4,
        "price": "-1.10",
        "leaves": 0,
        "liquidity": "removed",
        "match": 3,
        "legs": [
            {"symbol": C45, "side": "buy", "qty": 4, "price": "2.10", "match": 1},
            {"symbol": C50, "side": "sell", "qty": 4, "price": "1.00", "match": 2},
        ],
    }


def test_a_strategys_book_is_shown_as_it_is_asked_for(exchange):
    exchange.send(quote(C45, "2.00", "2.10") + quote(C50, "1.90", "2.00"))
    reversed_legs = [leg(C50), leg(C45, "sell")]
    exchange.send([buy(VERTICAL, 3, "0.05"), buy(reversed_legs, 2, "-0.15"), sell(VERTICAL, 9, "0.10", aon=True)])
    sides = [
        (shown["bids"], shown["asks"], shown["derived"])
        for shown in (book(exchange, VERTICAL), book(exchange, reversed_legs))
    ]
    assert sides == [
        ([["0.05", 3]], [["0.15", 2]], ["0.00", "0.20"]),
        ([["-0.15", 2]], [["-0.05", 3]], ["-0.20", "0.00"]),
    ]
    assert book(exchange, [leg(C45), leg(C55)])["derived"] == [None, None]
    assert len(exchange._engine.roots[0x5A5958].spreads.strategies) == 1


def test_zero_is_a_price_in_orders_replaces_and_fills(exchange):
    events = exchange.send(
        [buy(VERTICAL, 1, "0.05", id="a"), replace(VERTICAL, "a", price=0), sell(VERTICAL, 1, 0, id="b")]
    )
    assert brief(events, accepted=True)[1:] == [
        "replaced a 1 0.00 1",
        "accepted b 1 0.00",
        "fill a 1 0.00",
        "fill b 1 0.00",
    ]
    assert brief(exchange.send([buy(C45, 1, 1, id="s"), replace(C45, "s", price=0)])) == ["rejected s bad_price"]
    assert brief(exchange.send([buy(BOTH, 1, 1, id="c"), cancel(C50, "c")])) == ["canceled c 1 user"]


@pytest.mark.parametrize(
    ("change", "reason", "cause"),
    [
        ({"legs": [leg(C45)]}, "bad_message", "2 to 12"),
        ({"legs": [leg(option_symbol("XYZ", EXPIRY, "put", n + 1)) for n in range(13)]}, "bad_message", "2 to 12"),
        ({"legs": [leg(C45), leg(C45, "sell")]}, "bad_message", "twice"),
        ({"legs": [leg(C45), leg("XYZ", "sell_short")]}, "bad_message", "side must be"),
        ({"legs": [leg(C45), leg(C50) | {"qty": 1}]}, "bad_message", "unknown field of each of legs"),
        ({"legs": "XYZ"}, "bad_message", "must be a list"),
        ({"symbol": C45}, "bad_message", "both given"),
        ({"type": "silent"}, "bad_message", "limit or market"),
        ({"legs": [leg(C45), leg("ABC", ratio=100)]}, "bad_symbol", "ABC and XYZ"),
        ({"legs": [leg(C45, ratio=2), leg(C50, ratio=2)]}, "bad_ratio", "divide them by 2"),
        ({"legs": [leg(C45, ratio=2), leg("XYZ", ratio=200)]}, "bad_ratio", "divide them by 2"),
        ({"legs": [leg(C45), leg(C50, ratio=4)]}, "bad_ratio", "3:1"),
        ({"legs": [leg(C45), leg(C50, ratio=0)]}, "bad_ratio", "ratio must be"),
        ({"legs": [leg(C45), leg("XYZ", ratio=100)], "qty": 10**7 + 1}, "bad_qty", "10,000,000"),
        ({"price": "1.005"}, "bad_price", "multiple of 0.01"),
    ],
)
def test_bad_legs(exchange, change, reason, cause):
    [event] = exchange.send(buy(BOTH, 1, 1) | change)
    assert (event["reason"], cause in event["message"]) == (reason, True)


@pytest.mark.parametrize(
    ("make", "legs", "failing", "passing", "advice"),
    [
        (buy, [leg(C45), leg(C50, ratio=2)], "0.02", "0.03", "buys every leg, so it must be at least 0.03"),
        (sell, [leg(C45), leg("XYZ", ratio=100)], "0.00", "0.01", "sells every leg, so it must be at least 0.01"),
        (buy, [leg(C45, "sell"), leg(C50, "sell")], "-0.01", "-0.02", "sells every leg, so it must be at most -0.02"),
        (buy, VERTICAL, "-0.01", "0.00", "buys a vertical, so it must be at least 0.00"),
        (
            buy,
            spreads.vertical("XYZ", EXPIRY, "put", 45, 50),
            "0.01",
            "0.00",
            "sells a vertical, so it must be at most 0.00",
        ),
        (
            sell,
            spreads.butterfly("XYZ", EXPIRY, "put", 45, 50, 55),
            "-0.01",
            "0.00",
            "sells a butterfly, so it must be at least 0.00",
        ),
    ],
)
def test_a_failed_strategy_check_names_the_price_that_passes(exchange, make, legs, failing, passing, advice):
    events = exchange.send([make(legs, 1, failing), make(legs, 1, passing, id="a"), replace(legs, "a", price=failing)])
    assert [event.get("reason") for event in events] == ["strategy_price", None, "strategy_price"]
    assert events[0]["message"].endswith(advice)
    exchange.send({"op": "configure", "root": "XYZ", "set": {"strategy_check": False}})
    assert brief(exchange.send(make(legs, 1, failing))) == []


def test_other_spreads_are_not_checked(exchange):
    uneven = spreads.butterfly("XYZ", EXPIRY, "call", 45, 50, 60)
    calendar = spreads.calendar("XYZ", EXPIRY, "2027-06-18", "call", 45)
    assert (
        brief(exchange.send([buy(legs, 1, -1) for legs in (uneven, calendar, spreads.buy_write("XYZ", EXPIRY, 45))]))
        == []
    )


@pytest.mark.parametrize(
    ("terms", "ending"),
    [
        ({}, "manual x 3 par"),
        ({"manual": "booth"}, "manual x 3 booth"),
        ({"manual": "none"}, "canceled x 3 price_check"),
    ],
)
def test_a_market_order_does_not_go_from_a_credit_to_a_debit(exchange, terms, ending):
    exchange.send([sell(C45, 2, "1.00", id="a"), sell(C45, 9, "1.20", id="b"), buy(C50, 9, "1.10", id="c")])
    assert brief(exchange.send(buy(VERTICAL, 5, id="x", **terms)))[2:] == ["fill x 2 -0.10", ending]


def test_a_pair_that_a_customer_blocks_trades_once_it_can(exchange):
    exchange.send(quote(C45, "2.00", "2.01", capacity="customer") + quote(C50, "1.00", "1.01"))
    assert brief(exchange.send([buy(VERTICAL, 1, "1.00", id="a"), sell(VERTICAL, 1, "1.00", id="b")])) == []
    assert brief(exchange.send(cancel(C45, "ask 2.01", firm="MM")))[1:] == ["fill a 1 1.00", "fill b 1 1.00"]


def test_two_leg_orders_on_one_size_are_not_both_counted(exchange):
    exchange.send([sell(C55, 5, "0.50", id="only"), buy([leg(C45), leg(C55)], 5, "2.50")])
    exchange.send([buy([leg(C45), leg(C50), leg(C55)], 5, "3.50"), sell(C50, 5, "1.00")])
    assert brief(exchange.send(sell(C45, 10, "2.00", tif="fok", id="x"))) == ["canceled x 10 fok"]
    assert book(exchange, C45)["bids"] == [["2.00", 5]]


def test_leg_orders_by_series_and_under_a_cap(exchange):
    exchange.send(quote(C45, "1.00", "1.20") + quote(C50, "1.01", "1.21") + [buy(BOTH, 5, "2.30")])

    def best_bids_after(settings, **scope):
        exchange.send({"op": "configure", "root": "XYZ", "set": settings, **scope})
        return [book(exchange, symbol)["bids"][0][0] for symbol in (C45, C50)]

    assert best_bids_after({"max_leg_orders": 1}) == ["1.09", "1.01"]
    assert best_bids_after({"leg_orders": False}, symbol=C45) == ["1.00", "1.10"]
    assert "whole class" in exchange.send({"op": "configure", "symbol": C45, "set": {"net_tick": 1}})[0]["message"]


def test_leg_prices_are_found_exactly_when_trying_them_all_finds_some():
    random, traded = Random(8), 0
    for _ in range(400):
        exchange, markets = Exchange(), {}
        exchange.send({"op": "configure", "root": "XYZ", "set": {"strategy_check": False, "leg_orders": False}})
        ratios = random.choice([(1, -1), (2, 3), (1, -2, 1), (3, -2, 2), (5, -7, 3)])
        legs = [
            leg(symbol, "buy" if n > 0 else "sell", abs(n)) for symbol, n in zip((C45, C50, C55), ratios, strict=False)
        ]
        for number, one in enumerate(legs):
            bid, customer = 1000 * (number + 1), random.random() < 0.5
            ask = bid + 100 * random.randint(1, 3)
            exchange.send(quote(one["symbol"], bid / 1e4, ask / 1e4, 1, "customer" if customer else "market_maker"))
            markets[one["symbol"]] = bid, ask, customer
        fitting = {}
        for prices in product(*(range(bid, ask + 1, 100) for bid, ask, _ in markets.values())):
            inside = [bid < price < ask for price, (bid, ask, _) in zip(prices, markets.values(), strict=True)]
            if any(inside) or not any(customer for *_, customer in markets.values()):
                fitting.setdefault(sum(map(int.__mul__, prices, ratios)), []).append(prices)
        derived = [parse_price(price) for price in book(exchange, legs)["derived"]]
        net = random.randrange(derived[0] + 100, derived[1], 100)
        events = exchange.send([buy(legs, 1, format_price(net)), sell(legs, 1, format_price(net))])
        assert (len(events) == 4) == (net in fitting)
        if net in fitting:
            traded += 1
            assert tuple(parse_price(trade["price"]) for trade in events[-1]["legs"]) in fitting[net]
    assert 100 < traded < 390


def test_the_knapsack_agrees_with_trying_everything():
    random = Random(9)
    for _ in range(1500):
        ranges = [
            Range(random.choice([1, -1]) * random.randint(1, 17), most, random.randint(0, most))
            for most in random.choices([0, 1, 2, 9, 60], k=random.randint(2, 4))
        ]
        sums = {0}
        for one in ranges:
            sums = {total + one.weight * value for total in sums for value in range(one.most + 1)}
        total = random.randint(min(sums) - 3, max(sums) + 3)
        values = solve(ranges, total)
        assert (values is not None) == (total in sums)
        if values:
            assert sum(one.weight * value for one, value in zip(ranges, values, strict=True)) == total
            assert all(0 <= value <= one.most for one, value in zip(ranges, values, strict=True))


def test_twelve_legs_with_stock_and_no_option_markets(exchange):
    watcher = Watcher(exchange)
    legs = [leg(option_symbol("XYZ", EXPIRY, "put", n), ["buy", "sell"][n % 2], 88 + n) for n in range(1, 12)]
    legs.append(leg("XYZ", "sell", 9973))
    events = exchange.send([away("XYZ", "N", "49.00", "51.00"), buy(legs, 3, "-4321.07"), sell(legs, 3, "-4321.07")])
    watcher.check_events(events)
    assert watcher.complex_fills == 2
    assert 49 <= Decimal(events[-1]["legs"][0]["price"]) <= 51


def test_symbol_helpers():
    assert option_terms("XYZ   270319P00007500") == ("XYZ", date(2027, 3, 19), "put", Decimal("7.5"))
    assert spreads.straddle("XYZ", EXPIRY, 45) == [leg("XYZ270319P00045000"), leg(C45)]
