"""The one way to read a table: find where it starts, name its columns, and go through its rows."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from operator import itemgetter
from pathlib import Path
from typing import Final, TypeVar

from lasalle.cells import Notation, key
from lasalle.errors import LaSalleError, shown
from lasalle.headers import TITLE_LINES, Names, find_columns, misspelt, split, splits
from lasalle.textfiles import FileError

T = TypeVar("T")
Picker = Callable[[list[str]], Sequence[str]]

SAMPLE_LINES: Final = 200
_SPLIT_NUMBER: Final = re.compile(r"\$?[0-9]+,[0-9]+|\$?[0-9]{1,3},[0-9]{3}\.[0-9]+")


class Sheet:
    def __init__(self, path: Path, lines: Iterator[str], names: Names) -> None:
        self.path = path
        self.header: list[str] = []  # As written. Empty if the table has none.
        self.columns: dict[str, int] = {}
        self.notation = Notation()
        self._names = names
        self._lines = lines
        self._delimiter = ","
        self._passed = 0  # The lines before those that `_reader` has read.
        self._reader = csv.reader(())
        self._nearest: tuple[int, list[str]] = 0, []  # The line that was most like a header.
        self._ended = False

    @property
    def line(self) -> int:
        """Of the row that was read last."""
        return self._passed + self._reader.line_num

    def error(self, cause: object) -> FileError:
        return FileError(self.path, self.line, cause)

    def start(
        self, is_header: Callable[[dict[str, int]], bool], is_data: Callable[[list[str]], bool] = lambda _: False
    ) -> bool:
        """Pass any title, up to a header or a first row of data. The delimiter is the one that makes it so."""
        for line in islice(self._lines, TITLE_LINES):
            self._passed += 1
            for delimiter, cells in splits(line):
                self._delimiter = delimiter
                columns = find_columns(cells, self._names)
                if is_header(columns):
                    self._take_header(cells, columns)
                    return True
                if is_data(cells):
                    self._lines, self._passed = chain([line], self._lines), self._passed - 1
                    return True
                if len(columns) > len(find_columns(self._nearest[1], self._names)):
                    self._nearest = self._passed, cells
        return False

    def _take_header(self, cells: list[str], columns: dict[str, int]) -> None:
        keys = [key(cell) for cell in cells]
        for at in columns.values():
            if keys.count(keys[at]) > 1:
                raise self.error(f"two columns are called {shown(cells[at])}: rename the one that is not meant")
        self.header, self.columns = cells, columns

    def require(self, fields: Sequence[str], advice: str = "") -> None:
        """Start at a header with all of these."""
        if not self.start(lambda columns: columns.keys() >= set(fields)):
            raise self.no_header(fields, advice)

    def no_header(self, fields: Sequence[str], advice: str = "") -> LaSalleError:
        columns = ", ".join(fields)
        return LaSalleError(f"{self.path} has no header with the columns {columns}{self.nearest_miss(fields)}{advice}")

    def nearest_miss(self, fields: Sequence[str]) -> str:
        """The end of a message: what the line that was most like a header lacks."""
        line, cells = self._nearest
        found = find_columns(cells, self._names)
        lacking = [field for field in fields if found and field not in found]
        if not lacking:
            return ""
        guess = misspelt(cells, self._names, lacking)
        return f"; line {line} lacks {', '.join(lacking)}" + (f" ({guess})" if guess else "")

    def assume(self, columns: dict[str, int]) -> None:
        """Where the fields are if no header was found. Half a header that puts them elsewhere is an error."""
        named = find_columns(self._nearest[1], self._names)
        if not self.header and len(named) > 1 and not named.items() <= columns.items():
            raise self.no_header(list(columns))
        self.columns = self.columns or columns

    def picker(self, fields: Iterable[str]) -> Picker:
        """Takes the cells of two or more fields from a row."""
        return itemgetter(*[self.columns[field] for field in fields])

    def unused(self) -> list[str]:
        return [cell for at, cell in enumerate(self.header) if cell and at not in self.columns.values()]

    def refuse_misspelt(self, fields: Collection[str], advice: str = "") -> None:
        """Passing over a column that was meant as an optional field would change the result."""
        if guess := misspelt(self.header, self._names, [one for one in fields if one not in self.columns]):
            raise self.error(f"unknown column: {guess}{advice}")

    def read(
        self,
        parse: Callable[[list[str]], T],
        numbers: Collection[str],
        least: int = 0,
        sample_lines: int = SAMPLE_LINES,
    ) -> Iterator[T]:
        """What `parse` makes of each row's trimmed cells. Its ValueError gets the file and line.

        The first cells of the fields in `numbers` settle the notation. A row must reach every field's column, or
        have `least` cells if that is given.
        """
        sample = self._sample(numbers, sample_lines)
        least = least or 1 + max(self.columns.values())
        width = self._width(sample)
        last = self.header[width - 1] if self.header else None
        for cells in self._rows():
            try:
                if len(cells) != width or width < least:
                    self._check_width(cells, least, width, sample)
                if len(cells) < width or cells[width - 1] != last or not self._repeats_header(cells):
                    yield parse(cells)
            except ValueError as error:
                raise self.error(error) from None

    def wrong_width(self, cells: list[str], width: int = 0) -> ValueError:
        others = "the header has" if self.header else "others have"
        return ValueError(f"the row has {len(cells)} cells, but {others} {width or len(self.header)}")

    def _repeats_header(self, cells: list[str]) -> bool:
        """As where files have been joined."""
        return all(key(cell) == key(name) for cell, name in zip(cells, self.header, strict=False))

    def _sample(self, numbers: Collection[str], count: int) -> list[list[str]]:
        lines = list(islice(self._lines, count))
        self._lines = chain(lines, self._lines)
        rows = [row for line in lines if any(row := split(line, self._delimiter))]
        places = [at for field, at in self.columns.items() if field in numbers]
        self.notation = Notation([row[at] for row in rows for at in places if at < len(row)], self._delimiter == ",")
        return rows

    def _width(self, sample: list[list[str]]) -> int:
        """How many cells may hold something. A last column without a name counts if all rows fill it."""
        if not self.header:
            return Counter(map(len, sample)).most_common(1)[0][0] if sample else 1
        if all(len(row) == len(self.header) and row[-1] for row in sample):
            return len(self.header)
        return max(at + 1 for at, cell in enumerate(self.header) if cell)

    def _check_width(self, cells: list[str], least: int, width: int, sample: list[list[str]]) -> None:
        if len(cells) < least and not self.header:
            raise ValueError(f"the row has only {len(cells)} cells, and needs {least}")
        if len(cells) < least or (self.header and any(cells[width:])) or self._is_pushed(cells, width, sample):
            raise self.wrong_width(cells, width)

    def _is_pushed(self, cells: list[str], width: int, sample: list[list[str]]) -> bool:
        """A cell too many is harmless if it is empty, unless a comma in a number has pushed the others along."""
        if self._delimiter != "," or len(cells) <= max(width, len(self.header)):
            return False
        if len(sample) > 1 and len(sample[0]) == len(sample[-1]) == len(cells):  # All its rows end so.
            return False
        return any(_SPLIT_NUMBER.fullmatch(",".join(pair)) for pair in pairwise(cells))

    def _rows(self) -> Iterator[list[str]]:
        self._reader = csv.reader(
            chain(self._lines, self._note_end()), delimiter=self._delimiter, skipinitialspace=True
        )
        try:
            for row in self._reader:
                if self._ended:  # Only inside quotes does the reader look past the end of a row.
                    line = self.line - row[-1].rstrip("\n").count("\n")
                    raise FileError(self.path, line, "a quotation mark is opened and never closed")
                cells = list(map(str.strip, row))
                if any(cells):
                    yield cells
        except csv.Error as error:
            raise self.error(f"{error}: is a quotation mark above left open?") from None

    def _note_end(self) -> Iterator[str]:
        self._ended = True
        yield from ()
