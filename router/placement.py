"""Which lane a root's commands take."""

from typing import final

from mypy_extensions import i64

from lasalle.table import Table
from router.lanes import Lane
from router.registry import MAX_ROOTS, NO_ROOT, Registry


@final
class Placement:
    def __init__(self, registry: Registry) -> None:
        self.registry = registry
        self.lanes: dict[int, Lane] = {}
        self._routes: Table[Lane] = Table()
        for root, shard in registry.homes.items():
            self._routes.put(root, self.lane(shard))

    def lane(self, shard: int) -> Lane:
        if shard not in self.lanes:
            self.lanes[shard] = Lane(shard)
        return self.lanes[shard]

    def route(self, root: i64) -> Lane | None:
        """A new root goes to the open shard that has the fewest. None if there is no room for it."""
        lane = self._routes.get(root)
        if lane is None and (len(self.registry.homes) < MAX_ROOTS or root == NO_ROOT):
            lane = self.lane(self.emptiest())
            self.registry.place(root, lane.worker)
            self._routes.put(root, lane)
        return lane

    def reroute(self, root: int, lane: Lane) -> None:
        self._routes.put(root, lane)

    def emptiest(self) -> int:
        coming = list(self.registry.moving.values())
        shards = self.registry.open_shards()
        return min([(self.registry.roots_on[shard] + coming.count(shard), shard) for shard in shards])[1]

    def needed_shards(self) -> list[int]:
        """Those that must run: beyond the count, any that still has a root or owes an answer."""
        registry = self.registry
        needed = {*range(registry.shards), *registry.moving.values(), registry.homes.get(NO_ROOT, 0)}
        needed |= {shard for shard, lane in self.lanes.items() if registry.roots_on[shard] or not lane.is_idle()}
        return sorted(needed)
