"""The acceptor's sockets, with or without TLS. None of them is ever waited for."""

import logging
import selectors
import socket
import ssl
from contextlib import suppress
from typing import Final, cast

from lasalle.process import Lifeline
from router.fix.acceptor import Acceptor
from router.fix.connection import Connection

log = logging.getLogger("fix")

MAX_CONNECTIONS: Final = 256
_READ_SIZE: Final = 64 << 10  # More than a TLS record, so that none is left half read where no poll would see it.
_PULLS_A_TURN: Final = 4
_ACCEPTS_A_TURN: Final = 16
_LATER: Final = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class _Peer:
    def __init__(self, line: socket.socket, connection: Connection) -> None:
        self.line = line
        self.connection = connection
        self.watched = 0
        self.unsent = memoryview(b"")
        self.failure: str | None = None
        self._shaking = selectors.EVENT_READ if isinstance(line, ssl.SSLSocket) else 0  # What the handshake waits for.

    def interest(self) -> int:
        wants = selectors.EVENT_READ * self.connection.wants_bytes | selectors.EVENT_WRITE * bool(self.unsent)
        return self._shaking or wants

    def read(self) -> None:
        try:
            if self._shaking:
                self._shake()
            elif self.connection.wants_bytes:
                self._receive()
        except _LATER:
            pass
        except OSError as error:
            self.failure = _cause(error)

    def _shake(self) -> None:
        self._shaking = selectors.EVENT_READ
        try:
            cast(ssl.SSLSocket, self.line).do_handshake()
        except ssl.SSLWantWriteError:
            self._shaking = selectors.EVENT_WRITE
        else:
            self._shaking = 0

    def _receive(self) -> None:
        """TLS gives one record a call, which may be one message, and a commit for each would be slow."""
        size = 0
        while size < _READ_SIZE and (data := self.line.recv(_READ_SIZE)):
            self.connection.receive(data)
            size += len(data)
        if size == 0:
            self.failure = "it closed the connection"

    def write(self) -> None:
        try:
            for _ in range(_PULLS_A_TURN):
                if not self.unsent and not self.connection.has_output():
                    return
                self.unsent = self.unsent or memoryview(self.connection.output())
                while self.unsent:
                    self.unsent = self.unsent[self.line.send(self.unsent) :]
        except _LATER:
            pass
        except OSError as error:
            self.failure = _cause(error)

    def patience_ms(self) -> int | None:
        return 0 if not self.unsent and self.connection.has_output() else self.connection.patience_ms()


def _cause(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {error.reason or error.strerror}"
    return (error.strerror or str(error)).lower()


class Server:
    def __init__(self, acceptor: Acceptor, listener: socket.socket, tls: ssl.SSLContext | None) -> None:
        self._acceptor = acceptor
        self._listener = listener
        self._tls = tls
        self._peers: list[_Peer] = []
        self._selector = selectors.DefaultSelector()
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ)

    def serve(self, lifeline: Lifeline) -> None:
        lifeline.tell(serving=True)
        while not lifeline.stopping:
            # The selector's descriptor stands for all of its own.
            if lifeline.wait_on([self._selector.fileno(), *self._acceptor.descriptors()], self._patience_ms()):
                lifeline.tell(sessions=sum(peer.connection.session is not None for peer in self._peers))
            self._turn()
        for peer in self._peers:
            if peer.connection.session is not None:
                peer.connection.session.log_out("the venue is stopping")
        self._turn()

    def _patience_ms(self) -> int | None:
        if self._acceptor.has_work():
            return 0
        waits = (peer.patience_ms() for peer in self._peers)
        return min((wait for wait in waits if wait is not None), default=None)

    def _turn(self) -> None:
        ready = [key.data for key, _ in self._selector.select(0)]
        for peer in filter(None, ready):
            peer.read()
            if peer.failure is not None:  # At once, in case its firm is already logging on again.
                self._close(peer, peer.failure)
        if None in ready:
            with suppress(OSError):  # None is left, or it has gone again.
                for _ in range(_ACCEPTS_A_TURN):
                    self._accept()
        self._acceptor.turn([peer.connection for peer in self._peers])
        for peer in list(self._peers):
            peer.write()
            if peer.failure is not None or peer.connection.is_finished(flushed=not peer.unsent):
                self._close(peer, peer.failure or "")
            else:
                self._watch(peer, peer.interest())

    def _accept(self) -> None:
        line, address = self._listener.accept()
        try:
            line.setblocking(False)
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            line.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)  # A session may do without heartbeats.
            if self._tls is not None:
                line = self._tls.wrap_socket(line, server_side=True, do_handshake_on_connect=False)
        except OSError:
            line.close()
            return
        self._peers.append(_Peer(line, Connection(self._acceptor, self._acceptor.clock, f"{address[0]}:{address[1]}")))
        if len(self._peers) > MAX_CONNECTIONS:
            # The one that has taken longest to log on gives way, so idle connections cannot keep a firm out.
            oldest = next(peer for peer in self._peers if peer.connection.session is None)
            self._close(oldest, f"refused: there are {MAX_CONNECTIONS} connections")

    def _watch(self, peer: _Peer, interest: int) -> None:
        if interest != peer.watched:
            if peer.watched:
                self._selector.unregister(peer.line)
            if interest:
                self._selector.register(peer.line, interest, peer)
            peer.watched = interest

    def _close(self, peer: _Peer, cause: str) -> None:
        self._watch(peer, 0)
        self._peers.remove(peer)
        peer.connection.close(cause)
        with suppress(OSError):
            peer.line.recv(_READ_SIZE)  # Closing on unread bytes resets the connection, which can lose our Logout.
        peer.line.close()
