"""What must hold of every auction and opening, judged from the commands and events alone, on both sides."""

from collections import Counter, defaultdict
from random import Random

import pytest

from lasalle import away, buy, format_price, order, parse_price, sell
from shards import Exchange
from tests.engine.properties import Watcher
from tests.engine.test_against_model import SEEDS, restore
from tests.streams import AuctionStream, ManagedStream

CALL = "XYZ270319C00045000"


def sign(event):
    return 1 if event["side"] == "buy" else -1


class Ledger:
    """Follows every order from its acceptance to its end."""

    def __init__(self):
        self.live = {}
        self.at_desks = {}
        self.auction_prices = {}
        self.seen = Counter()

    def follow(self, command, events):
        for event in events:
            self.seen[event["event"], event.get("mechanism") or event.get("reason")] += 1
            if event["event"] in ("accepted", "replaced", "released"):
                self._admit(command, event)
            elif event["event"] in ("fill", "canceled", "routed", "manual"):
                self._reduce(event)

    def _admit(self, command, event):
        key = event["firm"], event["id"]
        assert (key in self.live) == (event["event"] == "replaced")
        if event["event"] == "released":
            assert self.at_desks.pop(event["ticket"])["open"] == event["leaves"]
        terms = self.live[key] = event | {"open": event["leaves"], "limit": event["price"]}
        if event["event"] != "replaced" and event["id"] == command.get("id"):
            self.auction_prices[key] = command.get("auction_price")
        is_pair = command["op"] == "auction" and event["event"] == "accepted" and event["firm"] == command["firm"]
        if is_pair and event["id"] == command["contra"]["id"]:
            best = max if sign(event) > 0 else min
            terms["limit"] = best(event["price"], command["contra"].get("match_to", event["price"]), key=parse_price)
            self.live[event["firm"], command["id"]]["guarantee"] = command["mechanism"], event["price"]

    def _reduce(self, event):
        away_already = "ticket" in event and event["event"] in ("fill", "canceled")
        holder, key = (self.at_desks, event["ticket"]) if away_already else (self.live, (event["firm"], event["id"]))
        terms = holder[key]
        terms["open"] -= event["qty"]
        mechanism, start = terms.get("guarantee", (None, None))
        if event["event"] == "fill":
            assert terms["open"] == event["leaves"] >= 0
            as_customer_pip_order = event["liquidity"] == "auction" and event["price"] == self.auction_prices.get(key)
            for bound in filter(None, [not as_customer_pip_order and terms["limit"], start]):
                assert sign(event) * parse_price(event["price"]) <= sign(event) * parse_price(bound)
            self.seen["guaranteed fill", event["side"] == "buy"] += start is not None
        else:
            assert terms["open"] == 0
            unguaranteed = mechanism == "sam" or "legs" in event  # 7.2, 10.5
            assert mechanism is None or (
                unguaranteed and event["reason"] == "price_check" and event["qty"] == terms["qty"]
            )
        if event["event"] in ("routed", "manual"):
            self.at_desks[event["ticket"]] = terms | {"open": event["qty"]}
        if terms["open"] == 0:
            del holder[key]


def check_no_leg_order_takes_part(events):
    """One would show as a leg of a complex fill, opposite a simple order's fill in an auction."""
    fills = [event for event in events if event["event"] == "fill"]
    auctioned = {
        (fill["symbol"], fill["match"]) for fill in fills if fill["liquidity"] == "auction" and "symbol" in fill
    }
    assert not auctioned & {(leg["symbol"], leg["match"]) for fill in fills for leg in fill.get("legs", [])}


@pytest.mark.parametrize("first_seed", range(0, SEEDS, 25))
@pytest.mark.parametrize("kind", [AuctionStream, ManagedStream])
def test_guarantees_sums_and_limits_hold_and_a_restore_changes_nothing(kind, first_seed):
    seen = Counter()
    for seed in range(first_seed, first_seed + 25):
        print("seed", seed)
        random = Random(seed)
        stream, exchange, restored, ledger = kind(random), Exchange(), Exchange(), Ledger()
        watcher = Watcher(exchange)
        ending = [{"op": "configure", "root": "XYZ", "set": {"coa": False}}, {"op": "advance", "ms": 200}]
        for command in [stream.configure(), *(stream.command() for _ in range(300)), *ending]:
            events = exchange.send(command)
            assert restored.send(command) == events
            ledger.follow(command, events)
            watcher.check_events([event for event in events if event.get("liquidity") != "routed"])
            check_no_leg_order_takes_part(events)
            if random.random() < 0.1:
                restore(restored)
        open_orders = exchange.send([{"op": "orders", "firm": firm} for firm in stream.firms])
        open_sizes = {(e["firm"], e["id"]): e["leaves"] for e in open_orders if e["event"] == "open_order"}
        assert open_sizes == {key: terms["open"] for key, terms in ledger.live.items()}
        assert not any("guarantee" in terms for terms in ledger.live.values())
        pending = {e["ticket"]: e["leaves"] for e in exchange.send({"op": "pending"})[:-1]}
        assert pending == {ticket: terms["open"] for ticket, terms in ledger.at_desks.items()}
        seen += ledger.seen
    for mechanism in ("pip", "aim", "sam", "coa", "hal", "sal"):
        assert seen["auction_start", mechanism] == seen["auction_end", mechanism] > 0
    assert min(seen["guaranteed fill", True], seen["guaranteed fill", False]) > 0


@pytest.mark.parametrize("first_seed", range(0, 6 * SEEDS, 200))
def test_the_opening_price_trades_the_most(first_seed):
    prices = [*range(29_000, 30_000, 100), *range(30_000, 33_000, 500)]  # The tick changes at $3.
    opened = 0
    for seed in range(first_seed, first_seed + 200):
        random, exchange = Random(seed), Exchange()
        low, high = (random.choice([None, bound]) for bound in sorted(random.sample(prices, 2)))
        exchange.send([away(CALL, "N", *(bound and format_price(bound) for bound in (low, high)))])
        exchange.send({"op": "phase", "root": "XYZ", "phase": "pre_open"})
        sizes = defaultdict(int)
        for _ in range(random.randint(2, 12)):
            side, qty, limit = random.choice(["buy", "sell"]), random.randint(1, 9), random.choice([None, *prices])
            display = random.choice([None, None, 0, 1]) if limit else None
            exchange.send(order(CALL, side, qty, limit and format_price(limit), display=display))
            sizes[side, limit] += qty

        def volume(price, sizes=sizes):
            demand = sum(qty for (side, limit), qty in sizes.items() if side == "buy" and (limit or price) >= price)
            supply = sum(qty for (side, limit), qty in sizes.items() if side == "sell" and (limit or price) <= price)
            return min(demand, supply)

        limits = [limit for _, limit in sizes if limit]
        allowed = [p for p in prices if (low or min(limits, default=10**9)) <= p <= (high or max(limits, default=0))]
        fills = [
            e for e in exchange.send({"op": "phase", "root": "XYZ", "phase": "open"}) if e.get("liquidity") == "auction"
        ]
        most = max(map(volume, allowed), default=0)
        assert sum(fill["qty"] for fill in fills) == 2 * most, seed
        assert all(
            parse_price(fill["price"]) in allowed and volume(parse_price(fill["price"])) == most for fill in fills
        )
        opened += most > 0
    assert opened > 50


def test_an_opening_over_millions_of_ticks_is_found_without_visiting_them(exchange):
    exchange.send(
        [{"op": "phase", "root": "XYZ", "phase": "pre_open"}, buy("XYZ", 5, 10_000_000), sell("XYZ", 5, "0.0001")]
    )
    events = exchange.send({"op": "phase", "root": "XYZ", "phase": "open"})
    assert {event["price"] for event in events if event["event"] == "fill"} == {"5000000.00"}
