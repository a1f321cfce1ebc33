"""The simulated clock, which all roots share."""

from typing import NamedTuple


class Timer(NamedTuple):
    """Timers sort in the order in which they fire."""

    due: int
    created: int


class Clock:
    def __init__(self):
        self.ms = 0
        self.timers_created = 0

    def timer(self, ms):
        self.timers_created += 1
        return Timer(self.ms + ms, self.timers_created)
