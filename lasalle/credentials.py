"""What firms prove themselves with, in one file of the data directory that only its owner can read.

    {"version": 1, "firms": {"ANN": {"password": {"scheme": "scrypt", "n": ..., "salt": ..., "hash": ...}}}}

A firm has one entry for each kind of credential. A change to one kind leaves the others, known or not, as they are.
"""

import fcntl
import hashlib
import hmac
import json
import os
import secrets
from pathlib import Path
from typing import Any, Final

from lasalle.errors import LaSalleError, shown
from lasalle.terms import is_name

VERSION: Final = 1
PASSWORD: Final = "password"
SHORTEST_PASSWORD: Final = 8
LONGEST_PASSWORD: Final = 256

_FILE: Final = "credentials.json"
_COST: Final = {"n": 1 << 15, "r": 8, "p": 1}  # 32 MiB, and about a tenth of a second.
_MOST_MEMORY: Final = 1 << 28
_NOBODY: Final[dict[str, Any]] = {"scheme": "scrypt", **_COST, "salt": "00" * 16, "hash": ""}


def read_credentials(data: Path, kind: str) -> dict[str, Any]:
    """By firm, for those that have one of this kind."""
    return {firm: kinds[kind] for firm, kinds in _read(data).items() if kind in kinds}


def set_credential(data: Path, firm: str, kind: str, value: object) -> None:
    """None removes it. The file is replaced whole, so a running venue never reads half of a change."""
    if not is_name(firm):
        raise LaSalleError(f"a firm's name is 1 to 40 printable ASCII characters, not {shown(firm)}")
    data.mkdir(0o700, parents=True, exist_ok=True)
    folder = os.open(data, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)  # Two changes at once must both count.
        firms = _read(data)
        kinds = firms.setdefault(firm, {})
        if value is not None:
            kinds[kind] = value
        elif kinds.pop(kind, None) is None:
            raise LaSalleError(f"firm {shown(firm)} has no {kind} in {data}")
        _write(data, {name: kinds for name, kinds in firms.items() if kinds})
        os.fsync(folder)
    finally:
        os.close(folder)


def _read(data: Path) -> dict[str, dict[str, Any]]:
    path = data / _FILE
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] > VERSION:
            raise LaSalleError(f"{path}: format {stored['version']} is newer than this release reads: upgrade LaSalle")
        return {firm: dict(kinds) for firm, kinds in stored["firms"].items()}
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise LaSalleError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise LaSalleError(f"{path} is damaged: restore it, or remove it and set the credentials again") from None


def _write(data: Path, firms: dict[str, dict[str, Any]]) -> None:
    partial = (data / _FILE).with_suffix(".partial")
    partial.unlink(missing_ok=True)
    with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        json.dump({"version": VERSION, "firms": firms}, file, indent=2)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(data / _FILE)


def hash_password(password: str) -> dict[str, Any]:
    if not (SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD and password.isascii() and password.isprintable()):
        raise LaSalleError(f"a password is {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} printable ASCII characters")
    stored = {"scheme": "scrypt", **_COST, "salt": secrets.token_hex(16)}
    return stored | {"hash": _scrypt(password.encode(), stored)}


def is_password(password: bytes, stored: dict[str, Any] | None) -> bool:
    """It takes as long for a firm that has none, so the time does not tell which firms exist."""
    stored = stored or _NOBODY
    try:
        return hmac.compare_digest(_scrypt(password, stored), stored["hash"])
    except (ValueError, KeyError, TypeError):
        raise LaSalleError("the firm's stored password is damaged: set it again") from None


def _scrypt(password: bytes, stored: dict[str, Any]) -> str:
    cost = {name: stored[name] for name in _COST}
    return hashlib.scrypt(password, salt=bytes.fromhex(stored["salt"]), maxmem=_MOST_MEMORY, dklen=32, **cost).hex()
