"""A whole load test: a venue, the clients, the runs, and the count of what traded."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Final

from lasalle.errors import LaSalleError
from ops.loadtest import deeds
from ops.loadtest.crew import Crew, hired
from ops.loadtest.ledger import Trades
from ops.loadtest.options import Options
from ops.loadtest.result import Result, result_of
from ops.loadtest.run import Progress, Stage
from ops.loadtest.search import Found, search
from ops.venue.embedded import temporary
from ops.venue.remote import Remote

_KEEP_MB: Final = 256.0  # Of each journal. A venue under load would fill a disk in minutes.
_MOST_ROUNDS: Final = 200


def load_test(options: Options, progress: Progress = lambda *_: None) -> Result:
    progress("starting", 0, None)
    with _venue(options) as venue, hired(options.clients, not options.has_own_venue()) as crew:
        if venue is not None and options.rebalances:
            _check_room_to_move(venue)
        roots, notes = _connect(crew, venue, options)
        stage = Stage(options, crew, venue, roots, progress)
        found = search(options, stage.trial, stage.run) if options.rate is None else Found(stage.run(options.rate), [])
        progress("checking", 0, None)
        trades = stats = None
        try:
            trades = _count_trades(crew)
        except LaSalleError as error:
            notes.append(f"The trades could not be counted: {error}.")
        with suppress(LaSalleError):
            stats = None if venue is None else venue.ask(timeout_s=options.timeout_s, op="stats")
        return result_of(options, found, trades, stats, notes)


@contextmanager
def _venue(options: Options) -> Iterator[Remote | None]:
    if options.has_own_venue():
        as_served = {"*": {"simulate_away": True}}
        with temporary(shards=options.shards, sync=options.sync, keep_mb=_KEEP_MB, defaults=as_served) as venue:
            yield venue
    else:
        yield None if options.data is None else Remote(options.data)


def _check_room_to_move(venue: Remote) -> None:
    if sum(not shard["drained"] for shard in venue.ask(op="stats")["shards"]) < 2:
        raise LaSalleError("--rebalance needs two shards or more that take roots")


def _connect(crew: Crew, venue: Remote | None, options: Options) -> tuple[list[str], list[str]]:
    """Returns the test's roots, and notes on what is left out."""
    job = {
        "op": "connect",
        "profile": asdict(options.profile),
        "clients": options.clients,
        "wire": options.wire,
        "firm": f"load-{secrets.token_hex(3)}",  # New each time, so that no event of another test reaches us.
        "endpoint": options.endpoint if venue is None else venue.endpoints["gateway" if options.data else "orders"],
        "quote_endpoint": None if venue is None else venue.endpoints["quotes"],
        "patience_s": options.timeout_s,
    }
    replies = crew.ask(job)
    notes, setup = replies[0]["notes"], [command for reply in replies for command in reply["setup"]]
    if venue is None:
        needed = [name for name, used in [("away quotes", replies[0]["quotes"]), ("settings", setup)] if used]
        notes += [f"The profile's {name} are left out: they need the operator, and so --data." for name in needed]
    elif setup:
        deeds.command(venue, setup)
    return sorted({root for reply in replies for root in reply["roots"]}), notes


def _count_trades(crew: Crew) -> Trades:
    """Quotes and timers can still cause trades. But both sides of one reach the router together, so a
    side that one client has seen, the other sees in the next round: two equal rounds leave none half seen."""
    replies = crew.ask({"op": "settle"})
    for _ in range(_MOST_ROUNDS):
        before, replies = replies, crew.ask({"op": "settle"})
        if replies == before:
            trades = Trades()
            for reply in replies:
                trades.merge(Trades(**reply))
            return trades
    raise LaSalleError("the test's orders go on trading, with some other firm's")
