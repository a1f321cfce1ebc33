"""The one place where a user's file is opened, unpacked, decoded and split into lines."""

import bz2
import codecs
import gzip
import io
import lzma
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Final, cast

from lasalle.errors import LaSalleError

Progress = Callable[[int], None]  # Told how many bytes of the file have been read.

MAX_LINE_SIZE: Final = 16 << 20
_UNREADABLE: Final = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)
_WORKBOOK: Final = "a spreadsheet's workbook: save the sheet as CSV"
_NOT_TEXT: Final = (  # Where a signature lies, what it is, and what to say.
    (0, b"\x28\xb5\x2f\xfd", "compressed with Zstandard: unpack it with `zstd -d`"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive: unpack it"),
    (257, b"ustar\0", "a tar archive: unpack it"),
    (257, b"ustar  \0", "a tar archive: unpack it"),
    (0, b"\x1f\x8b", "compressed twice: unpack it once"),
    (0, b"\xd0\xcf\x11\xe0", _WORKBOOK),
    (0, b"PAR1\x15", "Parquet: save it as CSV"),
    *((0, b"DBN" + bytes([version]), "Databento's binary encoding: convert it to CSV") for version in (1, 2, 3)),
)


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
            cause = str(getattr(error, "strerror", None) or error)[:200]  # That of a damaged zip may quote all of it.
            raise LaSalleError(f"cannot read {path}: {cause}") from None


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
        inner = stack.enter_context(_only_member(path, raw))
    return cast(io.BufferedReader, inner)


def _only_member(path: Path, raw: io.BufferedReader) -> IO[bytes]:
    if not raw.seekable():
        raise LaSalleError(f"cannot read {path}: a zip cannot come through a pipe, so give its path")
    try:
        archive = zipfile.ZipFile(raw)
        names = [name for name in archive.namelist() if not name.endswith(("/", ".DS_Store"))]
        names = [name for name in names if "__MACOSX" not in name]
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise LaSalleError(f"{path} is {_WORKBOOK}")
        if len(names) != 1:
            raise LaSalleError(f"{path} must hold one file, not {len(names)}: unpack the one you mean")
        return archive.open(names[0])
    except (RuntimeError, ValueError) as error:  # A password, a rare method, or damage to its directory.
        cause = "it needs a password" if "password" in str(error) else error
        raise LaSalleError(f"cannot read {path}: {cause}") from None


def read_bytes(path: Path) -> bytes:
    with _opened(path) as (_, file):
        return file.read()


def read_lines(path: Path, progress: Progress | None = None) -> Iterator[str]:
    """Every line, with its ending."""
    with _opened(path) as (raw, file):
        text = _decoded(path, file)
        for number, line in enumerate(iter(partial(text.readline, MAX_LINE_SIZE + 1), ""), 1):
            if len(line) > MAX_LINE_SIZE:
                raise FileError(path, number, f"the line is longer than {MAX_LINE_SIZE >> 20} MiB")
            if progress and number % 4096 == 0 and raw.seekable():
                progress(raw.tell())
            yield line


def _decoded(path: Path, file: io.BufferedReader) -> io.TextIOWrapper:
    start = file.peek(512)
    for offset, signature, what in _NOT_TEXT:
        if start.startswith(signature, offset):
            raise LaSalleError(f"{path} is {what}")
    encoding = _encoding(start[:4])
    return io.TextIOWrapper(file, encoding, errors=__name__ if encoding == "utf-8-sig" else "replace")


def _encoding(start: bytes) -> str:
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[1::2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[0::2] == b"\0\0" else "utf-8-sig"


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """No field takes a letter outside ASCII, so the wrong code page cannot change a value. Its spaces still count."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(__name__, _as_windows_text)
