"""Firms' limits and kill switches, and how many orders each has open over all shards (rules 11.7, 11.8)."""

from collections import deque

from lasalle import link
from lasalle.link import Message
from lasalle.risk import Limits, Watch, orders_entered
from router.connection import Connection
from router.placement import Placement


class Guards:
    """Shards report the counts, root by root, just before the answer that changed them. An order that is on its
    way may or may not add one, so near its limit a firm waits for those answers, and the limit is exact."""

    def __init__(self, placement: Placement, configured: dict[str, Limits]) -> None:
        self.watches: dict[int, Watch] = {}
        self.census: Message | None = None  # The request for counts that every shard must have had.
        self._changed = False
        self._placement = placement
        self._registry = placement.registry
        self._configured = {self._registry.firm_number(name) or 0: limits for name, limits in configured.items()}
        self._awaited: set[int] = set()
        self._counts: dict[int, dict[int, int]] = {}  # By firm and root.
        self._totals: dict[int, int] = {}
        self._on_the_way: dict[int, deque[tuple[Connection, int]]] = {}
        for firm in {*self._configured, *self._registry.limits, *self._registry.killed}:
            self._refresh(firm)

    def set_limits(self, firm: int, limits: Limits) -> None:
        self._registry.set_limits(firm, self._registry.limits.get(firm, {}) | limits)
        self._refresh(firm)

    def set_killed(self, firm: int, killed: bool) -> None:
        self._registry.set_killed(firm, killed)
        self._refresh(firm)

    def _refresh(self, firm: int) -> None:
        """What the operator has set wins over the file."""
        watch = self.watches.setdefault(firm, Watch())
        watch.set_limits(self._configured.get(firm, {}) | self._registry.limits.get(firm, {}))
        watch.killed = firm in self._registry.killed
        if watch.max_open_orders and firm not in self._counts:
            self._counts[firm], self._totals[firm], self._on_the_way[firm] = {}, 0, deque()
            self.census = Message(link.COUNT, len(self._counts), body=link.pack_words(list(self._counts)))
            self._changed = True
            self._awaited = set(self._placement.needed_shards())

    def take_change(self) -> Message | None:
        """For every shard."""
        changed, self._changed = self._changed, False
        return self.census if changed else None

    def open_orders(self, sender: Connection, watch: Watch, op: int) -> int | None:
        """At most so many, and exactly so many if a command would pass the limit. None if that is not yet known."""
        if not watch.max_open_orders or not orders_entered(op):
            return 0
        if self._awaited and not self._awaited.isdisjoint(self._placement.needed_shards()):
            return None
        unanswered = self._on_the_way[sender.acting_firm]
        while unanswered and unanswered[0][1] <= unanswered[0][0].done:
            unanswered.popleft()
        most = self._totals[sender.acting_firm] + len(unanswered)
        return None if watch.would_pass_most(op, most) and (unanswered or sender.unanswered) else most

    def note_sent(self, sender: Connection, watch: Watch, op: int) -> None:
        if watch.max_open_orders:
            self._on_the_way[sender.acting_firm].extend([(sender, sender.next_seq)] * orders_entered(op))

    def take_counts(self, shard: int, message: Message) -> None:
        """One that has a number answers that census, and stands for all the shard's roots."""
        if message.number:
            homes, moving = self._registry.homes, self._registry.moving
            for firm, counts in self._counts.items():
                for root in [root for root in counts if homes.get(root) == shard and root not in moving]:
                    self._totals[firm] -= counts.pop(root)
        if self.census is not None and message.number == self.census.number:
            self._awaited.discard(shard)
        words = link.unpack_words(message.body)
        for root, firm, count in zip(words[::3], words[1::3], words[2::3], strict=True):
            if firm in self._counts:
                self._totals[firm] += count - self._counts[firm].get(root, 0)
                self._counts[firm][root] = count
