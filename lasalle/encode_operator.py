"""The operator's JSON commands, as records."""

from typing import Final

import orjson
from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import fields
from lasalle import records as r
from lasalle.fields import Command, not_negative, optional_qty, whole
from lasalle.risk import check_limits
from lasalle.settings import check_settings
from lasalle.symbols import parse_root, parse_symbol
from lasalle.terms import MAX_ADVANCE_MS, MAX_TICKET, check_name

_PHASES: Final = fields.codes(r.PHASES[: r.ROTATION])
_TICKET_OPS: Final = {"release": r.RELEASE, "fill_pending": r.FILL_PENDING, "cancel_pending": r.CANCEL_PENDING}


def encode_operators(out: BytesWriter, command: Command, op: str) -> None:
    if op == "away":
        _away(out, command)
    elif op == "advance":
        out.write(r.signal(r.ADVANCE, qty=whole(command["ms"], "ms", 0, MAX_ADVANCE_MS, r.BAD_MESSAGE)))
    elif op == "configure":
        _configure(out, command)
    elif op == "phase":
        phase = fields.choice(command, "phase", _PHASES, 0)
        root, series, scope = fields.scope(command)
        r.begin(out, r.PHASE | phase << 16, root, series, 0, 0, scope)
        r.finish(out)
    elif op == "strategies":
        out.write(r.signal(r.STRATEGIES, parse_root(command["root"])))
    elif op == "risk":
        limits = check_limits(command["set"])
        out.write(r.signal(r.RISK))
        r.write_text(out, orjson.dumps(limits))
    elif op == "kill_switch":
        out.write(r.signal(r.KILL_SWITCH, qty=1 if fields.switch(command, "on", True) else 0))
    else:
        _ticket(out, command, _TICKET_OPS[op])


def _away(out: BytesWriter, command: Command) -> None:
    venue = check_name(command["venue"], "venue", r.VENUE_SIZE)
    root, series = parse_symbol(command["symbol"])
    sizes = optional_qty(command, "bid_size", 0) | optional_qty(command, "ask_size", 0) << 32
    r.begin(out, r.AWAY, root, series, not_negative(command, "bid"), not_negative(command, "ask"), sizes)
    r.finish(out, venue)


def _configure(out: BytesWriter, command: Command) -> None:
    settings = check_settings(command["set"], command.get("symbol") is not None)
    root, series, scope = fields.scope(command)
    r.begin(out, r.CONFIGURE, root, series, 0, 0, scope)
    r.finish(out)
    r.write_text(out, orjson.dumps(settings))


def _ticket(out: BytesWriter, command: Command, op: i64) -> None:
    ticket = whole(command["ticket"], "ticket", 1, MAX_TICKET, r.BAD_MESSAGE)
    root, series = parse_symbol(command["symbol"])
    qty = optional_qty(command, "qty", 1)
    r.begin(out, op, root, series, fields.optional_price(command, "price"), ticket, qty)
    r.finish(out)
