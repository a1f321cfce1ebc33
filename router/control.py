"""The operator's requests about the venue itself. Each is one JSON object, and can be repeated."""

from collections.abc import Callable
from typing import Any

import orjson

from lasalle.errors import LaSalleError, shown
from lasalle.symbols import format_symbol, parse_root
from router.loads import Load
from router.registry import MAX_SHARDS, NO_ROOT
from router.router import Router

Reply = dict[str, Any]
Outcome = Callable[[], Reply | None]  # None until the work is done.


class Control:
    def __init__(self, router: Router, send: Callable[[bytes, bytes], object]) -> None:
        self._router = router
        self._registry = router.registry
        self._send = send
        self._waiting: dict[bytes, Outcome] = {}

    def frame(self, address: bytes, frame: bytes) -> None:
        try:
            self._waiting[address] = self._begin(orjson.loads(frame))
        except (LaSalleError, ValueError) as error:
            self._send(address, orjson.dumps({"error": str(error)}))

    def turn(self) -> None:
        """Call after the router's turn, which stores what a reply reports."""
        for address, outcome in list(self._waiting.items()):
            reply = outcome()
            if reply is not None:
                del self._waiting[address]
                self._send(address, orjson.dumps(reply))

    def _begin(self, request: object) -> Outcome:
        match request:
            case {"op": "stats"}:
                return self._stats
            case {"op": "move", "root": root, "shard": int(shard)}:
                return self._move(parse_root(root), self._existing(shard))
            case {"op": "drain", "shard": int(shard)}:
                return self._resize(self._registry.shards, self._registry.drained | {self._existing(shard)})
            case {"op": "scale", "shards": int(count)}:
                return self._resize(count, set())
        raise LaSalleError(f"unknown request {shown(str(request))}")

    def _existing(self, shard: int) -> int:
        if not 0 <= shard < self._registry.shards:
            raise LaSalleError(f"there is no shard {shard}: this venue has 0 to {self._registry.shards - 1}")
        return shard

    def _move(self, root: int, shard: int) -> Outcome:
        registry, moves = self._registry, self._router.moves
        if root not in registry.homes:
            raise LaSalleError(f"root {format_symbol(root)} has had no order or quote command on this venue")
        registry.set_shards(registry.shards, registry.drained - {shard})
        source = registry.homes[root]
        moves.want(root, shard)

        def outcome() -> Reply | None:
            if moves.is_pending(root) or registry.disk_error:
                return None
            pause_ns = 0 if source == shard else moves.pauses_ns.get(root, 0)
            return {"from": source, "to": registry.homes[root], "pause_ms": pause_ns / 1e6}

        return outcome

    def _resize(self, count: int, drained: set[int]) -> Outcome:
        if not 1 <= count <= MAX_SHARDS:
            raise LaSalleError(f"a venue has 1 to {MAX_SHARDS} shards, not {count}")
        if len(drained) == count:
            raise LaSalleError("that is the last shard that takes roots: scale up first")
        self._registry.set_shards(count, drained)
        self._router.moves.empty_closed_shards()
        return lambda: {} if self.is_steady() else None

    def is_steady(self) -> bool:
        """Whether every worker is up, and every root is where it should be."""
        router = self._router
        shards = router.placement.needed_shards()
        lanes = [router.intake.publisher, *map(router.placement.lane, shards)]
        settled = not router.moves.pending() and len(shards) == self._registry.shards
        return settled and not self._registry.disk_error and all(lane.is_up(router.now_ns()) for lane in lanes)

    def _stats(self) -> Reply:
        router, now_ns = self._router, self._router.now_ns()
        roots = {}
        for root, shard in self._registry.homes.items():
            if root != NO_ROOT:
                load = router.loads.get(root) or Load()
                counts = {"rate": load.rate(now_ns), "messages": load.messages, "orders": load.orders}
                roots[format_symbol(root)] = {"shard": shard, **counts}
        shards = [
            {
                "shard": shard,
                "up": router.placement.lane(shard).is_up(now_ns),
                "drained": shard not in self._registry.open_shards(),
                "waiting": router.placement.lane(shard).waiting(),
            }
            for shard in router.placement.needed_shards()
        ]
        return {
            "roots": roots,
            "shards": shards,
            "connections": len(router.connections),
            "moves": router.moves.count,
            "moves_pending": router.moves.pending(),
        }
