"""Playing a quote file into the publisher, at its recorded pace or faster."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from lasalle import records as r
from lasalle.errors import LaSalleError
from lasalle.gate import Gate
from nbbo.files import Row, read_quotes

log = logging.getLogger(__name__)

_ROWS_AT_ONCE: Final = 1024


class Player:
    def __init__(self, path: Path, speed: float, session: int, played: int, gate: Gate, columns: str = "") -> None:
        """`speed` 1 is the recorded pace and 0 the fastest. `played` records were published before a restart."""
        self.rows = 0
        self.ended: str | None = None
        self._path = path
        self._speed = speed
        self._sender = r.signal(r.SENDER, price=session)
        self._played = played
        self._gate = gate
        self._source: Iterator[Row] = read_quotes(path, columns=columns)
        self._next: Row | None = None
        self._began_ns: tuple[int, int] | None = None  # On our clock, and on the file's.

    def patience_ms(self, now_ns: int) -> float | None:
        if self.ended:
            return None
        return 0 if self._next is None else max(0, self._due_ns(self._next, now_ns) - now_ns) / 1e6

    def due(self, now_ns: int) -> bytes:
        """Checked records for the publisher; none if nothing is due."""
        records = []
        for _ in range(_ROWS_AT_ONCE):
            row = self._next = self._next or self._read()
            if row is None:
                break
            if int.from_bytes(row.records[-8:], "little") > self._played:
                if self._due_ns(row, now_ns) > now_ns:
                    break
                records.append(row.records)
            self._next = None
            self.rows += 1
        return self._sender + self._gate.check(b"".join(records), True) if records else b""

    def _due_ns(self, row: Row, now_ns: int) -> int:
        if self._began_ns is None:
            self._began_ns = now_ns, row.time
        return self._began_ns[0] + int((row.time - self._began_ns[1]) / self._speed) if self._speed else 0

    def _read(self) -> Row | None:
        if self.ended:
            return None
        try:
            return next(self._source)
        except StopIteration:
            self.ended = "finished"
            log.info("played all %d quotes of %s", self.rows, self._path)
        except LaSalleError as error:
            self.ended = str(error)
            log.error("stopped playing quotes: %s", error)
        return None
