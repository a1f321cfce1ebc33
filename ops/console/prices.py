"""An instrument's last few minutes, a point for each second, and its last trades."""

from collections import deque
from collections.abc import Callable
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from lasalle import records as r
from lasalle.prices import format_price
from lasalle.symbols import format_symbol, parse_root
from ops.console.records import as_records, heads

_SECONDS: Final = 300
_LAST_TRADES: Final = 14
_MOST_STORED: Final = 5000

Trade = dict[str, Any]


class Prices:
    def __init__(self) -> None:
        self._points: deque[dict[str, Any]] = deque(maxlen=_SECONDS)
        self._trades: deque[Trade] = deque(maxlen=_LAST_TRADES)
        self._stored_to = 0

    def start_with(self, trades: list[Trade]) -> None:
        """The feed may bring the last of these again."""
        for trade in trades:
            self.trade(trade)
        self._stored_to = max((trade["match"] for trade in trades), default=0)

    def trade(self, trade: Trade) -> None:
        if trade["match"] > self._stored_to:
            point, price = self._point(trade["time"]), float(trade["price"])
            point |= {"low": min(price, point.get("low", price)), "high": max(price, point.get("high", price))}
            point |= {"last": price, "qty": point.get("qty", 0) + trade["qty"]}
            self._trades.appendleft(trade)

    def quote(self, time_ns: int, nbbo: list[str | None]) -> None:
        self._point(time_ns)["nbbo"] = [price and float(price) for price in nbbo]

    def view(self) -> dict[str, Any]:
        recent = [dict(point) for point in self._points if point["time"] > self._points[-1]["time"] - _SECONDS]
        return {"points": recent, "trades": list(self._trades)}

    def _point(self, time_ns: int) -> dict[str, Any]:
        second = time_ns // 10**9
        if not self._points or self._points[-1]["time"] < second:
            self._points.append({"time": second})
        return self._points[-1]


def stored_trades(events: bytes, root: str, wanted: Callable[[NDArray[np.int64]], NDArray[np.bool_]]) -> list[Trade]:
    """The last trades here among some events, those of legs included, in the series of a root that are `wanted`."""
    records = as_records(events)
    kinds, owners = records["kind"], heads(records)
    traded = ((kinds == r.FILL) | (kinds == r.LEG_FILL)) & (records["code"][owners] != r.ROUTED_AWAY)
    found = np.flatnonzero(traded & (records["root"] == root.encode()) & wanted(records["series"]))
    once = found[np.unique(records["ref"][found], return_index=True)[1]][-_MOST_STORED:]  # Each has two sides.
    rows = records[once][["series", "price", "qty", "ref"]].tolist()
    word = parse_root(root)
    return [
        {"symbol": format_symbol(word, series), "price": format_price(price), "qty": qty, "match": match, "time": time}
        for (series, price, qty, match), time in zip(rows, records["time"][owners[once]].tolist(), strict=True)
    ]
