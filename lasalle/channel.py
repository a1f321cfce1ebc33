"""A session on a ZeroMQ socket. It never blocks: the blocking and asyncio clients each do their own waiting."""

from __future__ import annotations

import logging
import math
import secrets
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Literal, TypedDict

import zmq

from lasalle.errors import LaSalleError, shown, unknown
from lasalle.frames import COMMANDS_START, WINDOW
from lasalle.keys import Connector
from lasalle.session import Session

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Commands = Mapping[str, Any] | Sequence[Mapping[str, Any]] | NDArray[np.void]

log = logging.getLogger("lasalle")

Wire = Literal["binary", "json"]

CLOSE_TIMEOUT_S: Final = 5.0
TEND_EVERY_S: Final = 0.1  # How often a client pumps while its program is busy elsewhere.
MAX_INBOX_SIZE: Final = 64 << 20
_HEARTBEAT_S: Final = 0.25
_UNANSWERED_HEARTBEATS: Final = 40  # After these the connection counts as dead.
# The venue recognises a session for a week after its last command. Resending later could double one.
_GIVE_UP_SESSION_S: Final = 3 * 24 * 3600.0
_EVENTS: Final = int(zmq.EVENTS)
_NO_WAIT: Final = int(zmq.DONTWAIT)
_READABLE: Final = int(zmq.POLLIN)


class Options(TypedDict, total=False):
    subscribe: Sequence[Literal["auctions", "phases"]]  # The public notices to get. By default, those of auctions.
    cancel_on_disconnect: float | None  # Seconds of silence after which the venue cancels this client's orders.
    key: str | Path | None  # A file from `lasalle keys`, for a venue that needs one.


def _hello_fields(options: Options) -> dict[str, object]:
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(unknown("argument", name, Options.__annotations__))
    fields: dict[str, object] = {"subscribe": options["subscribe"]} if "subscribe" in options else {}
    silence = options.get("cancel_on_disconnect")
    return fields if silence is None else fields | {"cancel_on_disconnect_ms": round(1000 * silence)}


class Channel:
    def __init__(
        self,
        endpoint: str,
        firm: str,
        wire: Wire,
        cursor: str | None,
        options: Options | None = None,
        session: Session | None = None,
    ) -> None:
        if wire not in ("binary", "json"):
            raise ValueError(f'wire must be "binary" or "json", not {shown(wire)}')
        self.endpoint = endpoint
        self.session = session or Session(firm, 1 + secrets.randbelow(2**53), wire == "binary", cursor)
        self.session.options = _hello_fields(options or {})
        self._connector = Connector(endpoint, (options or {}).get("key"))
        self._sent_at = 0.0
        self._active_at = 0.0
        self._heartbeats = 0
        self._progressed_at = time.time()
        self._connect()

    @property
    def fd(self) -> int:
        """Becomes readable when `pump` may have work. It changes when `pump` reconnects."""
        return self._socket.fileno()

    def submit(self, commands: Commands) -> None:
        self._check_open()
        if self.session.done == self.session.last:
            self._progressed_at = time.time()
        if isinstance(commands, Mapping):
            self.session.submit([dict(commands)])
        elif isinstance(commands, list | tuple):
            self.session.submit(list(commands))
        else:
            from lasalle.bulk import as_records  # NumPy is slow to import, and only arrays need it.

            self.session.submit_records(as_records(commands))

    def has_room(self) -> bool:
        return self.session.last - self.session.done <= WINDOW

    def pump(self, most_size: float = math.inf) -> None:
        """Send and receive all that can be, and reconnect if need be. Past `most_size` of unread events,
        leave them with the venue, whose journals hold them."""
        self._check_open()
        session, now = self.session, time.monotonic()
        if session.done < session.last and time.time() - self._progressed_at > _GIVE_UP_SESSION_S:
            raise LaSalleError("commands have waited for three days, and can no longer be resent safely")
        if not session.welcomed:
            self._connector.check()
        self._transmit()
        if now - self._active_at > _HEARTBEAT_S and session.inbox_size < most_size:
            # A router that does not know us answers too, which is how we learn of a new one.
            self._send(COMMANDS_START)
            self._active_at = self._sent_at = now
            self._heartbeats += 1
        elif now - self._sent_at > _HEARTBEAT_S and "cancel_on_disconnect_ms" in session.options and session.welcomed:
            self._send(COMMANDS_START)  # It is not enough that we hear the venue.
            self._sent_at = now
        while int(self._socket.getsockopt(_EVENTS)) & _READABLE and session.inbox_size < most_size:
            self._receive()
        if self._heartbeats > _UNANSWERED_HEARTBEATS:
            self._connect()

    def _transmit(self) -> None:
        while (frame := self.session.next_frame()) is not None:
            self._send(frame)

    def _send(self, frame: bytes) -> None:
        try:
            self._socket.send(frame, _NO_WAIT, copy=len(frame) < 1 << 16)
        except zmq.Again:  # After a failed handshake ZeroMQ gives up on the peer, and would wait for ever.
            self._heartbeats = _UNANSWERED_HEARTBEATS + 1

    def _receive(self) -> None:
        done = self.session.done
        self._active_at, self._heartbeats = time.monotonic(), 0
        if not self.session.receive(self._socket.recv()):
            self._connect()
        if self.session.done != done:
            self._progressed_at = time.time()
        self._transmit()

    def _connect(self) -> None:
        """Always on a new socket, so that no frame of an old connection can come after the new welcome."""
        self._socket: zmq.Socket[bytes] = self._connector.connect(zmq.DEALER)
        self._active_at, self._heartbeats = time.monotonic(), 0
        self._send(self.session.hello())

    def _check_open(self) -> None:
        if self._socket.closed:
            raise LaSalleError("the client is closed")

    def no_answer(self, timeout: float) -> LaSalleError:
        waiting = self.session.last - self.session.done
        kept = f"; {waiting:,} commands are kept, and are resent when it answers" if waiting else ""
        advice = "; start one with `lasalle serve`. If one is running there, it needs a key, or another"
        kept = kept or ("" if self.session.welcomed else advice)
        return LaSalleError(f"no answer from a venue at {self.endpoint} in {timeout:g} s{kept}")

    def close(self) -> None:
        waiting = self.session.last - self.session.done
        if waiting and not self._socket.closed:
            log.warning("closed with %d commands that %s has not acknowledged", waiting, self.endpoint)
        self._connector.close()
