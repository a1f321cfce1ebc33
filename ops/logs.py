"""Logging: one line for each thing that matters, on standard error, as text or JSON."""

import json
import logging
import os
import re
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Final

_UNPRINTABLE: Final = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class _OneLine(logging.Formatter):
    """Line breaks and escape codes are spelled out, so that no text, whoever wrote it, passes for another line."""

    def format(self, record: logging.LogRecord) -> str:
        return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], super().format(record))


class _Json(logging.Formatter):
    def __init__(self, process: str) -> None:
        super().__init__()
        self._process = process

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname, "process": self._process, "message": record.getMessage()}
        return json.dumps(line | ({"traceback": self.formatException(record.exc_info)} if record.exc_info else {}))


def formatter(process: str, as_json: bool) -> logging.Formatter:
    return _Json(process) if as_json else _OneLine(f"%(asctime)s %(levelname)s {process}: %(message)s")


def log_to_stderr(process: str, quiet: bool = False, as_json: bool = False) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(formatter(process, as_json))
    logging.basicConfig(level=logging.WARNING if quiet else logging.INFO, handlers=[handler])


def divert_libraries(path: Path) -> None:
    """What C code writes to standard error goes to a file from now on, so that the log keeps its one format."""
    sys.stderr = open(os.dup(2), "w", errors="backslashreplace")  # noqa: SIM115
    for handler in logging.getLogger().handlers:
        if isinstance(handler, logging.StreamHandler):
            handler.setStream(sys.stderr)
    with path.open("ab") as file:
        os.dup2(file.fileno(), 2)
