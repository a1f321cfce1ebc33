"""The subcommands with which an operator runs the market. Each sends one of the operator's commands."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lasalle import LaSalleError
from lasalle.decode import Event
from ops.cli.common import DEFAULT_DATA, AsJson, Data, print_json, print_table
from router.registry import Registry

Root = Annotated[str, Argument(metavar="ROOT")]
Ticket = Annotated[int, Argument(metavar="TICKET", min=1, help="As `lasalle pending` shows it.")]


class Phase(StrEnum):
    PRE_OPEN = "pre_open"
    OPEN = "open"
    HALTED = "halted"
    CLOSED = "closed"


def _send(data: Path, **command: object) -> list[Event]:
    from ops.venue.remote import Remote

    with Remote(data).operator() as operator:
        operator.send(command)
        operator.flush()
        events = operator.events()
    for event in events:
        if event["event"] == "rejected":
            raise LaSalleError(event["message"])
    return events


def _registry(data: Path) -> Registry:
    from ops.venue.remote import Remote

    return Remote(data).registry()


def phase(
    name: Annotated[str, Argument(metavar="ROOT", help="A root or, with --symbol, one instrument.")],
    phase: Annotated[Phase, Argument()],
    one_symbol: Annotated[bool, Option("--symbol", help="Leave the rest of its root alone.")] = False,
    data: Data = DEFAULT_DATA,
) -> None:
    """Halt, open or close a root, or one instrument.

    Example: lasalle phase AAPL halted --data venue
    """
    from lasalle.symbols import parse_symbol

    try:
        root, series = parse_symbol(name.upper())
    except ValueError as error:
        raise LaSalleError(str(error)) from None
    is_new = root not in _registry(data).homes
    events = _send(data, op="phase", phase=phase, **{"symbol" if one_symbol or series else "root": name.upper()})
    waiting = [event["symbol"] for event in events if event["event"] == "phase" and event["phase"] == "opening"]
    print(f"{name.upper()} is {phase}" + (f", but for {len(waiting):,} that wait for market makers" if waiting else ""))
    if is_new:
        print(f"note: {name.upper()} was new to this venue", file=sys.stderr)


def pending(data: Data = DEFAULT_DATA, as_json: AsJson = False) -> None:
    """List the orders that are at PAR, at a booth or at another venue.

    Example: lasalle pending --data venue
    """
    from lasalle.symbols import format_symbol, parse_symbol

    orders = [event for event in _send(data, op="pending") if event["event"] == "pending_order"]
    if as_json:
        print_json(orders)
        return
    rows = []
    for order in orders:
        symbols = [leg["symbol"] for leg in order.get("legs", [order])]
        root = format_symbol(parse_symbol(symbols[0])[0])
        terms = f"{order['side']} {'/'.join(symbols)} at {order['price'] or 'the market'}"
        rows.append(
            (
                root,
                str(order["ticket"]),
                order.get("venue", order["at"]),
                order["firm"],
                order["id"],
                order["leaves"],
                terms,
            )
        )
    print_table(("root", "ticket", "at", "firm", "id", "open", "order"), rows)


def release(root: Root, ticket: Ticket, data: Data = DEFAULT_DATA) -> None:
    """Send an order from PAR or a booth back to the book.

    Example: lasalle release XYZ 3 --data venue
    """
    events = _send(data, op="release", symbol=root.upper(), ticket=ticket)
    expired = any(event.get("ticket") == ticket and event.get("reason") == "expired" for event in events)
    print(f"ticket {ticket} " + ("had expired, and is canceled" if expired else "is released"))


def cancel_pending(root: Root, ticket: Ticket, data: Data = DEFAULT_DATA) -> None:
    """Cancel an order that is at PAR, at a booth or at another venue.

    Example: lasalle cancel-pending XYZ 3 --data venue
    """
    _send(data, op="cancel_pending", symbol=root.upper(), ticket=ticket)
    print(f"ticket {ticket} is canceled")


def kill_switch(
    firm: Annotated[str, Argument(metavar="FIRM")],
    off: Annotated[bool, Option("--off", help="Let the firm trade again.")] = False,
    data: Data = DEFAULT_DATA,
) -> None:
    """Cancel all a firm's orders, and refuse its new ones.

    Example: lasalle kill-switch ANN --data venue
    """
    firms = _registry(data).firms
    events = _send(data, op="kill_switch", firm=firm, on=not off)
    canceled = sum(event.get("reason") == "kill_switch" and event["firm"] == firm for event in events)
    print(f"{firm} can trade" if off else f"{firm} can only cancel, and {canceled:,} of its orders are canceled")
    if firm not in firms:  # It may be yet to connect. But if it was mistyped, the real one trades on.
        alike = [f": did you mean {name}?" for name in firms if name.lower() == firm.lower()]
        print(f"note: firm {firm} was new to this venue" + "".join(alike[:1]), file=sys.stderr)
