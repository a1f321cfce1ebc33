"""An HDR histogram of microseconds that takes whole arrays. The library records and searches one value at a time."""

from typing import Final

import numpy as np
from hdrh.histogram import HdrHistogram  # type: ignore[import-untyped]
from numpy.typing import ArrayLike

_MOST_US: Final = 3600 * 10**6
_DIGITS: Final = 3


class Latencies:
    def __init__(self) -> None:
        self._histogram = HdrHistogram(1, _MOST_US, _DIGITS)
        self._counts = np.frombuffer(self._histogram.counts, np.int64)

    def record(self, seconds: ArrayLike) -> None:
        values = np.clip(np.asarray(seconds) * 1e6, 0, _MOST_US).astype(np.int64)
        half = self._histogram.sub_bucket_half_count_magnitude
        buckets = np.maximum(np.frexp(values)[1] - (half + 1), 0)
        np.add.at(self._counts, (buckets << half) + (values >> buckets), 1)

    def add(self, encoded: str) -> None:
        self._counts += np.frombuffer(HdrHistogram.decode(encoded).counts, np.int64)

    def encode(self) -> str:
        """In the standard compressed form, which any HdrHistogram library reads."""
        used = np.flatnonzero(self._counts).tolist() or [-1]
        self._histogram.set_internal_tacking_values(used[0], used[-1], self.count())
        return str(self._histogram.encode().decode())

    def count(self) -> int:
        return int(self._counts.sum())

    def at(self, *percentiles: float) -> list[int | None]:
        """In microseconds, or None if it is empty."""
        sums, histogram = np.cumsum(self._counts), self._histogram
        if not sums[-1]:
            return [None] * len(percentiles)
        places = np.searchsorted(sums, np.maximum(1, np.floor(np.array(percentiles) * sums[-1] / 100 + 0.5)))
        return [histogram.get_highest_equivalent_value(histogram.get_value_from_index(at)) for at in places.tolist()]
