"""All that the acceptor holds for one firm: its FIX sessions, its orders, and its place in the venue's events."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Final

from lasalle.decode import Event
from router.fix.blotter import Blotter, Counters
from router.fix.entry import Entry
from router.fix.ledger import Identity, Ledger
from router.fix.outcomes import Outcomes
from router.fix.reports import DROP_COPY_ID, Reports
from router.fix.requests import Requests
from router.fix.surroundings import Clock, Store

FIRMS: Final = "firms"
BUSY: Final = "busy"  # The firms with commands that are not done.
EVENTS_A_TURN: Final = 1024


@dataclass
class Place:
    """Where the firm's connection to the order socket resumes."""

    session: int
    done: int = 0
    cursor: str | None = None
    finished: int = 0  # Behind `done` while there is a backlog.


class Firm:
    def __init__(self, name: str, store: Store, clock: Clock, alive: Callable[[], None], random_id: int) -> None:
        self.name = name
        self._store = store
        self._clock = clock
        self._saved = store.get(FIRMS, name) or self._enrol(random_id)
        self._busy = store.get(BUSY, name) is not None
        self.place = Place(**self._saved["place"])
        self._counters = Counters(**self._saved["counters"])
        stored = (session.split("/") for session, _ in store.scan(f"sessions {name}", "", 16))
        identities = [Identity(name, version, our_id) for version, our_id in stored]
        self.ledgers = {identity.name: Ledger(store, clock, identity) for identity in identities}
        self.requests = Requests(store, clock, name, self.place.finished)
        self._backlog = f"backlog {name}"
        self.has_backlog = bool(store.scan(self._backlog, 0, 1))
        self._reports = Reports(self.ledgers, self._counters, clock, alive)
        blotter = Blotter(store, name, self._counters)
        if not (self.requests.pending or self._reports.drop_copies() or any(blotter.open_orders())):
            self.place.cursor = None  # Nothing since concerns it, so the router need not read all of that.
        parts = blotter, self.requests, self._reports, clock
        self.entry, self._outcomes = Entry(*parts), Outcomes(*parts)

    def _enrol(self, random_id: int) -> dict[str, Any]:
        number = (self._store.get("counts", FIRMS) or 0) + 1
        record = {"place": asdict(Place(random_id)), "counters": asdict(Counters(number))}
        self._store.put("counts", FIRMS, number)
        self._store.put(FIRMS, self.name, record)
        return record

    def ledger(self, identity: Identity) -> Ledger:
        if identity.name not in self.ledgers:
            if identity.our_id == DROP_COPY_ID and not self._reports.drop_copies():
                self._outcomes.reconcile()  # From now on its other orders matter too.
            self.ledgers[identity.name] = Ledger(self._store, self._clock, identity)
        return self.ledgers[identity.name]

    def is_connected(self) -> bool:
        return any(ledger.connected for ledger in self.ledgers.values())

    def take(self, events: list[Event], done: int, cursor: str | None) -> None:
        """Only with no backlog. A cursor cannot stand among events that came together, so of many the most are
        stored for later turns, and other firms need not wait for them."""
        self.place.done, self.place.cursor = done, cursor
        for at in range(EVENTS_A_TURN, len(events), EVENTS_A_TURN):
            self._store.put(self._backlog, at, events[at : at + EVENTS_A_TURN])
            self.has_backlog = True
        self._apply(events[:EVENTS_A_TURN])

    def work_off_backlog(self) -> None:
        (at, events), *later = self._store.scan(self._backlog, 0, 2)
        self._store.drop(self._backlog, at)
        self.has_backlog = bool(later)
        self._apply(events)

    def _apply(self, events: list[Event]) -> None:
        for event in events:
            self._outcomes.apply(event)
        if not self.has_backlog:
            self._outcomes.finish(self.place.done)
            self.place.finished = self.place.done

    def save(self) -> None:
        """Call before each commit."""
        for ledger in self.ledgers.values():
            ledger.save()
        record = {"place": dict(vars(self.place)), "counters": dict(vars(self._counters))}
        if record != self._saved:
            self._store.put(FIRMS, self.name, record)
            self._saved = record
        if self._busy != bool(self.requests.pending):
            self._busy = not self._busy
            if self._busy:
                self._store.put(BUSY, self.name, True)
            else:
                self._store.drop(BUSY, self.name)
