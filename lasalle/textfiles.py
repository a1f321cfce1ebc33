"""The one place where a user's file is opened, unpacked, decoded and split into rows."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Final, cast

from lasalle.errors import LaSalleError, shown

Progress = Callable[[int], None]  # Told how many bytes of the file have been read.

MAX_LINE_SIZE: Final = 16 << 20
_HEADER_WITHIN_LINES: Final = 20
_GROUPED: Final = re.compile(r"-?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_UNREADABLE: Final = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)


class FileError(LaSalleError):
    def __init__(self, path: Path, line: int, cause: object) -> None:
        super().__init__(f"{path}, line {line}: {cause}")


@contextmanager
def _opened(path: Path) -> Iterator[tuple[IO[bytes], io.BufferedReader]]:
    """The file as it lies on disk, and what is in it. `-` is standard input."""
    with ExitStack() as stack:
        try:
            raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
            yield raw, _unpacked(path, cast(io.BufferedReader, raw), stack)
        except _UNREADABLE as error:
            raise LaSalleError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def _unpacked(path: Path, raw: io.BufferedReader, stack: ExitStack) -> io.BufferedReader:
    magic = raw.peek(6)
    inner: object = raw
    if magic.startswith(b"\x1f\x8b"):
        inner = stack.enter_context(gzip.GzipFile(fileobj=raw))
    elif magic.startswith(b"\xfd7zXZ"):
        inner = stack.enter_context(lzma.LZMAFile(raw))  # noqa: SIM115
    elif magic.startswith(b"BZh"):
        inner = stack.enter_context(bz2.BZ2File(raw))
    elif magic.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(raw))
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if len(names) != 1:
            raise LaSalleError(f"{path} must hold one file, not {len(names)}: unpack the one you mean")
        inner = stack.enter_context(archive.open(names[0]))
    return cast(io.BufferedReader, inner)


def read_bytes(path: Path) -> bytes:
    with _opened(path) as (_, file):
        return file.read()


def read_lines(path: Path, progress: Progress | None = None) -> Iterator[str]:
    """Every line, with its ending. A byte that cannot be decoded becomes U+FFFD, which no field accepts."""
    with _opened(path) as (raw, file):
        text = io.TextIOWrapper(file, _encoding(file.peek(4)[:4]), errors="replace")
        number = 0
        while line := text.readline(MAX_LINE_SIZE + 1):
            number += 1
            if len(line) > MAX_LINE_SIZE:
                raise FileError(path, number, f"the line is longer than {MAX_LINE_SIZE >> 20} MiB")
            if progress and number % 4096 == 0 and raw.seekable():
                progress(raw.tell())
            yield line


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[1::2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[0::2] == b"\0\0" else "utf-8-sig"


class Sheet:
    """The rows of a delimited file, trimmed, without the blank ones."""

    def __init__(self, path: Path, progress: Progress | None = None) -> None:
        self.path = path
        lines = read_lines(path, progress)
        start = list(islice(lines, _HEADER_WITHIN_LINES))
        # Commas come last, since they may be decimal commas among the other delimiters.
        fitting = (mark for mark in "\t|;" if sum(line.count(mark) >= 3 for line in start) * 2 > len(start) - 3)
        self.delimiter = next((mark for mark in fitting if any(mark in line for line in start)), ",")
        self._reader = csv.reader(chain(start, lines), delimiter=self.delimiter, skipinitialspace=True)

    def __iter__(self) -> Iterator[list[str]]:
        try:
            for row in self._reader:
                cells = [cell.strip() for cell in row]
                if any(cells):
                    yield cells
        except csv.Error as error:
            raise self.error(error) from None

    def error(self, cause: object) -> FileError:
        """For the row that was read last."""
        return FileError(self.path, self._reader.line_num, cause)

    def header(self, is_header: Callable[[list[str]], bool], expected: str) -> list[str]:
        """Skip any title, and return the names of the columns in lower case."""
        for cells in islice(self, _HEADER_WITHIN_LINES):
            names = [re.sub(r"[ -]+", "_", cell.lower()) for cell in cells]
            if is_header(names):
                return names
        raise LaSalleError(f"{self.path} has no header with the columns {expected}")

    def number(self, cell: str) -> str:
        """A number without currency sign or grouping, and with a decimal point."""
        cell = cell.removeprefix("$")
        if "," not in cell:
            return cell
        grouped = _GROUPED.fullmatch(cell)
        if grouped and (self.delimiter == "," or "." in cell or cell.count(",") > 1):
            return cell.replace(",", "")
        if grouped:
            raise ValueError(f"the comma in {shown(cell)} may mark decimals or thousands: write it without")
        return cell.replace(",", ".")

    def whole(self, cell: str, field: str) -> int:
        if cell.isascii() and cell.isdigit() and len(cell) < 20:
            return int(cell)
        if self.delimiter != "," and re.fullmatch(r"[1-9][0-9]{0,2}\.000", cell):
            raise ValueError(f"the point in {field} {shown(cell)} may mark decimals or thousands: write it without")
        digits, _, fraction = self.number(cell).partition(".")
        if not re.fullmatch("-?[0-9]{1,19}", digits) or fraction.strip("0"):
            raise ValueError(f"{field} must be a whole number, not {shown(cell)}")
        return int(digits)
