"""Following one instrument, or a root's option chain, on the market data feed."""

import threading
from collections.abc import Iterator
from typing import Any, Final

from lasalle import MarketData
from lasalle.symbols import option_terms
from ops.console.prices import Prices, Trade

_DEPTH: Final = 10
_PATIENCE_S: Final = 1.0
_MOST_STRIKES: Final = 400


class _Follower:
    """The lock lets the threads of requests share the feed's socket."""

    def __init__(self, feed: MarketData) -> None:
        self._feed = feed
        self._lock = threading.RLock()
        self._wait_s = _PATIENCE_S  # For the first snapshot, or a full book would show as empty for a moment.

    def tend(self) -> None:
        with self._lock:
            messages, self._wait_s = self._feed.updates(self._wait_s), 0
            for message in messages:
                self._take(message)

    def close(self) -> None:
        with self._lock:
            self._feed.close()

    def _take(self, message: dict[str, Any]) -> None:
        raise NotImplementedError


class Instrument(_Follower):
    def __init__(self, endpoint: str, symbol: str, earlier: list[Trade]) -> None:
        super().__init__(MarketData(endpoint, symbols=[symbol]))
        self._symbol = symbol
        self._prices = Prices()
        self._prices.start_with(earlier)
        self._leg_orders: dict[str, Any] = {"bid": None, "ask": None}
        self._indicative: dict[str, Any] | None = None

    def _take(self, message: dict[str, Any]) -> None:
        for trade in message["trades"]:
            self._prices.trade(trade)
        self._prices.quote(message["time"], message["nbbo"])
        self._leg_orders = message["leg_orders"]
        for notice in message["notices"]:
            if notice["event"] == "indicative" and "legs" not in notice:
                self._indicative = notice
        if message["phase"] == "open":
            self._indicative = None

    def view(self) -> dict[str, Any]:
        """`book` is None until the feed has said anything of it."""
        with self._lock:
            self.tend()
            book = None
            if self._symbol in self._feed.symbols():
                book = self._feed.book(self._symbol, _PATIENCE_S)
                book = book | {side: book[side][:_DEPTH] for side in ("bids", "asks")}
                book |= {"leg_orders": self._leg_orders, "indicative": self._indicative}
            return {"book": book, **self._prices.view()}


class Chain(_Follower):
    def __init__(self, endpoint: str, root: str, earlier: list[Trade]) -> None:
        super().__init__(MarketData(endpoint, roots=[root]))
        self._root = root
        self._latest: dict[str, dict[str, Any]] = {trade["symbol"]: {"last": trade["price"]} for trade in earlier}

    def _take(self, message: dict[str, Any]) -> None:
        latest = self._latest.setdefault(message["symbol"], {})
        latest["leg_orders"] = message["leg_orders"]
        if message["trades"]:
            latest["last"] = message["trades"][-1]["price"]

    def has(self, symbol: str) -> bool:
        with self._lock:
            self.tend()
            return symbol in self._feed.symbols()

    def view(self, expiry: str) -> dict[str, Any]:
        """The strikes of one expiry: the first, unless `expiry` is one of them."""
        with self._lock:
            self.tend()
            series = list(self._series())
            expiries = sorted({day for _, day, _, _ in series})
            chosen = expiry if expiry in expiries else next(iter(expiries), None)
            rows: dict[float, dict[str, Any]] = {}
            for symbol, day, right, strike in series:
                if day == chosen:
                    rows.setdefault(strike, {"strike": strike})[right] = self._top(symbol)
        strikes = [rows[strike] for strike in sorted(rows)]
        return {"expiries": expiries, "expiry": chosen, "strikes": strikes[:_MOST_STRIKES], "count": len(strikes)}

    def _series(self) -> Iterator[tuple[str, str, str, float]]:
        for symbol in self._feed.symbols():
            if symbol != self._root:
                _, expiry, right, strike = option_terms(symbol)
                yield symbol, expiry.isoformat(), right, float(strike)

    def _top(self, symbol: str) -> dict[str, Any]:
        book = self._feed.book(symbol, _PATIENCE_S)
        return book | {"bids": book["bids"][:1], "asks": book["asks"][:1]} | self._latest.get(symbol, {})
