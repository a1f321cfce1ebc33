"""Events to their owners alone, and notices to those who subscribe.

A connection is either *live*, and gets events as the shards answer, or *behind*, and is served from
the journals. It falls behind when it resumes, when it stops reading, and when the router itself
missed some answers. So nothing is queued for a slow client, nothing is dropped, and nobody waits.
"""

from collections.abc import Iterator
from typing import Final, Protocol, final

import orjson
from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import LaSalleError
from lasalle.frames import Positions, pack_events
from lasalle.render import render_events
from router.connection import Connection, Sent

_CATCH_UP_SIZE: Final = 1 << 20  # Of journal, for one connection in one turn.
_BLOCK_COST: Final = 2048  # What reading a block at all counts as.


class History(Protocol):
    """The shards' journals. `ops` hands them to the router, which knows nothing of their format."""

    def heads(self) -> Positions: ...

    def start(self, shard: int) -> int: ...

    def events(self, since: Positions, until: Positions) -> Iterator[tuple[int, int, bytes]]: ...


@final
class Delivery:
    def __init__(self, history: History, firm_names: dict[int, str]) -> None:
        self.heads: Positions = history.heads()  # How far each journal is known to be safe.
        self.owed: dict[Connection, None] = {}  # Those that may have something to be sent.
        self._history = history
        self._firm_names = firm_names
        self._by_firm: dict[int, list[Connection]] = {}
        self._operators: list[Connection] = []
        self._subscribers: dict[Connection, None] = {}

    def join(self, receiver: Connection, positions: Positions | None) -> None:
        self._group(receiver).append(receiver)
        if receiver.topics:
            self._subscribers[receiver] = None
        if positions is not None:
            receiver.positions = {shard: min(head, positions.get(shard, 0)) for shard, head in self.heads.items()}
            self.owed[receiver] = None

    def leave(self, receiver: Connection) -> None:
        self._group(receiver).remove(receiver)
        self._subscribers.pop(receiver, None)
        self.owed.pop(receiver, None)

    def _group(self, receiver: Connection) -> list[Connection]:
        return self._operators if receiver.operator else self._by_firm.setdefault(receiver.firm, [])

    def take(self, shard: int, start: int, end: int, events: bytes) -> None:
        """A shard's journal is safe up to `end`, and these are its events from `start` on."""
        head = self.heads.get(shard, 0)
        if end <= head:
            return
        if start > head:
            for group in [self._operators, *self._by_firm.values()]:
                for receiver in group:
                    self._fall_behind(receiver)
        else:
            self._share(events, None)
        self.heads[shard] = end

    def _fall_behind(self, receiver: Connection) -> None:
        if receiver.positions is None:
            receiver.positions = dict(self.heads)
        self.owed[receiver] = None

    def _share(self, events: bytes, only: Connection | None) -> None:
        """Cut events into runs that have one audience: a firm, for a reply one session, or with firm 0 a topic."""
        start: i64 = 0
        firm: i64 = 0
        session: i64 = 0
        for at in range(i64(0), len(events), r.SIZE):
            head = read_i64_le(events, at)
            if head & 0xFF < r.EXTENSION:
                asker = read_i64_le(events, at + r.AT_REF) if head & 0xFF >= r.REPLIES else 0
                if head >> 32 == 0:
                    asker = _topic(head & 0xFF)
                if head >> 32 != firm or asker != session:
                    self._hand(events, start, at, firm, session, only)
                    start, firm, session = at, head >> 32, asker
        self._hand(events, start, len(events), firm, session, only)

    def _hand(self, events: bytes, start: i64, end: i64, firm: i64, session: i64, only: Connection | None) -> None:
        if start == end:
            return
        if firm == 0:
            self._publish(events[start:end], session, only)
            return
        if only is not None:
            if (only.operator or only.firm == firm) and (session == 0 or session in only.sessions):
                only.outbox.append(events[start:end])
            return
        for group in [self._by_firm.get(firm), self._operators]:
            if group is not None:
                for receiver in group:
                    if receiver.positions is None and (session == 0 or session in receiver.sessions):
                        receiver.outbox.append(events[start:end])
                        self.owed[receiver] = None

    def _publish(self, notices: bytes, topic: i64, only: Connection | None) -> None:
        for receiver in self._subscribers if only is None else {only: None}:
            if receiver.topics & topic and (receiver is only or receiver.positions is None):
                receiver.outbox.append(notices)
                self.owed[receiver] = None

    def flush(self, time: i64) -> list[Connection]:
        """Send one frame to each who is owed one, and return those who have gone."""
        gone: list[Connection] = []
        for receiver in list(self.owed):
            if self._serve(receiver, time) == Sent.GONE:
                gone.append(receiver)
            elif receiver.positions is None:
                del self.owed[receiver]
        return gone

    def _serve(self, receiver: Connection, time: i64) -> Sent:
        if receiver.unsent is None:
            if receiver.positions is not None:
                self._catch_up(receiver, receiver.positions, time)
            if not receiver.outbox and not receiver.resumable:
                return Sent.YES
            receiver.unsent = self._frame(receiver)
        sent = receiver.send(receiver.unsent)
        if sent == Sent.FULL:
            self._fall_behind(receiver)
        else:
            receiver.unsent = None
        return sent

    def _catch_up(self, receiver: Connection, positions: Positions, time: i64) -> None:
        budget = _CATCH_UP_SIZE
        while budget > 0:
            if receiver.history is None:
                if all(positions.get(shard, 0) >= head for shard, head in self.heads.items()):
                    receiver.positions = None
                    return
                self._skip_pruned(receiver, positions, time)
                receiver.history = self._history.events(dict(positions), dict(self.heads))
            try:
                found = next(receiver.history, None)
            except (LaSalleError, OSError):
                found = None
                if not self._skip_pruned(receiver, positions, time):
                    positions.update(self.heads)
                    receiver.outbox.append(_gap("the journals cannot be read from this cursor on", time))
            if found is None:
                receiver.history = None
            else:
                shard, end, events = found
                positions[shard] = end
                self._share(events, receiver)
                budget -= _BLOCK_COST + len(events)

    def _skip_pruned(self, receiver: Connection, positions: Positions, time: i64) -> bool:
        skipped = False
        for shard in self.heads:
            start = self._history.start(shard)
            if positions.get(shard, 0) < start:
                positions[shard] = start
                receiver.outbox.append(_gap(f"shard {shard} has pruned its journal up to position {start}", time))
                skipped = True
        return skipped

    def _frame(self, receiver: Connection) -> bytes:
        parts, receiver.outbox = receiver.outbox, []
        positions = receiver.positions
        if positions is None:  # Otherwise the events of some finished commands are yet to be read.
            positions = self.heads
            receiver.done_told = receiver.done
        if receiver.binary:
            return pack_events(receiver.done_told, positions, parts)
        progress = {"event": "progress", "done": receiver.done_told, "positions": positions}
        last = orjson.dumps(progress, option=orjson.OPT_NON_STR_KEYS) if receiver.resumable else b""
        return render_events(b"".join(parts), self._firm_names, last)


def _topic(kind: i64) -> i64:
    """Its bit. A note has none."""
    return i64(0) if kind >= r.NOTES else i64(1) if kind <= r.AUCTION_END else i64(2)


def _gap(cause: str, time: i64) -> bytes:
    out = BytesWriter()
    r.begin(out, r.GAP, 0, 0, 0, 0, 0)
    r.finish(out, last=time)
    r.write_text(out, f"some events may be missing: {cause}".encode())
    return out.getvalue()
