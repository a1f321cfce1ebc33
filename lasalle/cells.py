"""Names, numbers and dates as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Final

from lasalle.errors import shown

EMPTY: Final = ("", "NA", "NULL")  # As R and databases write a cell with nothing in it.

_LONGEST: Final = 64
_ROUNDED_FROM: Final = 10**11  # A spreadsheet saves a larger number with an exponent, and drops its last digits.
_LOOK_ALIKES: Final = str.maketrans("\xa0\u202f\u2009\u2019\u2212", "   '-")
_AMOUNT: Final = re.compile(r"(?:([-+]?) ?\$? ?|\$ ?(-))([0-9.,' ]*[0-9][.,]?)([eE][-+]?[0-9]{1,3})?(?: ?\$)?")
_WITH_MARK: Final = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:[{mark}]([0-9]*))?")
    for mark, other in (".,", ",.")
}
_MONTH_NAMES: Final = "january february march april may june july august september october november december"
_MONTHS: Final = {name[:size]: at for at, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_CLOCK_AT_END: Final = re.compile(r"[T ]+[0-9]{1,2}:[0-9]{2}.*")


class Ambiguous(ValueError):
    """A cell has two readings, and nothing in its file says which is meant."""


def key(name: str) -> str:
    """What `bid_size`, `Bid Size` and `BidSize` have in common."""
    return re.sub("[^a-z0-9]", "", name.lower())


def snake_case(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower()) if name.isascii() else name


def capitals(text: str) -> str:
    """Only of ASCII, since the capital of some other letters is in it."""
    return text.upper() if text.isascii() else text


def _readings(cell: str) -> dict[str, str]:
    """The plain number that a cell would be, for each decimal mark that it could have."""
    text = cell.translate(_LOOK_ALIKES).strip()
    if text.startswith(("(", "$(")) and text.endswith(")"):  # An accountant's minus.
        text = "-" + text[:-1].replace("(", "", 1)
    amount = _AMOUNT.fullmatch(text) if len(text) <= _LONGEST else None
    if amount is None:
        return {}
    sign, inner_sign, body, exponent = amount.groups("")
    readings = {}
    for mark, pattern in _WITH_MARK.items():
        if found := pattern.fullmatch(body):
            whole, grouping, fraction = found.groups("")
            digits = whole.replace(grouping, "") + (f".{fraction}" if fraction else "")
            readings[mark] = (sign + inner_sign).lstrip("+") + digits + exponent
    return readings


class Notation:
    """How one file writes its numbers. `1,200` and `1.200` are read by the decimal mark that its other cells show."""

    def __init__(self, sample: Iterable[str] = (), commas_group: bool = False) -> None:
        """`commas_group` is what to assume if the sample shows no decimal comma."""
        self.marks = {mark for cell in set(sample) if len(found := _readings(cell)) == 1 for mark in found}
        self._commas_group = commas_group or "." in self.marks
        self._decimal_comma = self.marks == {","}
        self._grouped: str | None = None  # An amount whose comma we took for thousands.

    def decimal(self, cell: str) -> str:
        """Without currency sign or grouping, and with a decimal point. What is no number stays as it is."""
        if not cell or (cell.replace(".", "", 1).isdigit() and not self._decimal_comma):
            return cell
        readings = _readings(cell)
        if len(set(readings.values())) == 2:
            mark = self._choose(cell)
            self._grouped = cell if mark == "." and "," in cell else self._grouped
            return readings[mark]
        if len(readings) == 1:
            self.marks |= readings.keys()
            self._decimal_comma = self._decimal_comma and "." not in readings
            if "," in readings and self._grouped:
                raise Ambiguous(f"{shown(cell)} has a decimal comma, so {shown(self._grouped)} above may have one too")
        return next(iter(readings.values()), cell)

    def _choose(self, cell: str) -> str:
        if self._decimal_comma:
            return ","
        if "," not in self.marks and ("." in cell or "$" in cell or self._commas_group):
            return "."
        mark = "comma" if "," in cell else "point"
        raise Ambiguous(f"the {mark} in {shown(cell)} may mark decimals or thousands: write it without")

    def whole(self, cell: str, field: str) -> int:
        if cell.isascii() and cell.isdigit() and len(cell) <= 20:
            return int(cell)
        readings = _readings(cell)
        if len(set(readings.values())) == 2:
            readings = {"": readings[self._choose_whole(cell, field)]}
        text = next(iter(readings.values()), "NaN")
        number = Decimal(text)
        if "e" in text.lower() and abs(number) >= _ROUNDED_FROM:
            raise Ambiguous(f"{field} {shown(cell)} may have lost digits in a spreadsheet: save it with all of them")
        if number != number.to_integral_value():
            raise ValueError(f"{field} must be a whole number, not {shown(cell)}")
        return int(number)

    def wholes(self, cells: Sequence[str], fields: Iterable[str]) -> list[int]:
        digits = "".join(cells)
        if digits.isascii() and digits.isdigit() and len(digits) <= _LONGEST and all(cells):
            return list(map(int, cells))
        return list(map(self.whole, cells, fields))

    def _choose_whole(self, cell: str, field: str) -> str:
        if cell.endswith(".000") and not self._decimal_comma:  # Few would write a whole number so and mean 1.
            raise Ambiguous(f"the point in {field} {shown(cell)} may mark decimals or thousands: write it without")
        if "," in cell and not cell.endswith("000") and "," not in self.marks:
            return "."  # The other reading is no whole number.
        return self._choose(cell)


@lru_cache(maxsize=256)
def parse_date(text: str, field: str) -> date:
    """Year first, with the month's name, or in numbers that can be read only one way. A time after it is dropped."""
    written = _CLOCK_AT_END.sub("", text[:_LONGEST]).lower()
    days = set()
    for year, month, day in _date_readings(written):
        try:
            days.add(date(int(year), _MONTHS.get(month) or int(month), int(day)))
        except (ValueError, OverflowError):
            continue
    if len(days) == 1 and 1970 <= (found := days.pop()).year < 2200:
        return found
    cause = ", in which either number may be the month" if len(days) > 1 else ""
    raise ValueError(f"{field} must be a date as YYYY-MM-DD, not {shown(text)}{cause}")


def _date_readings(text: str) -> list[tuple[str, str, str]]:
    if re.fullmatch("[0-9]{8}", text):
        return [(text[:4], text[4:6], text[6:])]
    found = re.fullmatch(r"([0-9]+|[a-z]+)\b[-/., ]*([0-9]+|[a-z]+)\b[-/., ]*([0-9]+)", text)
    found = found or re.fullmatch("([0-9]{1,2})([a-z]{3})([0-9]{4})", text)  # As SAS writes it.
    if found is None:
        return []
    first, second, third = found.groups()
    if len(first) == 4 and first.isdigit():
        return [(first, second, third)]
    if len(third) == 2 and second in _MONTHS:  # A spreadsheet's 19-Mar-27.
        return [("20" + third, second, first)]
    return [(third, second, first)] + ([] if "." in text and first.isdigit() else [(third, first, second)])
