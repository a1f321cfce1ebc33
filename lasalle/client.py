"""The blocking client."""

from __future__ import annotations

import math
import select
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Final, Self, Unpack

from lasalle.channel import CLOSE_TIMEOUT_S, MAX_INBOX_SIZE, TEND_EVERY_S, Channel, Options, Wire
from lasalle.commands import Instrument
from lasalle.decode import Event
from lasalle.errors import LaSalleError
from lasalle.queries import book_query, the_book, the_orders

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from lasalle.channel import Commands

_LOOK_EVERY_S: Final = 0.02  # Another thread can use up the signal that a waiting one sleeps on.


class Client:
    """A firm's connection to a venue. Each command takes effect once and each event arrives once, in
    order for its root, through any crash, restart or move. Threads may share one.

    `cursor` resumes the events of an earlier client. `timeout` is how long, in seconds, a call waits
    for a venue that makes no progress before it raises LaSalleError. `subscribe`,
    `cancel_on_disconnect` and `key` are as in `channel.Options`.
    """

    def __init__(
        self,
        endpoint: str,
        firm: str = "A",
        *,
        cursor: str | None = None,
        wire: Wire = "binary",
        timeout: float = 30.0,
        **options: Unpack[Options],
    ) -> None:
        self._channel = Channel(endpoint, firm, wire, cursor, options)
        self._session = self._channel.session
        self._timeout = timeout
        self._lock = threading.Lock()
        self._one_query = threading.Lock()
        self._failure: LaSalleError | None = None
        self._closed = threading.Event()
        try:
            self._require(lambda: self._session.welcomed, timeout)
        except BaseException:
            self._channel.close()
            raise
        threading.Thread(target=_tend, args=(weakref.ref(self), self._closed), daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def cursor(self) -> str:
        """Stands just after the events that have been returned. Save it together with their effects."""
        with self._lock:
            return self._session.cursor()

    def send(self, commands: Commands) -> None:
        """Send a command, a list of them or an array of `bulk.COMMAND`. An invalid one comes back as
        a `rejected` event. It waits only while more than 65,536 commands are unacknowledged."""
        with self._lock:
            self._channel.submit(commands)
        self._require(self._channel.has_room, self._timeout)

    def events(self, timeout: float | None = 0.0) -> list[Event]:
        """The events that have arrived, waiting up to `timeout` seconds (None: for ever) for the first."""
        self._wait(lambda: bool(self._session.inbox), math.inf if timeout is None else timeout)
        with self._lock:
            return self._session.take_events()

    def event_array(self, timeout: float | None = 0.0) -> NDArray[np.void]:
        """As `events`, but an array of `bulk.EVENT`."""
        from lasalle.bulk import as_events

        self._wait(lambda: bool(self._session.inbox), math.inf if timeout is None else timeout)
        with self._lock:
            return as_events(self._session.take_records())

    def flush(self) -> None:
        """Wait until every command so far is stored, and the events that it caused have arrived."""
        last = self._session.last
        self._require(lambda: self._session.done >= last, self._timeout)

    def book(self, symbol: Instrument, depth: int | None = None) -> Event:
        """The `book` event of a symbol or of legs, after all commands so far. Other events stay for `events`."""
        return the_book(self._ask(book_query(symbol, depth)))

    def open_orders(self) -> list[Event]:
        """An `open_order` event for each of the firm's live orders. Other events stay for `events`."""
        return the_orders(self._ask({"op": "orders"}))

    def close(self) -> None:
        """Gives the venue a few seconds to acknowledge what was sent, and logs a warning if it does not."""
        with suppress(LaSalleError):
            self._require(lambda: self._session.done == self._session.last, min(CLOSE_TIMEOUT_S, self._timeout))
        self._closed.set()
        with self._lock:
            self._channel.close()

    def _send_frame(self, frame: bytes, count: int) -> None:
        """Send `count` commands exactly as someone wrote them."""
        with self._lock:
            self._session.submit_frame(frame, count)
        self._require(self._channel.has_room, self._timeout)

    def _ask(self, query: dict[str, Any]) -> list[Event]:
        with self._one_query:
            self.flush()
            answers: list[Event] = []
            self._session.answers = answers
            try:
                self.send(query)
                self.flush()
            finally:
                self._session.answers = None
            return answers

    def _require(self, holds: Callable[[], bool], timeout: float) -> None:
        """The time starts again whenever the venue has made progress."""
        progress = None
        while progress != (progress := (self._session.done, self._session.inbox_size)):
            if self._wait(holds, timeout):
                return
        raise self._channel.no_answer(timeout)

    def _wait(self, holds: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while True:
            with self._lock:
                if self._failure is not None:
                    raise self._failure
                self._pump(math.inf)
                if holds():
                    return True
                poller = select.poll()
                poller.register(self._channel.fd, select.POLLIN)
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            poller.poll(1000 * min(left, _LOOK_EVERY_S))

    def _pump(self, most_size: float) -> None:
        try:
            self._channel.pump(most_size)
        except LaSalleError as error:
            self._failure = error
            raise


def _tend(reference: weakref.ref[Client], closed: threading.Event) -> None:
    """Reconnect and resend while the program is busy elsewhere."""
    while not closed.wait(TEND_EVERY_S) and (client := reference()) is not None:
        with client._lock:
            try:
                client._pump(MAX_INBOX_SIZE)
            except LaSalleError:
                return
        del client
