"""A file of commands, as JSON Lines or as a table. Either becomes lines of JSON that the venue reads as any other."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Final, NamedTuple

from lasalle import records as r
from lasalle.encode import encode_commands
from lasalle.headers import DELIMITERS, TITLE_LINES
from lasalle.jsontext import parse_commands, write_json
from lasalle.orderfiles import is_order_header, read_orders
from lasalle.spelling import respell
from lasalle.textfiles import FileError, Progress, read_lines

_CHUNK_SIZE: Final = 1 << 18
_AS_ZEROS: Final = bytes.maketrans(b"123456789", b"000000000")
_ID: Final = re.compile(rb'"id": ?"[^"\\]*"')
_MOST_SHAPES: Final = 1 << 15
_LONGEST_SHAPE: Final = 512


class Line(NamedTuple):
    number: int
    text: bytes
    commands: list[object]  # What `parse_commands` makes of the text.


def read_script(path: Path, progress: Progress | None = None) -> Iterator[list[Line]]:
    """In chunks. From standard input each line is one, so that a program can hold a dialogue."""
    dialogue = str(path) == "-"
    lines = read_lines(path, progress)
    start = _start(lines)
    if _is_table(start):
        rows = read_orders(path, chain(start, lines), dialogue)
        return _chunks((_written(path, number, command) for number, command in rows), 0 if dialogue else _CHUNK_SIZE)
    return _chunks(_json_lines(path, chain(start, lines)), 0 if dialogue else _CHUNK_SIZE)


def holds_commands(path: Path) -> bool:
    """Rather than the record of some market. An empty file does."""
    start = _start(read_lines(path))
    return not "".join(start).strip() or _is_json(start[-1]) or is_order_header(start[-1])


def refusal_of(command: object) -> str | None:
    """Why any venue would reject a command, whatever its book."""
    records = encode_commands([command], None)
    return r.read_text(records, r.SIZE).decode() if records[r.SIZE] == r.REFUSE else None


def _start(lines: Iterator[str]) -> list[str]:
    """Up to the first line that shows the format."""
    start = []
    for line in islice(lines, TITLE_LINES):
        start.append(line)
        if _is_json(line) or (not _is_comment(line) and is_order_header(line)):
            break
    return start


def _is_json(line: str) -> bool:
    return line.lstrip().startswith(("{", "["))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//"))


def _is_table(start: list[str]) -> bool:
    """Also one with a wrong header, which is better told once than rejected row by row."""
    if not start or _is_json(start[-1]):
        return False
    rows = [line for line in start if "{" not in line and not _is_comment(line)]
    return is_order_header(start[-1]) or any(line.count(mark) > 1 for line in rows for mark in DELIMITERS)


def _chunks(lines: Iterator[Line], most: int) -> Iterator[list[Line]]:
    chunk: list[Line] = []
    size = 0
    try:
        for line in lines:
            chunk.append(line)
            size += len(line.text)
            if size >= most:
                yield chunk
                chunk, size = [], 0
    except FileError:
        if chunk:
            yield chunk  # So that all above the line that the error names has been done, and none below.
        raise
    if chunk:
        yield chunk


def _json_lines(path: Path, lines: Iterator[str]) -> Iterator[Line]:
    # A line that differs only in its id and digits from a valid one needs no respelling, and that is nearly every line.
    shapes: set[bytes] = set()
    begun = False
    for number, written in enumerate(lines, 1):
        text = written.strip().lstrip("\ufeff").encode()  # Joined files have a byte-order mark within.
        shape = _ID.sub(b"\n", text, 1).translate(_AS_ZEROS)
        if shape in shapes:
            yield Line(number, text, parse_commands(text))
            continue
        if not text or _is_comment(written):
            continue
        if text == b"[" and not begun:  # Read by lines, only its last command would be valid.
            raise FileError(path, number, "this is one JSON array over many lines: write one command a line")
        begun, line = True, Line(number, text, parse_commands(text))
        if any(map(refusal_of, line.commands)):
            line = _respelt(path, line)
        elif len(shape) <= _LONGEST_SHAPE and len(shapes) < _MOST_SHAPES:
            shapes.add(shape)
        yield line


def _respelt(path: Path, line: Line) -> Line:
    try:
        commands = [respell(command) for command in line.commands]
        if commands == line.commands:
            return line
        return _written(path, line.number, commands[0] if line.text.startswith(b"{") else commands)
    except (RecursionError, FileError):
        return line


def _written(path: Path, number: int, value: object) -> Line:
    """Read back from its text, so that one process and a whole venue are given the very same."""
    try:
        text = write_json(value).encode()
    except RecursionError:
        raise FileError(path, number, "the JSON is nested too deeply") from None
    return Line(number, text, parse_commands(text))
