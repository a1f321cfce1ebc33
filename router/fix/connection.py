"""One TCP connection without its socket: bytes in, bytes out. It reads the Logon, has it judged, and runs a session.

Until a Logon is accepted nothing is stored, so a stranger can change no firm's numbers.
"""

import logging
from concurrent.futures import Future
from typing import Final, Protocol

from lasalle.errors import LaSalleError, shown
from lasalle.terms import is_name
from router.fix import spec
from router.fix.ledger import Identity, Ledger, Stored, pairs_of
from router.fix.message import Message, read
from router.fix.outbox import frame
from router.fix.session import MAX_CLOCK_SKEW_S, Session, State, is_timely
from router.fix.surroundings import Clock
from router.fix.wire import Garbled, Parser

log = logging.getLogger("fix")

LOGON_WITHIN_S: Final = 10.0
_FLUSH_WITHIN_S: Final = 5.0
_WORK_A_TURN: Final = 512  # Messages read and answers made, after which other connections have their turn.


class Host(Protocol):
    """The application behind the session layer."""

    def judge(self, identity: Identity, password: bytes | None) -> Future[bool]:
        """Whether the password is right. Raises LaSalleError if there can be no such session."""

    def attach(self, identity: Identity) -> Ledger:
        """Raises LaSalleError if there is no room."""

    def has_room(self, ledger: Ledger) -> bool: ...

    def deliver(self, ledger: Ledger, message: Message) -> None: ...


class Connection:
    def __init__(self, host: Host, clock: Clock, peer: str) -> None:
        self.session: Session | None = None
        self.wants_bytes = True  # Only when all that have come are used up, which bounds the buffer.
        self._host = host
        self._clock = clock
        self._peer = peer
        self._parser = Parser()
        self._opened_at = clock.monotonic_s()
        self._ended_at: float | None = None
        self._waiting: tuple[Identity, Message, Future[bool]] | None = None
        self._farewell = b""
        self._told_of_garbage = False

    def receive(self, data: bytes) -> None:
        self._parser.feed(data)
        self.wants_bytes = False

    def advance(self) -> None:
        """Act on the bytes so far, and on the time."""
        if self._ended_at is not None:
            return
        if self.session is None:
            try:
                self._await_logon()
            except (Garbled, LaSalleError) as error:
                self._end(f"refused: {error}")
        if self.session is not None:
            self._run(self.session)

    def patience_ms(self) -> int | None:
        """How soon `advance` has work even if no bytes come."""
        if self._ended_at is not None or self.wants_bytes:
            return None
        return 0 if self.session is not None and self._host.has_room(self.session.ledger) else 5

    def output(self) -> bytes:
        """Only after a commit."""
        if self.session is None:
            farewell, self._farewell = self._farewell, b""
            return farewell
        data = self.session.outbox.pull(self._clock.wall_ns())
        if data:
            self.session.spoke_at = self._clock.monotonic_s()
        return data

    def has_output(self) -> bool:
        return bool(self._farewell) or (self.session is not None and not self.session.outbox.is_empty())

    def is_finished(self, flushed: bool) -> bool:
        """Whether to close the socket. `flushed` says that it has taken all of `output` so far."""
        if self._ended_at is None:
            return False
        return (flushed and not self.has_output()) or self._clock.monotonic_s() - self._ended_at > _FLUSH_WITHIN_S

    def close(self, cause: str) -> None:
        """The socket is gone."""
        self._end(cause)
        if self._waiting is not None:
            self._waiting[2].cancel()
        if self.session is not None:
            self.session.ledger.connected = False

    def _end(self, cause: str) -> None:
        if self._ended_at is None:
            self._ended_at, self.wants_bytes = self._clock.monotonic_s(), False
            log.log(logging.INFO if self.session else logging.WARNING, "%s: %s", self._peer, cause)

    # Logging on.

    def _await_logon(self) -> None:
        if self._clock.monotonic_s() - self._opened_at > LOGON_WITHIN_S:
            raise LaSalleError(f"it has not logged on in {LOGON_WITHIN_S:g} s")
        if self._waiting is None:
            pairs = self._parser.next()
            if pairs is None:
                self.wants_bytes = True
                return
            logon = read(pairs)
            identity = self._identify(logon)
            self._peer = f"{shown(identity.firm)} at {self._peer}"
            password = logon.body.get("Password", logon.body.get("RawData"))
            verdict = self._host.judge(identity, None if password is None else password.encode("latin-1"))
            self._waiting = identity, logon, verdict
        identity, logon, verdict = self._waiting
        if verdict.done():
            self._waiting = None
            self._admit(identity, logon, verdict.result())

    def _identify(self, logon: Message) -> Identity:
        if logon.version not in spec.VERSIONS:
            raise LaSalleError(f"BeginString (8) must be {' or '.join(spec.VERSIONS)}, not {shown(logon.version)}")
        if logon.type != spec.LOGON:
            raise LaSalleError(f"the first message must be a Logon, not of type {shown(logon.type)}")
        if logon.fault is not None:
            raise LaSalleError(f"its Logon is invalid: {logon.fault}")
        if not is_timely(logon, self._clock.wall_ns()):
            raise LaSalleError(f"SendingTime (52) must be in UTC, and within {MAX_CLOCK_SKEW_S} s of the venue's time")
        if not is_name(logon.header["SenderCompID"]):
            raise LaSalleError("SenderCompID (49) must be 1 to 40 printable ASCII characters")
        return Identity(logon.header["SenderCompID"], logon.version, logon.header["TargetCompID"])

    def _admit(self, identity: Identity, logon: Message, password_is_right: bool) -> None:
        if not password_is_right:
            cause, now_ns = "the firm or its password is wrong", self._clock.wall_ns()
            self._farewell = frame(identity, Stored(1, spec.LOGOUT, now_ns, pairs_of({"Text": cause})), now_ns)
            raise LaSalleError(cause)
        ledger = self._host.attach(identity)
        if ledger.connected:
            raise LaSalleError("this session is logged on already")
        ledger.connected = True
        log.info("%s: logging on to %s", self._peer, identity.name)
        self.session = Session(ledger, self._clock, self._host.deliver)
        self.session.receive(logon)

    # Logged on.

    def _run(self, session: Session) -> None:
        work = 0
        while not self.wants_bytes and work < _WORK_A_TURN and session.state is not State.ENDED:
            if not self._host.has_room(session.ledger):
                session.heard_at = self._clock.monotonic_s()  # It is we who are not listening.
                break
            next_out = session.ledger.next_out
            self._read_one(session)
            work += max(1, session.ledger.next_out - next_out)
        session.tick()
        if session.state is State.ENDED:
            self._end(f"ended: {session.cause}")

    def _read_one(self, session: Session) -> None:
        try:
            pairs = self._parser.next()
        except Garbled as error:  # The next good message shows the gap, which is then asked for.
            if not self._told_of_garbage:
                log.warning("%s: ignoring garbled input: %s", self._peer, error)
            self._told_of_garbage = True
            return
        if pairs is None:
            self.wants_bytes = True
        else:
            session.receive(read(pairs))
