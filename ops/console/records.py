"""Picking a few event records out of very many, without decoding the rest."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lasalle import bulk
from lasalle import records as r
from ops.venue.plan import registry_path
from router.registry import read_registry
from shards.storage.disk import RealDisk
from shards.storage.logfile import LogFile

Records = NDArray[np.void]


def as_records(data: bytes) -> Records:
    return np.frombuffer(data, bulk.EVENT)


def heads(records: Records) -> NDArray[np.intp]:
    """For each record, the index of the event that it is or extends."""
    return np.maximum.accumulate(np.where(records["kind"] < r.EXTENSION, np.arange(len(records)), 0))


def with_extensions(records: Records, chosen: NDArray[np.bool_]) -> bytes:
    return records[chosen[heads(records)]].tobytes() if chosen.any() else b""


class FirmNames(dict[int, str]):
    """The names behind firms' numbers. The router's log is read again only for a number that is new."""

    def __init__(self, data: Path) -> None:
        self._path = registry_path(data)

    def __missing__(self, number: int) -> str:
        self.update(read_registry(LogFile(RealDisk(), self._path)).firm_names)
        return self.get(number, f"#{number}")
