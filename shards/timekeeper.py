"""Telling an engine what the time has brought. It goes in as records, so the journal has it and replay is exact."""

from typing import Any, Final

from lasalle import records as r
from lasalle.schedule import Change, Schedule
from shards.engine.engine import Engine
from shards.engine.timers import NEVER

_LONGEST_GAP_NS: Final = 14 * 24 * 3600 * 1_000_000_000  # Of schedule that is caught up on, after a long stop.


class Timekeeper:
    def __init__(self, schedule: dict[str, Any] | None, simulated: bool) -> None:
        self._schedule = None if schedule is None else Schedule(schedule)
        self._simulated = simulated
        self._next_change = 0

    def due(self, engine: Engine) -> int:
        """When `news` will next have any."""
        return min(engine.tape.alarms.first, self._next_change)

    def news(self, engine: Engine, time: int) -> bytes:
        """A simulated clock stops at each timer and each change of phase. A real one has already passed them."""
        if time < self.due(engine):
            return b""
        changes = self._changes(engine, time) if time >= self._next_change else []
        if not changes and time < engine.tape.alarms.first:
            return b""
        records = b""
        for phase, began in changes:
            records += self._step(max(began, engine.tape.time) if self._simulated else time)
            records += r.signal(r.SCHEDULE, price=began, qty=phase)
        return records + self._step(time)

    def _step(self, time: int) -> bytes:
        return r.signal(r.STEP, price=time, qty=int(self._simulated))

    def _changes(self, engine: Engine, time: int) -> list[Change]:
        schedule = self._schedule
        self._next_change = NEVER if schedule is None else schedule.next_change(time)[1]
        phase, since = engine.schedule[-1] if engine.schedule else (r.OPEN, time)
        changes: list[Change] = []
        while schedule is not None and (change := schedule.next_change(max(since, time - _LONGEST_GAP_NS)))[1] <= time:
            changes.append(change)
            phase, since = change
        wanted = r.OPEN if schedule is None else schedule.last_change(time)[0]
        is_new = wanted != phase or (schedule is not None and not engine.schedule)  # As is a changed configuration.
        return [*changes, (wanted, time)] if is_new else changes
