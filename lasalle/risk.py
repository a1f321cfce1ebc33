"""A firm's risk limits and kill switch (rules 11.7, 11.8).

What spans roots is checked by a Watch, before a command is given to a shard. What needs the order's
terms or the NBBO is checked by the engine, to which the limits come in each SENDER record, so that
it keeps none itself and the journal has those that were in force.
"""

from typing import Any, Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal, shown, unknown
from lasalle.prices import DOLLAR, format_price, parse_price

Limits = dict[str, Any]

WHOLE: Final = 100 * DOLLAR  # 100%, in the units of a band.
_SECOND_NS: Final = 1_000_000_000
_COUNTS: Final = {"max_qty": r.MAX_QTY, "max_value": 10**14, "max_rate": 10**9, "max_open_orders": 10**9}


def check_limits(limits: object) -> Limits:
    """Valid limits in the one form that a Watch reads. None turns one off."""
    if not isinstance(limits, dict):
        raise Refusal(r.BAD_MESSAGE, f"set must be an object of limits, not {shown(limits)}")
    return {name: _check_limit(name, value) for name, value in limits.items()}


def _check_limit(name: object, value: object) -> object:
    if not isinstance(name, str) or (name != "price_band" and name not in _COUNTS):
        raise Refusal(r.BAD_MESSAGE, unknown("limit", name, [*_COUNTS, "price_band"]))
    if value is None:
        return None
    if name == "price_band":
        band = _band(value)
        return format_price(abs(band)) + ("%" if band < 0 else "")
    if type(value) is not int or not 1 <= value <= _COUNTS[name]:
        wanted = f"a whole number from 1 to {_COUNTS[name]:,}, or null for none"
        raise Refusal(r.BAD_MESSAGE, f"{name} must be {wanted}, not {shown(value)}")
    return value


def _band(value: object) -> int:
    """An amount, or minus a percentage."""
    percent = isinstance(value, str) and value.endswith("%")
    units = parse_price(str(value)[:-1] if percent else value, "price_band")
    if units <= 0:
        raise Refusal(r.BAD_PRICE, f'price_band must be above zero, such as "0.50" or "5%", not {shown(value)}')
    return -units if percent else units


def orders_entered(op: i64) -> i64:
    """How many a command may add to a firm's open orders. Quotes are not counted."""
    return 2 if op == r.AUCTION else 1 if op == r.ORDER or op == r.RESPOND else 0


@final
class Watch:
    """Over one firm."""

    def __init__(self) -> None:
        self.killed = False
        self.limits: Limits = {}
        self.max_open_orders: i64 = 0
        self._max_rate: i64 = 0
        self._credit_ns = 0  # Each message costs a second of it, and it grows at `max_rate` seconds a second.
        self._credited_at = 0

    def set_limits(self, limits: Limits) -> None:
        self.limits = {name: value for name, value in limits.items() if value is not None}
        self.max_open_orders = self.limits.get("max_open_orders", 0)
        if self._max_rate != self.limits.get("max_rate", 0):
            self._max_rate = self.limits.get("max_rate", 0)
            self._credit_ns = self._max_rate * _SECOND_NS

    def refusal(self, op: i64, time: int, open_orders: i64) -> Refusal | None:
        """Why a command may not go on. If it may, it counts against the rate. A cancel always may."""
        entered = orders_entered(op)
        if entered == 0 and op != r.REPLACE and op != r.MASS_QUOTE:
            return None
        if self.killed:
            return Refusal(r.NOT_ALLOWED, "the operator has turned on this firm's kill switch: it can only cancel")
        if self.would_pass_most(op, open_orders):
            return Refusal(r.OVER_LIMIT, f"max_open_orders is {self.max_open_orders:,}, and {open_orders:,} are open")
        if self._max_rate:
            earned = max(0, time - self._credited_at) * int(self._max_rate)
            self._credit_ns = min(self._credit_ns + earned, int(self._max_rate) * _SECOND_NS)
            self._credited_at = time
            if self._credit_ns < _SECOND_NS:
                return Refusal(r.OVER_LIMIT, f"max_rate is {self._max_rate:,} messages a second: send fewer")
            self._credit_ns -= _SECOND_NS
        return None

    def would_pass_most(self, op: i64, open_orders: i64) -> bool:
        entered = orders_entered(op)
        return self.max_open_orders != 0 and entered != 0 and open_orders + entered > self.max_open_orders


def sender_record(firm: i64, session: i64, watch: Watch | None, tagged: bool) -> bytes:
    """`tagged` has the engine note the session on each order, so that they can be canceled together."""
    limits: Limits = {} if watch is None else watch.limits
    band = _band(limits["price_band"]) if "price_band" in limits else 0
    out = BytesWriter()
    head = r.SENDER | (1 if tagged else 0) << 8
    r.begin(out, head, limits.get("max_qty", 0), band, session, limits.get("max_value", 0), firm)
    r.finish(out)
    return out.getvalue()


def mass_cancel(reason: i64, session: i64 = 0) -> bytes:
    """The command, for all roots, that a kill switch or a disconnection stands for."""
    return r.signal(r.CANCEL_ALL | reason << 16, price=session)
