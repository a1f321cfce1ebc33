"""What only a shard knows of its load, a second at a time."""

from typing import final


@final
class Gauges:
    def __init__(self, now: float) -> None:
        self._since = self._taken_at = now
        self._handled = self._ring_lag = 0
        self._journal_lag_s = 0.0
        self._quoted_at: float | None = None
        self._stuck = False

    def note_step(self, began: float, ended: float, unread: int, wrote: bool, stuck: bool) -> None:
        """`unread` quotes were in the ring as it began. It is `stuck` if the disk refused its block."""
        if not self._stuck:  # Otherwise it still held the batch that it took then.
            self._taken_at = began
        self._stuck = stuck
        if unread and not stuck:
            self._quoted_at = self._taken_at
        self._ring_lag = max(self._ring_lag, unread)
        if wrote or stuck:
            self._journal_lag_s = max(self._journal_lag_s, ended - self._taken_at)

    def take(self, now: float, handled: int) -> dict[str, object] | None:
        """None until a second has passed."""
        if now - self._since < 1:
            return None
        figures: dict[str, object] = {
            "handled": handled,
            "current_rate": (handled - self._handled) / (now - self._since),
            "journal_lag_ms": 1000 * self._journal_lag_s,
            "ring_lag": self._ring_lag,
            "quote_age_s": None if self._quoted_at is None else now - self._quoted_at,
        }
        self._since, self._handled, self._journal_lag_s, self._ring_lag = now, handled, 0.0, 0
        return figures
