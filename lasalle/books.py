"""Rebuilding books from the messages of the market data feed, without a socket."""

from typing import Any

from lasalle.prices import parse_price

Message = dict[str, Any]

_STATE = ("time", "bbo", "nbbo", "leg_orders", "phase")


class _Book:
    def __init__(self, snapshot: Message) -> None:
        self.stream, self.seq = snapshot["stream"], snapshot["seq"]
        self.levels: dict[str, dict[str, int]] = {"bids": {}, "asks": {}}
        self.state: Message = {}
        self.apply(snapshot)

    def apply(self, message: Message) -> None:
        self.seq = message["seq"]
        self.state = {field: message[field] for field in _STATE}
        for side, levels in self.levels.items():
            for price, size in message[side]:
                levels[price] = size
                if not size:
                    del levels[price]


class Books:
    def __init__(self) -> None:
        self._books: dict[str, _Book] = {}
        self._asked: set[str] = set()

    def take(self, message: Message) -> bool:
        """True if a snapshot of its symbol should be asked for. Until that comes, the symbol has no book."""
        symbol, event = message["symbol"], message["event"]
        book = self._books.get(symbol)
        if event == "snapshot":
            self._books[symbol] = _Book(message)
            self._asked.discard(symbol)
            return False
        if book is not None and (message["stream"], message["seq"]) == (book.stream, book.seq + (event == "update")):
            if event == "update":
                book.apply(message)
            return False
        self._books.pop(symbol, None)
        again = symbol not in self._asked or event == "heartbeat"  # The snapshot can be lost too.
        self._asked.add(symbol)
        return again

    def symbols(self) -> list[str]:
        return sorted(self._books)

    def book(self, symbol: str) -> Message | None:
        book = self._books.get(symbol)
        if book is None:
            return None
        bids, asks = (
            sorted(map(list, side.items()), key=lambda level: parse_price(level[0])) for side in book.levels.values()
        )
        return {"symbol": symbol, "bids": bids[::-1], "asks": asks, **book.state}
