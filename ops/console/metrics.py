"""The latest sample, for Prometheus. No label comes from a user, so the number of series is bounded."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ops.console.overview import processes, troubles
from ops.status import Status


class Figure(NamedTuple):
    name: str
    field: str
    help: str
    scale: float = 1.0


_OF_VENUE: Final = (
    Figure("healthy", "healthy", "1 if every process is up and can write."),
    Figure("compiled", "compiled", "1 if the engine is compiled."),
    Figure("connections", "connections", "Clients connected to the router."),
    Figure("moves_total", "moves", "Roots moved since the router started."),
    Figure("moves_pending", "moves_pending", "Moves that have not finished."),
    Figure("publisher_heartbeat_age_seconds", "heartbeat_age_s", "Time since the publisher last marked the ring."),
)
_OF_PROCESS: Final = (
    Figure("process_up", "healthy", "1 if it runs, answers and can write."),
    Figure("process_restarts_total", "restarts", "Times that it died and was started again."),
    Figure("process_cpu_cores", "cpu_percent", "Cores in use, since the sample before.", 0.01),
    Figure("process_memory_bytes", "memory_mb", "Resident memory.", 2**20),
)
_OF_SHARD: Final = (
    Figure("shard_messages_total", "handled", "Commands and quotes since the shard started."),
    Figure("shard_commands_failed_total", "commands_failed", "Commands on which the engine threw."),
    Figure("shard_roots", "root_count", "Roots that live on it."),
    Figure("shard_orders", "orders", "Live orders."),
    Figure("shard_queue_depth", "waiting", "Commands that the router holds for it, not yet answered."),
    Figure("shard_journal_lag_seconds", "journal_lag_ms", "Longest from taking a batch to storing it, in 1 s.", 0.001),
    Figure("shard_ring_lag", "ring_lag", "Most quotes that waited for it in the ring, in 1 s."),
    Figure("shard_quote_age_seconds", "quote_age_s", "Time since it read a new away quote."),
)


class Metrics(Collector):
    def __init__(self, status: Status) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status
        venue = status["publisher"] | status | {"healthy": not troubles(status)}
        running = {(one["name"],): one | {"healthy": not one["trouble"]} for one in processes(status)}
        shards = {(str(one["shard"]),): one | {"root_count": len(one["roots"])} for one in status["shards"]}
        yield from (_family(figure, [], {(): venue}) for figure in _OF_VENUE)
        yield from (_family(figure, ["process"], running) for figure in _OF_PROCESS)
        yield from (_family(figure, ["shard"], shards) for figure in _OF_SHARD)


def _family(figure: Figure, labels: list[str], subjects: dict[Any, Status]) -> Metric:
    """A figure that is not known has no sample, rather than a false 0."""
    kind = CounterMetricFamily if figure.name.endswith("_total") else GaugeMetricFamily
    family = kind(f"lasalle_{figure.name}", figure.help, labels=labels)
    for values, subject in subjects.items():
        if subject.get(figure.field) is not None:
            family.add_metric(values, subject[figure.field] * figure.scale)
    return family
