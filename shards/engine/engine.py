"""The way into the engine: batches of checked command records, for any number of roots."""

from typing import final

import orjson
from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.settings import Defaults, check_settings
from lasalle.table import Table
from shards.engine.book import Half
from shards.engine.entry import cancel_order, enter_order, replace_order
from shards.engine.order import NONE
from shards.engine.queries import show_book, show_orders
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.state import load_root, save_root
from shards.engine.tape import Tape


@final
class Engine:
    def __init__(self) -> None:
        self.tape = Tape()
        self.roots: dict[int, Root] = {}
        self._by_word: Table[Root] = Table()
        self._last: Root | None = None
        self.defaults: Defaults = {}
        self.feed_live = True
        self.parcels: dict[int, bytes] = {}  # Roots that have left, until their new shard has them.
        self.at: i64 = 0  # The record being applied, so that one that throws can be named.

    def __del__(self) -> None:
        for root in self.roots.values():
            root.dispose()

    def apply(self, data: bytes, time: i64) -> bytes:
        """Apply commands at a time in nanoseconds, and return their events.

        A command whose session (named by the last SENDER) has already had that number is skipped.
        With session 0 nothing is.
        """
        tape = self.tape
        tape.time = max(tape.time, time)
        tape.firm = tape.session = 0
        at: i64 = 0
        while at < len(data):
            self.at = at
            head = read_i64_le(data, at)
            op = head & 0xFF
            if op < r.INTERNAL_OPS:
                root = self._root(read_i64_le(data, at + r.AT_ROOT))
                session = tape.session
                if root is not None and (session == 0 or root.is_new(session, read_i64_le(data, at + r.AT_SEQ))):
                    root.messages += 1
                    _command(root, data, at, head)
            elif op < r.EXTENSION:
                self._internal(data, at, op)
            at += r.SIZE
        return tape.take()

    def _root(self, word: i64) -> Root | None:
        """Commands for a root that has left can only be repeats of ones that it took with it."""
        root = self._last
        if root is None or root.word != word:
            root = self._by_word.get(word)
            if root is None and word not in self.parcels:
                root = self._list(word)
            self._last = root
        return root

    def _list(self, word: i64) -> Root:
        root = self.roots[word] = Root(word, self.tape, self.defaults, self.feed_live)
        self._by_word.put(word, root)
        return root

    def _internal(self, data: bytes, at: i64, op: i64) -> None:
        if op == r.QUOTE:
            root = self._root(read_i64_le(data, at + r.AT_ROOT))
            if root is not None:
                _quote(root, data, at)
        elif op == r.SENDER:
            self.tape.firm = read_i64_le(data, at + r.AT_QTY)
            self.tape.session = read_i64_le(data, at + r.AT_PRICE)
        elif op == r.TOUCH:
            self._root(read_i64_le(data, at + r.AT_ROOT))
        elif op == r.FEED:
            self._set_feed(read_i64_le(data, at + r.AT_QTY) != 0)
        elif op == r.DEFAULTS:
            self.defaults = orjson.loads(r.read_text(data, at))
            for root in self.roots.values():
                root.defaults = self.defaults
                root.refresh_settings()
                settle(root, None)

    def _set_feed(self, live: bool) -> None:
        self.feed_live = live
        for root in self.roots.values():
            if root.feed_live != live:
                root.feed_live = live
                for book in root.books:
                    settle(root, book)

    def owns(self, word: i64) -> bool:
        return self._by_word.get(word) is not None

    def strangers(self, data: bytes) -> list[int]:
        """The roots that these commands would list."""
        words: dict[int, None] = {}
        last: i64 = -1
        for at in range(i64(0), len(data), r.SIZE):
            op = read_i64_le(data, at) & 0xFF
            word = read_i64_le(data, at + r.AT_ROOT)
            if word != last and (op < r.INTERNAL_OPS or op == r.TOUCH):
                last = word
                if not self.owns(word) and word not in self.parcels:
                    words[word] = None
        return list(words)

    def release(self, word: int) -> bytes:
        """Give up a root. Asking again gives the same parcel, until `forget`."""
        if word not in self.parcels:
            root = self.roots.get(word) or self._list(word)
            self.parcels[word] = save_root(root)
            del self.roots[word]
            self._by_word.put(word, None)
            self._last = None
            root.dispose()
        return self.parcels[word]

    def adopt(self, word: int, parcel: bytes) -> None:
        self.forget(word)
        load_root(self._list(word), parcel)

    def forget(self, word: int) -> None:
        self.parcels.pop(word, None)


def _command(root: Root, data: bytes, at: i64, head: i64) -> None:
    op = head & 0xFF
    if op == r.ORDER:
        enter_order(root, data, at)
    elif op == r.CANCEL:
        cancel_order(root, data, at)
    elif op == r.REPLACE:
        replace_order(root, data, at, head)
    elif op == r.BOOK:
        show_book(root, data, at)
    elif op == r.ORDERS:
        show_orders(root)
    elif op == r.REFUSE:
        root.tape.reject(data, at, (head >> 16) & 0xFF, r.read_text(data, at))
    elif op == r.CONFIGURE:
        _configure(root, data, at)


def _configure(root: Root, data: bytes, at: i64) -> None:
    settings = check_settings(orjson.loads(r.read_text(data, at)))
    if read_i64_le(data, at + r.AT_QTY) != 0:
        root.book(read_i64_le(data, at + r.AT_SERIES)).named_settings.update(settings)
    else:
        root.named_settings.update(settings)
    root.refresh_settings()
    settle(root, None)


def _quote(root: Root, data: bytes, at: i64) -> None:
    book = root.book(read_i64_le(data, at + r.AT_SERIES))
    sizes = read_i64_le(data, at + r.AT_QTY)
    _set_away(book.bids, read_i64_le(data, at + r.AT_PRICE), sizes & r.LOW_HALF, data, at + r.AT_BID_VENUE)
    _set_away(book.asks, read_i64_le(data, at + r.AT_PRICE2), sizes >> 32, data, at + r.AT_ASK_VENUE)
    root.messages += 1
    if book.watched:
        settle(root, book)


def _set_away(half: Half, price: i64, size: i64, data: bytes, venue_at: i64) -> None:
    half.away = i64(NONE) if price == 0 else price * half.sign
    half.away_size = size
    half.away_venue0 = read_i64_le(data, venue_at)
    half.away_venue1 = read_i64_le(data, venue_at + 8)
