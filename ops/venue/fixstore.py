"""The FIX acceptor's store: one SQLite table of checksummed JSON values. docs/fix.md lists what is in it.

Orders and sent messages are looked up and pruned one by one, which a log could offer only from memory.
"""

import os
import sqlite3
from pathlib import Path
from typing import Any, Final

import google_crc32c
import orjson

from lasalle.errors import LaSalleError
from router.fix.surroundings import Key

VERSION: Final = 1
_APPLICATION_ID: Final = int.from_bytes(b"LSFX")
_TABLE: Final = (
    "CREATE TABLE entries (space TEXT, key, value BLOB, crc INTEGER, PRIMARY KEY (space, key)) WITHOUT ROWID"
)


class FixStore:
    def __init__(self, path: Path) -> None:
        self._path = path
        os.close(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600))  # SQLite gives its log the same permissions.
        self._database = sqlite3.connect(path)
        for setting in ("locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = FULL", "fullfsync = ON"):
            self._run(f"PRAGMA {setting}")
        [(application,)], [(version,)] = self._run("PRAGMA application_id"), self._run("PRAGMA user_version")
        if not self._run("SELECT name FROM sqlite_master"):
            self._create()
        elif application != _APPLICATION_ID:
            raise LaSalleError(f"{path} is not a store of FIX sessions")
        elif version > VERSION:
            raise LaSalleError(
                f"{path}: format {version} is newer than this release reads ({VERSION}): upgrade LaSalle"
            )

    def _create(self) -> None:
        marks = f"PRAGMA application_id = {_APPLICATION_ID}", f"PRAGMA user_version = {VERSION}"
        for statement in ("BEGIN", _TABLE, *marks):
            self._run(statement)
        self.commit()

    def get(self, space: str, key: Key) -> Any:
        rows = self._run("SELECT value, crc FROM entries WHERE space = ? AND key = ?", space, key)
        return self._checked(space, key, *rows[0]) if rows else None

    def scan(self, space: str, after: Key, most: int) -> list[tuple[Any, Any]]:
        query = "SELECT key, value, crc FROM entries WHERE space = ? AND key > ? ORDER BY key LIMIT ?"
        return [(row[0], self._checked(space, *row)) for row in self._run(query, space, after, most)]

    def put(self, space: str, key: Key, value: object) -> None:
        text = orjson.dumps(value)
        self._run("REPLACE INTO entries VALUES (?, ?, ?, ?)", space, key, text, _checksum(space, key, text))

    def drop(self, space: str, key: Key) -> None:
        self._run("DELETE FROM entries WHERE space = ? AND key = ?", space, key)

    def drop_below(self, space: str, key: int) -> None:
        self._run("DELETE FROM entries WHERE space = ? AND key < ?", space, key)

    def commit(self) -> None:
        if self._database.in_transaction:
            self._run("COMMIT")

    def close(self) -> None:
        """What has not been committed is lost."""
        self._database.close()

    def _run(self, statement: str, *values: object) -> list[Any]:
        try:
            return self._database.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            raise LaSalleError(f"cannot use {self._path}: {error}") from None

    def _checked(self, space: str, key: Key, text: object, checksum: object) -> Any:
        if not isinstance(text, bytes) or checksum != _checksum(space, key, text):
            raise LaSalleError(f"{self._path} is damaged: the checksum of {space!a}, {key!a} is wrong")
        return orjson.loads(text)


def _checksum(space: str, key: Key, text: bytes) -> int:
    return int(google_crc32c.value(f"{space}\n{key}\n".encode() + text))
