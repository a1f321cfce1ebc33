"""Where the console listens, and the token that unlocks it. The supervisor uses this, so it imports no web library."""

import ipaddress
import os
import secrets
import sys
from pathlib import Path

from lasalle.errors import LaSalleError
from ops.venue.premises import parse_address


def checked_address(address: str) -> tuple[str, int]:
    host, port = parse_address(address, "--http", 7780)
    if not ipaddress.ip_address(host).is_loopback:
        raise LaSalleError(f"cannot listen on {address}: the console is for loopback only; reach it by an SSH tunnel")
    return host, port


def token_path(data: Path) -> Path:
    return data / "console.token"


def issue_token(data: Path) -> None:
    """A new one for each run, so that a page left open gives nothing of value to the port's next owner."""
    withdraw_token(data)
    with open(os.open(token_path(data), os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        print(secrets.token_urlsafe(24), file=file)


def withdraw_token(data: Path) -> None:
    token_path(data).unlink(missing_ok=True)


def read_token(data: Path) -> str:
    return token_path(data).read_text().strip()


def invitation(address: str, data: Path) -> str:
    """For standard output. Only a terminal gets the token, since a file or a pipe may be a log that others read.

    It is in the fragment, which a browser puts in no request and no Referer.
    """
    if sys.stdout.isatty():
        return f"{address}/#token={read_token(data)}"
    return f"{address} (its token is in {token_path(data)})"
