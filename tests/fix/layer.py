"""The session layer alone, on a fake clock, in front of an application that echoes."""

from concurrent.futures import Future

from lasalle import LaSalleError
from router.fix import spec
from router.fix.connection import Connection
from router.fix.ledger import Ledger
from tests.fix.messages import FakeClock, compose, take_frames


class Echo:
    def __init__(self, store, firm="ANN", our_id="LASALLE"):
        self.time = FakeClock()
        self.store = store
        self.ledger = None
        self.room = True
        self.verdict = Future()
        self.verdict.set_result(True)
        self._known = firm, our_id
        self._seen = set()

    def judge(self, identity, password):
        if (identity.firm, identity.our_id) != self._known:
            raise LaSalleError("no such session")
        return self.verdict

    def attach(self, identity):
        self.ledger = self.ledger or Ledger(self.store, self.time.clock, identity)
        return self.ledger

    def has_room(self, ledger):
        return self.room

    def deliver(self, ledger, message):
        if message.type not in ("D", "d"):
            body = {"RefSeqNum": message.seq, "RefMsgType": message.type, "BusinessRejectReason": 3}
            ledger.add(spec.BUSINESS_REJECT, body | {"Text": "Unsupported Message Type"})
        elif not (message.header.is_set("PossResend") and message.body["ClOrdID"] in self._seen):
            self._seen.add(message.body.get("ClOrdID"))
            ledger.add_pairs(message.type, [pair for pair in message.pairs if pair[0] == 97 or _in_body(pair)])


def _in_body(pair):
    return pair[0] not in spec.HEADER.required


class Line:
    """One connection to it."""

    def __init__(self, host):
        self.host = host
        self.connection = Connection(host, host.time.clock, "a test")
        self.closed = False

    def write(self, data=b""):
        """Returns the answers."""
        connection, output = self.connection, b""
        if self.closed:
            return []
        connection.receive(data)
        connection.advance()
        while connection.patience_ms() == 0:
            connection.advance()
        while connection.has_output():
            output += connection.output()
        if connection.is_finished(flushed=True):
            self.close()
        messages, rest = take_frames(output)
        assert rest == b""
        return messages

    def send(self, text, seq, **header):
        return self.write(compose(text, seq, now_ns=self.host.time.wall_ns(), **header))

    def wait(self, seconds):
        self.host.time.seconds += seconds
        return self.write()

    def close(self):
        self.connection.close("closed")
        self.closed = True
