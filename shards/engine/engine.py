"""The way into the engine: batches of checked command records, for any number of roots."""

from typing import Final, final

import orjson
from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.settings import Defaults
from lasalle.table import Table
from shards.engine.capacity import can_list
from shards.engine.clock import run_timers
from shards.engine.commands import run_command, take_away_quote
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.state import load_root, save_root
from shards.engine.tally import Tally
from shards.engine.tape import Tape
from shards.engine.trading_day import follow_schedule

_NOBODY: Final = r.signal(r.SENDER)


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
        self.schedule: list[list[int]] = []  # Its last few changes: phase and time.
        self._adopted: list[int] = []  # Roots that may have missed some of those.
        self.at: i64 = 0  # The record being applied, so that one that throws can be named.

    def __del__(self) -> None:
        for root in self.roots.values():
            root.dispose()

    def apply(self, data: bytes, time: i64) -> bytes:
        """Apply commands at a time in nanoseconds, and return their events.

        A command whose session (named by the last SENDER) has already had that number is skipped.
        With session 0 nothing is. Timers fire only at a STEP.
        """
        tape = self.tape
        tape.read_sender(_NOBODY, 0)
        tape.room.start_batch()
        tape.time = max(tape.time, time)
        while self._adopted:
            self._follow_schedule(self.roots.get(self._adopted.pop(0)))
        at: i64 = 0
        root: Root | None = None
        while at < len(data):
            self.at = at
            head = read_i64_le(data, at)
            op = head & 0xFF
            if op < r.INTERNAL_OPS:
                word = read_i64_le(data, at + r.AT_ROOT)
                if root is None or root.word != word:
                    root = self._root(word)
                session = tape.session
                if root is not None and (session == 0 or root.is_new(session, read_i64_le(data, at + r.AT_SEQ))):
                    root.messages += 1
                    run_command(root, data, at, head)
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
        if self.schedule:
            root.scheduled, root.scheduled_at = self.schedule[-1]
            root.phase = root.scheduled
        return root

    def _internal(self, data: bytes, at: i64, op: i64) -> None:
        if op == r.QUOTE:
            root = self._root(read_i64_le(data, at + r.AT_ROOT))
            if root is not None:
                take_away_quote(root, data, at)
        elif op == r.SENDER:
            self.tape.read_sender(data, at)
        elif op == r.STEP:
            stepping = read_i64_le(data, at + r.AT_QTY) != 0
            run_timers(self.roots, self.tape, read_i64_le(data, at + r.AT_PRICE), stepping)
        elif op == r.DROP_TIMER:
            self.roots[read_i64_le(data, at + r.AT_ROOT)].timers.drop(read_i64_le(data, at + r.AT_PRICE))
        elif op == r.SCHEDULE:
            self.schedule = [
                *self.schedule[-2:],
                [read_i64_le(data, at + r.AT_QTY), read_i64_le(data, at + r.AT_PRICE)],
            ]
            for root in self.roots.values():
                self._follow_schedule(root)
        elif op == r.TOUCH:
            root = self._root(read_i64_le(data, at + r.AT_ROOT))
            series = read_i64_le(data, at + r.AT_SERIES)
            if root is not None and read_i64_le(data, at + r.AT_QTY) == r.ONE_SYMBOL and can_list(root, series):
                root.book(series)
        elif op == r.FEED:
            self._set_feed(read_i64_le(data, at + r.AT_QTY) != 0)
        elif op == r.DEFAULTS:
            self.defaults = orjson.loads(r.read_text(data, at))
            for root in self.roots.values():
                root.defaults = self.defaults
                root.refresh_settings()
                settle(root, None)

    def _follow_schedule(self, root: Root | None) -> None:
        if root is not None:
            for phase, time in self.schedule:
                follow_schedule(root, phase, time)
                settle(root, None)

    def count_orders_of(self, firms: set[int]) -> None:
        self.tape.tally = Tally()
        self.tape.tally.firms = firms
        for root in self.roots.values():
            root.orders.count_for(self.tape.tally)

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
            self.tape.tally.drop(word)
            root.dispose()
        return self.parcels[word]

    def adopt(self, word: int, parcel: bytes) -> None:
        self.forget(word)
        load_root(self._list(word), parcel)
        for firm in self.tape.tally.firms:
            self.tape.tally.count(word, firm, 0)
        if self.schedule:
            self._adopted.append(word)

    def forget(self, word: int) -> None:
        self.parcels.pop(word, None)
