"""The subcommands that take a file of recorded quotes or order flow."""

import sys
from dataclasses import asdict
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Final

from typer import Argument, BadParameter, Option

from ops.cli.common import AsJson, print_json, progress_bar, size_of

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
