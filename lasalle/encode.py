"""Commands as JSON objects in, records out.

Every command gives exactly one record with its extensions. An invalid one gives a REFUSE record,
so its rejection is numbered, ordered and stored like any other event. Of several faults the first
of shape, symbol, qty and price is reported (rule 10.8).
"""

from typing import Any, Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import fields
from lasalle import records as r
from lasalle.encode_operator import encode_operators
from lasalle.encode_orders import encode_auction, encode_order, encode_quotes
from lasalle.encode_plain import encode_plain
from lasalle.errors import Refusal, shown, unknown
from lasalle.fields import Command, optional_qty, whole
from lasalle.legs import Leg, write_legs
from lasalle.prices import parse_price
from lasalle.settings import MAX_TIMER_MS
from lasalle.symbols import parse_root, parse_symbol
from lasalle.terms import check_name, is_name, write_contra_id, write_refusal

DEFAULT_FIRM: Final = "A"


def _fields(required: str, optional: str = "") -> tuple[list[str], set[str]]:
    return required.split(), {"op", "firm", *required.split(), *optional.split()}


_TERMS: Final = (
    "symbol legs price type tif capacity aon iso post_only route manual display stop_price offset stp "
    "auction_price expire_time"
)
_OPERATORS: Final = {
    "away": _fields("symbol venue", "bid ask bid_size ask_size"),
    "configure": _fields("set", "root symbol"),
    "advance": _fields("ms"),
    "phase": _fields("phase", "root symbol"),
    "pending": _fields("", "id"),
    "strategies": _fields("root"),
    "release": _fields("symbol ticket"),
    "fill_pending": _fields("symbol ticket qty price"),
    "cancel_pending": _fields("symbol ticket"),
    "risk": _fields("firm set"),
    "kill_switch": _fields("firm", "on"),
}
_FIELDS: Final = {
    "order": _fields("id side qty", _TERMS),
    "cancel": _fields("id symbol"),
    "replace": _fields("id symbol", "price qty leaves stop_price"),
    "auction": _fields("mechanism id side qty contra", _TERMS + " unpaired"),
    "respond": _fields("id side qty price", "symbol legs capacity"),
    "quote": _fields("quotes", "id"),
    "protect": _fields("root volume window_ms"),
    "cancel_all": _fields("", "id root symbol side"),
    "book": _fields("", "symbol legs depth"),
    "orders": _fields("", "id"),
    "ping": _fields("id"),
    **_OPERATORS,
}
_INQUIRIES: Final = {"ping": r.PING, "orders": r.ORDERS, "pending": r.PENDING}
_ONE_SIDE: Final = {"buy": 1 + r.BUY, "sell": 1 + r.SELL}


def encode_commands(commands: list[Any], firm: str | None) -> bytes:
    """Encode the commands of one firm or, with None, of the operator, whose commands each name theirs."""
    out = BytesWriter()
    acting = ""
    for command in commands:
        named = command.get("firm") if isinstance(command, dict) else None
        if firm is None:
            wanted = str(named) if is_name(named) else DEFAULT_FIRM
            if wanted != acting:
                acting = wanted
                r.begin(out, r.AS_FIRM, 0, 0, 0, 0, 0)
                r.finish(out, acting.encode())
        try:
            if named is not None:
                check_name(named, "firm")
                if firm is not None and named != firm:
                    raise Refusal(r.NOT_ALLOWED, f"this connection is firm {shown(firm)}, not {shown(named)}")
            if not (
                isinstance(command, dict) and encode_plain(out, command, len(command) - (0 if named is None else 1))
            ):
                _encode(out, command, firm is None)
        except Refusal as refusal:
            _refuse(out, command if isinstance(command, dict) else {}, refusal)
    return out.getvalue()


def _refuse(out: BytesWriter, command: Command, refusal: Refusal) -> None:
    legs: list[Leg] = []
    try:
        if command.get("legs") is None:
            root, series = parse_symbol(command.get("symbol"))
        else:
            legs = fields.legs(command["legs"])
            root, series = legs[0][0], r.STRATEGY
    except Refusal:
        root, series = 0, 0
    name, contra = command.get("id"), command.get("contra")
    parts = write_legs(legs)
    if command.get("op") == "auction" and isinstance(contra, dict) and is_name(contra.get("id")):
        parts += write_contra_id(contra["id"].encode())
    write_refusal(out, refusal, root, series, str(name).encode() if is_name(name) else b"", parts)


def _encode(out: BytesWriter, command: object, operator: bool) -> None:
    """Each encoder checks everything before it writes anything."""
    if isinstance(command, Refusal):
        raise command
    if not isinstance(command, dict):
        raise Refusal(r.BAD_MESSAGE, f"a command must be a JSON object, not {shown(command)}")
    op = _checked_op(command, operator)
    if op == "order":
        encode_order(out, command, r.ORDER)
    elif op == "cancel":
        name = check_name(command["id"], "id")
        root, series = parse_symbol(command["symbol"])
        r.begin(out, r.CANCEL, root, series, 0, 0, 0)
        r.finish(out, name)
    elif op == "replace":
        _replace(out, command)
    elif op == "respond":
        encode_order(out, command, r.RESPOND)
    elif op == "auction":
        encode_auction(out, command)
    elif op == "quote":
        encode_quotes(out, command)
    elif op == "book":
        root, series, legs = fields.instrument(command)
        r.begin(out, r.BOOK, root, series, 0, 0, optional_qty(command, "depth", 1))
        r.finish(out)
        out.write(write_legs(legs))
    elif op in _INQUIRIES:
        name = _optional_id(command)
        r.begin(out, _INQUIRIES[op], 0, 0, 0, 0, 0)
        r.finish(out, name)
    elif op == "cancel_all":
        _cancel_all(out, command)
    elif op == "protect":
        window_ms = whole(command["window_ms"], "window_ms", 1, MAX_TIMER_MS, r.BAD_MESSAGE)
        out.write(r.signal(r.PROTECT, parse_root(command["root"]), window_ms, optional_qty(command, "volume", 0)))
    else:
        encode_operators(out, command, op)


def _checked_op(command: Command, operator: bool) -> str:
    op = command.get("op")
    if op is None:
        raise Refusal(r.BAD_MESSAGE, f"op is missing: use one of {', '.join(_FIELDS)}")
    if not isinstance(op, str) or op not in _FIELDS:
        first_only = "op hello is only for the first command of a connection"
        raise Refusal(r.BAD_MESSAGE, first_only if op == "hello" else unknown("op", op, _FIELDS))
    if not operator and op in _OPERATORS:
        raise Refusal(r.NOT_ALLOWED, f"{op} is the operator's command: use the operator's channel")
    required, allowed = _FIELDS[op]
    for field in command:
        if field not in allowed:
            raise Refusal(r.BAD_MESSAGE, unknown(f"{op} field", field, allowed))
    for field in required:
        if command.get(field) is None:
            raise Refusal(r.BAD_MESSAGE, f"{field} is missing: {op} needs {', '.join(required)}")
    return op


def _optional_id(command: Command) -> bytes:
    return b"" if command.get("id") is None else check_name(command["id"], "id")


def _replace(out: BytesWriter, command: Command) -> None:
    name = check_name(command["id"], "id")
    if all(command.get(field) is None for field in ["price", "qty", "leaves", "stop_price"]):
        raise Refusal(r.BAD_MESSAGE, "a replace needs at least one of price, qty and leaves")
    root, series = parse_symbol(command["symbol"])
    flags: i64 = 0
    qty = optional_qty(command, "qty", 1)
    if command.get("leaves") is not None:
        flags, qty = r.LEAVES, optional_qty(command, "leaves", 0)
    price: i64 = 0
    if command.get("price") is not None:  # Whether 0 or less will do depends on the order.
        price = parse_price(command["price"])
        flags |= r.PRICED if price == 0 else 0
    r.begin(out, r.REPLACE | flags << 48, root, series, price, fields.optional_price(command, "stop_price"), qty)
    r.finish(out, name)


def _cancel_all(out: BytesWriter, command: Command) -> None:
    name = _optional_id(command)
    side = fields.choice(command, "side", _ONE_SIDE, 0)
    everywhere = command.get("root") is None and command.get("symbol") is None
    root, series, scope = (0, 0, r.WHOLE_ROOT) if everywhere else fields.scope(command)
    r.begin(out, r.CANCEL_ALL | side << 8, root, series, 0, 0, scope)
    r.finish(out, name)
