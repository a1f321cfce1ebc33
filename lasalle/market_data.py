"""A subscriber to the market data feed."""

import math
import time
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from string import digits
from typing import Final, Self

import orjson
import zmq

from lasalle.books import Books, Message
from lasalle.errors import LaSalleError
from lasalle.keys import Connector
from lasalle.symbols import format_symbol, parse_root, parse_symbol

_MOST_KEPT: Final = 100_000  # Messages that `book` has read and `updates` has yet to return.
_MOST_AT_ONCE: Final = 10_000
_LOOK_EVERY_S: Final = 0.1


class MarketData:
    """Follows `symbols`, and each of `roots` with its option class; with neither, the whole venue. It keeps every
    book exact: after a lost message it asks for a snapshot by itself. It is for one thread.

    `key` is a file from `lasalle keys`, for a venue that needs one.
    """

    def __init__(
        self, endpoint: str, symbols: Iterable[str] = (), *, roots: Iterable[str] = (), key: str | Path | None = None
    ) -> None:
        named = [format_symbol(*parse_symbol(symbol)) for symbol in _listed(symbols)]
        classes = [format_symbol(parse_root(root)) for root in _listed(roots)]
        self._roots = {parse_root(root) for root in classes}
        self._named = set(named)
        self._books = Books()
        self._unread: deque[Message] = deque(maxlen=_MOST_KEPT)
        self._connector = Connector(endpoint, key)
        self._socket = self._connector.connect(zmq.SUB)
        topics = [f"{symbol} " for symbol in named + classes] + [root + digit for root in classes for digit in digits]
        for topic in topics or [""]:
            self._socket.subscribe(topic)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def updates(self, timeout: float | None = 0.0) -> list[Message]:
        """The snapshots and updates that have come, waiting up to `timeout` seconds (None: for ever) for the first."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while self._receive(0 if self._unread else deadline - time.monotonic()) and not self._unread:
            pass
        messages = list(self._unread)
        self._unread.clear()
        return messages

    def book(self, symbol: str, timeout: float = 10.0) -> Message:
        """As of all that has come, with the fields of a `book` event. It waits only while it has no exact one."""
        symbol, deadline = format_symbol(*parse_symbol(symbol)), time.monotonic() + timeout
        self._receive(0)
        while (book := self._books.book(symbol)) is None:
            if not self._receive(deadline - time.monotonic()):
                causes = "it must be subscribed to and listed, and the venue may need a key"
                raise LaSalleError(
                    f"no snapshot of {symbol} from {self._connector.endpoint} in {timeout:g} s: {causes}"
                )
        return book

    def symbols(self) -> list[str]:
        """Those that have an exact book now."""
        self._receive(0)
        return self._books.symbols()

    def close(self) -> None:
        self._connector.close()

    def _receive(self, wait_s: float) -> bool:
        """False if there was no time left to wait."""
        if self._socket.closed:
            raise LaSalleError("the subscriber is closed")
        self._connector.check()
        self._socket.poll(math.ceil(1000 * max(0, min(wait_s, _LOOK_EVERY_S))))
        for _ in range(_MOST_AT_ONCE):
            if not self._socket.poll(0):
                break
            self._take(orjson.loads(self._socket.recv().partition(b" ")[2]))
        return wait_s > 0

    def _take(self, message: Message) -> None:
        symbol = message["symbol"]
        if self._roots and symbol not in self._named and parse_symbol(symbol)[0] not in self._roots:
            return  # Of a root such as XYZ1, which starts like the options of XYZ.
        if self._books.take(message):
            self._socket.subscribe(f"{symbol} ")
        if message["event"] != "heartbeat":
            self._unread.append(message)


def _listed(names: Iterable[str]) -> Iterable[str]:
    return [names] if isinstance(names, str) else names
