"""Refusing a command that needs more room than is left, before it changes anything."""

from librt.strings import read_i64_le
from mypy_extensions import i64

from lasalle import records as r
from lasalle.legs import MAX_LEGS, legs_after, read_legs
from lasalle.terms import is_stop
from shards.engine.book import Half
from shards.engine.room import MAX_ANSWERS_SIZE, MAX_BOOKS, MAX_ORDERS, MAX_SERIES, MAX_STRATEGIES
from shards.engine.root import Root
from shards.engine.strategies import key_of


def has_room_for_any_order(root: Root) -> bool:
    """A short cut through `has_room`."""
    return min(root.room.orders, min(root.room.books, min(root.series_left, root.strategies_left))) > MAX_LEGS


def has_room(root: Root, data: bytes, at: i64) -> bool:
    """If not, the command is rejected."""
    fault = _quotes_fault(root, data, at) if data[at] == r.MASS_QUOTE else _command_fault(root, data, at)
    return fault is None or root.tape.reject(data, at, r.OVER_LIMIT, fault)


def can_list(root: Root, series: i64) -> bool:
    return _fault(root, [series], 0, 0) is None


def _command_fault(root: Root, data: bytes, at: i64) -> str | None:
    if data[at] == r.BOOK and root.room.answers_size <= 0:
        return f"a shard answers at most {MAX_ANSWERS_SIZE >> 20} MiB of books at a time: ask again, or give a depth"
    series, orders = read_i64_le(data, at + r.AT_SERIES), _orders_kept(data, at)
    if series != r.STRATEGY:
        return _fault(root, [series], 0, orders)
    written = legs_after(data, at)
    legs = read_legs(written)
    opens = orders != 0 and key_of(written)[0] not in root.spreads.strategies
    return _fault(root, [leg[1] for leg in legs], 1 if opens else 0, orders * (1 + len(legs)))


def _orders_kept(data: bytes, at: i64) -> int:
    """At most. One that can only take is let in, since it makes room."""
    op = data[at]
    if op == r.ORDER:
        return 0 if r.IOC <= data[at + r.AT_TIF] <= r.FOK and not is_stop(data[at + r.AT_TYPE]) else 1
    return 2 if op == r.AUCTION else 1 if op == r.RESPOND else 0


def _quotes_fault(root: Root, data: bytes, at: i64) -> str | None:
    count = (r.end_of(data, at) - at) // r.SIZE - 1
    if min(root.room.books, root.series_left) >= count and root.room.orders >= 2 * count:
        return None
    named: list[int] = []
    new_sides = 0
    for part in range(at + r.SIZE, r.end_of(data, at), r.SIZE):
        series, sizes = read_i64_le(data, part + r.AT_SERIES), read_i64_le(data, part + r.AT_QTY)
        book = root.listed(series)
        named.append(series)
        new_sides += 1 if sizes & r.LOW_HALF and (book is None or not _is_quoted(root, book.bids)) else 0
        new_sides += 1 if sizes >> 32 and (book is None or not _is_quoted(root, book.asks)) else 0
    return _fault(root, named, 0, new_sides)


def _is_quoted(root: Root, half: Half) -> bool:
    return root.orders.find(root.tape.firm, half.quote_id(), 0) is not None


def _fault(root: Root, named: list[int], strategies: int, orders: int) -> str | None:
    new_series = len({series for series in named if root.listed(series) is None})
    if new_series > max(0, root.series_left):
        return f"a root lists at most {MAX_SERIES:,} series"
    if strategies > max(0, root.strategies_left):
        return f"a root has orders in at most {MAX_STRATEGIES:,} strategies"
    if new_series + strategies > max(0, root.room.books):
        return f"a shard holds at most {MAX_BOOKS:,} stocks, series and strategies"
    if orders > max(0, root.room.orders):
        return f"a shard holds at most {MAX_ORDERS:,} open orders, with each leg as one more: cancel some"
    return None
