"""What the subscribers of the market data feed want. The shards make the messages, and only for that."""

from contextlib import suppress
from typing import Final

import orjson

from lasalle import link
from lasalle import records as r
from lasalle.errors import Refusal
from lasalle.link import Message
from lasalle.listing import Listing
from lasalle.symbols import parse_symbol
from router.connection import Connection, Sent
from router.placement import Placement

MAX_SUBSCRIPTIONS: Final = 100_000
_LONGEST_TOPIC: Final = 22  # An option's symbol and a space.


class Subscriptions:
    def __init__(self, placement: Placement, listing: Listing) -> None:
        self._placement = placement
        self._listing = listing
        self._wanted: dict[str, set[int]] = {}  # By prefix: the sockets on which it is.
        self._renewed: set[str] = set()
        self._changed = False
        self._nobody = Connection(lambda _: Sent.GONE, "", 0, 0)
        self._nobody.closed = True

    def hear(self, socket: int, frame: bytes) -> None:
        """An XPUB socket tells of every subscription, and of the last unsubscription from a prefix."""
        prefix = frame[1:].decode("latin-1")
        if frame[:1] == b"\0" and prefix in self._wanted:
            self._wanted[prefix].discard(socket)
            if not self._wanted[prefix]:
                del self._wanted[prefix]
                self._changed = True
        elif frame[:1] == b"\1" and len(prefix) <= _LONGEST_TOPIC:
            if prefix not in self._wanted and len(self._wanted) < MAX_SUBSCRIPTIONS:
                self._wanted[prefix] = set()
                self._list(prefix)
            if prefix in self._wanted:
                self._wanted[prefix].add(socket)
                self._renewed.add(prefix)
                self._changed = True

    def _list(self, prefix: str) -> None:
        """A symbol that is asked for by name gets a book, as it would from `book`, and so a snapshot."""
        with suppress(Refusal):
            root, series = parse_symbol(prefix[:-1] if prefix.endswith(" ") else None)
            touch = r.signal(r.TOUCH, root, qty=r.ONE_SYMBOL, series=series)
            self._listing.check(touch, 0, True)
            lane = self._placement.route(root)
            if lane is not None:
                lane.add(self._nobody, 1, touch, 0, r.SIZE)

    def take_change(self) -> Message | None:
        """For every shard."""
        if not self._changed:
            return None
        message = self.request(self._renewed)
        self._renewed, self._changed = set(), False
        return message

    def request(self, renewed: set[str] | None = None) -> Message:
        """By default for a shard that has just linked, whose subscribers may have missed anything."""
        wanted = list(self._wanted)
        return Message(link.SUBSCRIBE, body=orjson.dumps([wanted, wanted if renewed is None else list(renewed)]))
