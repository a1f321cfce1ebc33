"""What one line at the top of a table is: how it splits, and which fields its cells name."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Final

from lasalle.cells import key
from lasalle.errors import shown

Names = Mapping[str, Sequence[str]]  # What each field's column may be called, best first.

DELIMITERS: Final = ",\t;|"
TITLE_LINES: Final = 100
_WIDEST_HEADER: Final = 1 << 16


def find_columns(cells: list[str], names: Names) -> dict[str, int]:
    """Where each field is in a header, if it is. A column serves only the first field that asks for it."""
    keys = [key(cell) for cell in cells]
    columns: dict[str, int] = {}
    for field, aliases in names.items():
        found = (keys.index(name) for name in map(key, aliases) if name and name in keys)
        if (at := next((at for at in found if at not in columns.values()), None)) is not None:
            columns[field] = at
    return columns


def has_numbers(cells: list[str]) -> bool:
    """Whether a row is data and no title. Loosely, so that a first row with a slip in it is an error."""
    return sum(cell[-1:].isdecimal() and cell[:1] in "-$0123456789" for cell in cells) > 1


def splits(line: str) -> list[tuple[str, list[str]]]:
    """A line's cells under each delimiter, those with the most first."""
    return sorted(((mark, split(line, mark)) for mark in DELIMITERS), key=lambda one: -len(one[1]))


def split(line: str, delimiter: str) -> list[str]:
    row = next(csv.reader([line[:_WIDEST_HEADER].rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row]


def misspelt(cells: list[str], names: Names, lacking: Iterable[str]) -> str | None:
    """A question about the first cell that names nothing, but is close to a name of a lacking field."""
    known = {key(name) for aliases in names.values() for name in aliases}
    meant = {key(name): field for field in lacking for name in names[field]}
    for cell in cells:
        if key(cell) not in known and (close := get_close_matches(key(cell[:50]), meant, n=1, cutoff=0.8)):
            return f"by {shown(cell)}, did you mean {meant[close[0]]}?"
    return None
