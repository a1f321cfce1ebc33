"""Asking for a book or for open orders, as both clients do."""

from typing import Any

from lasalle.commands import Instrument, naming
from lasalle.decode import Event
from lasalle.errors import LaSalleError


def book_query(instrument: Instrument, depth: int | None) -> dict[str, Any]:
    return {"op": "book", **naming(instrument), "depth": depth}


def the_book(answers: list[Event]) -> Event:
    if not answers:
        raise LaSalleError("the venue rejected the query: the `rejected` event among `events` says why")
    return answers[-1]


def the_orders(answers: list[Event]) -> list[Event]:
    return [answer for answer in answers if answer["event"] == "open_order"]
