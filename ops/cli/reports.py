"""The subcommands that report on a data directory."""

import csv
import sys
from datetime import date, datetime
from enum import StrEnum
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from typer import Argument, BadParameter, Option

from lasalle.errors import shown
from lasalle.schedule import time_zone
from ops.cli.common import DEFAULT_DATA, AsJson, Data, print_json, progress_bar


class Kind(StrEnum):
    PIP = "pip"


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _day(text: str) -> date:
    try:
        return datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        raise BadParameter(f"write a day like 2027-03-19, not {shown(text)}") from None


def _zone(name: str) -> ZoneInfo:
    try:
        return time_zone(name)
    except ValueError as error:
        raise BadParameter(str(error), param_hint="--time-zone") from None


Zone = Annotated[str, Option("--time-zone", metavar="NAME", help="In which dates and times are meant.")]


def report(
    kind: Annotated[Kind, Argument(help="pip: the statistics of the Price Improvement Period.")],
    data: Data = DEFAULT_DATA,
    first: Annotated[date | None, Option("--from", metavar="YYYY-MM-DD", parser=_day, help="The first day.")] = None,
    last: Annotated[date | None, Option("--to", metavar="YYYY-MM-DD", parser=_day, help="The last day.")] = None,
    zone: Zone = "America/New_York",
    form: Annotated[Format, Option("--format", help="How to print it.")] = Format.TABLE,
    as_json: AsJson = False,
) -> None:
    """Work out a report from the stored events.

    Example: lasalle report pip --data venue --from 2027-03-01 --to 2027-03-31 --format csv
    """
    from ops.reports import pip
    from ops.stored import Stored

    if first and last and first > last:
        raise BadParameter("--from is after --to")
    where = _zone(zone)
    stored = Stored(data)
    if stored.pruned:
        print("lasalle: the journals have been pruned, so the oldest auctions are missing", file=sys.stderr)
    with progress_bar("reading", stored.size) as progress:
        figures = pip.report(stored.records(progress), first, last, where)
    if as_json or form == Format.JSON:
        print_json(figures)
    elif form == Format.CSV:
        table = [("/".join(path), value) for path, value in pip.rows(figures)]
        csv.writer(sys.stdout, lineterminator="\n").writerows([("figure", "value"), *table])
    else:
        _print_outline(figures, 0)


def _print_outline(figures: dict[str, Any], depth: int) -> None:
    for name, value in figures.items():
        label = "  " * depth + name.replace("_", " ")
        if not isinstance(value, dict):
            print(f"{label:<44}{'-' if value is None else format(value, ',.4f' if 'average' in name else ','):>10}")
        elif any(one is not None for one in value.values()):
            print(label)
            _print_outline(value, depth + 1)


def audit(
    firm: Annotated[str, Argument(metavar="FIRM", help="As it connected; letter case counts.")],
    name: Annotated[str, Argument(metavar="ID", help="The id that the firm gave the order.")],
    data: Data = DEFAULT_DATA,
    zone: Zone = "America/New_York",
    as_json: AsJson = False,
) -> None:
    """Show an order's life, and for a peg each price that it held and the NBBO behind it.

    Example: lasalle audit ANN order-17 --data venue
    """
    from ops.reports import audit
    from ops.stored import Stored

    where = _zone(zone)
    with progress_bar("reading", None):
        life = audit.audit(Stored(data), firm, name)
    if as_json:
        print_json(life)
        return
    for event in life:
        moment = datetime.fromtimestamp(event["time"] // 10**9, where)
        print(f"{moment:%Y-%m-%d %H:%M:%S}.{event['time'] % 10**9 // 1000:06d}  {event['event']:<9} {_details(event)}")


def _details(event: dict[str, Any]) -> str:
    if event["event"] == "pegged":
        bid, ask = (side or "none" for side in event["nbbo"])
        return f"{'at ' + event['price'] if event['price'] else 'cannot trade'}, NBBO {bid} - {ask}"
    legs = event.get("legs")
    what = event.get("symbol") or (legs and "/".join(dict.fromkeys(leg["symbol"] for leg in legs)))
    price = event.get("price") and f"at {event['price']}"
    terms = " ".join(str(part) for part in (event.get("side"), event.get("qty"), what, price) if part)
    named = ("leaves", "liquidity", "match", "reason", "venue", "to", "ticket", "message")
    more = [f"{field} {event[field]}" for field in named if field in event]
    return ", ".join(part for part in [terms, *more, "simulated" if event.get("simulated") else ""] if part)
