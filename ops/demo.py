"""`lasalle demo`: a real venue, a few trades that other engines cannot make, and a burst of load."""

import time
from collections.abc import Callable
from typing import Final

import numpy as np
from numpy.typing import NDArray
from rich.console import Console

from lasalle import Client, auction, away, bulk, buy, respond, sell
from lasalle.commands import Command
from lasalle.decode import Event
from lasalle.spreads import vertical
from ops.build import is_compiled
from ops.console.access import invitation
from ops.console.showcase import SETTINGS, Showcase
from ops.status import venue_status
from ops.venue.embedded import temporary
from ops.venue.remote import Remote

_SPREAD: Final = vertical("XYZ", "2027-03-19", "call", 45, 50)
_CALL_45, _CALL_50 = (leg["symbol"] for leg in _SPREAD)
_SCENES: Final[list[tuple[str, list[Command]]]] = [
    (
        "Another venue quotes XYZ at 13.00 - 14.00. ANN rests a silent-mid buy, which nobody can see.",
        [away("XYZ", "NYSE", "13.00", "14.00"), buy("XYZ", 1000, type="silent_mid", id="mid", firm="ANN")],
    ),
    ("BOB offers at 13.00, and gets the midpoint instead.", [sell("XYZ", 400, "13.00", id="offer", firm="BOB")]),
    (
        "The market locks at 14.00. Silent orders stand still, even opposite each other.",
        [away("XYZ", "ARCA", "14.00", "14.10"), sell("XYZ", 250, type="silent_mid", id="wait", firm="CAL")],
    ),
    (
        "It unlocks at 13.95 - 14.00. The quote alone, read from shared memory, makes them trade at half a cent.",
        [away("XYZ", "ARCA", "13.95", "14.10")],
    ),
    (
        "BOB would pay 14.05, but NYSE offers at 14.00, so the order goes there rather than trade through.",
        [sell("XYZ", 100, "14.05", id="high", firm="CAL"), buy("XYZ", 100, "14.05", id="lift", firm="BOB")],
    ),
    (
        "Options. MM quotes the 45 call at 2.00 - 2.20, and the 50 call at 1.00 - 1.10.",
        [
            *(buy(_CALL_45, 10, "2.00", firm="MM"), sell(_CALL_45, 10, "2.20", firm="MM")),
            *(buy(_CALL_50, 10, "1.00", firm="MM"), sell(_CALL_50, 10, "1.10", firm="MM")),
        ],
    ),
    (
        "DEE bids 1.10 for the 45/50 spread. That puts a leg order in the 45 call, and its best bid is now 2.10.",
        [buy(_SPREAD, 5, "1.10", firm="DEE"), {"op": "book", "symbol": _CALL_45}],
    ),
    (
        "BOB sells that one call at 2.10. The other leg trades in the same instant, and the spread is filled.",
        [sell(_CALL_45, 5, "2.10", firm="BOB")],
    ),
]
_PIP_MS: Final = 400  # Longer than the usual 100, so that a busy machine is still in time to answer.
_SYMBOLS: Final = ("AAPL", "MSFT", "NVDA", "AMZN", "GOOG", "META", "TSLA", "IBM")
_ROUNDS: Final = 50
_ORDERS_A_ROUND: Final = 4096


def demo(console: Console) -> None:
    with temporary(shards=2, defaults={"*": {"simulate_away": True, "pip_ms": _PIP_MS}}) as venue:
        build = "compiled" if is_compiled() else "not compiled"
        console.print(f"LaSalle is running ({build}): a router, two shards and an NBBO publisher.", style="bold")
        with venue.operator() as operator:
            for story, commands in _SCENES:
                console.print(f"\n{story}")
                operator.send(commands)
                operator.flush()
                _show(console, operator.events())
            _pip(console, venue, operator)
        _burst(console, venue)
        moved = venue.ask(op="move", root="XYZ", shard=1)
        console.print(
            f"\nXYZ moves from shard {moved['from']} to {moved['to']}, pausing for {moved['pause_ms']:.1f} ms."
        )
        with Client(venue.endpoints["orders"], "ANN") as ann:
            for event in ann.open_orders():
                console.print(
                    f"    ANN's {event['type']} order is still there, with {event['leaves']} left", style="dim"
                )
    console.print("\nThe venue has stopped. Start your own with: lasalle serve", style="bold")
    console.print("Or watch one trade, in a browser, with: lasalle demo --live")


def live(http: str, stopped: Callable[[], bool]) -> None:
    """Its journals are pruned and its orders are bounded, so it can be left running."""
    options = {"shards": 3, "http": http, "defaults": SETTINGS, "snapshot_mb": 16, "keep_mb": 64, "stale_after_s": 2}
    with temporary(**options) as venue, venue.operator() as operator:
        market = Showcase(operator)
        print(f"LaSalle is ready: a simulated market, with orders on {venue.endpoints['orders']}")
        print(f"Open {invitation(venue.endpoints['http'], venue.data)}")
        print(f"Other commands take --data {venue.data}. Ctrl-C stops the venue, and removes its data.", flush=True)
        while not stopped():
            market.step()


def _pip(console: Console, venue: Remote, operator: Client) -> None:
    console.print(
        "\nOFP guarantees a customer 2.00 for 50 calls in a PIP. EVE hears the broadcast, and bids 2.03 for 20."
    )
    with Client(venue.endpoints["orders"], "EVE") as eve:
        operator.send(auction("pip", sell(_CALL_45, 50, firm="OFP"), "2.00"))
        eve.send(respond(eve.events(timeout=30)[0], 20, "2.03", capacity="market_maker"))
    events: list[Event] = []
    while not any(event["event"] == "auction_end" for event in events):
        events += operator.events(timeout=1)
    _show(console, events)


def _show(console: Console, events: list[Event]) -> None:
    for event in events:
        console.print(f"    {_tell(event)}", style="green" if event["event"] == "fill" else "dim")


def _tell(event: Event) -> str:
    if event["event"] == "book":
        return "bids " + ", ".join(f"{size} at {price}" for price, size in event["bids"])
    at = f" at {event['price']}" if event.get("price") else ""
    to = f" {'on a simulated' if event.get('simulated') else 'to'} {event['venue']}" if "venue" in event else ""
    what = f"{event['side']} {event['qty']} {event.get('symbol', 'spreads')}"
    return f"{event.get('firm', 'all'):<3} {event['event']:<8} {what}{at}{to}"


def _burst(console: Console, venue: Remote) -> None:
    random = np.random.default_rng(7)
    rounds = [_round(random, number) for number in range(_ROUNDS)]
    messages = sum(map(len, rounds))
    console.print(
        f"\nNow {messages:,} orders and cancels in {len(_SYMBOLS)} stocks, each on disk before it is answered."
    )
    fills = 0
    with Client(venue.endpoints["orders"], "LOAD") as client:
        began = time.perf_counter()
        for commands in rounds:
            client.send(commands)
            fills += int((client.event_array()["kind"] == bulk.FILL).sum())
        client.flush()
        fills += int((client.event_array()["kind"] == bulk.FILL).sum())
        elapsed = time.perf_counter() - began
    console.print(f"    {messages / elapsed:,.0f} messages a second, {fills // 2:,} trades", style="green")
    for shard in venue_status(venue, 0)["shards"]:
        names = [name for name in shard["roots"] if name in _SYMBOLS]
        share = sum(int(np.isin(commands["root"], np.array(names, "S8")).sum()) for commands in rounds) / messages
        console.print(f"    shard {shard['shard']}: {share:4.0%}  {' '.join(names)}", style="dim")


def _round(random: np.random.Generator, number: int) -> NDArray[np.void]:
    ids = np.arange(_ORDERS_A_ROUND) + number * _ORDERS_A_ROUND
    popularity = 1 / np.arange(1, len(_SYMBOLS) + 1)
    symbols = random.choice(_SYMBOLS, len(ids), p=popularity / popularity.sum())
    sides = random.integers(0, 2, len(ids))
    prices = 1_000_000 + 100 * (2 * sides - 1) * random.integers(-2, 20, len(ids))
    orders = bulk.orders(symbols, ids, sides, 100 * random.integers(1, 10, len(ids)), prices)
    return np.concatenate([orders, bulk.cancels(symbols, ids)])
