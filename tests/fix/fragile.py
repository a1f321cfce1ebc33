"""A client with the acceptor inside it, on a real venue. The acceptor dies at steps that `kill -9` seldom hits."""

import secrets
import time
from contextlib import ExitStack, closing
from functools import partial

from ops.venue.fix import Passwords
from ops.venue.fixstore import FixStore
from router.fix.acceptor import Acceptor, Surroundings
from router.fix.connection import Connection
from router.fix.surroundings import Clock
from tests.fix.clients import Closed, FixClient
from tests.venues import until

STEPS = ("before the commit", "after the commit", "after sending commands")


def acceptor_on(venue, store):
    clock, passwords = Clock(time.time_ns, time.monotonic), Passwords(venue.data, always_needed=False)
    around = Surroundings(store, clock, venue.endpoint, passwords.check, lambda: secrets.randbits(50), lambda: None)
    return Acceptor(around)


class Fragile(FixClient):
    """It stands in for its own socket."""

    def __init__(self, venue, path, chance):
        super().__init__(venue)
        self.crash_rate = 0.0
        self.crashes = []
        self._venue, self._path, self._chance = venue, path, chance
        self._life = ExitStack()

    def _open(self):
        store = self._life.enter_context(closing(FixStore(self._path)))
        store.commit = partial(self._commit, store)
        self._acceptor = self._life.enter_context(closing(acceptor_on(self._venue, store)))
        self._connection = Connection(self._acceptor, self._acceptor.clock, "a test")
        return self

    def close(self):
        self._life.close()
        self.socket = None

    def _write(self, data):
        if self.socket is None:
            raise Closed
        self._connection.receive(data)

    def recv(self, _):
        return until(self._turn)

    def _turn(self):
        self._acceptor.turn([self._connection])
        self._step(STEPS[2])
        return self._connection.output()

    def _commit(self, store):
        self._busy = store._database.in_transaction  # Dying in idle turns too could starve it on a slow machine.
        self._step(STEPS[0])
        FixStore.commit(store)
        self._step(STEPS[1])

    def _step(self, name):
        if self._busy and self._chance.random() < self.crash_rate:
            self.crashes.append(name)
            if name == STEPS[2]:
                self._hear_the_venue_out()
            self.close()
            raise Closed

    def _hear_the_venue_out(self):
        """The worst case: the venue has done the commands, and nothing of that is stored."""
        for uplink in (link.uplink for link in self._acceptor._links.values()):
            until(lambda uplink=uplink: uplink.pump() or uplink.session.done == uplink.session.last)
