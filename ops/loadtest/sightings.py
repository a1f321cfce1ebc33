"""What the checks need from a batch of events, in one form for both wires.

A command's *answer* is the one event that it always gets: it is accepted, replaced, rejected, or canceled
at the user's wish. Ids that have no key, such as a contra order's, are of no command of their own.
"""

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

_WORDS: Final = r.SIZE // 8
_ID: Final = f"S{r.ID_SIZE}"
_ANSWERS: Final = {"accepted": r.ACCEPTED, "replaced": r.REPLACED, "rejected": r.REJECTED, "canceled": r.CANCELED}
_ALWAYS_ANSWERS: Final = np.isin(np.arange(256), [r.ACCEPTED, r.REPLACED, r.REJECTED])


class Sightings(NamedTuple):
    places: Numbers  # These three are of the answers: where each is in the batch,
    keys: Numbers
    kinds: NDArray[np.uint8]
    fills: Numbers  # A row for each side of a trade here: root, series, price, match, and qty, negative if sold.
    rejected: Counter[str]
    events: int


class Spotter:
    def __init__(self, named: dict[str, int]) -> None:
        """`named` has the keys of ids that the venue chooses."""
        self._named = named
        self._names = np.array(sorted(named), _ID)
        self._keys = np.array([named[name] for name in sorted(named)], np.int64)

    def in_records(self, records: bytes) -> Sightings:
        events, words = bulk.as_events(records), np.frombuffer(records, np.int64).reshape(-1, _WORDS)
        heads = words[:, 0].copy().view(np.uint8)  # One pass over the records, and the rest over this.
        kinds, codes = heads[0::8], heads[r.AT_CODE :: 8]
        places = np.flatnonzero(_ALWAYS_ANSWERS[kinds] | ((kinds == r.CANCELED) & (codes == r.USER)))
        keys = keys_of(words[:, r.AT_ID // 8][places].view(np.uint64))
        if self._named:
            others = np.flatnonzero(keys < 0)
            names = events["id"][places[others]]
            at = np.searchsorted(self._names, names) % len(self._names)
            keys[others] = np.where(self._names[at] == names, self._keys[at], -1)
        places, keys = places[keys >= 0], keys[keys >= 0]

        traded = np.flatnonzero(((kinds == r.FILL) & (codes != r.ROUTED_AWAY)) | (kinds == r.LEG_FILL))
        traded = traded[events["series"][traded] != r.STRATEGY]  # Its legs follow, and count in its place.
        qty = events["qty"][traded] * np.where(events["side"][traded] == r.BUY, 1, -1)
        fills = np.column_stack([words[traded, r.AT_ROOT // 8 : r.AT_QTY // 8], qty])

        reasons = enumerate(np.bincount(codes[kinds == r.REJECTED]).tolist())
        rejected = Counter({_reason(code): count for code, count in reasons if count})
        return Sightings(places, keys, kinds[places], fills, rejected, int(np.count_nonzero(kinds < r.EXTENSION)))

    def in_objects(self, events: list[Event]) -> Sightings:
        answers: list[int] = []
        fills: list[tuple[int, ...]] = []
        rejected: Counter[str] = Counter()
        for place, event in enumerate(events):
            name = event["event"]
            if name in _ANSWERS and (name != "canceled" or event["reason"] == "user"):
                id = event["id"] or ""
                if (key := int(id) if id.isdecimal() else self._named.get(id)) is not None:
                    answers += place, key, _ANSWERS[name]
                if name == "rejected":
                    rejected[event["reason"]] += 1
            elif name == "fill" and event["liquidity"] != "routed":
                fills += map(_fill, event.get("legs", [event]))
        places, keys, kinds = np.array(answers, np.int64).reshape(-1, 3).T
        traded = np.array(fills, np.int64).reshape(-1, 5)
        return Sightings(places, keys, kinds.astype(np.uint8), traded, rejected, len(events))


def _fill(event: Event) -> tuple[int, ...]:
    qty = event["qty"] if event["side"] == "buy" else -event["qty"]
    return *parse_symbol(event["symbol"]), parse_price(event["price"]), event["match"], qty


def _reason(code: int) -> str:
    return r.REASONS[code] if code < len(r.REASONS) else f"code_{code}"
