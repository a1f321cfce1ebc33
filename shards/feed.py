"""Market data: what a committed block did to the books that somebody subscribes to (docs/market-data.md).

Nothing here is stored. A symbol's messages are numbered within a *stream*, and a shard that starts
to follow a symbol, after a restart or a move too, starts a new stream with a snapshot.
"""

from collections.abc import Callable
from typing import Any, Final, final

import orjson
from librt.strings import read_i32_le, read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.prices import format_price
from lasalle.symbols import format_symbol
from shards.engine.book import Book, Half
from shards.engine.engine import Engine
from shards.engine.order import NONE
from shards.engine.queries import displayed_levels
from shards.engine.root import Root

_MOST_HEARTBEATS: Final = 1000  # In one tick.
_TICKS_A_ROUND: Final = 4


@final
class _Stream:
    """One symbol, as its subscribers last heard of it."""

    def __init__(self, symbol: str, number: int) -> None:
        self.symbol = symbol
        self.number = number
        self.seq = 0
        self.levels: list[dict[int, int]] = [{}, {}]
        self.state: dict[str, Any] = {}
        self.leg_orders = (0, 0, 0, 0)
        self.trades: dict[int, dict[str, Any]] = {}  # Of the present block, by match.
        self.notices: list[dict[str, Any]] = []

    def frame(self, event: str, fields: dict[str, Any]) -> bytes:
        head = {"event": event, "symbol": self.symbol, "stream": self.number, "seq": self.seq}
        return self.symbol.encode() + b" " + orjson.dumps(head | fields)

    def news(self, book: Book, time: int, whole: bool) -> bytes | None:
        levels = [dict(displayed_levels(half, half.sign, 0)) for half in [book.bids, book.asks]]
        bids, asks = [_changes({} if whole else self.levels[side], levels[side]) for side in range(2)]
        state = _state(book, levels)
        self.leg_orders = _leg_orders(book)
        if not (whole or bids or asks or self.trades or self.notices or state != self.state):
            return None
        happened = {"trades": list(self.trades.values()), "notices": self.notices}
        self.levels, self.state, self.trades, self.notices = levels, state, {}, []
        self.seq += 1
        return self.frame(
            "snapshot" if whole else "update", {"time": time, "bids": bids, "asks": asks, **state, **happened}
        )


def _changes(old: dict[int, int], new: dict[int, int]) -> list[list[object]]:
    gone: list[list[object]] = [[format_price(price), 0] for price in old if price not in new]
    return gone + [[format_price(price), size] for price, size in new.items() if old.get(price) != size]


def _state(book: Book, levels: list[dict[int, int]]) -> dict[str, Any]:
    halves = [book.bids, book.asks]
    return {
        "bbo": [next(([format_price(price), size] for price, size in side.items()), None) for side in levels],
        "nbbo": [None if half.national() == NONE else format_price(half.national() * half.sign) for half in halves],
        "leg_orders": {"bid": _shown_leg_order(book.bids), "ask": _shown_leg_order(book.asks)},
        "phase": r.PHASES[book.phase],
    }


def _shown_leg_order(half: Half) -> list[object] | None:
    if half.leg_rank == NONE or half.leg_rank < half.lit.best.rank:
        return None
    return [format_price(half.leg_rank * half.sign), half.leg_orders[-1].size]


def _leg_orders(book: Book) -> tuple[int, int, int, int]:
    bids, asks = book.bids.leg_orders, book.asks.leg_orders
    return book.bids.leg_rank, bids[-1].size if bids else 0, book.asks.leg_rank, asks[-1].size if asks else 0


@final
class _Followed:
    """A root, and the streams of those of its books that are wanted."""

    def __init__(self) -> None:
        self.books_seen = 0
        self.streams: dict[int, _Stream] = {}
        self.touched: dict[int, None] = {}  # Series.


@final
class Feed:
    def __init__(self, wall_ns: Callable[[], int]) -> None:
        self.prefixes: set[str] = set()  # ZeroMQ's subscriptions. With none, nothing here need be called.
        self._wall_ns = wall_ns
        self._roots: dict[int, _Followed] = {}
        self._heartbeats_due: list[_Stream] = []
        self._ticks = 0

    def subscribe(self, engine: Engine, prefixes: set[str], renewed: set[str]) -> list[bytes]:
        """Every symbol that a `renewed` prefix covers gets a snapshot."""
        self.prefixes = prefixes
        self._heartbeats_due = []
        before, self._roots = self._roots, {}
        frames: list[bytes] = []
        for word, root in engine.roots.items() if prefixes else {}.items():
            followed = self._roots[word] = before.get(word) or _Followed()
            followed.streams = {key: one for key, one in followed.streams.items() if _covers(prefixes, one.symbol)}
            for series, stream in followed.streams.items():
                if _covers(renewed, stream.symbol):
                    _add(frames, stream.news(root.book(series), engine.tape.time, True))
            followed.books_seen = 0
            self._meet_new_books(root, followed, frames)
        return frames

    def after_move(self, engine: Engine, word: int) -> list[bytes]:
        frames: list[bytes] = []
        self._heartbeats_due = []
        if word in engine.roots:
            self._meet_new_books(engine.roots[word], self._followed(word), frames)
        else:
            self._roots.pop(word, None)
        return frames

    def after_batch(self, engine: Engine, commands: bytes, events: bytes) -> list[bytes]:
        frames: list[bytes] = []
        touched: dict[int, _Followed] = {}
        self._note_touched(engine, commands, touched)
        self._note_touched(engine, events, touched)
        for word, followed in touched.items():
            self._open_streams(engine.roots[word], followed)
        if any(followed.streams for followed in touched.values()):
            self._note_happenings(events, touched)
        for word, followed in touched.items():
            _tell(engine.roots[word], followed, frames)
        return frames

    def _note_touched(self, engine: Engine, records: bytes, touched: dict[int, _Followed]) -> None:
        last_word: i64 = 0
        last_series: i64 = 0
        for at in range(i64(0), len(records), r.SIZE):
            word, series = read_i64_le(records, at + r.AT_ROOT), read_i64_le(records, at + r.AT_SERIES)
            kind = records[at]
            if (
                (word != last_word or series != last_series)
                and kind != r.SENDER
                and kind != r.TEXT
                and engine.owns(word)
            ):
                last_word, last_series = word, series
                followed = touched[word] = self._followed(word)
                followed.touched[series] = None

    def _note_happenings(self, events: bytes, touched: dict[int, _Followed]) -> None:
        time: i64 = 0
        for at in range(i64(0), len(events), r.SIZE):
            kind, series = events[at], read_i64_le(events, at + r.AT_SERIES)
            time = read_i64_le(events, at + r.AT_TIME) if kind < r.EXTENSION else time
            is_notice = r.NOTICES <= kind < r.NOTES
            is_trade = kind == r.LEG_FILL or (kind == r.FILL and events[at + r.AT_CODE] != r.ROUTED_AWAY)
            followed = touched.get(read_i64_le(events, at + r.AT_ROOT)) if is_notice or is_trade else None
            # The auction of a strategy is told under its root's own symbol.
            stream = None if followed is None else followed.streams.get(max(series, 0) if is_notice else series)
            if stream is not None and followed is not None and is_notice:
                stream.notices += decode_events(events[at : r.end_of(events, at)], {})
                followed.touched[max(series, 0)] = None
            elif stream is not None:
                match, price = read_i64_le(events, at + r.AT_REF), format_price(read_i64_le(events, at + r.AT_PRICE))
                stream.trades[match] = {
                    "price": price,
                    "qty": read_i32_le(events, at + r.AT_QTY),
                    "match": match,
                    "time": time,
                }

    def _followed(self, word: int) -> _Followed:
        followed = self._roots.get(word)
        if followed is None:
            followed = self._roots[word] = _Followed()
        return followed

    def _open_streams(self, root: Root, followed: _Followed) -> None:
        for book in root.books[followed.books_seen :]:
            symbol = format_symbol(book.root, book.series)
            if symbol and book.series not in followed.streams and _covers(self.prefixes, symbol):
                followed.streams[book.series] = _Stream(symbol, self._wall_ns() // 1000)
                followed.touched[book.series] = None
        followed.books_seen = len(root.books)

    def _meet_new_books(self, root: Root, followed: _Followed, frames: list[bytes]) -> None:
        self._open_streams(root, followed)
        _tell(root, followed, frames)

    def heartbeats(self) -> list[bytes]:
        """Call at each tick. They let a subscriber see that it has lost a symbol's last message."""
        self._ticks += 1
        if not self._heartbeats_due and self._ticks >= _TICKS_A_ROUND:
            self._ticks = 0
            self._heartbeats_due = [stream for followed in self._roots.values() for stream in followed.streams.values()]
        due = self._heartbeats_due[-_MOST_HEARTBEATS:]
        del self._heartbeats_due[-_MOST_HEARTBEATS:]
        return [stream.frame("heartbeat", {}) for stream in due]


def _tell(root: Root, followed: _Followed, frames: list[bytes]) -> None:
    """Leg orders come and go without any event of their series."""
    touched, followed.touched = followed.touched, {}
    for series in followed.streams if root.spreads.generations else touched:
        stream = followed.streams.get(series)
        if stream is not None and (series in touched or stream.leg_orders != _leg_orders(root.book(series))):
            _add(frames, stream.news(root.book(series), root.tape.time, stream.seq == 0))


def _add(frames: list[bytes], frame: bytes | None) -> None:
    if frame is not None:
        frames.append(frame)


def _covers(prefixes: set[str], symbol: str) -> bool:
    topic = symbol + " "
    return any(topic[:size] in prefixes for size in range(len(topic) + 1))
