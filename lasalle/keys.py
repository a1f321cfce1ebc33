"""CurveZMQ keys: making them, and connecting with one.

A key file holds a participant's key pair and the venue's public key. The venue keeps its own pair,
and of each participant only the public key.
"""

import json
import os
import secrets
import struct
from pathlib import Path
from typing import Final

import zmq
from zmq.utils import z85

from lasalle.credentials import set_credential
from lasalle.errors import LaSalleError, shown

FIRM_KEY: Final = "key"
QUOTES_KEY: Final = "quotes_key"

_VERSION: Final = 1
_VENUE_FILE: Final = "venue.key"
_REFUSALS: Final = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL


def issue_key(data: Path, name: str, kind: str, path: Path) -> None:
    """It takes the place of any earlier key of that name and kind."""
    data.mkdir(0o700, parents=True, exist_ok=True)
    if not (data / _VENUE_FILE).exists():
        _write(data / _VENUE_FILE, _new_pair())
    pair = _new_pair()
    _write(path, {"name": name, **pair, "venue_key": read_key(data / _VENUE_FILE)["public_key"].decode()})
    try:
        set_credential(data, name, kind, pair["public_key"])
    except (LaSalleError, OSError):
        path.unlink()
        raise


def venue_secret(data: Path) -> bytes:
    return read_key(data / _VENUE_FILE)["secret_key"]


def _new_pair() -> dict[str, str]:
    public, secret = zmq.curve_keypair()
    return {"public_key": public.decode(), "secret_key": secret.decode()}


def _write(path: Path, fields: dict[str, str]) -> None:
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(json.dumps({"version": _VERSION, **fields}, indent=2) + "\n")
            file.flush()
            os.fsync(file.fileno())
    except FileExistsError:
        raise LaSalleError(f"{path} exists, and a key is never written over: choose another file") from None


def read_key(path: Path, *more: str) -> dict[str, bytes]:
    try:
        stored = json.loads(path.read_bytes())
        keys = {name: stored[name].encode() for name in ("public_key", "secret_key", *more)}
        if all(len(z85.decode(key)) == 32 for key in keys.values()):
            return keys
    except OSError as error:
        raise LaSalleError(f"cannot read the key file {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError, struct.error):
        pass
    raise LaSalleError(f"{path} is not a key file as `lasalle keys` writes them")


class Connector:
    """Makes a participant's socket, one at a time, and tells when the venue has turned its key away."""

    def __init__(self, endpoint: str, key: str | Path | None) -> None:
        self.endpoint = endpoint
        self._path = key
        self._keys = None if key is None else read_key(Path(key), "venue_key")
        self._sockets: list[zmq.Socket[bytes]] = []  # The one in use, and with a key its monitor.

    def connect(self, kind: int) -> zmq.Socket[bytes]:
        self.close()
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
        socket.linger = 0
        socket.sndhwm = 0  # A client's window bounds it.
        self._sockets = [socket]
        if self._keys is not None:
            socket.curve_publickey, socket.curve_secretkey = self._keys["public_key"], self._keys["secret_key"]
            socket.curve_serverkey = self._keys["venue_key"]
            self._sockets.append(socket.get_monitor_socket(_REFUSALS, f"inproc://refusals-{secrets.token_hex(8)}"))
        try:
            socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            cause = f"{error.strerror}; an endpoint looks like tcp://127.0.0.1:7700"
            raise LaSalleError(f"cannot connect to {shown(self.endpoint)}: {cause}") from None
        return socket

    def check(self) -> None:
        if len(self._sockets) > 1 and self._sockets[1].poll(0):
            [event] = struct.unpack_from("=H", self._sockets[1].recv_multipart()[0])
            denied = event == zmq.EVENT_HANDSHAKE_FAILED_AUTH
            cause = "it is not one that the venue knows" if denied else "the venue does not use keys"
            raise LaSalleError(f"{self.endpoint} refused the key in {self._path}: {cause}")

    def close(self) -> None:
        if len(self._sockets) > 1:
            self._sockets[0].disable_monitor()
        while self._sockets:
            self._sockets.pop().close(0)
