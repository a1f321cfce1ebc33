"""A firm's orders as FIX sees them. They live in the store: change one, and `save` it.

The venue knows an order by its first ClOrdID for all its life. The later ones exist only here.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Final

from router.fix.instruments import root_of
from router.fix.surroundings import Store
from router.fix.terms import Terms

KEPT_FINISHED: Final = 100_000
_KEPT_NAMES: Final = 16
_PAGE: Final = 1024

# Where an order stands.
SENT: Final = "sent"
LIVE: Final = "live"
ROUTED: Final = "routed"
MANUAL: Final = "manual"
FILLED: Final = "filled"
CANCELED: Final = "canceled"
EXPIRED: Final = "expired"
REJECTED: Final = "rejected"


@dataclass
class Counters:
    firm: int  # Makes OrderIDs and ExecIDs unique among firms.
    orders: int = 0
    reports: int = 0
    finished: int = 0


@dataclass
class Order:
    number: int
    id: str
    name: str  # Its ClOrdID now.
    session: str | None  # That gets its reports. None for an order that did not come by FIX.
    terms: Terms  # Empty if they could not be read.
    echo: dict[str, str]  # Fields that its reports repeat as the firm wrote them.
    state: str = SENT
    filled: int = 0
    leaves: int = 0
    priced: int = 0  # What has filled at prices that we saw,
    value: str = "0"  # and for how much, in $0.0001. It can pass 64 bits.
    ticket: int | None = None  # While it is routed or with a desk.
    seen: int = 0  # The number of our last command when the venue last showed it to be live.
    names: list[str] = field(default_factory=list)  # Recent ClOrdIDs but the first.
    pending: list[int] = field(default_factory=list)  # Its commands that have no answer, oldest first.

    @property
    def is_open(self) -> bool:
        return self.state in (SENT, LIVE, ROUTED, MANUAL)

    @property
    def average_price(self) -> str:
        average = (Decimal(self.value) / (self.priced or 1)).scaleb(-4)
        whole, _, fraction = f"{average:.8f}".partition(".")
        return f"{whole}.{fraction.rstrip('0').ljust(2, '0')}" if self.priced else "0"


class Blotter:
    def __init__(self, store: Store, firm: str, counters: Counters) -> None:
        self._store = store
        self._counters = counters
        self._orders, self._names = f"orders {firm}", f"names {firm}"
        self._open, self._finished = f"open {firm}", f"finished {firm}"

    def new(self, name: str, session: str | None, terms: Terms, echo: dict[str, str]) -> Order:
        self._counters.orders += 1
        return Order(self._counters.orders, name, name, session, terms, echo, leaves=terms.get("qty", 0))

    def get(self, number: int | None) -> Order | None:
        stored = None if number is None else self._store.get(self._orders, number)
        return None if stored is None else Order(**stored)

    def save(self, order: Order) -> None:
        self._store.put(self._orders, order.number, vars(order))

    # By ClOrdID.

    def named(self, name: str) -> Order | None:
        return self.get(self._store.get(self._names, name))

    def claim(self, name: str, order: Order) -> None:
        self._store.put(self._names, name, order.number)

    def remember(self, name: str, order: Order) -> None:
        """The request of that name has been answered."""
        if name != order.id and name not in order.names:
            order.names.append(name)
        if len(order.names) > _KEPT_NAMES:
            self._release(order.names.pop(int(order.names[0] == order.name)), order)

    def _release(self, name: str, order: Order) -> None:
        if self._store.get(self._names, name) == order.number:
            self._store.drop(self._names, name)

    # As events name them.

    def at_venue(self, root: str, name: str, ticket: int | None) -> Order | None:
        return self.get(self._store.get(self._open, _key(root, name, ticket)))

    def move(self, order: Order, state: str, ticket: int | None = None) -> None:
        """A ticket stands in for the id, which is free again at the venue while the order is away."""
        if order.state in (LIVE, ROUTED, MANUAL):
            self._store.drop(self._open, _key(root_of(order.terms), order.id, order.ticket))
        order.state, order.ticket = state, ticket
        if order.is_open:
            self._store.put(self._open, _key(root_of(order.terms), order.id, ticket), order.number)
        else:
            order.leaves = 0
            self._retire(order)

    def open_orders(self) -> Iterator[Order]:
        after = ""
        while page := self._store.scan(self._open, after, _PAGE):
            after = page[-1][0]
            yield from filter(None, (self.get(number) for _, number in page))

    def _retire(self, order: Order) -> None:
        """It takes the place of the oldest finished order."""
        place = self._counters.finished % KEPT_FINISHED
        self._counters.finished += 1
        oldest = self.get(self._store.get(self._finished, place))
        self._store.put(self._finished, place, order.number)
        if oldest is not None:
            self._store.drop(self._orders, oldest.number)
            for name in (oldest.id, *oldest.names):
                self._release(name, oldest)


def _key(root: str, name: str, ticket: int | None) -> str:
    return f"{root} {name}" if ticket is None else f"{root}#{ticket}"
