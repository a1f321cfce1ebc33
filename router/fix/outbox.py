"""What one connection has yet to be sent. It holds only ranges of numbers, so a slow reader costs no memory."""

from collections import deque
from dataclasses import dataclass
from typing import Final

from router.fix import spec
from router.fix.ledger import Identity, Ledger, Stored, pairs_of
from router.fix.wire import Pairs, encode, format_time

_MESSAGES_A_PULL: Final = 512
_FRESH_NS: Final = 30 * 10**9  # Past this a message takes a new SendingTime, or its reader would refuse it as stale.
_NOT_RESENT: Final = spec.ADMIN - {spec.REJECT} | {spec.AUCTION_NOTICE}


@dataclass
class _Range:
    next: int
    last: int
    again: bool
    skipped_from: int | None = None  # The start of a gap fill that has yet to be written.


class Outbox:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._ranges: deque[_Range] = deque()
        self._next = ledger.next_out  # The first that is in no range.

    @property
    def backlog(self) -> int:
        """Messages that have not been sent once."""
        waiting = sum(part.last - part.next + 1 for part in self._ranges if not part.again)
        return waiting + self._ledger.next_out - self._next

    @property
    def resends(self) -> int:
        return sum(part.again for part in self._ranges)

    def is_empty(self) -> bool:
        return not self._ranges and self._next == self._ledger.next_out

    def resend(self, first: int, last: int) -> None:
        self._queue_new()
        self._ranges.append(_Range(first, last, again=True))

    def _queue_new(self) -> None:
        if self._next < self._ledger.next_out:
            self._ranges.append(_Range(self._next, self._ledger.next_out - 1, again=False))
            self._next = self._ledger.next_out

    def pull(self, now_ns: int) -> bytes:
        """The next few messages. The ledger must have been committed."""
        if not self._ranges:
            self._queue_new()
        if not self._ranges:
            return b""
        part = self._ranges[0]
        found = self._ledger.read(part.next, min(_MESSAGES_A_PULL, part.last - part.next + 1))
        messages = [message for message in found if message.seq <= part.last]
        frames = [self._frames(part, message, now_ns) for message in messages]
        if not messages or part.next > part.last:
            frames.append(self._gap_fill(part, part.last + 1, now_ns))
            self._ranges.popleft()
        return b"".join(frames)

    def _frames(self, part: _Range, message: Stored, now_ns: int) -> bytes:
        if part.again and message.type in _NOT_RESENT:
            part.skipped_from, part.next = part.skipped_from or part.next, message.seq + 1
            return b""
        gap_fill = self._gap_fill(part, message.seq, now_ns)
        part.next = message.seq + 1
        return gap_fill + frame(self._ledger.identity, message, now_ns, part.again)

    def _gap_fill(self, part: _Range, until: int, now_ns: int) -> bytes:
        """For what was skipped before `until`, or is no longer kept."""
        first, part.skipped_from = part.skipped_from or part.next, None
        if first >= until:
            return b""
        pairs = pairs_of({"GapFillFlag": True, "NewSeqNo": until})
        return frame(self._ledger.identity, Stored(first, spec.SEQUENCE_RESET, now_ns, pairs), now_ns, again=True)


def frame(identity: Identity, message: Stored, now_ns: int, again: bool = False) -> bytes:
    sent_ns = now_ns if again or abs(now_ns - message.time_ns) > _FRESH_NS else message.time_ns
    header: Pairs = [(34, str(message.seq)), (49, identity.our_id), (52, format_time(sent_ns)), (56, identity.firm)]
    if again:
        header += [(43, "Y"), (122, format_time(min(message.time_ns, now_ns)))]
    return encode(identity.version, message.type, header + message.pairs)
