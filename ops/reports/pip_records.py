"""Gathering what each PIP did, from the notes that the engine stored with its events."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Final, NamedTuple

import numpy as np

from lasalle import bulk
from lasalle import records as r

LARGE: Final = 50  # Contracts.
# A note keeps three numbers where an order's event keeps its id.
_NOTE: Final = np.dtype([*bulk.EVENT.descr[:-2], ("words", "<i8", 5), ("time", "<i8")])


class Trade(NamedTuple):
    qty: int
    price: int
    firm: int
    role: int
    capacity: int


@dataclass
class Pip:
    time: int
    selling: bool
    qty: int
    firm: int
    by_market_maker: bool
    bid: int  # The NBBO at its entry, with 0 for a missing side.
    ask: int
    trades: list[Trade] = field(default_factory=list)
    responders: set[int] = field(default_factory=set)
    cause: int | None = None  # None while it runs.
    ended_by: int = 0

    @property
    def spread(self) -> int | None:
        return self.ask - self.bid if self.bid and self.ask else None

    def improvement(self, trade: Trade) -> int | None:
        """Over the side of the NBBO that the order would otherwise have got."""
        if not (self.bid if self.selling else self.ask):
            return None
        return trade.price - self.bid if self.selling else self.ask - trade.price


@dataclass
class Gathered:
    pips: list[Pip] = field(default_factory=list)
    large_orders: int = 0  # Simple option orders of any kind, agency orders included.


def gather(blocks: Iterable[bytes], since: int, until: int) -> Gathered:
    """Of those entered from `since` and before `until`, in nanoseconds."""
    gathered = Gathered()
    running: dict[tuple[bytes, int], Pip] = {}
    for block in blocks:
        events = np.frombuffer(block, _NOTE)
        kinds, accepted = events["kind"], (events["kind"] == r.ACCEPTED) & (events["series"] > 0)
        in_range = (events["time"] >= since) & (events["time"] < until)
        gathered.large_orders += int((accepted & in_range & (events["ref"] == 0) & (events["qty"] >= LARGE)).sum())
        notes = (kinds >= r.NOTES) & (kinds < r.REPLIES) & (events["code"] == r.PIP)
        for event in events[notes | (accepted & (events["ref"] == r.AS_RESPONSE))]:
            series = event["root"], int(event["series"])
            if event["kind"] == r.AUCTION_ENTERED and since <= event["time"] < until:
                gathered.pips.append(running.setdefault(series, _entered(event)))
            elif series in running and _follow(running[series], event):
                del running[series]
    return gathered


def _entered(note: np.void) -> Pip:
    firm, bid, ask = note["words"][:3].tolist()
    selling, by_market_maker = bool(note["side"] != r.BUY), bool(note["capacity"] == r.MARKET_MAKER)
    return Pip(int(note["time"]), selling, int(note["qty"]), firm, by_market_maker, bid, ask)


def _follow(pip: Pip, event: np.void) -> bool:
    """True when it has ended."""
    words = event["words"].tolist()
    if event["kind"] == r.AUCTION_TRADED:
        pip.trades.append(Trade(int(event["qty"]), int(event["price"]), *words[:3]))
    elif event["kind"] == r.AUCTION_ENDED:
        pip.ended_by, pip.cause = words[:2]
    elif event["kind"] == r.ACCEPTED and (event["side"] == r.BUY) == pip.selling:
        pip.responders.add(int(event["firm"]))
    return pip.cause is not None
