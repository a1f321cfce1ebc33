"""A venue for somebody's test."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from lasalle import Client, LaSalleError, MarketData, away
from lasalle.commands import Price
from lasalle.config import Config, load_config
from lasalle.decode import Event
from ops.venue.embedded import temporary
from ops.venue.remote import Remote


class TestVenue:
    """Each method returns once the venue has done it, and raises LaSalleError if the venue refuses."""

    __test__ = False

    def __init__(self, remote: Remote, stack: ExitStack) -> None:
        self.endpoint = remote.endpoints["orders"]
        self.feed_endpoint = remote.endpoints["feed"]
        self.fix_address = remote.endpoints.get("fix")  # HOST:PORT.
        self.data = remote.data
        self._stack = stack
        self._operator = stack.enter_context(remote.operator())

    def client(self, firm: str = "A", **options: Any) -> Client:
        """It is closed after the test."""
        return self._stack.enter_context(Client(self.endpoint, firm, **options))

    def market_data(self, symbols: Iterable[str] = (), *, roots: Iterable[str] = ()) -> MarketData:
        return self._stack.enter_context(MarketData(self.feed_endpoint, symbols, roots=roots))

    def quote(
        self,
        symbol: str,
        bid: Price | None,
        ask: Price | None,
        bid_size: int = 100,
        ask_size: int = 100,
        venue: str = "AWAY",
    ) -> None:
        """Set another venue's quote."""
        self.send(away(symbol, venue, bid, ask, bid_size, ask_size))

    def advance(self, ms: int) -> None:
        """Move the clock, and fire the timers that are due."""
        self.send({"op": "advance", "ms": ms})

    def send(self, commands: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> list[Event]:
        """The operator's commands, or any firm's. Returns every firm's events since the last call."""
        self._operator.send(commands)
        self._operator.flush()
        events = self._operator.events()
        for event in events:
            if event["event"] == "rejected":
                raise LaSalleError(f"the venue rejected a command, {event['reason']}: {event['message']}")
        return events


@contextmanager
def fresh_venue(
    *,
    shards: int = 1,
    clock: Literal["simulated", "wall"] = "simulated",
    config: str | Path | None = None,
    fix: bool = False,
    simulate_away: bool | None = None,
) -> Iterator[TestVenue]:
    if clock not in ("simulated", "wall"):
        raise ValueError(f'clock must be "simulated" or "wall", not {clock!a}')
    configured = Config() if config is None else load_config(Path(config))
    as_configured = configured.defaults.get("*", {}).get("simulate_away", True)
    configured.simulate_away(bool(as_configured) if simulate_away is None else simulate_away)
    options = {"shards": shards, "simulated_clock": clock == "simulated", "fix": "127.0.0.1:0" if fix else None}
    with temporary(sync="off", **options, **asdict(configured)) as remote, ExitStack() as stack:
        yield TestVenue(remote, stack)
