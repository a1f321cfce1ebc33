"""When each command is due, whatever the venue does."""

from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ops.loadtest.profile import Burst


@final
class Schedule:
    """One client's turns in an even stream, which is faster during a burst. `rate` is the mean over the run."""

    def __init__(self, rate: float, seconds: float, burst: Burst | None, client: int = 0, clients: int = 1) -> None:
        burst = burst or Burst(times=1)
        lengths = np.array([0, burst.at, burst.length, max(0, 1 - burst.at - burst.length)])
        work = np.cumsum(lengths * [0, 1, burst.times, 1])
        self.seconds = seconds
        self._everyones = max(1, round(rate * seconds))
        self._times = seconds * np.cumsum(lengths)
        self._counts = self._everyones * work / work[-1]
        self._client = client
        self._clients = clients
        self.total = self.count_by(seconds)

    def count_by(self, time: float) -> int:
        """How many of this client's commands are due by some seconds from the start."""
        if time < 0:
            return 0
        everyones = min(self._everyones, int(np.interp(time, self._times, self._counts)) + 1)
        return (everyones - self._client + self._clients - 1) // self._clients

    def due(self, numbers: ArrayLike) -> NDArray[np.float64]:
        """The times of this client's commands, which are numbered from 0."""
        return np.asarray(np.interp(np.asarray(numbers) * self._clients + self._client, self._counts, self._times))
