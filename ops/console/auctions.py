"""A root's latest auctions and how each was allocated, from the notes in its shard's journal."""

import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Final

import numpy as np

from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.prices import format_price
from lasalle.symbols import format_symbol
from ops.console.records import as_records, with_extensions
from ops.console.tail import Tail

_MOST: Final = 20
_MOST_TRADES: Final = 50
_READ_EVERY_S: Final = 0.5
_ROLES: Final = ("initiator", "response", "unrelated", "prior_book", "immediate")
_KINDS: Final = (r.AUCTION_START, r.AUCTION_ENTERED, r.AUCTION_TRADED, r.AUCTION_ENDED)

Auction = dict[str, Any]


class Auctions:
    def __init__(self, data: Path, root: str) -> None:
        self._data = data
        self._root = root.encode()
        self._tail: Tail | None = None
        self._read_at = 0.0
        self._auctions: dict[int, Auction] = {}
        self._lock = threading.Lock()

    def view(self, shard: int, firms: Mapping[int, str] | None) -> list[Auction]:
        """Newest first. Without `firms`, nobody is named."""
        with self._lock:
            if self._tail is None or self._tail.shard != shard:
                if self._tail is not None:
                    self._read(self._tail)  # What happened there before the root moved.
                self._tail = Tail(self._data, shard)
            if time.monotonic() - self._read_at > _READ_EVERY_S:
                self._read(self._tail)
                self._read_at = time.monotonic()
            return [_named(self._auctions[number], firms) for number in sorted(self._auctions, reverse=True)]

    def tend(self) -> None:
        """The journal keeps what has arrived."""

    def close(self) -> None:
        """No file stays open."""

    def _read(self, tail: Tail) -> None:
        events = tail.read()
        if tail.skipped:
            for auction in self._auctions.values():
                auction["cause"] = auction["cause"] or "unseen"  # Or it would seem to run for ever.
        self._take(events)

    def _take(self, events: bytes) -> None:
        records = as_records(events)
        ours = (records["root"] == self._root) & np.isin(records["kind"], _KINDS)
        newest = np.unique(records["ref"][ours])[-_MOST:]
        notes = with_extensions(records, ours & np.isin(records["ref"], newest))
        for index, note in enumerate(as_records(notes)):
            at, number = index * r.SIZE, int(note["ref"])
            # A root that moves back to a shard has old notes there, which must not count twice.
            auction = self._auctions.get(number)
            if note["kind"] == r.AUCTION_ENTERED:
                self._auctions[number] = auction or _entered(note, notes, at)
            elif note["kind"] in _KINDS and auction and auction["cause"] is None:
                _follow(auction, note, notes, at)
        self._auctions = {number: self._auctions[number] for number in sorted(self._auctions)[-_MOST:]}


def _entered(note: np.void, notes: bytes, at: int) -> Auction:
    root, series = int.from_bytes(note["root"], "little"), int(note["series"])
    return {
        "auction": int(note["ref"]),
        "time": int(note["time"]),
        "mechanism": r.MECHANISMS[note["code"]],
        "symbol": None if series == r.STRATEGY else format_symbol(root, series),
        "side": r.SIDES[note["side"]],
        "qty": int(note["qty"]),
        "price": format_price(int(note["price"])) if note["price"] else None,
        "firm": r.word(notes, at, 0),
        "nbbo": [format_price(price) if (price := r.word(notes, at, side)) else None for side in (1, 2)],
        "cause": None,
        "traded": 0,
        "trades": [],
    }


def _follow(auction: Auction, note: np.void, notes: bytes, at: int) -> None:
    if note["kind"] == r.AUCTION_START:
        (start,) = decode_events(notes[at : r.end_of(notes, at)], {})
        auction |= {name: start[name] for name in ("legs", "price", "ends_at") if name in start}
    elif note["kind"] == r.AUCTION_ENDED:
        auction["cause"] = r.CAUSES[r.word(notes, at, 1)]
    else:
        firm, role, capacity = (r.word(notes, at, index) for index in range(3))
        trade = {"qty": int(note["qty"]), "price": format_price(int(note["price"])), "firm": firm}
        auction["traded"] += trade["qty"]
        if len(auction["trades"]) < _MOST_TRADES:
            auction["trades"].append(trade | {"role": _ROLES[role], "capacity": r.CAPACITIES[capacity]})


def _named(auction: Auction, firms: Mapping[int, str] | None) -> Auction:
    def name(party: dict[str, Any]) -> dict[str, Any]:
        return party | {"firm": None if firms is None else firms[party["firm"]]}

    return name(auction) | {"trades": [name(trade) for trade in auction["trades"]]}
