"""A small FIX client for a real venue. It keeps its numbers across connections, and resends and asks for resends."""

import os
import signal
import socket
import time

from router.fix.wire import format_time
from tests.fix.messages import compose, take_frames
from tests.venues import PATIENCE_S, until

ADMIN = ("0", "1", "2", "4", "A")


def fix_address(venue):
    host, _, port = venue.remote.endpoints["fix"].rpartition(":")
    return host, int(port)


def kill_fix(venue):
    """And wait until another has been started."""

    def pid():
        return venue.remote.processes()["fix"]["pid"]

    killed = until(pid)
    os.kill(killed, signal.SIGKILL)
    until(lambda: pid() not in (None, killed))


class Closed(Exception):
    pass


class FixClient:
    def __init__(self, venue, firm="ANN", version="FIX.4.4", target="LASALLE", tls=None):
        self.address = fix_address(venue)
        self.names = {"firm": firm, "version": version, "target": target}
        self.next_in = 1
        self.sent = []
        self.socket = None
        self._tls = tls
        self._arrived = []
        self._rest = b""
        self._asked = False

    def connect(self, logon=""):
        """Returns the answer to its Logon."""
        self.close()
        self.socket = self._open()
        self._arrived, self._rest, self._asked = [], b"", False
        self.send(f"A|98=0|108=0|{logon}".rstrip("|"))
        self._fill()
        return self._arrived[0]

    def _open(self):
        line = socket.create_connection(self.address, PATIENCE_S)
        return self._tls.wrap_socket(line, server_hostname="localhost") if self._tls else line

    def close(self):
        if self.socket:
            self.socket.close()

    def send(self, *texts):
        first = len(self.sent) + 1
        self.sent += texts
        self._write(b"".join(compose(text, seq, **self.names) for seq, text in enumerate(texts, first)))

    def _write(self, data):
        try:
            self.socket.sendall(data)
        except ConnectionError:
            raise Closed from None

    def _fill(self):
        while not self._arrived:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionError:
                data = b""
            if not data:
                raise Closed
            self._arrived, self._rest = take_frames(self._rest + data)

    def receive(self):
        """The next message that is not the session's own business."""
        while True:
            self._fill()
            message = self._arrived.pop(0)
            if message[35] == "2":
                self._resend(int(message[7]))
            if self._is_next(message) and message[35] not in ADMIN:
                return message

    def _is_next(self, message):
        seq = int(message[34])
        assert seq >= self.next_in or message.get(43) == "Y", message
        if seq > self.next_in and not self._asked:
            self._asked = True
            self.send(f"2|7={self.next_in}|16=0")
        if seq != self.next_in:
            return False
        self.next_in = int(message.get(36, seq + 1))
        return True

    def _resend(self, first):
        again = f"43=Y|122={format_time(time.time_ns() - 10**9)}"
        for seq, text in enumerate(self.sent[first - 1 :], first):
            kind, _, body = text.partition("|")
            text = f"4|{again}|123=Y|36={seq + 1}" if kind in ADMIN else f"{kind}|{again}|{body}"
            self._write(compose(text, seq, **self.names))

    def ask(self, text):
        self.send(text)
        return self.receive()
