"""What the user asked for."""

from dataclasses import dataclass, field
from pathlib import Path

from lasalle.channel import Wire
from ops.loadtest.profile import Profile


@dataclass
class Options:
    profile: Profile
    rate: float | None = None  # None searches for the highest that is sustained.
    seconds: float = 5.0
    clients: int = 2
    wire: Wire = "binary"
    batch_us: float | None = None
    timeout_s: float = 30.0

    # A running venue, or else the shape of our own.
    data: Path | None = None
    endpoint: str | None = None
    shards: int = 2
    sync: str = "always"

    kills: int = 0
    rebalances: int = 0

    min_rate: float | None = None
    max_latency_us: dict[str, float] = field(default_factory=dict)  # By percentile: p50, p99 or p999.

    def batch_us_at(self, rate: float) -> float:
        """A frame costs as much as hundreds of commands, so a faster stream is cut less often."""
        return min(4000.0, max(1000.0, rate / 100)) if self.batch_us is None else self.batch_us

    def has_own_venue(self) -> bool:
        return self.data is None and self.endpoint is None

    def opens(self) -> bool:
        return self.profile.burst is not None and self.profile.burst.opening
