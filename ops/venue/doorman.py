"""Checking keys at the handshake, by ZeroMQ's authentication protocol (RFC 27)."""

import logging
import threading
from collections.abc import Callable
from functools import partial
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
    _post(context, partial(read_credentials, data, kind))
    return venue_secret(data)


def cluster_door(keys: dict[str, str]) -> tuple[zmq.Context[Socket], bytes]:
    """A context, since each has one doorman, that lets in only the venue's own hosts; and the secret for it."""
    context: zmq.Context[Socket] = zmq.Context()
    context.setsockopt(zmq.LINGER, 0)
    _post(context, lambda: {"cluster": keys["public_key"]})
    return context, keys["venue_secret"].encode()


def _post(context: zmq.Context[Socket], known: Callable[[], dict[str, str]]) -> None:
    handler = context.socket(zmq.REP)
    handler.bind("inproc://zeromq.zap.01")
    threading.Thread(target=_answer, args=(handler, known), daemon=True).start()


def _answer(handler: Socket, known: Callable[[], dict[str, str]]) -> None:
    while True:
        version, request, _, address, _, mechanism, *proof = handler.recv_multipart()
        try:
            names = {key: name for name, key in known().items()}
        except (LaSalleError, TypeError) as error:
            log.error("no key can be checked: %s", error)
            names = {}
        name = names.get(z85.encode(proof[0]).decode()) if mechanism == b"CURVE" else None
        if name is None:
            log.warning("refused an unknown key from %s", address.decode("ascii", "replace") or "this machine")
        verdict = [b"400", b"unknown key", b""] if name is None else [b"200", b"OK", name.encode()]
        handler.send_multipart([version, request, *verdict, b""])
