"""The FIX acceptor's place in a venue: who may reach it, and its real socket, store, clock and passwords."""

import ipaddress
import secrets
import socket
import ssl
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from lasalle.credentials import PASSWORD, is_password, read_credentials
from lasalle.errors import LaSalleError
from lasalle.process import Lifeline
from ops.venue.fixstore import FixStore
from ops.venue.plan import Plan, fix_store_path
from ops.venue.premises import parse_address
from router.fix.acceptor import Acceptor, Surroundings
from router.fix.server import Server
from router.fix.surroundings import Clock


def checked_address(plan: Plan) -> tuple[str, int]:
    """Where to listen, if that is safe."""
    host, port = parse_address(plan.fix or "", "--fix", 9878)
    lacks = [] if tls_context(plan) else ["TLS (--fix-cert and --fix-key)"]
    lacks += [] if read_credentials(Path(plan.data), PASSWORD) else ["passwords (`lasalle password FIRM`)"]
    if lacks and not ipaddress.ip_address(host).is_loopback:
        raise LaSalleError(f"cannot listen on {plan.fix}: beyond loopback, FIX needs {' and '.join(lacks)}")
    return host, port


def tls_context(plan: Plan) -> ssl.SSLContext | None:
    if plan.fix_cert is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(plan.fix_cert, plan.fix_key, password=b"")  # Or OpenSSL would wait for one to be typed.
    except OSError as error:
        unfit = "they must be a certificate and its own unencrypted key, in PEM form"
        cause = unfit if isinstance(error, ssl.SSLError) else error.strerror
        raise LaSalleError(f"cannot use {plan.fix_cert} and {plan.fix_key or 'its key'} for TLS: {cause}") from None
    return context


class Passwords:
    """Hashing is slow by design, so it is done beside the trading, one password at a time."""

    def __init__(self, data: Path, always_needed: bool) -> None:
        self._data = data
        self._always_needed = always_needed
        self._thread = ThreadPoolExecutor(max_workers=1)

    def check(self, firm: str, password: bytes | None) -> Future[bool]:
        stored = read_credentials(self._data, PASSWORD)
        needed = bool(stored) or self._always_needed
        if needed and password is not None:
            return self._thread.submit(is_password, password, stored.get(firm))
        verdict: Future[bool] = Future()
        verdict.set_result(not needed)
        return verdict


def serve(plan: Plan, lifeline: Lifeline) -> None:
    listener = socket.socket(fileno=plan.listeners["fix"][1])
    exposed = not ipaddress.ip_address(listener.getsockname()[0]).is_loopback
    with closing(FixStore(fix_store_path(Path(plan.data)))) as store:
        around = Surroundings(
            store=store,
            clock=Clock(time.time_ns, time.monotonic),
            endpoint=plan.listeners["gateway"][0],
            check_password=Passwords(Path(plan.data), exposed or plan.keyed).check,
            random_id=lambda: 1 + secrets.randbits(52),
            alive=lifeline.alive,
        )
        with closing(Acceptor(around)) as acceptor:
            Server(acceptor, listener, tls_context(plan)).serve(lifeline)
