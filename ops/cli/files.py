"""The subcommands that take a file."""

import sys
from dataclasses import asdict
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Final

import orjson
from typer import Argument, BadParameter, Option

from lasalle.decode import Event
from ops.cli.common import DEFAULT_DATA, AsJson, ConfigFile, Data, print_json, progress_bar, size_of
from router.registry import MAX_SHARDS

Script = Annotated[Path, Argument(metavar="FILE", help="Commands as JSON Lines or CSV, or - for standard input.")]
_COLUMNS_HELP: Final = (
    'For a quote file in a layout of its own, such as "time=Stamp,bid=Best Bid,venue:NYSE". FIELD=COLUMN names the '
    "column of time, date, symbol, suffix, venue, bid, ask, bid_size, ask_size or condition. NAME:VALUE gives the "
    "whole file a symbol, venue, date, lot, unit or zone."
)


def _check_columns(text: str) -> str:
    if text:
        from nbbo.layouts import parse_columns

        try:
            parse_columns(text)
        except ValueError as error:
            raise BadParameter(str(error)) from None
    return text


Columns = Annotated[str, Option("--columns", metavar="MAP", callback=_check_columns, help=_COLUMNS_HELP)]


def _print_events(events: list[Event]) -> None:
    sys.stdout.buffer.write(b"".join([orjson.dumps(event) + b"\n" for event in events]))
    sys.stdout.buffer.flush()


def run(
    file: Script,
    shards: Annotated[
        int | None, Option(min=1, max=MAX_SHARDS, help="Go through real processes, with this many shards.")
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


def nbbo(
    file: Annotated[Path, Argument(metavar="FILE", help="Venue quotes: Daily TAQ, WRDS, Databento or plain CSV.")],
    every_row: Annotated[bool, Option("--every-row", help="A row for each row of the file, changed or not.")] = False,
    columns: Columns = "",
) -> None:
    """Consolidate venue quotes, and print the NBBO as CSV.

    Example: lasalle nbbo examples/quotes.csv
    """
    from ops.consolidate import HEADER, consolidate

    with progress_bar("consolidating", size_of(file), prints=True) as progress:
        lines = consolidate(file, every_row, progress, columns)
        first = list(islice(lines, 1))  # A file that cannot be read prints nothing.
        sys.stdout.writelines(chain([HEADER], first, lines))


def replay(
    file: Annotated[Path, Argument(metavar="FILE", help="LOBSTER messages, or Databento MBO as CSV.")],
    book: Annotated[Path | None, Option(metavar="FILE", help="The recorded book: LOBSTER's, or MBP.")] = None,
    as_json: AsJson = False,
) -> None:
    """Play recorded order flow through a venue, and compare with the record.

    Example: lasalle replay AAPL_message_50.csv --book AAPL_orderbook_1.csv
    """
    from ops.replay import player

    with progress_bar("replaying", size_of(file)) as progress:
        score = player.replay(file, book, progress)
    if as_json:
        print_json(asdict(score))
        return
    print(f"{score.same_order:,} of {score.executions:,} executions filled the recorded order")
    print(f"{score.same_top:,} of {score.rows:,} recorded books matched")


def bench(
    file: Annotated[Path, Argument(metavar="FILE", help="A workload of the matching-engine benchmark.")],
    as_json: AsJson = False,
) -> None:
    """Time one engine on a benchmark workload, and hash its results.

    Example: lasalle bench normal.bin.xz
    """
    from ops import bench

    messages = bench.read_workload(file)
    with progress_bar("matching", len(messages)) as progress:
        result = bench.bench(messages, progress)
    if as_json:
        print_json(result)
        return
    print(f"{result['messages']:,} messages at {result['messages_per_second']:,} a second")
    print(f"SHA-256 of the results: {result['sha256']}")
