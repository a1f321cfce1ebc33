"""A venue's daily schedule (rule 8.6), as its configuration gives it."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Final
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from lasalle import records as r
from lasalle.errors import shown, unknown

Change = tuple[int, int]  # A phase, and when it begins, in nanoseconds.

_KEYS: Final = ("time_zone", "pre_open", "open", "close", "days", "holidays")
_PHASES: Final = {"pre_open": r.PRE_OPEN, "open": r.OPEN, "close": r.CLOSED}
_DAYS: Final = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_SECOND_NS: Final = 1_000_000_000


class Schedule:
    def __init__(self, table: dict[str, Any]) -> None:
        """Raises ValueError, naming the key at fault."""
        for key in table:
            if key not in _KEYS:
                raise ValueError(unknown("key", key, _KEYS))
        if any(key not in table for key in ("time_zone", "open", "close")):
            raise ValueError("it needs time_zone, open and close")
        self._zone = time_zone(table["time_zone"])
        self._times = [(phase, _time_of_day(key, table[key])) for key, phase in _PHASES.items() if key in table]
        if [when for _, when in self._times] != sorted({when for _, when in self._times}):
            raise ValueError("pre_open, open and close must come in that order, within one day")
        self._days = {_weekday(day) for day in _listed(table, "days", list(_DAYS[:5]))}
        self._holidays = {_date(day) for day in _listed(table, "holidays", [])}
        if not self._days:
            raise ValueError("days must name at least one")

    def last_change(self, time_ns: int) -> Change:
        """The latest at or before a time."""
        day = self._day_of(time_ns)
        while not (past := [change for change in self._changes_on(day) if change[1] <= time_ns]):
            day -= timedelta(days=1)
        return past[-1]

    def next_change(self, time_ns: int) -> Change:
        day = self._day_of(time_ns)
        while not (coming := [change for change in self._changes_on(day) if change[1] > time_ns]):
            day += timedelta(days=1)
        return coming[0]

    def _day_of(self, time_ns: int) -> date:
        return datetime.fromtimestamp(time_ns // _SECOND_NS, UTC).astimezone(self._zone).date()

    def _changes_on(self, day: date) -> list[Change]:
        if day.weekday() not in self._days or day in self._holidays:
            return []
        moments = [(phase, datetime.combine(day, when, self._zone)) for phase, when in self._times]
        return [(phase, int(moment.timestamp()) * _SECOND_NS) for phase, moment in moments]


def time_zone(name: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'time_zone must be a name such as "America/New_York", not {shown(name)}') from None


def _time_of_day(key: str, value: object) -> time:
    try:
        when = time.fromisoformat(":".join(part.rjust(2, "0") for part in str(value).strip().split(":")))
    except ValueError:
        when = None
    if when is None or when.tzinfo is not None or when.microsecond or ":" not in str(value):
        raise ValueError(f'{key} must be a time of day such as "09:30" or "16:00:30", not {shown(value)}')
    return when


def _listed(table: dict[str, Any], key: str, default: list[object]) -> list[object]:
    values = table.get(key, default)
    if not isinstance(values, list):
        raise ValueError(f"{key} must be a list, not {shown(values)}")
    return values


def _weekday(name: object) -> int:
    short = str(name).strip().lower()[:3]
    if short not in _DAYS:
        raise ValueError(unknown("day", name, _DAYS))
    return _DAYS.index(short)


def _date(value: object) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"each of holidays must be a date such as 2027-01-01, not {shown(value)}") from None
