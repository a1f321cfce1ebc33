"""The operator's commands and queries, each on a connection that lasts only until it is answered.

An operator's connection is sent every event of every firm. So it asks for records, which cost the router
least, and decodes only its own answers.
"""

import secrets
import threading
import time
from collections.abc import Iterator
from typing import Any, Final

import orjson
import zmq

from lasalle import records as r
from lasalle.decode import Event, decode_events
from lasalle.errors import LaSalleError
from lasalle.frames import BINARY, unpack_events
from lasalle.process import Socket
from ops.console.records import FirmNames, as_records, with_extensions

_TIMEOUT_S: Final = 6.0  # A page gives up after 8.
_FRESH_S: Final = 2.0
_FIRM: Final = "console"


class Desk:
    def __init__(self, endpoint: str, firms: FirmNames) -> None:
        self._endpoint = endpoint
        self._firms = firms
        self._session = 1 + secrets.randbits(52)  # One for all, since a root remembers each session for a week.
        self._seq = 0
        self._answers: dict[bytes, tuple[float, list[Event]]] = {}
        self._lock = threading.Lock()

    def do(self, command: dict[str, Any]) -> None:
        with self._lock:
            self._answers = {}
            self._exchange(orjson.dumps(command))

    def ask(self, **query: object) -> list[Event]:
        """Browsers that ask the same at about the same time share one answer."""
        frame = orjson.dumps(query)
        with self._lock:
            now = time.monotonic()
            self._answers = {asked: kept for asked, kept in self._answers.items() if now - kept[0] < _FRESH_S}
            if frame not in self._answers:
                answers = self._exchange(frame)
                self._answers[frame] = time.monotonic(), answers
            return self._answers[frame][1]

    def _exchange(self, command: bytes) -> list[Event]:
        self._seq += 1
        hello = {"op": "hello", "firm": _FIRM, "format": "binary", "session": self._session, "seq": self._seq}
        socket: Socket = zmq.Context.instance().socket(zmq.DEALER)
        with socket:
            socket.linger = 0
            socket.connect(self._endpoint)
            socket.send(orjson.dumps(hello))
            socket.send(command)
            replies = b"".join(self._replies(socket))
        firms = {number: self._firms[number] for number in set(as_records(replies)["firm"].tolist()) - {0}}
        answers = decode_events(replies, firms)
        for answer in answers:
            if answer["event"] == "rejected":
                raise ValueError(answer["message"])
        return answers

    def _replies(self, socket: Socket) -> Iterator[bytes]:
        deadline = time.monotonic() + _TIMEOUT_S
        while (left_s := deadline - time.monotonic()) > 0 and socket.poll(int(1000 * left_s)):
            frame = socket.recv()
            if frame.startswith(BINARY):
                done, _, events = unpack_events(frame)
                records = as_records(events)
                yield with_extensions(records, (records["kind"] >= r.REPLIES) & (records["kind"] < r.EXTENSION))
                if done >= self._seq:
                    return
        raise LaSalleError(f"the venue has not answered in {_TIMEOUT_S:g} s; a command may still take effect")
