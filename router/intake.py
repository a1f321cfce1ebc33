"""Commands, from a connection's frames into the lanes of their roots.

A connection's commands are taken strictly in order. Some are *barriers*, taken only when
all before them are answered, because they are not for one root's shard alone: `ping` and `orders`,
`advance`, and `away`, which goes to the publisher and must not overtake an earlier order.
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64

from lasalle import link
from lasalle import records as r
from lasalle.encode import encode_commands
from lasalle.errors import Refusal
from lasalle.frames import WINDOW, unpack_commands
from lasalle.gate import Gate
from lasalle.terms import write_refusal
from router.connection import Connection
from router.lanes import Lane
from router.placement import Placement
from router.registry import MAX_FIRMS, MAX_ROOTS, NO_ROOT

_MAX_AWAYS: Final = 2048  # At a time, so that a shard that follows them is never lapped.


@final
class Intake:
    def __init__(self, placement: Placement, gate: Gate, simulated_clock: bool) -> None:
        self.publisher = Lane(link.PUBLISHER)
        self._placement = placement
        self._registry = placement.registry
        self._gate = gate
        self._simulated_clock = simulated_clock

    def admit(self, sender: Connection, time: i64) -> None:
        """Take commands until there are no more, or one has to wait."""
        while not sender.asked_publisher and sender.next_seq - sender.done <= WINDOW:
            data, at = sender.records, sender.at
            if at == len(data):
                if not self._open_frame(sender):
                    break
                continue
            op = read_i64_le(data, at) & 0xFF
            end = r.end_of(data, at)
            if op == r.AS_FIRM:
                sender.acting_firm = self._registry.firm_number(r.read_name(data, at + r.AT_ID, r.ID_SIZE)) or 0
                sender.at = end
                continue
            if sender.next_seq <= sender.done:
                pass  # Resent only because it shares a frame with commands that are not done.
            elif op == r.PING or op == r.ORDERS:
                if not self._reply(sender, data, at, time):
                    break
            elif op == r.AWAY or op == r.ADVANCE:
                if sender.unanswered:
                    break
                if op == r.AWAY:
                    self._quote(sender)
                    break
                self._advance(sender, data, at)
            else:
                self._forward(sender, sender.next_seq, data, at, end)
            sender.at = end
            sender.next_seq += 1
        sender.note_done()

    def _open_frame(self, sender: Connection) -> bool:
        sender.records, sender.at = b"", 0
        if not sender.backlog:
            return False
        frame = sender.backlog.popleft()
        if isinstance(frame, Refusal):
            sender.records = encode_commands([frame], sender.firm_name)
        else:
            sender.backlog_size -= len(frame)
            records = unpack_commands(frame, None if sender.operator else sender.firm_name)
            sender.records = self._gate.check(records, sender.operator)
        return True

    def _forward(self, sender: Connection, seq: i64, data: bytes, at: i64, end: i64) -> None:
        lane = self._placement.route(read_i64_le(data, at + r.AT_ROOT))
        if lane is None:
            self._refuse(sender, seq, data, at, r.OVER_LIMIT, f"a venue lists at most {MAX_ROOTS:,} roots")
        elif sender.acting_firm == 0:
            sender.acting_firm = sender.firm
            self._refuse(sender, seq, data, at, r.OVER_LIMIT, f"a venue knows at most {MAX_FIRMS:,} firms")
            sender.acting_firm = 0
        else:
            lane.add(sender, seq, data, at, end)

    def _refuse(self, sender: Connection, seq: i64, data: bytes, at: i64, reason: i64, message: str) -> None:
        out = BytesWriter()
        write_refusal(out, Refusal(reason, message), NO_ROOT, 0, data[at + r.AT_ID : at + r.AT_ID + r.ID_SIZE])
        self._forward(sender, seq, out.getvalue(), 0, len(out))

    def _reply(self, sender: Connection, data: bytes, at: i64, time: i64) -> bool:
        if not sender.is_settled():
            return False
        if data[at] == r.ORDERS and not sender.asked_roots:
            # One command for each root, under one number, so that a move or a resend cannot double it.
            for root in self._registry.homes:
                self._forward(sender, sender.next_seq, r.signal(r.ORDERS, root), 0, r.SIZE)
            if sender.unanswered:
                sender.asked_roots = True
                return False
        sender.asked_roots = False
        sender.outbox.append(r.closing_reply(data, at, time))
        return True

    def _advance(self, sender: Connection, data: bytes, at: i64) -> None:
        seq = sender.next_seq
        if not self._simulated_clock:
            message = "this venue runs on the wall clock: start it with --clock simulated to use advance"
            self._refuse(sender, seq, data, at, r.NOT_ALLOWED, message)
            return
        if seq > self._registry.advanced.get(sender.session, 0):
            self._registry.advance(sender.session, seq, r.advanced(self._registry.time, data, at))
        for shard in self._placement.needed_shards():
            self._placement.lane(shard).name_sender(sender, seq)

    def _quote(self, sender: Connection) -> None:
        """Send the run of `away` commands that comes next to the publisher."""
        data, first = sender.records, sender.next_seq
        while sender.at < len(data) and data[sender.at] == r.AWAY and sender.next_seq - first < _MAX_AWAYS:
            self.publisher.add(sender, sender.next_seq, data, sender.at, sender.at + r.SIZE)
            sender.at += r.SIZE
            sender.next_seq += 1
        self.publisher.seal()
        sender.asked_publisher = True

    def quoted(self, sender: Connection, first: i64, answers: bytes) -> None:
        """The quotes are in the ring. They are done once their shards have read it and answered."""
        sender.asked_publisher = False
        seq = first
        at: i64 = 0
        while at < len(answers) and not sender.closed:
            end = r.end_of(answers, at)
            self._forward(sender, seq, answers, at, end)
            seq += 1
            at = end
