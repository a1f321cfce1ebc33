"""A root as bytes, for snapshots and moves. docs/formats.md describes the layout.

Only what cannot be worked out again is stored. Orders are written queue by queue, so resting them
in the order read gives every one its place back.
"""

from typing import Any, Final

import orjson
from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.errors import LaSalleError
from lasalle.symbols import format_symbol
from shards.engine import leg_orders
from shards.engine.actions import place
from shards.engine.book import Book, Half
from shards.engine.order import NONE, Order
from shards.engine.root import Root, Sender
from shards.engine.strategies import new_order
from shards.engine.strategy import Leg

VERSION: Final = 1
_AT_ID: Final = 56
_RARE_SIZE: Final = 40


def save_root(root: Root) -> bytes:
    summary = orjson.dumps(
        {
            "version": VERSION,
            "root": format_symbol(root.word),
            "turns": root.turns,
            "matches": root.matches,
            "feed_live": root.feed_live,
            "settings": root.named_settings,
            "senders": [[sender.session, sender.seq, sender.time] for sender in root.senders.values()],
            "books": [_save_book(book) for book in root.books],
            "generations": root.spreads.generations,
            "leg_orders": [_save_leg(leg) for leg in sorted(root.spreads.live, key=lambda leg: leg.generated)],
        }
    )
    out = BytesWriter()
    write_i64_le(out, len(summary))
    out.write(summary)
    strategies = root.spreads.strategies
    for book in root.books + [strategies[key].book for key in sorted(strategies)]:
        for queue in book.bids.queues() + book.asks.queues():
            order = queue.first
            while order is not None:
                _save_order(out, order)
                order = order.behind
    return out.getvalue()


def load_root(root: Root, data: bytes) -> None:
    """Fill a new root from what `save_root` gave."""
    at = 8 + read_i64_le(data, 0)
    summary = orjson.loads(data[8:at])
    if summary["version"] > VERSION:
        raise LaSalleError(f"root {summary['root']} was saved in format {summary['version']} by a newer LaSalle")
    root.turns = summary["turns"]
    root.matches = summary["matches"]
    root.feed_live = summary["feed_live"]
    root.named_settings = summary["settings"]
    root.senders = {session: Sender(session, seq, time) for session, seq, time in summary["senders"]}
    for saved in summary["books"]:
        book = root.book(saved["series"])
        book.named_settings = saved["settings"]
        _load_half(book.bids, saved["bids"])
        _load_half(book.asks, saved["asks"])
    root.refresh_settings()
    while at < len(data):
        at = _load_order(root, data, at)
    root.spreads.generations = summary["generations"]
    for key, wing, number, rank, generated in summary["leg_orders"]:
        leg_orders.restore(root, root.spreads.strategies[tuple(key)].wings[wing].legs[number], rank, generated)
    leg_orders.refresh(root)


def _save_leg(leg: Leg) -> list[object]:
    strategy = leg.wing.strategy
    return [strategy.key, strategy.wings.index(leg.wing), leg.number, leg.rank, leg.generated]


def _save_book(book: Book) -> dict[str, Any]:
    return {
        "series": book.series,
        "settings": book.named_settings,
        "bids": _save_half(book.bids),
        "asks": _save_half(book.asks),
    }


def _save_half(half: Half) -> list[int]:
    seen = half.national_seen if half.book.series == 0 and half.book.watched else NONE
    return [half.away, half.away_size, half.away_venue0, half.away_venue1, seen]


def _load_half(half: Half, saved: list[int]) -> None:
    half.away, half.away_size, half.away_venue0, half.away_venue1, half.national_seen = saved


def _save_order(out: BytesWriter, order: Order) -> None:
    write_i64_le(out, order.head())
    write_i64_le(out, order.half.book.series)
    write_i64_le(out, order.firm)
    write_i64_le(out, order.rank)
    write_i64_le(out, order.leaves)
    write_i64_le(out, order.filled)
    write_i64_le(out, order.turn)
    order.write_id(out)
    if order.legs is not None:
        out.write(order.legs)
    if order.flags & r.RARE:
        rare = order.rare()
        for word in (order.reserve, rare.display, rare.price2, rare.peg, rare.timed_peg):
            write_i64_le(out, word)


def _load_order(root: Root, data: bytes, at: i64) -> i64:
    """Returns where the next one starts."""
    order = new_order(root, read_i64_le(data, at + 16), read_i64_le(data, at + 8), data, at, _AT_ID)
    order.rank = read_i64_le(data, at + 24)
    order.leaves = read_i64_le(data, at + 32)
    order.filled = read_i64_le(data, at + 40)
    order.turn = read_i64_le(data, at + 48)
    if root.orders.is_taken(order):
        raise LaSalleError(f"root {format_symbol(root.word)} was saved with one id twice")
    at += r.SIZE + (0 if order.legs is None else len(order.legs))
    if order.flags & r.RARE:
        rare = order.rare()
        words = [read_i64_le(data, at + offset) for offset in range(0, _RARE_SIZE, 8)]
        order.reserve, rare.display, rare.price2, rare.peg, rare.timed_peg = words
        at += _RARE_SIZE
    queue = order.half.queue_for(order)
    place(root, order, queue, queue.last)
    return at
