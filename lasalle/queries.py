"""Asking for a book or for open orders, as both clients do."""

from typing import Any

from lasalle.decode import Event
from lasalle.errors import LaSalleError
from lasalle.symbols import parse_symbol


def book_query(symbol: str, depth: int | None) -> dict[str, Any]:
    parse_symbol(symbol)
    return {"op": "book", "symbol": symbol, "depth": depth}


def the_book(answers: list[Event], symbol: str) -> Event:
    if not answers:
        raise LaSalleError(f"the venue rejected the query for {symbol}: its `rejected` event says why")
    return answers[-1]


def the_orders(answers: list[Event]) -> list[Event]:
    return [answer for answer in answers if answer["event"] == "open_order"]
