"""A client's side of exactly-once delivery, without a socket.

Commands are numbered and kept until the venue says that they are done. Every frame of events says
how far each shard's journal has been delivered. A new connection presents both, so the venue
skips the commands that it has had and sends the events that were missed.
"""

import json
from collections import deque
from typing import Any, Final, NamedTuple

import orjson

from lasalle import records as r
from lasalle.decode import Event, decode_events
from lasalle.encode import encode_commands
from lasalle.errors import LaSalleError
from lasalle.frames import (
    BINARY,
    COMMANDS_START,
    MAX_EARLIER_SESSIONS,
    MAX_FRAME_SIZE,
    WINDOW,
    Positions,
    unpack_events,
)
from lasalle.terms import check_name

_COMMANDS_A_FRAME: Final = 2048
_ANSWERS: Final = {r.DEPTH: "book", r.OPEN_ORDER: "open_order", r.ORDERS_END: "orders_end"}
_COMMAND_OPS: Final = bytes(range(r.EXTENSION))


class _Frame(NamedTuple):
    first: int
    last: int
    data: bytes


class Session:
    def __init__(self, firm: str, number: int, binary: bool, cursor: str | None = None) -> None:
        check_name(firm, "firm")
        self.firm = firm
        self.binary = binary
        self.welcomed = False
        self.options: dict[str, object] = {}  # Further fields of the hello.
        self.last = 0  # The number of the last command.
        self.done = 0
        self.inbox: list[bytes | list[Event]] = []
        self.inbox_size = 0
        self.answers: list[Event] | None = None  # While a list, the answers to queries go here instead.
        self._number = number
        self._sent: deque[_Frame] = deque()
        self._unsent: deque[_Frame] = deque()
        self._firms: dict[int, str] = {}
        self._venue: str | None = None
        self._earlier: list[int] = []
        self._positions: Positions | None = None
        if cursor is not None:
            self._resume(cursor)
        self._positions_taken: Positions | None = self._positions

    def _resume(self, cursor: str) -> None:
        """Commands get a new session: the old one may have used numbers beyond any that were saved."""
        try:
            saved = json.loads(cursor)
            self._venue, self._earlier = saved["venue"], list(saved["sessions"])[-MAX_EARLIER_SESSIONS:]
            self._positions = _positions(saved["positions"])
        except (ValueError, KeyError, TypeError, AttributeError):
            raise LaSalleError("cursor must be a string that a Client's `cursor` gave") from None

    def cursor(self) -> str:
        sessions = [*self._earlier, self._number]
        return json.dumps({"venue": self._venue, "sessions": sessions, "positions": self._positions_taken})

    # Commands.

    def submit(self, commands: list[Any]) -> None:
        chunks = [commands[at : at + _COMMANDS_A_FRAME] for at in range(0, len(commands), _COMMANDS_A_FRAME)]
        for data, count in [frame for chunk in chunks for frame in self._frames(chunk)]:
            self.submit_frame(data, count)

    def _frames(self, commands: list[Any]) -> list[tuple[bytes, int]]:
        """Each with its count. The venue would number a frame that is too large as one command, and we as many."""
        data = self._encode(commands)
        if len(data) <= MAX_FRAME_SIZE:
            return [(data, len(commands))]
        if len(commands) == 1:
            raise ValueError(f"a command makes {len(data):,} bytes of JSON, and a frame holds {MAX_FRAME_SIZE:,}")
        half = len(commands) // 2
        return self._frames(commands[:half]) + self._frames(commands[half:])

    def _encode(self, commands: list[Any]) -> bytes:
        if self.binary:
            return COMMANDS_START + encode_commands(commands, self.firm)
        return json.dumps(commands, default=str).encode()  # orjson would turn a NaN price into no price.

    def submit_records(self, records: bytes) -> None:
        ops = records[:: r.SIZE]
        if len(records) % r.SIZE or ops[:1] >= bytes([r.EXTENSION]):
            raise ValueError(f"commands must be whole records of {r.SIZE} bytes, and not start with an extension")
        start = 0
        while start < len(ops):
            end = r.end_of(records, (min(start + _COMMANDS_A_FRAME, len(ops)) - 1) * r.SIZE) // r.SIZE
            count = end - start - len(ops[start:end].translate(None, _COMMAND_OPS))
            self.submit_frame(COMMANDS_START + records[start * r.SIZE : end * r.SIZE], count)
            start = end

    def submit_frame(self, data: bytes, count: int) -> None:
        self._unsent.append(_Frame(self.last + 1, self.last + count, data))
        self.last += count

    def hello(self) -> bytes:
        """The first frame of a new connection."""
        self.welcomed = False
        self._unsent.extendleft(reversed(self._sent))
        self._sent.clear()
        hello = {
            "op": "hello",
            "firm": self.firm,
            "format": "binary" if self.binary else "json",
            "session": self._number,
            "seq": self._unsent[0].first if self._unsent else self.last + 1,
            "done": self.done,
            "venue": self._venue,
            "positions": self._positions,
            "earlier_sessions": self._earlier,
        }
        return json.dumps(hello | self.options).encode()

    def next_frame(self) -> bytes | None:
        if not self.welcomed or not self._unsent or self._unsent[0].first > self.done + WINDOW:
            return None
        self._sent.append(self._unsent.popleft())
        return self._sent[-1].data

    # Events.

    def receive(self, frame: bytes) -> bool:
        """False if the venue no longer knows this connection, and a new one must be made."""
        if frame.startswith(BINARY):
            done, positions, records = unpack_events(frame)
            self._progress(done, positions, self._without_answers(records), len(frame))
            return True
        events: list[Event] = orjson.loads(frame)
        last: Event = events[-1] if events else {"event": None}
        if last["event"] == "progress":
            self._progress(last["done"], _positions(last["positions"]), self._keep(events[:-1]), len(frame))
        elif last["event"] == "welcome":
            self.welcomed = True
            self._venue, self._firms = last["venue"], self._firms | {last["firm_number"]: self.firm}
            if self._positions is None:
                self._positions = self._positions_taken = _positions(last["positions"])
        elif last["event"] == "rejected":
            if not last["hello_needed"]:
                raise LaSalleError(f"the venue refused the connection: {last['message']}")
            return False
        return True

    def _progress(self, done: int, positions: Positions, events: bytes | list[Event], size: int) -> None:
        self.done, self._positions = done, positions
        for frames in (self._sent, self._unsent):
            while frames and frames[0].last <= done:
                frames.popleft()
        if events:
            self.inbox.append(events)
            self.inbox_size += size

    def _without_answers(self, records: bytes) -> bytes:
        if self.answers is None:
            return records
        kept, at = [], 0
        while at < len(records):
            end = r.end_of(records, at)
            if records[at] in _ANSWERS:
                self.answers += decode_events(records[at:end], self._firms)
            else:
                kept.append(records[at:end])
            at = end
        return b"".join(kept)

    def _keep(self, events: list[Event]) -> list[Event]:
        if self.answers is None:
            return events
        self.answers += [event for event in events if event["event"] in _ANSWERS.values()]
        return [event for event in events if event["event"] not in _ANSWERS.values()]

    def take_events(self) -> list[Event]:
        chunks = [decode_events(part, self._firms) if isinstance(part, bytes) else part for part in self._take()]
        return chunks[0] if len(chunks) == 1 else [event for chunk in chunks for event in chunk]

    def take_records(self) -> bytes:
        if not self.binary:
            raise LaSalleError('events come as an array only on the binary wire: leave out wire="json"')
        return b"".join([part for part in self._take() if isinstance(part, bytes)])

    def _take(self) -> list[bytes | list[Event]]:
        inbox, self.inbox, self.inbox_size = self.inbox, [], 0
        self._positions_taken = self._positions
        return inbox


def _positions(stored: dict[str, int]) -> Positions:
    return {int(shard): position for shard, position in stored.items()}
