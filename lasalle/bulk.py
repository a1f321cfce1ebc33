"""Commands and events as NumPy arrays, which are the binary records themselves.

Prices are whole units of $0.0001. The codes in `op`, `kind`, `side` and the rest are listed in
docs/protocol.md, and are the constants of this module.
"""

from typing import Any, Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lasalle import records as r
from lasalle.records import ACCEPTED, BUY, CANCEL, CANCELED, FILL, ORDER, REJECTED, REPLACE, REPLACED, ROUTED, SELL
from lasalle.symbols import parse_symbol

__all__ = ["COMMAND", "EVENT", "cancels", "orders", "replaces"]
__all__ += ["BUY", "CANCEL", "ORDER", "REPLACE", "SELL"]
__all__ += ["ACCEPTED", "CANCELED", "FILL", "REJECTED", "REPLACED", "ROUTED"]

COMMAND: Final = np.dtype(
    [
        *[("op", "u1"), ("side", "u1"), ("type", "u1"), ("tif", "u1"), ("capacity", "u1"), ("stp", "u1")],
        *[("flags", "<u2"), ("root", "S8"), ("series", "<i8"), ("price", "<i8"), ("price2", "<i8")],
        *[("qty", "<i4"), ("qty2", "<i4"), ("id", "S40"), ("seq", "<i8")],
    ]
)
EVENT: Final = np.dtype(
    [
        *[("kind", "u1"), ("side", "u1"), ("code", "u1"), ("capacity", "u1"), ("firm", "<u4")],
        *[("root", "S8"), ("series", "<i8"), ("price", "<i8"), ("ref", "<i8")],
        *[("qty", "<i4"), ("leaves", "<i4"), ("id", "S40"), ("time", "<i8")],
    ]
)


def orders(
    symbol: ArrayLike,
    ids: ArrayLike,
    side: ArrayLike,
    qty: ArrayLike,
    price: ArrayLike,
    *,
    type: ArrayLike = "limit",
    tif: ArrayLike = "day",
) -> NDArray[np.void]:
    """One order for each of `ids` (numbers or text). Every other argument is one value, or one for each.

    `side`, `type` and `tif` are names or codes. A price of 0 is no price.
    """
    commands = _commands(r.ORDER, symbol, ids)
    commands["side"] = _codes(side, "side", r.SIDES)
    commands["type"] = _codes(type, "type", r.TYPES)
    commands["tif"] = _codes(tif, "tif", r.TIFS)
    commands["qty"] = _whole(qty, "qty", 2**31)
    commands["price"] = _whole(price, "price, in units of $0.0001,", 2**63)
    return commands


def cancels(symbol: ArrayLike, ids: ArrayLike) -> NDArray[np.void]:
    return _commands(r.CANCEL, symbol, ids)


def replaces(symbol: ArrayLike, ids: ArrayLike, leaves: ArrayLike, price: ArrayLike = 0) -> NDArray[np.void]:
    """Set each order's open size and, unless it is 0, its price."""
    commands = _commands(r.REPLACE, symbol, ids)
    commands["flags"] = r.LEAVES
    commands["qty"] = _whole(leaves, "leaves", 2**31)
    commands["price"] = _whole(price, "price, in units of $0.0001,", 2**63)
    return commands


def _commands(op: int, symbol: ArrayLike, ids: ArrayLike) -> NDArray[np.void]:
    names = np.atleast_1d(ids).astype("S")
    if names.itemsize > r.ID_SIZE and np.char.str_len(names).max() > r.ID_SIZE:
        raise ValueError(f"an id has more than {r.ID_SIZE} characters")
    commands = np.zeros(len(names), COMMAND)
    commands["op"] = op
    commands["id"] = names
    symbols, which = np.unique(np.asarray(symbol, str), return_inverse=True)
    words = np.array([parse_symbol(str(one)) for one in symbols], "<i8").reshape(-1, 2)
    commands["root"] = words[which, 0].view("S8")
    commands["series"] = words[which, 1]
    return commands


def _codes(values: ArrayLike, field: str, names: tuple[str, ...]) -> NDArray[Any]:
    given = np.asarray(values)
    if given.dtype.kind not in "USO":
        return _whole(given, field, len(names))
    distinct, which = np.unique(given.astype(str), return_inverse=True)
    if unknown := set(distinct.tolist()) - set(names):
        raise ValueError(f"{field} must be one of {', '.join(names)}, not {min(unknown)!a}")
    return np.array([names.index(name) for name in distinct], np.uint8)[which]


def _whole(values: ArrayLike, field: str, bound: int) -> NDArray[Any]:
    """NumPy would round a float and wrap a large number without a word."""
    given = np.asarray(values)
    if given.size and (given.dtype.kind not in "iub" or int(given.min()) < 0 or int(given.max()) >= bound):
        raise ValueError(f"{field} must be integers from 0 to {bound - 1:,}")
    return given


def as_records(commands: object) -> bytes:
    if not isinstance(commands, np.ndarray) or commands.dtype != COMMAND:
        raise TypeError(f"send takes a dict, a list of them or an array of bulk.COMMAND, not {type(commands)}")
    return commands.tobytes()


def as_events(records: bytes) -> NDArray[np.void]:
    return np.frombuffer(records, EVENT)
