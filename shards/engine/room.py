"""How much more an engine may hold, and may do in one batch. docs/limits.md states these figures.

All of it follows from the roots and the batch, so a replay or a restored engine refuses the same commands.
"""

from typing import Final, final

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.order import Order

MAX_ORDERS: Final = 10_000_000  # Weighed as by `places`, so that a saved root fits in one block.
MAX_BOOKS: Final = 2_500_000  # Of stocks, series and strategies.
MAX_SERIES: Final = 250_000  # On one root, with its stock.
MAX_STRATEGIES: Final = 100_000  # On one root.
# A few commands could otherwise cause more events than memory holds.
MAX_REFILLS: Final = 500_000
MAX_ANSWERS_SIZE: Final = 128 << 20


@final
class Room:
    """What is left. A root that is moved in is never refused, so it can be less than none."""

    def __init__(self) -> None:
        self.orders: i64 = MAX_ORDERS
        self.books: i64 = MAX_BOOKS
        self.refills: i64 = MAX_REFILLS
        self.answers_size: i64 = MAX_ANSWERS_SIZE

    def start_batch(self) -> None:
        self.refills = MAX_REFILLS
        self.answers_size = MAX_ANSWERS_SIZE


def places(order: Order) -> i64:
    """One for the order, and one for each of its legs."""
    return _with_legs(order) if order.flags & r.COMPLEX else i64(1)


def _with_legs(order: Order) -> i64:
    return 1 + i64(len(order.legs or b"")) // r.SIZE
