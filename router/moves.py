"""Moving a root between shards while it trades.

1. The registry stores the intent. From now on the root's commands wait in a lane of their own.
2. The source takes RELEASE after every earlier command, journals it, and answers with a parcel.
   It no longer trades the root, but keeps the parcel.
3. The target takes ADOPT, journals the parcel, and answers. It now trades the root.
4. The registry stores the new home. The waiting commands go on, and the source is told to FORGET.

Each step can be repeated, and a move only ever goes forward: a router that starts with an intent
stored begins again at 2. So a crash of anything at any step leaves exactly one owner.
"""

import logging
from dataclasses import dataclass
from typing import Final

from lasalle import link
from lasalle.link import Message
from lasalle.symbols import format_symbol
from router.lanes import Lane
from router.placement import Placement
from router.registry import NO_ROOT

log = logging.getLogger(__name__)

_AT_ONCE: Final = 2  # A root that is waiting for its turn to move goes on trading.


@dataclass
class _Move:
    source: Lane
    target: Lane
    held: Lane
    began_at_ns: int


class Moves:
    def __init__(self, placement: Placement, now_ns: int) -> None:
        self._placement = placement
        self._registry = placement.registry
        self._running: dict[int, _Move] = {}
        self._wanted: dict[int, int | None] = {}  # By root: its target, or None for any open shard.
        self.pauses_ns: dict[int, int] = {}  # By root: how long its last move held it.
        self.count = 0
        for root, target in self._registry.moving.items():
            self._begin(root, target, now_ns)
        self.empty_closed_shards()

    def want(self, root: int, shard: int) -> None:
        self._wanted[root] = shard

    def empty_closed_shards(self) -> None:
        """Call when a shard has been drained, or the count lowered."""
        registry = self._registry
        opened = registry.open_shards()
        self._wanted = {root: shard for root, shard in self._wanted.items() if shard in opened}
        for root, home in (registry.homes | registry.moving).items():
            if home not in opened:
                self._wanted.setdefault(root, None)

    def is_pending(self, root: int) -> bool:
        return root in self._running or root in self._wanted

    def pending(self) -> int:
        return len(self._running.keys() | self._wanted.keys())

    def start(self, now_ns: int) -> None:
        """Begin wanted moves between shards that are both up."""
        lane = self._placement.lane
        started = []
        for root, wanted in self._wanted.items():
            if len(self._running) >= _AT_ONCE:
                break
            source = self._registry.homes[root]
            target = self._placement.emptiest() if wanted is None else wanted
            if root not in self._running and lane(source).is_up(now_ns) and lane(target).is_up(now_ns):
                started.append(root)
                if source != target:
                    self._registry.begin_move(root, target)
                    self._begin(root, target, now_ns)
        for root in started:
            del self._wanted[root]

    def _begin(self, root: int, target: int, now_ns: int) -> None:
        source = self._placement.lane(self._registry.homes[root])
        move = self._running[root] = _Move(source, self._placement.lane(target), Lane(target), now_ns)
        self._placement.reroute(root, move.held)
        source.request(Message(link.RELEASE, root=root))

    def released(self, parcel: Message) -> None:
        adopt = Message(link.ADOPT, root=parcel.root, time=parcel.time, stamp=parcel.stamp, body=parcel.body)
        self._running[parcel.root].target.request(adopt)

    def adopted(self, root: int, now_ns: int) -> None:
        move = self._running.pop(root)
        self._registry.place(root, move.target.worker)
        self._placement.reroute(root, move.target)
        move.target.take_over(move.held)
        move.source.request(Message(link.FORGET, root=root))
        self.pauses_ns[root] = now_ns - move.began_at_ns
        if root != NO_ROOT:
            self.count += 1
            log.info("moved %s from shard %d to %d", format_symbol(root), move.source.worker, move.target.worker)

    def greet(self, lane: Lane, parcels: tuple[int, ...]) -> None:
        """A router that died after step 4 left its FORGET unsent."""
        for root in parcels:
            if lane.worker not in (self._registry.homes.get(root), self._registry.moving.get(root)):
                lane.request(Message(link.FORGET, root=root))
