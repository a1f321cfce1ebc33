"""What a venue is to be, as the supervisor hands it to each child."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Final, Self

import orjson

from lasalle.settings import Defaults

ANY_PORT: Final = "tcp://127.0.0.1:*"


@dataclass
class Plan:
    data: str
    listen: str = ANY_PORT
    shards: int | None = None  # None keeps the stored count.
    sync: str = "always"
    simulated_clock: bool = False
    defaults: Defaults = field(default_factory=dict)
    listed: list[str] | None = None
    limits: dict[str, dict[str, Any]] = field(default_factory=dict)
    schedule: dict[str, Any] | None = None
    quote_listen: str | None = None  # None is a socket that only the venue's owner can reach.
    feed: str = ANY_PORT
    quote_file: str | None = None
    quote_columns: str = ""
    quote_speed: float = 1.0
    snapshot_mb: float = 64.0
    keep_mb: float | None = None
    stale_after_s: float = 2.0
    hung_after_s: float = 10.0
    auto_rebalance_s: float | None = None
    quiet: bool = False
    log_json: bool = False
    http: str | None = None  # HOST:PORT of the console.
    fix: str | None = None  # HOST:PORT.
    fix_cert: str | None = None
    fix_key: str | None = None  # None if it is in the certificate's file.
    ray: str | None = None  # HOST:PORT of a cluster's head.

    # Filled in by the supervisor.
    run: str = ""  # A private folder for the ring and the sockets.
    run_id: int = 0
    keyed: bool = False  # Whether the sockets that others can reach ask for keys.
    listeners: dict[str, tuple[str, int]] = field(default_factory=dict)  # By name: endpoint and descriptor.
    cluster_keys: dict[str, str] = field(default_factory=dict)

    host: str | None = None  # Filled in by an agent on a cluster, along with a `run` and `listeners` of its own.

    @property
    def ring_path(self) -> Path:
        return Path(self.run, "ring")

    def dump(self) -> bytes:
        return orjson.dumps(asdict(self))

    @classmethod
    def load(cls, dumped: bytes) -> Self:
        fields: dict[str, Any] = orjson.loads(dumped)
        return cls(**fields)


def registry_path(data: Path) -> Path:
    return data / "router.log"


def quotes_path(data: Path) -> Path:
    return data / "quotes.log"


def hosts_plan_path(data: Path) -> Path:
    return data / "cluster.json"


def fix_store_path(data: Path) -> Path:
    return data / "fix.db"
