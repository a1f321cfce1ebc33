"""Times as quote files write them, read as nanoseconds."""

import re
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from lasalle.cells import parse_date
from lasalle.errors import shown

SECOND_NS: Final = 1_000_000_000
DAY_NS: Final = 86_400 * SECOND_NS
NEW_YORK: Final = ZoneInfo("America/New_York")
PACKED: Final = "hhmmss"
UNITS: Final = {"s": 9, "ms": 6, "us": 3, "ns": 0, PACKED: 9}  # With the decimals that make nanoseconds of each.

_YEAR_NS: Final = 365 * DAY_NS
_LATEST_NS: Final = 8000 * _YEAR_NS  # The calendar ends soon after.
# By its digits: a date after 1973 has 9 to 11 in seconds, and three more in each finer unit.
_DECIMALS: Final = (9,) * 12 + (6, 6, 6, 3, 3, 3, 0, 0)
_ZONES: Final[dict[str, tzinfo]] = {"UTC": UTC, "GMT": UTC, "ET": NEW_YORK, "EST": NEW_YORK, "EDT": NEW_YORK}
_NUMBER: Final = re.compile(r"([0-9]{1,19})(?:[.,]([0-9]*))?")
_CLOCK: Final = re.compile(
    r"(?:([^:]{6,20})[-T_ ])?([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]+))?)?"
    r"(?:\s?([AP])M)? ?(Z|UTC|GMT|E[SD]?T|[+-][0-9]{2}(?::?[0-9]{2})?)?",
    re.IGNORECASE | re.ASCII,
)


def parse_time(text: str, day: str = "", unit: str = "", zone: tzinfo = NEW_YORK) -> int:
    """Since 1970 or, for a time of day with no `day`, since midnight. `unit` is that of a bare number."""
    found = _clock(text, day, zone) if ":" in text else _number(text, day, unit, zone)
    if not 0 <= found < _LATEST_NS:
        cause = ": a spreadsheet has rounded it" if "E+" in text.upper() else ""
        raise ValueError(f"time must be Unix time, YYYY-MM-DD HH:MM:SS or HH:MM:SS, not {shown(text)}{cause}")
    return found


def is_plausible(time_ns: int) -> bool:
    """If not, a bare number was in some other unit than its length suggests."""
    return time_ns < DAY_NS or 10 * _YEAR_NS < time_ns < 130 * _YEAR_NS


def _number(text: str, day: str, unit: str, zone: tzinfo) -> int:
    number = _NUMBER.fullmatch(text) or _NUMBER.fullmatch(_without_exponent(text))
    if number is None:
        return -1
    whole, fraction = number.groups("")
    if unit == PACKED:
        # A spreadsheet drops the zero before 10:00, and the fraction has three, six or nine digits.
        digits = whole.zfill(len(whole) + 1) if len(whole) % 3 == 2 else whole
        if len(digits) in (6, 9, 12, 15):
            return _clock(f"{digits[:2]}:{digits[2:4]}:{digits[4:6]}.{digits[6:]}{fraction}0", day, zone)
        unit = ""
    decimals = UNITS[unit] if unit else _DECIMALS[len(whole)]
    found = int(whole + fraction[:decimals].ljust(decimals, "0"))
    if day and found < DAY_NS:
        minutes, rest = divmod(found, 60 * SECOND_NS)
        return _minute_start(day, minutes // 60, minutes % 60, "", zone) + rest
    return found


def _without_exponent(text: str) -> str:
    """Only if every digit before the point was written."""
    found = re.fullmatch(r"([0-9])\.([0-9]+)[eE]\+?([0-9]{1,2})", text)
    if found is None or len(found[2]) < int(found[3]):
        return text
    return f"{found[1]}{found[2][: int(found[3])]}.{found[2][int(found[3]) :]}"


def _clock(text: str, day: str, zone: tzinfo) -> int:
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        return -1
    own_day, hours, minutes, second, fraction, half, offset = clock.groups("")
    hour, minute = int(hours), int(minutes)
    if hour > (12 if half else 23) or minute > 59 or second > "59":
        return -1
    if half:
        hour = hour % 12 + (12 if half in "Pp" else 0)
    return _minute_start(own_day or day, hour, minute, offset, zone) + int((second or "0") + fraction[:9].ljust(9, "0"))


@lru_cache(maxsize=64)
def _minute_start(day: str, hour: int, minute: int, offset: str, zone: tzinfo) -> int:
    if not day:
        return (hour * 60 + minute) * 60 * SECOND_NS
    try:
        date = parse_date(day.strip(" ,"), "its date")
        where = (_ZONES.get(offset.upper()) or time.fromisoformat(f"00:00{offset.upper()}").tzinfo) if offset else zone
    except ValueError as error:
        raise ValueError(f"time must be on one certain day: {error}") from None
    return int(datetime.combine(date, time(hour, minute), where).timestamp()) * SECOND_NS


def trading_day(time_ns: int) -> int:
    """The ordinal of the date in New York, where the evening's quotes come after midnight UTC. 0 if there is none."""
    return 0 if time_ns < DAY_NS else _day_of_hour(time_ns // (3600 * SECOND_NS))


@lru_cache(maxsize=64)
def _day_of_hour(hour: int) -> int:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(hours=hour)).astimezone(NEW_YORK).toordinal()
