"""One client connection: the commands it has sent, and how far they and its events have got."""

from collections import deque
from collections.abc import Callable, Iterator
from enum import Enum
from typing import final

from mypy_extensions import i64

from lasalle.errors import Refusal
from lasalle.risk import Watch


class Sent(Enum):
    YES = "yes"
    FULL = "full"  # The peer is not reading. Nothing was dropped: try again.
    GONE = "gone"


Send = Callable[[bytes], Sent]


@final
class Connection:
    """Commands are numbered in the order in which they come, from the `seq` of the hello."""

    def __init__(self, send: Send, firm_name: str, firm: i64, session: i64) -> None:
        self.send = send
        self.firm_name = firm_name
        self.firm = firm
        self.session = session
        self.sessions: list[int] = [session]  # Whose replies it gets: its own, and those it resumes.
        self.operator = False
        self.binary = False
        self.resumable = False
        self.closed = False
        self.topics: i64 = 0  # The notices that it gets: a bit for each of `frames.TOPICS`.
        self.cancel_after_ms = 0  # Of silence. 0 is never.

        # Commands.
        self.backlog: deque[bytes | Refusal] = deque()  # Frames that have not been looked at.
        self.backlog_size: i64 = 0
        self.records = b""  # The frame that is being taken in,
        self.at: i64 = 0  # up to here.
        self.acting_firm = firm  # Only an operator's differs from `firm`.
        self.watch: Watch | None = None  # Over that firm.
        self.waits_for_counts = False
        self.next_seq: i64 = 1
        self.done: i64 = 0
        self.unanswered: list[int] = []  # The first number in each request that holds commands of ours.
        self.asked_publisher = False
        self.asked_roots = False
        self.advanced_at_ns: i64 = 0

        # Events.
        self.outbox: list[bytes] = []
        self.done_told: i64 = 0
        self.positions: dict[int, int] | None = None  # Set while it is behind, and served from the journals.
        self.history: Iterator[tuple[int, int, bytes]] | None = None
        self.unsent: bytes | None = None

    def note_done(self) -> None:
        done = (min(self.unanswered) if self.unanswered else self.next_seq) - 1
        self.done = max(self.done, done)

    def is_settled(self) -> bool:
        """Whether all that its commands so far have caused is delivered, or is in the outbox."""
        return not self.unanswered and self.positions is None
