"""What a FIX session keeps between connections: its two sequence numbers, and the messages that it has sent."""

from collections.abc import Mapping
from typing import Final, NamedTuple

from router.fix.spec import TAGS
from router.fix.surroundings import Clock, Store
from router.fix.wire import Pairs

KEPT_MESSAGES: Final = 1_000_000
_PRUNE_EVERY: Final = 1024

# By field name, in order. None leaves a field out, and a list holds the entries of a group.
Body = Mapping[str, object]


class Identity(NamedTuple):
    firm: str
    version: str
    our_id: str

    @property
    def name(self) -> str:
        """Among the firm's sessions."""
        return f"{self.version}/{self.our_id}"


class Stored(NamedTuple):
    seq: int
    type: str
    time_ns: int
    pairs: Pairs


class Ledger:
    def __init__(self, store: Store, clock: Clock, identity: Identity) -> None:
        self.identity = identity
        self.connected = False
        self.wants_notices = False
        self._store = store
        self._clock = clock
        self._space = f"sent {identity.name} {identity.firm}"
        self._saved = store.get(f"sessions {identity.firm}", identity.name) or {}
        self.next_in: int = self._saved.get("next_in", 1)
        self.next_out: int = self._saved.get("next_out", 1)
        self.extended: bool = self._saved.get("extended", False)  # Whether reports may have our own tags.

    def add(self, kind: str, body: Body) -> None:
        """Number and store a message. A connection sends it once that is committed."""
        self.add_pairs(kind, pairs_of(body))

    def add_pairs(self, kind: str, pairs: Pairs) -> None:
        self._store.put(self._space, self.next_out, [kind, self._clock.wall_ns(), pairs])
        if self.next_out % _PRUNE_EVERY == 0:
            self._store.drop_below(self._space, self.next_out - KEPT_MESSAGES)
        self.next_out += 1

    def read(self, first: int, most: int) -> list[Stored]:
        return [Stored(seq, *value) for seq, value in self._store.scan(self._space, first - 1, most)]

    def reset(self) -> None:
        self._store.drop_below(self._space, self.next_out)
        self.next_in = self.next_out = 1

    def save(self) -> None:
        """Call before each commit."""
        state = {"next_in": self.next_in, "next_out": self.next_out, "extended": self.extended}
        if state != self._saved:
            self._store.put(f"sessions {self.identity.firm}", self.identity.name, state)
            self._saved = state


def pairs_of(body: Body) -> Pairs:
    pairs: Pairs = []
    for name, value in body.items():
        if isinstance(value, list):
            pairs.append((TAGS[name], str(len(value))))
            pairs += [pair for entry in value for pair in pairs_of(entry)]
        elif value is not None and value != "":
            pairs.append((TAGS[name], "NY"[value] if isinstance(value, bool) else str(value)))
    return pairs
