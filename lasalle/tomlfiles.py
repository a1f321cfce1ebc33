"""Reading a file of settings, so that what is wrong with it is named with its line."""

import tomllib
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, TypeVar

from lasalle.errors import LaSalleError
from lasalle.spelling import fold_keys
from lasalle.textfiles import read_lines

T = TypeVar("T")

MAX_TOML_SIZE: Final = 16 << 20
_AS_TYPED: Final = str.maketrans("\xa0\u201c\u201d\u2018\u2019", " \"\"''")  # Undoes a word processor or a web page.


def read_toml(path: Path, parse: Callable[[dict[str, Any]], T]) -> T:
    """`parse` raises ValueError for a document that it does not take."""
    lines, size = [], 0
    for line in read_lines(path):
        lines.append(line)
        if (size := size + len(line)) > MAX_TOML_SIZE:
            raise LaSalleError(f"{path} is larger than {MAX_TOML_SIZE >> 20} MiB, so it is no file of settings")
    try:
        return parse(_document("".join(lines)))
    except tomllib.TOMLDecodeError as error:
        raise LaSalleError(f"{path}: {error}") from None
    except RecursionError:
        raise LaSalleError(f"{path}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        # The parser keeps no positions. The line at fault is the last of the shortest start that fails alike.
        cause = str(error)
        number = bisect_left(range(len(lines)), True, key=lambda count: _fault(lines[:count], parse) == cause)
        raise LaSalleError(f"{path}: {cause}" + (f" (at line {number})" if number else "")) from None


def _document(text: str) -> dict[str, Any]:
    try:
        return fold_keys(tomllib.loads(text))
    except tomllib.TOMLDecodeError:
        return fold_keys(tomllib.loads(text.translate(_AS_TYPED)))


def _fault(lines: list[str], parse: Callable[[dict[str, Any]], object]) -> str | None:
    for closing in ("", "]", "]]"):  # They may end inside a list.
        with suppress(LaSalleError):
            try:
                parse(_document("".join(lines) + closing))
            except tomllib.TOMLDecodeError:
                continue
            except ValueError as error:
                return str(error)
        break
    return None
