"""Copying the publisher's ring into a ring on another host, without the sockets.

A relay asks for what follows its position, and has one question open at a time. The source answers as soon as it
has a quote or a heartbeat that is newer. So nothing queues for a slow relay, and its next answer is just larger.
One that is a lap behind, or has just started, gets the latest quote of every instrument, as a lapped shard does.
"""

import logging
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from lasalle import records as r
from shm.ring import Reader, Writer

log = logging.getLogger(__name__)

_QUESTION: Final = struct.Struct("<2q")  # When it was asked, by the relay's clock, and the position.
_ANSWER: Final = struct.Struct("<4q")  # The question's time; the heartbeat, by that clock; the next position; a gap.
_NOWHERE: Final = -1
_FORGOTTEN_AFTER_NS: Final = 60_000_000_000


@dataclass
class _Question:
    asked_at_ns: int
    position: int
    heard_at_ns: int
    answered: bool = False


class Source:
    """In the publisher's own thread, so that nothing is written while it reads."""

    def __init__(self, reader: Reader, send: Callable[[bytes, bytes], object], monotonic_ns: Callable[[], int]) -> None:
        self._reader = reader
        self._send = send
        self._monotonic_ns = monotonic_ns
        self._questions: dict[bytes, _Question] = {}  # The last on each connection.

    def hear(self, address: bytes, frame: bytes) -> None:
        """A relay repeats its question in case the connection is new. On the same one, the answer is on its way."""
        asked_at_ns, position = _QUESTION.unpack(frame)
        last = self._questions.get(address)
        if last is None or last.asked_at_ns != asked_at_ns:
            self._questions[address] = _Question(asked_at_ns, position, self._monotonic_ns())

    def answer(self) -> None:
        reader, beat = self._reader, self._reader.heartbeat()
        for address, question in list(self._questions.items()):
            if question.answered:
                if beat - question.heard_at_ns > _FORGOTTEN_AFTER_NS:
                    del self._questions[address]
            elif question.position != reader.head() or beat > question.heard_at_ns:
                reader.position, laps = question.position, reader.laps
                records = reader.read()
                # Time on the way makes the heartbeat look older, never newer, and the two clocks need not agree.
                their_beat = question.asked_at_ns + beat - question.heard_at_ns
                header = _ANSWER.pack(question.asked_at_ns, their_beat, reader.position, reader.laps - laps)
                self._send(address, header + records)
                question.answered = True


class Relay:
    def __init__(self, ring: Writer, send: Callable[[bytes], object], monotonic_ns: Callable[[], int]) -> None:
        self.quotes = 0
        self.gaps = 0
        self._ring = ring
        self._send = send
        self._monotonic_ns = monotonic_ns
        self._position = _NOWHERE
        self._asked_at_ns = monotonic_ns()

    def ask(self) -> None:
        """Call at first, and then a few times a second."""
        self._send(_QUESTION.pack(self._asked_at_ns, self._position))

    def take(self, frame: bytes) -> None:
        asked_at_ns, beat, position, gap = _ANSWER.unpack_from(frame)
        if asked_at_ns != self._asked_at_ns:
            return  # The question was put on two connections.
        if gap and self._position != _NOWHERE:
            self.gaps += 1
            log.warning("fell a whole ring behind, or the publisher restarted: going on from the latest quotes")
        self._ring.write(frame[_ANSWER.size :])
        self._ring.mark(position)
        self._ring.beat(beat)
        self.quotes += (len(frame) - _ANSWER.size) // r.SIZE
        self._position, self._asked_at_ns = position, max(asked_at_ns + 1, self._monotonic_ns())
        self.ask()
