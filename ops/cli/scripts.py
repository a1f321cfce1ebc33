"""The subcommands that take a file of commands."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import orjson
from typer import Argument, Option

from lasalle.decode import Event
from ops.cli.common import DEFAULT_DATA, ConfigFile, Data, progress_bar, size_of
from router.registry import MAX_SHARDS

Script = Annotated[Path, Argument(metavar="FILE", help="Commands as JSON Lines or CSV, or - for standard input.")]


def _print_events(events: list[Event]) -> None:
    sys.stdout.buffer.write(b"".join([orjson.dumps(event) + b"\n" for event in events]))
    sys.stdout.buffer.flush()


def run(
    file: Script,
    shards: Annotated[
        int | None, Option(min=1, max=MAX_SHARDS, metavar="N", help="Go through real processes, with this many shards.")
    ] = None,
    config: ConfigFile = None,
    simulate_away: Annotated[bool, Option("--simulate-away", help="Fill routed orders at a simulated market.")] = False,
) -> None:
    """Run commands on a simulated clock, and print every firm's events.

    Example: lasalle run examples/silent-mid.jsonl
    """
    from lasalle.commandfiles import read_script
    from lasalle.config import Config, load_config
    from ops import script
    from shards import Exchange

    with progress_bar("running", size_of(file), prints=True) as progress:
        chunks = read_script(file, progress)
        if shards is None:
            script.run_here(Exchange(config, simulate_away=simulate_away), chunks, _print_events)
            return
        from ops.venue.embedded import temporary

        configured = Config() if config is None else load_config(config)
        if simulate_away:
            configured.simulate_away(True)
        with (
            temporary(shards=shards, sync="off", simulated_clock=True, **asdict(configured)) as venue,
            venue.operator() as operator,
        ):
            script.run_through(operator, chunks, _print_events)


def send(file: Script, data: Data = DEFAULT_DATA) -> None:
    """Send commands, the operator's too, to a running venue, and print their firms' events.

    Example: lasalle send examples/silent-mid.jsonl --data venue
    """
    from lasalle.commandfiles import read_script
    from ops import script
    from ops.venue.remote import Remote

    with progress_bar("sending", size_of(file), prints=True) as progress, Remote(data).operator() as operator:
        script.run_through(operator, read_script(file, progress), _print_events)
