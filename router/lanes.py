"""What is on its way to one worker. A request is kept until it is answered, and sent again to a new link."""

from collections import deque
from collections.abc import Callable
from typing import Final, final

from librt.strings import BytesWriter, write_i64_le
from mypy_extensions import i64

from lasalle import link
from lasalle import records as r
from lasalle.link import Message
from lasalle.risk import sender_record
from router.connection import Connection

_MAX_BATCH_SIZE: Final = 4096 * r.SIZE
_SILENT_FOR_NS: Final = 1_500_000_000


@final
class Request:
    def __init__(self, message: Message, senders: dict[Connection, int]) -> None:
        self.message = message
        self.senders = senders  # The connections that wait for it, each with its first number in it.


@final
class Lane:
    """A root that is moving has a lane of its own, which leads nowhere until the move ends."""

    def __init__(self, worker: int) -> None:
        self.worker = worker
        self.address: bytes | None = None
        self.heard_at_ns = 0
        self.queued: deque[Request] = deque()
        self.sent: deque[Request] = deque()
        self._batch = BytesWriter()
        self._senders: dict[Connection, int] = {}
        self._sender: Connection | None = None
        self._firm: i64 = 0

    def add(self, sender: Connection, seq: i64, data: bytes, at: i64, end: i64) -> None:
        """Add a command, with its extensions, to the open batch."""
        if len(self._batch) >= _MAX_BATCH_SIZE:
            self.seal()
        if sender is not self._sender or sender.acting_firm != self._firm:
            self.name_sender(sender, seq)
        batch = self._batch
        r.copy(batch, data, at, at + r.AT_SEQ)
        write_i64_le(batch, seq)
        r.copy(batch, data, at + r.SIZE, end)

    def name_sender(self, sender: Connection, seq: i64) -> None:
        """This alone makes the sender wait for the batch."""
        self._sender = sender
        self._firm = sender.acting_firm
        self._batch.write(sender_record(sender.acting_firm, sender.session, sender.watch, sender.cancel_after_ms != 0))
        if sender not in self._senders:
            self._senders[sender] = seq
            sender.unanswered.append(seq)

    def seal(self) -> None:
        if self._senders:
            self.queued.append(Request(Message(link.BATCH, body=self._batch.getvalue()), self._senders))
            self._batch.truncate(0)
            self._senders = {}
            self._sender = None

    def request(self, message: Message) -> None:
        self.seal()
        self.queued.append(Request(message, {}))

    def take_over(self, held: "Lane") -> None:
        self.seal()
        held.seal()
        self.queued.extend(held.queued)

    def transmit(self, send: Callable[[bytes, bytes], None], number: int, time: int) -> int:
        """Send what is queued, numbered from `number`, and return the next number."""
        self.seal()
        while self.queued and self.address is not None:
            request = self.queued.popleft()
            request.message.number, request.message.time = number, max(time, request.message.time)
            number += 1
            self.sent.append(request)
            send(self.address, link.pack(request.message))
        return number

    def relink(self, address: bytes) -> None:
        self.address = address
        self.queued.extendleft(reversed(self.sent))
        self.sent.clear()

    def answered(self, number: int) -> list[Request]:
        """None at all if the answer is to a request of an earlier router, or an earlier link."""
        requests: list[Request] = []
        if self.sent and number <= self.sent[-1].message.number:
            while self.sent and self.sent[0].message.number <= number:
                requests.append(self.sent.popleft())
        return requests

    def is_up(self, now_ns: int) -> bool:
        return self.address is not None and now_ns - self.heard_at_ns < _SILENT_FOR_NS

    def is_idle(self) -> bool:
        return not (self.queued or self.sent or self._senders)

    def waiting(self) -> int:
        """Roughly how many commands."""
        requests = [*self.queued, *self.sent]
        sizes = [len(request.message.body) for request in requests if request.message.kind == link.BATCH]
        return (sum(sizes) + len(self._batch)) // r.SIZE
