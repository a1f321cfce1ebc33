"""The subcommands that check and export a data directory's journals."""

import sys
from contextlib import nullcontext
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ops.cli.common import DEFAULT_DATA, AsJson, Data, print_json, progress_bar


class Rows(StrEnum):
    TRADES = "trades"
    ORDERS = "orders"


class Format(StrEnum):
    CSV = "csv"
    JSONL = "jsonl"


def verify(data: Data = DEFAULT_DATA, as_json: AsJson = False) -> None:
    """Check every checksum, replay the journals, and confirm that they give the stored events.

    Example: lasalle verify --data venue
    """
    from ops import verify
    from ops.loadtest.words import plural
    from ops.stored import Stored
    from ops.venue.premises import holder

    running = holder(data) is not None
    stored = Stored(data)
    with progress_bar("verifying", stored.size) as progress:
        found = verify.verify(stored, running, progress)
    if as_json:
        print_json(asdict(found))
        return
    print(f"{data} is sound: {found.commands:,} commands give the {found.events:,} stored events")
    counts = {"shard": found.shards, "snapshot": found.snapshots, "root": found.roots, "open order": found.orders}
    print(", ".join(plural(count, noun) for noun, count in counts.items()))
    if found.bytes_only_checksummed:
        print(f"{found.bytes_only_checksummed:,} bytes before the oldest snapshots were checksummed, not replayed")


def export(
    rows: Annotated[Rows, Argument(help="A row for each trade, or for each event of an order.")] = Rows.TRADES,
    data: Data = DEFAULT_DATA,
    form: Annotated[Format, Option("--format", help="CSV, or JSON Lines.")] = Format.CSV,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Where to write. [default: print]")
    ] = None,
) -> None:
    """Write the stored trades or orders as CSV or JSON Lines.

    Example: lasalle export trades --data venue --format csv -o trades.csv
    """
    from ops import export
    from ops.stored import Stored

    stored = Stored(data)
    if stored.pruned:
        print("lasalle: the journals have been pruned, so the oldest rows are missing", file=sys.stderr)
    trades = rows == Rows.TRADES
    with (
        nullcontext(sys.stdout) if output is None else output.open("w", newline="") as out,
        progress_bar("exporting", stored.size, prints=output is None) as progress,
    ):
        found = (export.trade_rows if trades else export.order_rows)(stored.events(progress))
        if form == Format.JSONL:
            export.write_jsonl(found, out)
        else:
            export.write_csv(found, export.TRADE_COLUMNS if trades else export.ORDER_COLUMNS, out)
