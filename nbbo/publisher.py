"""The publisher without its sockets: venue quotes in, a log and the ring out."""

from pathlib import Path
from typing import Final, final

from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import Refusal
from lasalle.log import Log
from lasalle.terms import write_refusal
from nbbo.consolidator import MAX_INSTRUMENTS, Consolidator
from shm import ring

RING_SLOTS: Final = 1 << 17
_COMPACT_FROM_SIZE: Final = 16 << 20
_SESSIONS_REMEMBERED: Final = 4096


def create_ring(path: Path, slots: int = RING_SLOTS) -> None:
    ring.create(path, r.SIZE, slots, MAX_INSTRUMENTS)


@final
class Publisher:
    """Quotes are logged before they are published, so a restart has every venue's quote, its age,
    and the same key for each instrument as the ring's table."""

    def __init__(self, writer: ring.Writer, log: Log, consolidator: Consolidator) -> None:
        self._ring = writer
        self._log = log
        self._consolidator = consolidator
        self._sessions: dict[int, int] = {}  # The last number taken from each, least recent first.
        self._log_size = 0
        self._compact_at = _COMPACT_FROM_SIZE
        for entry in log.load():
            self._consolidate(entry, BytesWriter(), False)
            self._log_size += len(entry)
        quotes = BytesWriter()
        for instrument in consolidator.instruments:
            instrument.write_quote(quotes)
        writer.write(quotes.getvalue())

    def taken_from(self, session: int) -> int:
        return self._sessions.get(session, 0)

    def publish(self, data: bytes, sync: bool, answer_all: bool) -> bytes:
        """Take checked records, and return a REFUSE for each that is not a quote we can take.

        With `answer_all` every other gets a TOUCH, which the router passes to the quote's shard.
        If the log cannot be written, OSError is raised and nothing has changed.
        """
        if self._log_size > self._compact_at:
            self._compact()
        self._log.append(data, sync)
        self._log_size += len(data)
        quotes = BytesWriter()
        answers = self._consolidate(data, quotes, answer_all)
        self._ring.write(quotes.getvalue())
        return answers

    def _consolidate(self, data: bytes, quotes: BytesWriter, answer_all: bool) -> bytes:
        answers = BytesWriter()
        session: i64 = 0
        taken: i64 = 0
        for at in range(i64(0), len(data), r.SIZE):
            op = read_i64_le(data, at) & 0xFF
            seq = read_i64_le(data, at + r.AT_SEQ)
            if op == r.AWAY:
                instrument = self._consolidator.instrument(data, at)
                if instrument is None:
                    self._consolidator.write_no_room(answers, data, at)
                    continue
                if (session == 0 or seq > taken) and instrument.update(data, at):
                    instrument.write_quote(quotes)
                taken = max(taken, seq)
                if answer_all:
                    answers.write(r.signal(r.TOUCH, instrument.root))
            elif op == r.SENDER:
                self._remember(session, taken)
                session = read_i64_le(data, at + r.AT_PRICE)
                taken = max(seq, self.taken_from(session))
            elif op == r.REFUSE:
                answers.write(data[at : r.end_of(data, at)])
            elif op < r.EXTENSION and op != r.AS_FIRM:
                write_refusal(answers, Refusal(r.NOT_ALLOWED, "the quote socket takes only op away"))
        self._remember(session, taken)
        return answers.getvalue()

    def _remember(self, session: int, taken: int) -> None:
        if session != 0:
            self._sessions.pop(session, None)
            self._sessions[session] = taken
            if len(self._sessions) > _SESSIONS_REMEMBERED:
                del self._sessions[next(iter(self._sessions))]

    def _compact(self) -> None:
        out = BytesWriter()
        for instrument in self._consolidator.instruments:
            instrument.write_venues(out)
        for session, taken in self._sessions.items():
            r.begin(out, r.SENDER, 0, 0, session, 0, 0)
            r.finish(out, last=taken)
        self._log.rewrite(out.getvalue())
        self._log_size = len(out)
        self._compact_at = _COMPACT_FROM_SIZE + 4 * len(out)
