"""Which code each command runs, on its root."""

import orjson
from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.settings import check_settings
from shards.engine.book import Book, Half
from shards.engine.capacity import has_room, has_room_for_any_order
from shards.engine.entry import cancel_order, enter_order, replace_order
from shards.engine.order import NONE
from shards.engine.pairs import enter_pair
from shards.engine.pending import handle_ticket, show_pending
from shards.engine.queries import show_book, show_orders, show_strategies
from shards.engine.quote_guard import QuoteGuard
from shards.engine.quoting import enter_quotes
from shards.engine.responses import respond
from shards.engine.root import Root
from shards.engine.settle import settle, settle_if_need_be
from shards.engine.sweeping import cancel_all
from shards.engine.timers import MILLISECOND
from shards.engine.trading_day import change_phase, change_root_phase


def run_command(root: Root, data: bytes, at: i64, head: i64) -> None:
    op = head & 0xFF
    if op == r.ORDER:
        if has_room_for_any_order(root) or has_room(root, data, at):
            enter_order(root, data, at)
    elif op == r.CANCEL:
        cancel_order(root, data, at)
    elif op == r.REPLACE:
        replace_order(root, data, at, head)
    elif op < r.OPERATOR_OPS:
        _run_firms(root, data, at, op)
    else:
        _run_operators(root, data, at, op)
        settle(root, None)


def _run_firms(root: Root, data: bytes, at: i64, op: i64) -> None:
    if op in (r.MASS_QUOTE, r.AUCTION, r.RESPOND, r.BOOK) and not has_room(root, data, at):
        return
    if op == r.MASS_QUOTE:
        enter_quotes(root, data, at)
    elif op == r.AUCTION:
        enter_pair(root, data, at)
    elif op == r.RESPOND:
        respond(root, data, at)
    elif op == r.BOOK:
        show_book(root, data, at)
    elif op == r.ORDERS:
        show_orders(root)
    elif op == r.REFUSE:
        root.tape.reject(data, at, data[at + r.AT_TYPE], r.read_text(data, at).decode("latin-1"))
    elif op == r.PROTECT:
        _protect(root, read_i64_le(data, at + r.AT_QTY), read_i64_le(data, at + r.AT_PRICE))
    elif op == r.CANCEL_ALL:
        cancel_all(root, data, at)
        settle(root, None)


def _protect(root: Root, volume: i64, window_ms: i64) -> None:
    root.quote_guards.pop(root.tape.firm, None)
    if volume:
        root.quote_guards[root.tape.firm] = QuoteGuard(volume, window_ms * MILLISECOND)


def _run_operators(root: Root, data: bytes, at: i64, op: i64) -> None:
    if op == r.PENDING:
        show_pending(root)
    elif op == r.STRATEGIES:
        show_strategies(root)
    elif op != r.CONFIGURE and op != r.PHASE:
        handle_ticket(root, data, at)
    elif read_i64_le(data, at + r.AT_QTY) == r.WHOLE_ROOT:
        _set_root(root, data, at)
    elif has_room(root, data, at):
        _set_book(root, root.book(read_i64_le(data, at + r.AT_SERIES)), data, at)


def _set_root(root: Root, data: bytes, at: i64) -> None:
    if data[at] == r.PHASE:
        change_root_phase(root, data[at + r.AT_TYPE])
    else:
        root.named_settings.update(check_settings(orjson.loads(r.read_text(data, at))))
        root.refresh_settings()


def _set_book(root: Root, book: Book, data: bytes, at: i64) -> None:
    if data[at] == r.PHASE:
        change_phase(root, [book], data[at + r.AT_TYPE])
    else:
        book.named_settings.update(check_settings(orjson.loads(r.read_text(data, at))))
        root.refresh_settings_of(book)


def take_away_quote(root: Root, data: bytes, at: i64) -> None:
    """It always gets a book, or a later order could trade through it. The publisher bounds how many."""
    book = root.book(read_i64_le(data, at + r.AT_SERIES))
    sizes = read_i64_le(data, at + r.AT_QTY)
    _set_away(book.bids, read_i64_le(data, at + r.AT_PRICE), sizes & r.LOW_HALF, data, at + r.AT_BID_VENUE)
    _set_away(book.asks, read_i64_le(data, at + r.AT_PRICE2), sizes >> 32, data, at + r.AT_ASK_VENUE)
    root.messages += 1
    settle_if_need_be(root, book)


def _set_away(half: Half, price: i64, size: i64, data: bytes, venue_at: i64) -> None:
    half.away = i64(NONE) if price == 0 else price * half.sign
    half.away_size = size
    half.away_venue0 = read_i64_le(data, venue_at)
    half.away_venue1 = read_i64_le(data, venue_at + 8)
