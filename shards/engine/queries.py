"""The commands that only look."""

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import legs_after, write_legs
from shards.engine.book import Half
from shards.engine.legging import quoted_rank
from shards.engine.order import NONE, oldest_first
from shards.engine.root import Root
from shards.engine.settle import settle
from shards.engine.strategies import wing_for


def show_book(root: Root, data: bytes, at: i64) -> None:
    """The displayed levels, at most `depth` a side unless that is 0. A strategy is shown as it was asked for."""
    depth, before = read_i64_le(data, at + r.AT_QTY) & r.LOW_HALF, len(root.tape.out)
    _show(root, read_i64_le(data, at + r.AT_SERIES), legs_after(data, at), depth)
    root.room.answers_size -= len(root.tape.out) - before


def show_strategies(root: Root) -> None:
    for key in sorted(root.spreads.strategies):
        legs = [
            (int(root.word), key[at], r.BUY if key[at + 1] > 0 else r.SELL, abs(key[at + 1]))
            for at in range(0, len(key), 2)
        ]
        _show(root, r.STRATEGY, write_legs(legs), 0)


def _show(root: Root, series: i64, legs: bytes, depth: i64) -> None:
    if series == r.STRATEGY:
        wing = wing_for(root, legs, True)
        bids = wing.half
        bid, ask = quoted_rank(wing), quoted_rank(wing.opposite())
    else:
        bids = root.book(series).bids
        bid, ask = bids.national(), bids.opposite.national()
    tape = root.tape
    quoted: i64 = (0 if bid == NONE else 1) | (0 if ask == NONE else 2)
    head = r.DEPTH | quoted << 16 | bids.book.phase << 24 | tape.firm << 32
    r.begin(tape.out, head, root.word, series, 0 if bid == NONE else bid, tape.session, 0 if ask == NONE else -ask)
    price, qty, imbalance = bids.book.indicative
    r.finish_words(tape.out, tape.time, price, qty, imbalance)
    tape.out.write(legs)
    _write_levels(tape.out, r.BUY, displayed_levels(bids, 1, depth))
    _write_levels(tape.out, r.SELL, displayed_levels(bids.opposite, -1, depth))
    if series == r.STRATEGY:
        settle(root, bids.book)  # Drops the strategy, if it was made only to be looked at.


def show_orders(root: Root) -> None:
    """The asking firm's live orders."""
    tape = root.tape
    for order in oldest_first([order for order in root.orders.orders() if order.firm == tape.firm]):
        tape.describe(r.OPEN_ORDER, order, tape.session)


def displayed_levels(half: Half, sign: i64, depth: i64) -> list[tuple[int, int]]:
    sizes: dict[int, int] = {}
    if half.leg_rank != NONE and half.leg_rank >= half.lit.best.rank:  # 5.9
        sizes[half.leg_rank * sign] = half.leg_orders[-1].size
    for level in reversed(half.lit.levels):
        if level.first is not None:
            price = int(level.rank * sign)
            if len(sizes) == depth and depth != 0 and price not in sizes:
                break
            sizes[price] = sizes.get(price, 0) + level.size
    return list(sizes.items())


def _write_levels(out: BytesWriter, side: i64, levels: list[tuple[int, int]]) -> None:
    for start in range(0, len(levels), r.LEVELS_EACH):
        some = levels[start : start + r.LEVELS_EACH]
        write_i64_le(out, r.LEVELS | side << 8 | len(some) << 16)
        write_i64_le(out, 0)
        for price, size in some:
            write_i64_le(out, price)
            write_i64_le(out, size)
        out.write(bytes(16 * (r.LEVELS_EACH - len(some))))
