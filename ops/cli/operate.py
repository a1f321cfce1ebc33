"""The subcommands that look at or change a running venue."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from lasalle import option_terms
from ops.cli.common import DEFAULT_DATA, AsJson, Data, print_json, print_table, progress_bar
from router.registry import MAX_SHARDS

Shard = Annotated[int, Argument(metavar="SHARD", min=0, help="A shard's number.")]


def status(
    data: Data = DEFAULT_DATA,
    as_json: AsJson = False,
    watch: Annotated[bool, Option("--watch", help="Show the load each second, until Ctrl-C.")] = False,
) -> None:
    """Show a venue's processes, and the roots and load of each shard.

    Example: lasalle status --data venue --watch
    """
    from ops.console.access import invitation
    from ops.console.overview import processes
    from ops.status import venue_status
    from ops.venue.remote import Remote

    if watch:
        _watch(data, as_json)
        return
    found = venue_status(Remote(data))
    if as_json:
        print_json(found)
        return
    print(f"LaSalle ({'compiled' if found['compiled'] else 'pure Python'}) on {data}")
    for name, endpoint in found["endpoints"].items():
        print(f"  {name:<9} {invitation(endpoint, data) if name == 'console' else endpoint}")
    print()
    numbers = ("restarts", "cpu_percent", "memory_mb", "orders", "rate", "waiting")
    print_table(
        ("process", "pid", "restarts", "CPU %", "MB", "orders", "messages/s", "waiting", ""),
        [(one["name"], str(one["pid"] or "-"), *map(one.get, numbers), _remarks(one)) for one in processes(found)],
    )


def _watch(data: Path, as_json: bool) -> None:
    from ops.console.terminal import readings, show

    with suppress(KeyboardInterrupt):
        if as_json:
            for reading in readings(data):
                print_json({"error": reading} if isinstance(reading, str) else reading)
                sys.stdout.flush()
        else:
            show(data)


def _remarks(process: dict[str, Any]) -> str:
    roots = process.get("roots", [])
    remarks = [
        process["pid"] is None and f"DOWN: {process['last_death']}",
        process.get("disk_error") and f"CANNOT WRITE: {process['disk_error']}",
        process.get("commands_failed") and f"{process['commands_failed']} commands failed",
        process.get("drained") and "drained",
        process.get("file") and f"quote file: {process['file']['ended'] or 'playing'}",
        " ".join(roots[:6]) + (f" and {len(roots) - 6:,} more" if len(roots) > 6 else ""),
    ]
    return "; ".join(remark for remark in remarks if remark)


def move(
    root: Annotated[str, Argument(metavar="ROOT", help="A stock's symbol. Its options go with it.")],
    shard: Shard,
    data: Data = DEFAULT_DATA,
) -> None:
    """Move a root to another shard while it trades.

    Example: lasalle move AAPL 1 --data venue
    """
    from ops.venue.remote import Remote

    root = root.upper()
    if owner := _root_of_option(root):
        raise BadParameter(f"an option moves with its root: lasalle move {owner} {shard}")
    moved = Remote(data).ask(op="move", root=root, shard=shard)
    if moved["from"] == moved["to"]:
        print(f"{root} is on shard {shard}")
    else:
        print(f"moved {root} from shard {moved['from']} to {moved['to']}, pausing it {moved['pause_ms']:.1f} ms")


def _root_of_option(symbol: str) -> str | None:
    try:
        return option_terms(symbol)[0]
    except ValueError:
        return None


def rebalance(
    data: Data = DEFAULT_DATA,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the plan, and move nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Even out the measured load, with few moves.

    Example: lasalle rebalance --data venue --dry-run
    """
    from ops.balance import plan_moves, totals
    from ops.rebalance import loads_of, measure
    from ops.venue.remote import Remote

    venue = Remote(data)
    found = measure(venue)
    loads, unit = loads_of(found)
    moves = plan_moves(loads)
    before, after = totals(loads, []), totals(loads, moves)
    with progress_bar("moving", len(moves)) as progress:
        for count, one in enumerate([] if dry_run else moves, 1):
            venue.ask(op="move", root=one.root, shard=one.target)
            if progress:
                progress(count)
    if as_json:
        planned = [{"root": one.root, "from": one.source, "to": one.target} for one in moves]
        print_json({"unit": unit, "before": before, "after": after, "moves": planned, "applied": not dry_run})
        return
    rows = [
        (f"shard {number}", shard["cpu_percent"], shard["memory_mb"], before[number], after[number], "")
        for shard in found["shards"]
        if (number := shard["shard"]) in loads
    ]
    print_table(("", "CPU %", "MB", f"{unit} before", "after", ""), rows)
    for one in moves:
        print(f"{'would move' if dry_run else 'moved'} {one.root} from shard {one.source} to {one.target}")
    if not moves:
        print("no move would lower the busiest shard's load")


def drain(shard: Shard, data: Data = DEFAULT_DATA) -> None:
    """Move every root off a shard, and place no new one there until `scale` or a `move` to it.

    Example: lasalle drain 0 --data venue
    """
    from ops.venue.remote import Remote

    with progress_bar("draining", None):
        Remote(data).ask(op="drain", shard=shard, timeout_s=3600)
    print(f"shard {shard} is drained")


def scale(
    count: Annotated[int, Argument(metavar="N", min=1, max=MAX_SHARDS, help="How many.")], data: Data = DEFAULT_DATA
) -> None:
    """Change the number of shards. Those that go are drained first; new ones start empty.

    Example: lasalle scale 4 --data venue && lasalle rebalance --data venue
    """
    from ops.venue.remote import Remote

    with progress_bar("scaling", None):
        Remote(data).ask(op="scale", shards=count, timeout_s=3600)
    print(f"the venue has {count} shard{'s' * (count > 1)}")
