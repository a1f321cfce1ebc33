"""The commands that only look."""

from librt.strings import BytesWriter, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from shards.engine.book import Book, Half
from shards.engine.order import NONE, oldest_first
from shards.engine.root import Root


def show_book(root: Root, book: Book, depth: i64) -> None:
    """The displayed levels, at most `depth` a side unless that is 0."""
    tape = root.tape
    bid, ask = _national_price(book.bids), _national_price(book.asks)
    r.begin(tape.out, r.DEPTH | tape.firm << 32, book.root, book.series, bid, tape.session, ask)
    r.finish(tape.out, last=tape.time)
    _write_levels(tape.out, r.BUY, _levels(book.bids, depth))
    _write_levels(tape.out, r.SELL, _levels(book.asks, depth))


def show_orders(root: Root) -> None:
    """The asking firm's live orders."""
    tape = root.tape
    for order in oldest_first([order for order in root.orders.orders() if order.firm == tape.firm]):
        tape.describe(r.OPEN_ORDER, order, tape.session)


def _national_price(half: Half) -> i64:
    return 0 if half.national() == NONE else half.national() * half.sign


def _levels(half: Half, depth: i64) -> list[tuple[int, int]]:
    levels: list[tuple[int, int]] = []
    for level in reversed(half.lit.levels):
        if level.first is not None:
            levels.append((level.rank * half.sign, level.size))
            if len(levels) == depth:
                break
    return levels


def _write_levels(out: BytesWriter, side: i64, levels: list[tuple[int, int]]) -> None:
    for start in range(0, len(levels), r.LEVELS_EACH):
        some = levels[start : start + r.LEVELS_EACH]
        write_i64_le(out, r.LEVELS | side << 8 | len(some) << 16)
        write_i64_le(out, 0)
        for price, size in some:
            write_i64_le(out, price)
            write_i64_le(out, size)
        out.write(bytes(16 * (r.LEVELS_EACH - len(some))))
