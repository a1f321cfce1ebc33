"""A client's sockets: one session for commands, and the quote socket."""

import select
import time
from collections.abc import Callable
from typing import Final

import orjson
import zmq

from lasalle.channel import Channel, Wire
from lasalle.commands import Command
from lasalle.decode import Event
from lasalle.frames import WINDOW
from lasalle.process import Socket
from ops.loadtest.ledger import Trades
from ops.loadtest.sightings import Sightings, Spotter
from ops.loadtest.tape import FRAME_COMMANDS, Reel

_LOOK_EVERY_S: Final = 0.1  # The channel needs that, to notice a new router.
_QUOTE_LINGER_MS: Final = 2000


class Dismissed(Exception):
    """The test has ended early, or its first process has gone."""


class Line:
    def __init__(self, endpoint: str, quote_endpoint: str | None, firm: str, wire: Wire, spotter: Spotter) -> None:
        self.patience_s = 0.0  # How long the venue may make no progress.
        self.trades = Trades()  # Since it connected.
        self.waited_s = 0.0
        self.watched: list[int] = []  # Descriptors that become readable when we are dismissed.
        self._spotter = spotter
        self._channel = Channel(endpoint, firm, wire, None)
        self.session = self._channel.session
        self._feed: Socket | None = None
        if quote_endpoint is not None:
            self._feed = zmq.Context.instance().socket(zmq.DEALER)
            self._feed.setsockopt(zmq.LINGER, _QUOTE_LINGER_MS)
            self._feed.setsockopt(zmq.SNDTIMEO, _QUOTE_LINGER_MS)
            self._feed.connect(quote_endpoint)

    def pump(self) -> None:
        self._channel.pump()

    def wait(self, timeout_s: float) -> None:
        """Call only after `pump`: ZeroMQ's descriptor signals a change, and not that something is waiting."""
        began, timeout_s = time.monotonic(), max(0, min(timeout_s, _LOOK_EVERY_S))
        ready = select.select([self._channel.fd, *self.watched], [], [], timeout_s)[0]
        self.waited_s += min(timeout_s, time.monotonic() - began)  # Beyond that it waited for a core.
        if any(fd in ready for fd in self.watched):
            raise Dismissed

    def room(self) -> int:
        return WINDOW - (self.session.last - self.session.done)

    def read(self, chunks: list[bytes | list[Event]]) -> Sightings:
        """Every event must pass through here, so that no fill goes uncounted."""
        if self.session.binary:
            seen = self._spotter.in_records(b"".join([chunk for chunk in chunks if isinstance(chunk, bytes)]))
        else:
            seen = self._spotter.in_objects([event for chunk in chunks if isinstance(chunk, list) for event in chunk])
        self.trades.add(seen.fills)
        return seen

    def take(self) -> bytes | list[Event]:
        return self.session.take_records() if self.session.binary else self.session.take_events()

    def send_quotes(self, quotes: Reel, sent: int, due: int) -> int:
        """As many as the publisher has room for. Returns how many have now been sent."""
        while self._feed is not None and sent < due:
            frame, count = quotes.frame(sent, due - sent)
            try:
                self._feed.send(frame, zmq.DONTWAIT)
            except zmq.Again:
                break
            sent += count
        return sent

    # Between runs, when nothing is timed.

    def until(self, holds: Callable[[], bool]) -> None:
        done, deadline = self.session.done, time.monotonic() + self.patience_s
        while True:
            self.pump()
            if self.session.inbox:
                self.read([self.take()])
            if holds():
                return
            if self.session.done != done:
                done, deadline = self.session.done, time.monotonic() + self.patience_s
            if time.monotonic() > deadline:
                raise self._channel.no_answer(self.patience_s)
            self.wait(_LOOK_EVERY_S)

    def do(self, commands: list[Command]) -> None:
        self.session.submit(commands)
        self.until(lambda: self.session.welcomed and self.session.done == self.session.last)

    def play_once(self, reel: Reel) -> None:
        for first in range(0, reel.size, FRAME_COMMANDS):
            self.session.submit_frame(*reel.frame(first, FRAME_COMMANDS))
        self.do([])

    def cancel_all(self) -> None:
        self.do([{"op": "cancel_all"}])

    def withdraw(self, quoted: list[Command]) -> None:
        if self._feed is None:
            return
        empty = [{"op": "away", "symbol": quote["symbol"], "venue": quote["venue"]} for quote in quoted]
        for first in range(0, len(empty), FRAME_COMMANDS):
            self._feed.send(orjson.dumps(empty[first : first + FRAME_COMMANDS]))

    def close(self) -> None:
        self.session.done = self.session.last  # What went unanswered has been reported.
        self._channel.close()
        if self._feed is not None:
            self._feed.close()
        zmq.Context.instance().term()  # It waits until the last quotes have left.
