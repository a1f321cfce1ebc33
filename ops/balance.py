"""Deciding which roots to move. No I/O: loads in, moves out."""

from bisect import bisect
from dataclasses import dataclass, field
from typing import Final, NamedTuple

_EVEN_WITHIN: Final = 1.1  # Times the mean.
_LEAST_GAIN: Final = 0.05  # Of the busiest shard's load.

_AUTO_UNEVEN_FROM: Final = 1.25
_AUTO_LEAST_LOAD: Final = 50.0  # Messages a second on the busiest shard. Below it nothing is gained.
_AUTO_LOOKS: Final = 3
_AUTO_REST_LOOKS: Final = 60

Loads = dict[int, dict[str, float]]  # By open shard, and by root.


class Move(NamedTuple):
    root: str
    source: int
    target: int


def totals(loads: Loads, moves: list[Move]) -> dict[int, float]:
    """Each shard's load after some moves."""
    after = {shard: sum(roots.values()) for shard, roots in loads.items()}
    for move in moves:
        after[move.source] -= loads[move.source][move.root]
        after[move.target] += loads[move.source][move.root]
    return after


def plan_moves(loads: Loads, pinned: frozenset[str] = frozenset()) -> list[Move]:
    """From the busiest shard to the idlest, each time the root that best halves their difference.

    No root moves twice, and no move is made that does not help to lower the peak.
    """
    total = totals(loads, [])
    peak = max(total.values())
    enough = _EVEN_WITHIN * sum(total.values()) / len(total)
    movable = {
        shard: sorted((load, root) for root, load in roots.items() if load > 0 and root not in pinned)
        for shard, roots in loads.items()
    }
    moves: list[Move] = []
    peaks = [peak]
    while peaks[-1] > enough:
        source, target = max(total, key=total.__getitem__), min(total, key=total.__getitem__)
        gap, roots = total[source] - total[target], movable[source]
        middle = bisect(roots, (gap / 2, ""))
        near = [at for at in (middle - 1, middle) if 0 <= at < len(roots) and roots[at][0] < gap]
        if not near:
            break
        load, root = roots.pop(min(near, key=lambda at: abs(roots[at][0] - gap / 2)))
        total[source] -= load
        total[target] += load
        moves.append(Move(root, source, target))
        peaks.append(max(total.values()))
    if peaks[-1] > peak * (1 - _LEAST_GAIN):
        return []
    # A long tail of tiny roots is not worth the last hundredth.
    return moves[: next(count for count, reached in enumerate(peaks) if reached <= peaks[-1] * 1.01)]


@dataclass
class Governor:
    """The automatic mode. It acts only on unevenness that is marked and lasting, and a root that it
    has moved rests for sixty looks, so it cannot flap."""

    _looks: int = 0
    _uneven_looks: int = 0
    _moved_at: dict[str, int] = field(default_factory=dict)

    def look(self, loads: Loads) -> list[Move]:
        self._looks += 1
        total = list(totals(loads, []).values())
        uneven = max(total) >= _AUTO_LEAST_LOAD and max(total) > _AUTO_UNEVEN_FROM * sum(total) / len(total)
        self._uneven_looks = self._uneven_looks + 1 if uneven else 0
        if self._uneven_looks < _AUTO_LOOKS:
            return []
        self._uneven_looks = 0
        self._moved_at = {root: at for root, at in self._moved_at.items() if self._looks - at < _AUTO_REST_LOOKS}
        moves = plan_moves(loads, frozenset(self._moved_at))
        self._moved_at |= {move.root: self._looks for move in moves}
        return moves
