"""The checksummed block, of which every stored file is a sequence.

A block that has been committed is followed by an empty SEAL block. That is how a torn write is
told from damage: a flaw with no seal after it is in something that was never acknowledged, and a
flaw with one is in something that was.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Final, final

import google_crc32c

from lasalle.errors import LaSalleError
from shards.storage.disk import Disk

VERSION: Final = 1

SEAL: Final = 0
BATCH: Final = 1  # The commands that the engine took, and the events that it gave.
RELEASE: Final = 2  # A root that left.
ADOPT: Final = 3  # A root that came, and its parcel.
FORGET: Final = 4  # A root whose parcel is no longer needed.
ENGINE: Final = 5  # In a snapshot: what belongs to no root, as JSON.
ROOT: Final = 6  # In a snapshot: a root and its state.
PARCEL: Final = 7  # In a snapshot: a root that has left, and its parcel.
ENTRY: Final = 8  # In the router's and the publisher's logs.

_MAGIC: Final = b"LSBK"
_FIELDS: Final = struct.Struct("<4sHHqqqIII")
HEADER_SIZE: Final = _FIELDS.size + 4
_SEAL_START: Final = _MAGIC + struct.pack("<HH", VERSION, SEAL)
_READ_AHEAD: Final = 1 << 18


@final
class Block:
    def __init__(
        self, kind: int, position: int, stamp: int = 0, time: int = 0, first: bytes = b"", second: bytes = b""
    ) -> None:
        self.kind = kind
        self.position = position  # Of its first byte, in the whole stream to which its file belongs.
        self.stamp = stamp  # Orders the blocks of different shards wherever a move connects them.
        self.time = time  # The engine's.
        self.first = first
        self.second = second

    @property
    def end(self) -> int:
        return self.position + HEADER_SIZE + len(self.first) + len(self.second)


class StorageError(LaSalleError):
    """Stored data cannot be used as it is. Restarting will not help."""

    def __init__(self, path: Path, offset: int, cause: str) -> None:
        super().__init__(f"{path}, offset {offset}: {cause}")


def pack(block: Block) -> list[bytes]:
    first, second = block.first, block.second
    sizes, checksum = (len(first), len(second)), _checksum(first, second)
    fields = _FIELDS.pack(_MAGIC, VERSION, block.kind, block.position, block.stamp, block.time, *sizes, checksum)
    return [fields + _checksum(fields).to_bytes(4, "little"), first, second]


def _checksum(first: bytes, second: bytes = b"") -> int:
    checksum: int = google_crc32c.value(first) if first else 0
    return int(google_crc32c.extend(checksum, second)) if second else checksum


def read_blocks(disk: Disk, path: Path, base: int, offset: int, may_be_torn: bool) -> Iterator[Block]:
    """The blocks of a file that starts at position `base`, from `offset` to its end or its torn tail."""
    file = _Window(disk, path)
    while offset < file.size:
        found = _read_block(file, base, offset)
        if isinstance(found, str):
            if may_be_torn and not _is_sealed(file, offset):
                return
            raise StorageError(path, offset, f"damaged: {found}")
        yield found
        offset = found.end - base


class _Window:
    """A file as large as it was when opened, read ahead in large pieces."""

    def __init__(self, disk: Disk, path: Path) -> None:
        self.path = path
        self.size = disk.size(path)
        self._disk = disk
        self._start = 0
        self._data = b""

    def read(self, offset: int, size: int) -> bytes:
        size = min(size, self.size - offset)
        if not self._start <= offset <= offset + size <= self._start + len(self._data):
            self._start = offset
            self._data = self._disk.read(self.path, offset, max(size, _READ_AHEAD))
        return self._data[offset - self._start : offset - self._start + size]


def _read_block(file: _Window, base: int, offset: int) -> Block | str:
    """A block, or what is wrong there."""
    header = file.read(offset, HEADER_SIZE)
    if len(header) < HEADER_SIZE:
        return "the file ends inside a header"
    magic, version, kind, position, stamp, time, first_size, second_size, checksum = _FIELDS.unpack_from(header)
    is_sound = header[-4:] == _checksum(header[:-4]).to_bytes(4, "little")
    if magic == _MAGIC and version > VERSION:
        cause = f"format {version} is newer than this release reads ({VERSION}): upgrade LaSalle"
        cause += "" if is_sound else ". If no newer release wrote it, it is damaged"
        raise StorageError(file.path, offset, cause)
    if magic != _MAGIC or not is_sound:
        return "the header's checksum is wrong"
    if position != base + offset:
        return f"the block belongs at position {position}, not {base + offset}"
    first = file.read(offset + HEADER_SIZE, first_size)
    second = file.read(offset + HEADER_SIZE + len(first), second_size)
    if len(first) + len(second) < first_size + second_size:
        return "the file ends inside a block"
    if _checksum(first, second) != checksum:
        return "the block's checksum is wrong"
    return Block(kind, position, stamp, time, first, second)


def _is_sealed(file: _Window, offset: int) -> bool:
    """Whether any whole seal follows. Its position need not fit, since damage may have cut bytes out."""
    rest = file.read(offset, file.size - offset)
    at = rest.find(_SEAL_START)
    while at >= 0:
        header = rest[at : at + HEADER_SIZE]
        if len(header) == HEADER_SIZE and header[-4:] == _checksum(header[:-4]).to_bytes(4, "little"):
            return True
        at = rest.find(_SEAL_START, at + 1)
    return False
