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
from shards.engine.auction_state import load_auction, outside_queues, save_auction
from shards.engine.book import Book, Half
from shards.engine.opening_price import indicative_cross
from shards.engine.order import NONE, Order
from shards.engine.quote_guard import QuoteGuard
from shards.engine.reading import RARE_WORDS, read_order
from shards.engine.root import Root, Sender
from shards.engine.strategy import Leg
from shards.engine.tickets import Ticket
from shards.engine.timers import Timer

VERSION: Final = 2
_RARE_WORDS: Final = {1: 5, 2: RARE_WORDS}  # By version.
_NEW_IN_2: Final[dict[str, Any]] = {
    "phases": [r.OPEN, r.OPEN, -1],
    "timers_set": 0,
    "timers": [],
    "auctions": [],
    "tickets_made": 0,
    "tickets": [],
    "quote_guards": [],
}


def save_root(root: Root) -> bytes:
    books = root.all_books()
    auctions = [auction for book in books for auction in book.auctions]
    tickets = [*root.manual.values(), *root.routed.values()]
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
            "phases": [root.phase, root.scheduled, root.scheduled_at],
            "timers_set": root.timers.count,
            "timers": [[timer.due, timer.number, timer.kind, timer.order.turn] for timer in root.timers.live()],
            "auctions": [save_auction(auction) for auction in auctions],
            "tickets_made": root.tickets,
            "tickets": [_save_ticket(ticket) for ticket in tickets],
            "quote_guards": [[firm, g.volume, g.window_ns, g.fills] for firm, g in root.quote_guards.items()],
        }
    )
    out = BytesWriter()
    write_i64_le(out, len(summary))
    out.write(summary)
    for ticket in tickets:
        out.write(ticket.saved)
    for book in books:
        for order in book.orders():
            order.save(out)
    for auction in auctions:
        for order in outside_queues(auction):
            order.save(out)
    return out.getvalue()


def load_root(root: Root, data: bytes) -> None:
    """Fill a new root from what `save_root` gave."""
    at = 8 + read_i64_le(data, 0)
    summary = _NEW_IN_2 | orjson.loads(data[8:at])
    if summary["version"] > VERSION:
        raise LaSalleError(f"root {summary['root']} was saved in format {summary['version']} by a newer LaSalle")
    _load_summary(root, summary)
    for saved in summary["tickets"]:
        at = _load_ticket(root, saved, data, at)
    by_turn = _load_orders(root, data, at, _RARE_WORDS[summary["version"]])
    for saved in summary["auctions"]:
        load_auction(saved, by_turn)
    for due, number, kind, turn in summary["timers"]:
        root.timers.add(Timer(due, number, kind, by_turn[turn]))
    for key, wing, number, rank, generated in summary["leg_orders"]:
        leg_orders.restore(root, root.spreads.strategies[tuple(key)].wings[wing].legs[number], rank, generated)
    leg_orders.refresh(root)
    for book in root.books:
        book.indicative = indicative_cross(book)


def _load_summary(root: Root, summary: dict[str, Any]) -> None:
    root.turns = summary["turns"]
    root.matches = summary["matches"]
    root.feed_live = summary["feed_live"]
    root.named_settings = summary["settings"]
    root.senders = {session: Sender(session, seq, time) for session, seq, time in summary["senders"]}
    root.spreads.generations = summary["generations"]
    root.phase, root.scheduled, root.scheduled_at = summary["phases"]
    root.timers.count, root.tickets = summary["timers_set"], summary["tickets_made"]
    for firm, volume, window_ns, fills in summary["quote_guards"]:
        guard = root.quote_guards[firm] = QuoteGuard(volume, window_ns)
        for time, qty in fills:
            guard.count(time, qty)
    for saved in summary["books"]:
        book = root.book(saved["series"])
        book.named_settings = saved["settings"]
        book.set_phase(saved.get("phase", r.OPEN))
        book.phase_told = book.phase
        _load_half(book.bids, saved["bids"])
        _load_half(book.asks, saved["asks"])
    root.refresh_settings()


def _save_leg(leg: Leg) -> list[object]:
    strategy = leg.wing.strategy
    return [strategy.key, strategy.wings.index(leg.wing), leg.number, leg.rank, leg.generated]


def _save_book(book: Book) -> dict[str, Any]:
    return {
        "series": book.series,
        "settings": book.named_settings,
        "phase": book.phase,
        "bids": _save_half(book.bids),
        "asks": _save_half(book.asks),
    }


def _save_half(half: Half) -> list[int]:
    seen = half.national_seen if half.book.series == 0 and half.book.watched else NONE
    return [half.away, half.away_size, half.away_venue0, half.away_venue1, seen]


def _load_half(half: Half, saved: list[int]) -> None:
    half.away, half.away_size, half.away_venue0, half.away_venue1, half.national_seen = saved


def _save_ticket(ticket: Ticket) -> list[int]:
    where = [ticket.venue0, ticket.venue1, 1 if ticket.expired else 0]
    return [ticket.number, ticket.desk, ticket.firm, ticket.leaves, *where, len(ticket.saved)]


def _load_ticket(root: Root, saved: list[int], data: bytes, at: i64) -> i64:
    """Returns where the next one's order starts."""
    number, desk, firm, leaves, venue0, venue1, expired, size = saved
    ticket = Ticket(number, desk, firm, leaves, data[at : at + size])
    ticket.venue0, ticket.venue1, ticket.expired = venue0, venue1, expired != 0
    if desk == r.AWAY_VENUE:
        root.routed[number] = ticket
    else:
        root.manual[number] = ticket
    return at + size


def _load_orders(root: Root, data: bytes, at: i64, rare_words: i64) -> dict[int, Order]:
    """Returns, by turn, those that an auction or a timer could name."""
    by_turn: dict[int, Order] = {}
    while at < len(data):
        order = read_order(root, data, at, rare_words)
        if root.orders.is_taken(order):
            raise LaSalleError(f"root {format_symbol(root.word)} was saved with one id twice")
        at += r.SIZE + (0 if order.legs is None else len(order.legs))
        if order.flags & r.RARE:
            at += 8 * rare_words
            by_turn[order.turn] = order
        if order.flags & r.IN_PLAY and not (order.held() and order.leaves > order.reserve):
            root.orders.add(order)
        else:
            queue = order.half.queue_for(order)
            place(root, order, queue, queue.last)
    return by_turn
