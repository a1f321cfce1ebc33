"""Times as quote files write them, read as nanoseconds."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from lasalle.errors import shown

SECOND_NS: Final = 1_000_000_000
_DAY_NS: Final = 86_400 * SECOND_NS
_NEW_YORK: Final = ZoneInfo("America/New_York")
_NUMBER: Final = re.compile(r"([0-9]{1,19})(?:[.,]([0-9]*))?")
_CLOCK: Final = re.compile(
    r"(?:([0-9]{4}[-/]?[0-9]{2}[-/]?[0-9]{2})[T ]+)?([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]+))?)?"
    r" ?(Z|[+-][0-9]{2}:?[0-9]{2})?"
)


def parse_time(text: str) -> int:
    """Since 1970 or, for a bare time of day, since midnight. A date without a zone is New York's."""
    number = _NUMBER.fullmatch(text)
    if number:
        whole, fraction = number.groups("")
        # A date after 1973 has 9 to 11 digits in seconds, and three more in each finer unit.
        decimals = 9 - 3 * min(3, max(0, len(whole) - 9) // 3)
        return int(whole + fraction[:decimals].ljust(decimals, "0"))
    clock = _CLOCK.fullmatch(text)
    if clock:
        day, hour, minute, second, fraction, zone = clock.groups("")
        try:
            start = _minute_start(day, int(hour), int(minute), zone)
        except ValueError:
            start = -1
        if start >= 0 and int(second or 0) < 60:
            return start + int((second or "0") + fraction[:9].ljust(9, "0"))
    raise ValueError(f"time must be Unix time, YYYY-MM-DD HH:MM:SS or HH:MM:SS, not {shown(text)}")


@lru_cache(maxsize=64)
def _minute_start(day: str, hour: int, minute: int, zone: str) -> int:
    clock = time(hour, minute)
    if not day:
        return (hour * 60 + minute) * 60 * SECOND_NS
    offset = datetime.strptime(zone, "%z").tzinfo if zone else _NEW_YORK
    return int(datetime.combine(date.fromisoformat(day.replace("/", "-")), clock, offset).timestamp()) * SECOND_NS


def trading_day(time_ns: int) -> int:
    """A number for the date in New York, where the evening's quotes come after midnight UTC."""
    return 0 if time_ns < _DAY_NS else _day_of_hour(time_ns // (3600 * SECOND_NS))


@lru_cache(maxsize=64)
def _day_of_hour(hour: int) -> int:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(hours=hour)).astimezone(_NEW_YORK).toordinal()
