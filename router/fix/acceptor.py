"""The firms that are in use, between their FIX connections and the venue. Each `turn` is one commit.

A turn reads messages and events, and stores all that follows from them in one transaction: the next inbound
numbers with the commands that they gave, and the event cursor with the reports that it gave. Nothing leaves until
that is on disk. After a crash, then, a message or event that was not committed had no effect and comes again, from
the firm by a resend or from the journals by the cursor. A command or report that was committed goes out again under
the same number, by which the venue or the firm knows whether it has had it.
"""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Final

from lasalle.errors import LaSalleError, shown
from router.fix.connection import Connection
from router.fix.firm import BUSY, Firm
from router.fix.ledger import Identity, Ledger
from router.fix.message import Message
from router.fix.reports import DROP_COPY_ID, TRADING_ID
from router.fix.requests import MAX_PENDING
from router.fix.surroundings import Clock, Store
from router.fix.uplink import Uplink

log = logging.getLogger("fix")

MAX_FIRMS: Final = 200  # At a time.
# A firm that is away is followed for a while, so that it finds its reports numbered. Then the journals keep them.
_FOLLOW_FOR_S: Final = 600.0
_FOLLOW_FOR_EVENTS: Final = 10_000
_SAVE_CURSOR_EVERY_S: Final = 30.0  # When only other firms' trading has moved it.


@dataclass
class Surroundings:
    store: Store
    clock: Clock
    endpoint: str  # Of the order socket.
    check_password: Callable[[str, bytes | None], Future[bool]]
    random_id: Callable[[], int]
    alive: Callable[[], None]


@dataclass
class _Link:
    firm: Firm
    uplink: Uplink
    attended_at: float
    saved_at: float
    events_unattended: int = 0
    failure: str | None = None


class Acceptor:
    def __init__(self, around: Surroundings) -> None:
        self.clock = around.clock
        self._around = around
        self._links: dict[str, _Link] = {}
        for name, _ in around.store.scan(BUSY, "", MAX_FIRMS):
            self._open(name)

    # What a connection asks of its host.

    def judge(self, identity: Identity, password: bytes | None) -> Future[bool]:
        if identity.our_id not in (TRADING_ID, DROP_COPY_ID):
            raise LaSalleError(
                f"TargetCompID (56) must be {TRADING_ID} or {DROP_COPY_ID}, not {shown(identity.our_id)}"
            )
        return self._around.check_password(identity.firm, password)

    def attach(self, identity: Identity) -> Ledger:
        if identity.firm not in self._links:
            self._make_room()
            self._open(identity.firm)
        return self._links[identity.firm].firm.ledger(identity)

    def has_room(self, ledger: Ledger) -> bool:
        return len(self._links[ledger.identity.firm].firm.requests.pending) < MAX_PENDING

    def deliver(self, ledger: Ledger, message: Message) -> None:
        self._links[ledger.identity.firm].firm.entry.handle(ledger, message)

    # The turn.

    def descriptors(self) -> list[int]:
        return [link.uplink.fd for link in self._links.values() if link.failure is None]

    def has_work(self) -> bool:
        """Sending may have brought in an answer, whose descriptor will not signal again."""
        sessions = ((link.firm, link.uplink.session) for link in self._links.values() if link.failure is None)
        return any(firm.has_backlog or session.inbox or session.done != firm.place.done for firm, session in sessions)

    def turn(self, connections: list[Connection]) -> None:
        """Afterwards the connections' output may be sent."""
        now = self.clock.monotonic_s()
        for link in self._links.values():
            self._hear(link, now)
        for connection in connections:
            if connection.session and (failure := self._links[connection.session.ledger.identity.firm].failure):
                connection.session.log_out(failure)
            connection.advance()
        for link in self._links.values():
            link.firm.save()
        self._around.store.commit()
        for link in list(self._links.values()):
            self._speak(link)
            self._close_if_idle(link, now)

    def _hear(self, link: _Link, now: float) -> None:
        session, place = link.uplink.session, link.firm.place
        if link.firm.has_backlog:
            link.firm.work_off_backlog()
            return
        try:
            events = [] if link.failure else link.uplink.take()
        except LaSalleError as error:
            _fail(link, error)
        if link.failure or not (session.welcomed or place.cursor):
            return
        if events or session.done != place.done or not place.cursor or now - link.saved_at > _SAVE_CURSOR_EVERY_S:
            link.firm.take(events, session.done, session.cursor())
            link.saved_at = now
            link.events_unattended += len(events)

    def _speak(self, link: _Link) -> None:
        """Not before a cursor is on disk, or a crash would lose the events of the first commands."""
        commands = link.firm.requests.commands_after(link.uplink.session.last)
        if commands and link.firm.place.cursor and not link.failure:
            try:
                link.uplink.send(commands)
            except LaSalleError as error:
                _fail(link, error)

    # Which firms are open.

    def close(self) -> None:
        for link in self._links.values():
            link.uplink.close()

    def _open(self, name: str) -> None:
        around, now = self._around, self.clock.monotonic_s()
        firm = Firm(name, around.store, around.clock, around.alive, around.random_id())
        uplink = Uplink(around.endpoint, name, firm.place.session, firm.place.done, firm.place.cursor)
        self._links[name] = _Link(firm, uplink, now, now)

    def _make_room(self) -> None:
        if len(self._links) >= MAX_FIRMS:
            idle = [link for link in self._links.values() if not link.firm.is_connected()]
            idle = [link for link in idle if not link.firm.requests.pending]
            if not idle:
                raise LaSalleError(f"at most {MAX_FIRMS} firms can be logged on")
            self._close(min(idle, key=lambda link: link.attended_at))

    def _close_if_idle(self, link: _Link, now: float) -> None:
        if link.firm.is_connected():
            link.attended_at, link.events_unattended = now, 0
            return
        followed = now - link.attended_at > _FOLLOW_FOR_S or link.events_unattended > _FOLLOW_FOR_EVENTS
        if link.failure or (followed and not link.firm.requests.pending):
            self._close(link)

    def _close(self, link: _Link) -> None:
        link.firm.save()
        link.uplink.close()
        del self._links[link.firm.name]


def _fail(link: _Link, error: LaSalleError) -> None:
    """Its sessions are logged out with the cause. The next logon tries again from what is stored."""
    log.error("firm %s: %s", shown(link.firm.name), error)
    link.failure = str(error)
