"""A stock together with its option class: the unit that is saved, moved and traded atomically."""

from __future__ import annotations

from collections import OrderedDict
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Final, final

import orjson
from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from lasalle.settings import DEFAULT_SETTINGS, Defaults
from lasalle.symbols import format_symbol
from lasalle.table import Table
from shards.engine.book import Book, Half
from shards.engine.index import Index
from shards.engine.order import Order
from shards.engine.quote_guard import QuoteGuard
from shards.engine.room import MAX_SERIES, MAX_STRATEGIES, places
from shards.engine.settings import Settings
from shards.engine.strategy import Spreads
from shards.engine.tape import Tape
from shards.engine.tickets import Ticket
from shards.engine.timers import Timers

if TYPE_CHECKING:
    from shards.engine.trial import Trial

SESSION_MEMORY_NS: Final = 7 * 24 * 3600 * 1_000_000_000
MAX_SESSIONS: Final = 100_000


@final
class Sender:
    """The last command that a root took from a session."""

    def __init__(self, session: i64, seq: i64, time: i64) -> None:
        self.session = session
        self.seq = seq
        self.time = time


@final
class Root:
    def __init__(self, word: i64, tape: Tape, defaults: Defaults, feed_live: bool) -> None:
        self.word = word
        self.tape = tape
        self.defaults = defaults
        self.feed_live = feed_live
        self.named_settings: dict[str, Any] = {}
        self.settings = _settings_of(word, defaults, {}, r.STRATEGY, {})  # Those of the whole class.
        self.room = tape.room
        self.series_left: i64 = MAX_SERIES
        self.strategies_left: i64 = MAX_STRATEGIES
        self.orders = Index(word, tape.room)
        self.orders.count_for(tape.tally)
        self.timers = Timers(word, tape.alarms)
        self.spreads = Spreads()
        self.books: list[Book] = []
        self._by_series: Table[Book] = Table()
        self._stock: Book | None = None
        self.turns: i64 = 0
        self.matches: i64 = 0
        self.phase: i64 = r.OPEN  # That of a symbol when it is first used.
        self.scheduled: i64 = r.OPEN  # The last change of the daily schedule that it followed.
        self.scheduled_at: i64 = -1
        self.tickets: i64 = 0
        self.manual: dict[int, Ticket] = {}
        self.routed: OrderedDict[int, Ticket] = OrderedDict()
        self.quote_guards: dict[int, QuoteGuard] = {}  # By firm.
        # What `settle` has yet to see to.
        self.astir = False  # Whether there is any, outside a book that is watched.
        self.spent: list[Order] = []  # Orders that were done while in play.
        self.quote_fills: list[tuple[int, int]] = []  # Firm and size.
        self.stirred: list[Book] = []  # Books that are not open and have changed, or have changed phase.
        self.stirred_in_order = True
        self.admitted: list[Order] = []  # Complex orders whose legs have opened.
        self.admitted_in_order = True
        self.unsettled: list[Book] = []  # Where an undisplayed order may now re-match.
        self.woken: list[Order] = []  # Stops that have yet to enter.
        self.woken_in_order = True
        self.trial: Trial | None = None
        self.senders: dict[int, Sender] = {}
        self._sender = Sender(-1, 0, 0)
        self.messages: i64 = 0  # Since its load was last reported. No rule reads it.

    def listed(self, series: i64) -> Book | None:
        return self._by_series.get(series)

    def book(self, series: i64) -> Book:
        """Listed if need be."""
        if series == 0 and self._stock is not None:
            return self._stock
        book = self._by_series.get(series)
        if book is None:
            book = Book(self.word, series, _settings_of(self.word, self.defaults, self.named_settings, series, {}))
            book.set_phase(r.OPEN if self.phase == r.ROTATION and book.settings.open_width < 0 else self.phase)
            book.phase_told = book.phase
            self._by_series.put(series, book)
            self.books.append(book)
            self.series_left -= 1
            self.room.books -= 1
            self._stock = book if series == 0 else self._stock
        return book

    def half(self, series: i64, head: i64) -> Half:
        """Where an order belongs, by the first word of its record."""
        book = self._stock
        if series != 0 or book is None:
            book = self.book(series)
        return book.bids if head & 0xFF00 == 0 else book.asks

    def unsettle(self, book: Book) -> None:
        if not book.unsettled and (book.series == 0 or book.bids.undisplayed + book.asks.undisplayed > 0):
            book.unsettled = True
            self.unsettled.append(book)
            self.astir = True

    def stir(self, book: Book) -> None:
        if not book.stirred:
            book.stirred = True
            self.stirred.append(book)
            self.stirred_in_order = False
            self.astir = True

    def next_turn(self) -> i64:
        self.turns += 1
        return self.turns

    def new_ticket(self, order: Order, desk: i64) -> Ticket:
        self.tickets += 1
        saved = BytesWriter()
        order.save(saved)
        return Ticket(self.tickets, desk, order.firm, order.leaves, saved.getvalue())

    def is_new(self, session: i64, seq: i64) -> bool:
        """Note a command, and say whether this is the first time that it comes.

        A session's commands reach a root in order and without gaps, so the highest number tells all.
        """
        if self._sender.session != session:
            self._sender = self._meet(session)
        sender = self._sender
        if seq <= sender.seq:
            return False
        sender.seq = seq
        sender.time = self.tape.time
        return True

    def _meet(self, session: i64) -> Sender:
        sender = self.senders.get(session)
        if sender is None:
            if len(self.senders) % 256 == 255 or len(self.senders) >= MAX_SESSIONS:
                self._forget_senders()
            sender = self.senders[session] = Sender(session, 0, self.tape.time)
        return sender

    def _forget_senders(self) -> None:
        since = self.tape.time - SESSION_MEMORY_NS
        if len(self.senders) >= MAX_SESSIONS:
            heard = sorted(self.senders.values(), key=lambda known: known.time)
            self.senders = {known.session: known for known in heard[len(heard) // 2 :]}
        elif any(known.time < since for known in self.senders.values()):
            self.senders = {key: known for key, known in self.senders.items() if known.time >= since}

    def refresh_settings(self) -> None:
        self.settings = _settings_of(self.word, self.defaults, self.named_settings, r.STRATEGY, {})
        for book in self.books:
            self._renew_settings(book)
        for strategy in self.spreads.strategies.values():
            self.spreads.mark(strategy)

    def refresh_settings_of(self, book: Book) -> None:
        self._renew_settings(book)
        for strategy in book.users:
            self.spreads.mark(strategy)

    def _renew_settings(self, book: Book) -> None:
        book.settings = _settings_of(self.word, self.defaults, self.named_settings, book.series, book.named_settings)
        if book.phase != r.OPEN:
            self.stir(book)

    def dispose(self) -> None:
        """Give back its room, and break the cycles that the collector does not see. The root is unusable afterwards."""
        for order in self.orders.orders():
            self.room.orders += places(order)
            order.chained = None
            if order.flags & r.IN_PLAY:
                order.rare().auction = None
            if order.queue is not None:
                order.queue.remove(order)
        for book in self.all_books():
            for auction in book.auctions:
                for order in auction.responses:
                    order.rare().auction = None
            self.room.books += 1
            book.dispose()

    def all_books(self) -> list[Book]:
        """Those of strategies too, in an order that does not depend on when each was opened."""
        strategies = self.spreads.strategies
        return self.books + [strategies[key].book for key in sorted(strategies)]


def _settings_of(word: i64, file: Defaults, of_root: dict[str, Any], series: i64, own: dict[str, Any]) -> Settings:
    """The narrower scope wins and, within a scope, `configure` wins over the file."""
    named = DEFAULT_SETTINGS | file.get("*", {}) | file.get(format_symbol(word) + "*", {}) | of_root
    if series != r.STRATEGY:
        named |= file.get(format_symbol(word, series), {}) | own
    return _shared(orjson.dumps(named), series != 0)


@lru_cache(maxsize=1024)
def _shared(named: bytes, option: bool) -> Settings:
    """Most books have the same settings, and one object for all of them stays in the processor's cache."""
    return Settings(orjson.loads(named), option)
