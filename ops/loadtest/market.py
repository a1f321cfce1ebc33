"""The instruments of a drawn profile, how popular each is, and how its price moves round a lap."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from lasalle.prices import CENT
from lasalle.symbols import option_symbol
from ops.loadtest.profile import Profile
from ops.loadtest.tape import Numbers

_EXPIRY: Final = "2049-12-17"
_STOCK_SWING_TICKS: Final = 3
_OPTION_SWING_TICKS: Final = 1
TICKS_A_STRIKE: Final = 10


class Market:
    """It depends on the seed alone, so that all clients agree on where the prices are.

    A root's series are numbered call, put, call, put, at rising strikes.
    """

    def __init__(self, profile: Profile) -> None:
        random = np.random.default_rng(profile.seed)
        self.roots = profile.root_names()
        self.series = profile.series
        self.width = max(1, profile.series)  # Instruments on each root.
        self.tick = 5 * CENT if profile.series else CENT  # Five cents is on tick in every option class.
        self.lot = 1 if profile.series else 100
        weights = np.arange(1.0, len(self.roots) + 1) ** -profile.skew
        self._popularity = weights / weights.sum()
        self._stock_mids = random.integers(1000, 30_000, len(self.roots))
        self._cycles = random.integers(1, 4, len(self.roots))
        self._phases = random.random(len(self.roots))
        self._symbols: dict[int, str] = {}

    def pick(self, random: np.random.Generator, count: int) -> Numbers:
        roots = random.choice(len(self.roots), count, p=self._popularity)
        return np.asarray(roots * self.width + random.integers(0, self.width, count))

    def mids(self, instruments: Numbers, times: NDArray[np.float64]) -> Numbers:
        """In ticks. A whole number of swings fits in a lap, so there is no jump at the join."""
        roots, series = np.divmod(instruments, self.width)
        swing = np.sin(2 * np.pi * (self._cycles[roots] * times + self._phases[roots]))
        if not self.series:
            return np.asarray(self._stock_mids[roots] + np.rint(_STOCK_SWING_TICKS * swing).astype(np.int64))
        strikes, puts = np.divmod(series, 2)
        depth = np.where(puts, strikes, (self.width - 1) // 2 - strikes)
        moved = np.rint(_OPTION_SWING_TICKS * swing).astype(np.int64) * (1 - 2 * puts)
        return np.asarray(60 + TICKS_A_STRIKE * depth + moved)

    def symbol(self, instrument: int) -> str:
        if instrument not in self._symbols:
            root, series = divmod(instrument, self.width)
            strike, put = divmod(series, 2)
            name = self.roots[root]
            self._symbols[instrument] = option_symbol(name, _EXPIRY, "cp"[put], 50 + strike) if self.series else name
        return self._symbols[instrument]
