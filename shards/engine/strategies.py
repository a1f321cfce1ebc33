"""Opening and closing strategies. One exists for as long as it has an order."""

from lasalle import records as r
from lasalle.legs import read_legs
from shards.engine import leg_orders
from shards.engine.book import Book
from shards.engine.phases import follow_legs
from shards.engine.root import Root
from shards.engine.strategy import Key, Leg, Strategy, Wing


def key_of(written: bytes) -> tuple[Key, bool]:
    """And whether its sides are as written. The same legs in any order, or all reversed, are one strategy (5.1)."""
    legs = sorted([(series, ratio if side == r.BUY else -ratio) for _, series, side, ratio in read_legs(written)])
    as_written = legs[0][1] > 0
    return tuple([word for series, ratio in legs for word in [series, ratio if as_written else -ratio]]), as_written


def wing_for(root: Root, written: bytes, buying: bool) -> Wing:
    key, as_written = key_of(written)
    strategy = root.spreads.strategies.get(key)
    if strategy is None:
        strategy = _open(root, key)
    return strategy.wings[0 if buying == as_written else 1]


def _open(root: Root, key: Key) -> Strategy:
    book = Book(root.word, r.STRATEGY, root.settings)
    strategy = book.strategy = root.spreads.strategies[key] = Strategy(key, book)
    book.watched = 1
    root.strategies_left -= 1
    root.room.books -= 1
    strategy.wings = [Wing(strategy, book.bids), Wing(strategy, book.asks)]
    for number in range(len(key) // 2):
        series, ratio = root.book(key[2 * number]), key[2 * number + 1]
        if not series.watched:
            series.see_nbbo(root.feed_live)
        if not series.users:
            leg_orders.has_new_top(series)
        series.users[strategy] = None
        series.watched += 1
        for wing in strategy.wings:
            half = series.bids if ratio * wing.half.sign > 0 else series.asks
            wing.legs.append(Leg(wing, number, half, abs(ratio)))
    follow_legs(root, strategy)
    return strategy


def close(root: Root, strategy: Strategy) -> None:
    """Of one that is empty, and whose leg orders have been withdrawn."""
    del root.spreads.strategies[strategy.key]
    root.strategies_left += 1
    root.room.books += 1
    for leg in strategy.wings[0].legs:
        del leg.half.book.users[strategy]
        leg.half.book.watched -= 1
    strategy.book.dispose()
