"""Checking keys at the handshake, by ZeroMQ's authentication protocol (RFC 27)."""

import logging
import threading
from pathlib import Path

import zmq
from zmq.utils import z85

from lasalle.credentials import read_credentials
from lasalle.errors import LaSalleError
from lasalle.keys import FIRM_KEY, QUOTES_KEY, venue_secret
from lasalle.process import Socket

log = logging.getLogger(__name__)


def has_keys(data: Path) -> bool:
    return any(read_credentials(data, kind) for kind in (FIRM_KEY, QUOTES_KEY))


def post_doorman(context: zmq.Context[Socket], data: Path, kind: str) -> bytes:
    """Returns the secret for the sockets that it is to guard. Keys are read at each handshake, so a change counts."""
    handler = context.socket(zmq.REP)
    handler.bind("inproc://zeromq.zap.01")
    threading.Thread(target=_answer, args=(handler, data, kind), daemon=True).start()
    return venue_secret(data)


def _answer(handler: Socket, data: Path, kind: str) -> None:
    while True:
        version, request, _, address, _, mechanism, *proof = handler.recv_multipart()
        try:
            names = {key: name for name, key in read_credentials(data, kind).items()}
        except (LaSalleError, TypeError) as error:
            log.error("no key can be checked: %s", error)
            names = {}
        name = names.get(z85.encode(proof[0]).decode()) if mechanism == b"CURVE" else None
        if name is None:
            log.warning("refused an unknown key from %s", address.decode("ascii", "replace") or "this machine")
        verdict = [b"400", b"unknown key", b""] if name is None else [b"200", b"OK", name.encode()]
        handler.send_multipart([version, request, *verdict, b""])
