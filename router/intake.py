"""Commands, from a connection's frames into the lanes of their roots.

A connection's commands are taken strictly in order. Some are *barriers*, taken only when all before
them are answered, because they are not for one root's shard alone and must not overtake an order:
`away`, `advance`, `risk` and `kill_switch`. An inquiry, such as `orders` or `cancel_all`, goes to its
roots at once, and holds back later commands until all so far are answered.
"""

from typing import Final, final

import orjson
from librt.strings import BytesWriter, read_i64_le
from mypy_extensions import i64

from lasalle import link
from lasalle import records as r
from lasalle.encode import encode_commands
from lasalle.errors import Refusal
from lasalle.frames import WINDOW, unpack_commands
from lasalle.gate import Gate
from lasalle.risk import Watch, mass_cancel
from lasalle.terms import refused, write_refusal
from router.connection import Connection
from router.guards import Guards
from router.lanes import Lane
from router.placement import Placement
from router.registry import MAX_FIRMS, MAX_ROOTS, NO_ROOT

_MAX_AWAYS: Final = 2048  # At a time, so that a shard that follows them is never lapped.


@final
class Intake:
    def __init__(self, placement: Placement, gate: Gate, guards: Guards, simulated_clock: bool) -> None:
        self.publisher = Lane(link.PUBLISHER)
        self._placement = placement
        self._registry = placement.registry
        self._gate = gate
        self._guards = guards
        self._simulated_clock = simulated_clock

    def admit(self, sender: Connection, time: i64) -> None:
        """Take commands until there are no more, or one has to wait."""
        sender.watch = self._guards.watches.get(sender.acting_firm)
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
                sender.watch = self._guards.watches.get(sender.acting_firm)
                sender.at = end
                continue
            if sender.next_seq <= sender.done:
                pass  # Resent only because it shares a frame with commands that are not done.
            elif op <= r.REPLACE and sender.watch is None:
                self._forward(sender, sender.next_seq, data, at, end)
            elif not self._take(sender, data, at, end, self._registry.time if self._simulated_clock else time):
                break
            sender.at = end
            sender.next_seq += 1
        sender.note_done()

    def _take(self, sender: Connection, data: bytes, at: i64, end: i64, time: i64) -> bool:
        """False if the sender has to wait."""
        op: i64 = data[at]
        if r.is_inquiry(op):
            return self._inquire(sender, data, at, time)
        if op in (r.AWAY, r.ADVANCE, r.RISK, r.KILL_SWITCH) and sender.unanswered:
            return False
        if op == r.AWAY:
            self._quote(sender)
            return False
        if op == r.ADVANCE:
            self._advance(sender, data, at)
        elif (op == r.RISK or op == r.KILL_SWITCH) and sender.acting_firm != 0:
            self._guard(sender, data, at)
        elif sender.watch is not None:
            return self._forward_if_allowed(sender, sender.watch, data, at, time)
        else:
            self._forward(sender, sender.next_seq, data, at, end)
        return True

    def _forward_if_allowed(self, sender: Connection, watch: Watch, data: bytes, at: i64, time: i64) -> bool:
        op = data[at]
        open_orders = self._guards.open_orders(sender, watch, op)
        sender.waits_for_counts = open_orders is None
        if open_orders is None:
            return False
        refusal = watch.refusal(op, time, open_orders)
        if refusal is None:
            self._guards.note_sent(sender, watch, op)
        else:
            data, at = refused(data, at, refusal), 0
        self._forward(sender, sender.next_seq, data, at, r.end_of(data, at))
        return True

    def _guard(self, sender: Connection, data: bytes, at: i64) -> None:
        firm = sender.acting_firm
        if data[at] == r.RISK:
            self._guards.set_limits(firm, orjson.loads(r.read_text(data, at)))
        else:
            self._guards.set_killed(firm, read_i64_le(data, at + r.AT_QTY) != 0)
            if firm in self._registry.killed:
                self.fan_out(sender, mass_cancel(r.KILLED), 0)
        sender.watch = self._guards.watches[firm]
        self._await_every_shard(sender)

    def _await_every_shard(self, sender: Connection) -> None:
        """So the command is done only once the registry has stored it, and each root, even a moving one, is past it."""
        lanes = [self._placement.lane(shard) for shard in self._placement.needed_shards()]
        for lane in [*lanes, *[self._placement.route(root) for root in self._registry.moving]]:
            if lane is not None:
                lane.name_sender(sender, sender.next_seq)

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

    def _inquire(self, sender: Connection, data: bytes, at: i64, time: i64) -> bool:
        if not sender.asked_roots and data[at] != r.PING:
            self.fan_out(sender, data, at)
        sender.asked_roots = not sender.is_settled()
        if sender.is_settled():
            sender.outbox.append(r.closing_reply(data, at, time))
        return sender.is_settled()

    def fan_out(self, sender: Connection, data: bytes, at: i64) -> None:
        """One command for each root, under one number, so that a move or a resend cannot double it."""
        for root in r.roots_asked(data, at, list(self._registry.homes)):
            self._forward(sender, sender.next_seq, r.for_root(data, at, root), 0, r.SIZE)

    def _advance(self, sender: Connection, data: bytes, at: i64) -> None:
        seq = sender.next_seq
        if not self._simulated_clock:
            message = "this venue runs on the wall clock: start it with --clock simulated to use advance"
            self._refuse(sender, seq, data, at, r.NOT_ALLOWED, message)
            return
        if seq > self._registry.advanced.get(sender.session, 0):
            self._registry.advance(sender.session, seq, r.advanced(self._registry.time, data, at))
        self._await_every_shard(sender)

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
