"""What did SR-BOX-2012-003 do for customers? One seeded flow, under the rule before it and the rule after.

Under the old rule, the book's orders at the start price traded at once, and often no auction was held.

    python examples/pip_rule_change.py [SEED]
"""

import sys
from collections.abc import Iterator
from random import Random

from lasalle import auction, away, buy, format_price, parse_price, respond, sell
from shards import Exchange

CALL = "XYZ270319C00045000"
CENT = 100
ORDERS = 2000


def flow(seed: int) -> Iterator[tuple[int, int, list[int], int, list[tuple[int, int]]]]:
    """Each customer's order, the book that it finds, and what market makers would answer if they were asked."""
    random = Random(seed)
    for _ in range(ORDERS):
        bid, spread = CENT * random.randint(100, 280), random.choice([2, 3, 5, 10])
        resting = [random.choice([10, 20, 50]) for _ in range(random.randint(0, 3))]
        answers = [(random.choice([5, 10, 25]), random.randint(0, spread - 1)) for _ in range(random.randint(0, 3))]
        yield bid, spread, resting, random.choice([1, 5, 10, 20, 50, 100]), answers


def run(seed: int, sweep_first: bool) -> tuple[int, float, float]:
    """The auctions held, the percentage of contracts improved, and the cents gained on a contract."""
    exchange = Exchange()
    exchange.send({"op": "configure", "root": "XYZ", "set": {"pip_sweep_first": sweep_first}})
    auctions = contracts = improved = gain = 0
    for bid, spread, resting, qty, answers in flow(seed):
        start = format_price(bid)
        exchange.send(away(CALL, "N", start, format_price(bid + CENT * spread)))
        exchange.send([buy(CALL, size, start, firm="BOOK", capacity="market_maker") for size in resting])
        events = exchange.send(auction("pip", sell(CALL, qty, id="customer", firm="OFP"), start))
        for broadcast in [event for event in events if event["event"] == "auction_start"]:
            auctions += 1
            for size, cents in answers:
                exchange.send(
                    respond(broadcast, size, format_price(bid + CENT * cents), firm="MM", capacity="market_maker")
                )
        events += exchange.send([{"op": "advance", "ms": 100}, {"op": "cancel_all", "firm": "BOOK"}])
        for fill in [event for event in events if event["event"] == "fill" and event["id"] == "customer"]:
            better = parse_price(fill["price"]) - bid
            contracts += fill["qty"]
            improved += fill["qty"] * (better > 0)
            gain += fill["qty"] * better
    return auctions, 100 * improved / contracts, gain / contracts / CENT


def main(seed: int = 1) -> None:
    print(f"{ORDERS:,} customer orders, seed {seed}")
    print(f"{'rule':<6}{'auctions':>10}{'contracts improved':>21}{'cents a contract':>19}")
    for name, sweep_first in [("old", True), ("new", False)]:
        auctions, percent, cents = run(seed, sweep_first)
        print(f"{name:<6}{auctions:>10,}{percent:>20.1f}%{cents:>19.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
