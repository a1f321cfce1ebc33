"""What the checks need from a batch of events, in one form for both wires."""

from collections import Counter
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lasalle import bulk
from lasalle import records as r
from lasalle.decode import Event
from lasalle.prices import parse_price
from lasalle.symbols import parse_symbol
from ops.loadtest.tape import Numbers, keys_of

_ROUTED: Final = 3
_WORDS: Final = r.SIZE // 8
_ANSWERS: Final = {r.ACCEPTED: "accepted", r.REPLACED: "replaced", r.REJECTED: "rejected"}
_ANSWER_NAMES: Final = frozenset(_ANSWERS.values())
_IS_ANSWER: Final = np.isin(np.arange(256), list(_ANSWERS))


class Sightings(NamedTuple):
    """An *answer* is the one event that a command always gets: it is accepted, replaced, rejected, or
    canceled at the user's wish."""

    places: Numbers  # Of the answers in the batch.
    keys: Numbers  # Of the answers.
    fills: Numbers  # A row for each side of a trade here: root, series, price, match, and qty, negative if sold.
    rejected: Counter[str]
    events: int


def from_records(records: bytes) -> Sightings:
    events, words = bulk.as_events(records), np.frombuffer(records, np.int64).reshape(-1, _WORDS)
    heads = words[:, 0].copy()  # One pass over the records, and the rest over this.
    kinds, codes = heads.view(np.uint8)[0::8], heads.view(np.uint8)[r.AT_CODE :: 8]
    places = np.flatnonzero(_IS_ANSWER[kinds] | ((kinds == r.CANCELED) & (codes == r.USER)))
    traded = np.flatnonzero(((kinds == r.FILL) & (codes != _ROUTED)) | (kinds == r.LEG_FILL))
    traded = traded[events["series"][traded] != r.STRATEGY]  # Its legs follow, and count in its place.
    qty = events["qty"][traded] * np.where(events["side"][traded] == r.BUY, 1, -1)
    reasons = np.bincount(codes[kinds == r.REJECTED]).tolist()
    return _sightings(
        places,
        words[:, r.AT_ID // 8][places].view(np.uint64),
        np.column_stack([words[traded, r.AT_ROOT // 8 : r.AT_QTY // 8], qty]),
        Counter({_reason(code): count for code, count in enumerate(reasons) if count}),
        int(np.count_nonzero(kinds < r.EXTENSION)),
    )


def from_objects(events: list[Event]) -> Sightings:
    places, ids, fills = [], [], []
    rejected: Counter[str] = Counter()
    for place, event in enumerate(events):
        kind = event["event"]
        if kind in _ANSWER_NAMES or (kind == "canceled" and event["reason"] == "user"):
            places.append(place)
            ids.append(event["id"] or "")
            if kind == "rejected":
                rejected[event["reason"]] += 1
        elif kind == "fill" and event["liquidity"] != "routed":
            fills += [_fill(one) for one in event.get("legs") or [event]]
    words = np.array(ids, "S8").view(np.uint64)
    return _sightings(
        np.array(places, np.int64), words, np.array(fills, np.int64).reshape(-1, 5), rejected, len(events)
    )


def _sightings(
    places: Numbers, ids: NDArray[np.uint64], fills: Numbers, rejected: Counter[str], events: int
) -> Sightings:
    """An id with no key is that of an auction's contra order, which is not a command of its own."""
    keys = keys_of(ids)
    keyed = keys >= 0
    return Sightings(places[keyed], keys[keyed], fills, rejected, events)


def _fill(event: Event) -> tuple[int, ...]:
    qty = event["qty"] if event["side"] == "buy" else -event["qty"]
    return *parse_symbol(event["symbol"]), parse_price(event["price"]), event["match"], qty


def _reason(code: int) -> str:
    return r.REASONS[code] if code < len(r.REASONS) else f"code_{code}"
