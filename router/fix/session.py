"""The FIX session protocol for one connection that has been let in. Messages go in, and answers into the ledger.

    ACTIVE --we send Logout--> LOGGING_OUT --its Logout, or 2 s--> ENDED
    ACTIVE --its Logout, a number that is too low, or silence----> ENDED

A message whose number is too high waits while the gap is asked for. Three kinds do not wait, or two sides that
each miss something would wait for each other: Logout, ResendRequest, and SequenceReset without GapFillFlag.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import Final

from router.fix import spec
from router.fix.ledger import KEPT_MESSAGES, Ledger
from router.fix.message import Fault, Flaw, Message
from router.fix.outbox import Outbox
from router.fix.surroundings import Clock
from router.fix.wire import parse_time

MAX_CLOCK_SKEW_S: Final = 120
MAX_BACKLOG: Final = KEPT_MESSAGES // 2  # So that all of it can still be resent.
_MAX_RESENDS: Final = 64
_MAX_EARLY: Final = 64  # Any more come again with the gap, which is asked for without an end.
_ASK_AGAIN_AFTER_S: Final = 10.0
_LOGOUT_WITHIN_S: Final = 2.0
_TEST_AFTER: Final = 1.2  # Heartbeat intervals of silence.
_DEAD_AFTER: Final = 2.4
_LAST_REASON_IN_42: Final = 11
_ROUTING: Final = [("OnBehalfOf" + part, "DeliverTo" + part) for part in ("CompID", "SubID", "LocationID")]


class State(Enum):
    ACTIVE = auto()
    LOGGING_OUT = auto()
    ENDED = auto()


def is_timely(message: Message, now_ns: int) -> bool:
    sent_ns = parse_time(message.header.get("SendingTime", ""))
    return sent_ns is None or abs(sent_ns - now_ns) <= MAX_CLOCK_SKEW_S * 10**9


class Session:
    def __init__(self, ledger: Ledger, clock: Clock, deliver: Callable[[Ledger, Message], None]) -> None:
        """`deliver` gets each valid application message, once and in order. The first `receive` is of the Logon."""
        self.ledger = ledger
        self.outbox = Outbox(ledger)
        self.state = State.ACTIVE
        self.cause = ""  # Of its end.
        self.heard_at = self.spoke_at = clock.monotonic_s()
        self._clock = clock
        self._deliver = deliver
        self._interval_s: int | None = None
        self._tested = False
        self._logout_at = 0.0
        self._early: dict[int, Message | None] = {}  # None for one that has been acted on.
        self._asked_until = 0
        self._advanced_at = 0.0

    def receive(self, message: Message) -> None:
        self.heard_at, self._tested = self._clock.monotonic_s(), False
        seq = message.seq
        if self.state is State.LOGGING_OUT:
            self._await_logout(message)
        elif seq is None:
            self._end(f"{spec.label('MsgSeqNum')} is missing, or is not a number")
        elif self._is_ours(message):
            self._dispatch(message, seq)
            while self.state is State.ACTIVE and self.ledger.next_in in self._early:
                self._accept(self._early.pop(self.ledger.next_in))

    def _await_logout(self, message: Message) -> None:
        """Other messages are not counted, so they are asked for after the next logon."""
        if message.type == spec.LOGOUT:
            self._count(message)
            self.state = State.ENDED
        elif message.type == spec.RESEND_REQUEST and message.fault is None:
            self._resend(message)

    def _is_ours(self, message: Message) -> bool:
        """If not, the session ends."""
        firm, version, our_id = self.ledger.identity
        if message.version != version:
            self.log_out("Incorrect BeginString")
        elif (message.header.get("SenderCompID", firm), message.header.get("TargetCompID", our_id)) != (firm, our_id):
            self._reject_and_log_out(message, Flaw.COMP_ID)
        elif not is_timely(message, self._clock.wall_ns()):
            self._reject_and_log_out(message, Flaw.SENDING_TIME)
        else:
            return True
        self._count(message)
        return False

    def _dispatch(self, message: Message, seq: int) -> None:
        kind = None if message.fault else message.type
        if kind == spec.LOGON and (self._interval_s is None or message.body.is_set("ResetSeqNumFlag")):
            self._log_on(message, seq)
        elif kind == spec.LOGOUT:
            self._count(message)
            self.ledger.add(spec.LOGOUT, {})
            self.state, self.cause = State.ENDED, "it logged out"
        elif kind == spec.SEQUENCE_RESET and not message.body.is_set("GapFillFlag"):
            self._skip_to(message)
        elif kind == spec.RESEND_REQUEST:
            self._resend(message)
            if seq >= self.ledger.next_in:
                self._in_turn(seq, None)
        elif seq < self.ledger.next_in:
            self._repeated(message, seq)
        else:
            self._in_turn(seq, message)

    def _log_on(self, logon: Message, seq: int) -> None:
        ledger, reset = self.ledger, logon.body.is_set("ResetSeqNumFlag")
        if reset:
            ledger.reset()
            self.outbox, self._early, self._asked_until = Outbox(ledger), {}, 0
        if seq < ledger.next_in:
            self._too_low(seq)
            return
        self._interval_s = int(logon.body["HeartBtInt"])
        ledger.extended = logon.body.is_set("ExtendedReports")
        ledger.wants_notices = logon.body.is_set("AuctionNotices")
        ledger.add(spec.LOGON, {"EncryptMethod": 0, "HeartBtInt": self._interval_s, "ResetSeqNumFlag": reset or None})
        self._in_turn(seq, None)

    # Sequence numbers.

    def _in_turn(self, seq: int, message: Message | None) -> None:
        if seq == self.ledger.next_in:
            self._accept(message)
            return
        if len(self._early) < _MAX_EARLY:
            self._early[seq] = message
        now = self._clock.monotonic_s()
        if self.ledger.next_in > self._asked_until or now - self._advanced_at > _ASK_AGAIN_AFTER_S:
            self.ledger.add(spec.RESEND_REQUEST, {"BeginSeqNo": self.ledger.next_in, "EndSeqNo": 0})
            self._asked_until, self._advanced_at = seq - 1, now

    def _accept(self, message: Message | None) -> None:
        self._early.pop(self.ledger.next_in, None)
        self.ledger.next_in += 1
        self._advanced_at = self.heard_at
        if message is None:
            return
        if message.fault is not None:
            self._reject(message, message.fault)
        elif message.type == spec.TEST_REQUEST:
            self.ledger.add(spec.HEARTBEAT, {"TestReqID": message.body["TestReqID"]})
        elif message.type == spec.SEQUENCE_RESET:
            self._skip_to(message)
        elif message.type == spec.LOGON:
            self.log_out("this session is logged on already")
        elif message.type not in spec.ADMIN:
            self._deliver(self.ledger, message)

    def _count(self, message: Message) -> None:
        if message.seq == self.ledger.next_in:
            self.ledger.next_in += 1

    def _skip_to(self, reset: Message) -> None:
        new = int(reset.body["NewSeqNo"])
        if new < self.ledger.next_in:
            self._reject(reset, Fault(Flaw.VALUE))
        else:
            self.ledger.next_in = new
            self._early = {seq: message for seq, message in self._early.items() if seq >= new}

    def _repeated(self, message: Message, seq: int) -> None:
        first_ns = parse_time(message.header.get("OrigSendingTime", ""))
        if not message.header.is_set("PossDupFlag"):
            self._too_low(seq)
        elif first_ns is None:
            if message.type != spec.SEQUENCE_RESET:
                self._reject(message, Fault(Flaw.MISSING, spec.TAGS["OrigSendingTime"]))
        elif first_ns > (parse_time(message.header.get("SendingTime", "")) or first_ns):
            self._reject_and_log_out(message, Flaw.SENDING_TIME)

    def _too_low(self, seq: int) -> None:
        self._end(f"MsgSeqNum too low, expecting {self.ledger.next_in} but received {seq}")

    def _resend(self, request: Message) -> None:
        first, last, newest = int(request.body["BeginSeqNo"]), int(request.body["EndSeqNo"]), self.ledger.next_out - 1
        last = min(last or newest, newest)
        if not 1 <= first <= last:
            self._reject(request, Fault(Flaw.VALUE, spec.TAGS["BeginSeqNo"]))
        elif self.outbox.resends >= _MAX_RESENDS:
            self._end(f"more than {_MAX_RESENDS} resend requests are waiting")
        else:
            self.outbox.resend(first, last)

    # Refusals and ends.

    def _reject(self, message: Message, fault: Fault) -> None:
        reason, text = fault.flaw.value
        body: dict[str, object] = {}
        for one, other in _ROUTING:
            body |= {one: message.header.get(other), other: message.header.get(one)}
        body |= {"RefSeqNum": message.seq, "RefTagID": fault.tag, "RefMsgType": message.type, "Text": text}
        if self.ledger.identity.version != spec.FIX42 or reason <= _LAST_REASON_IN_42:
            body["SessionRejectReason"] = reason
        self.ledger.add(spec.REJECT, body)

    def _reject_and_log_out(self, message: Message, flaw: Flaw) -> None:
        self._reject(message, Fault(flaw))
        self.log_out(None)
        self.cause = flaw.value[1]

    def log_out(self, text: str | None) -> None:
        if self.state is State.ACTIVE:
            self.ledger.add(spec.LOGOUT, {"Text": text})
            self.state, self.cause = State.LOGGING_OUT, text or ""
            self._logout_at = self._clock.monotonic_s()

    def _end(self, text: str) -> None:
        self.log_out(text)
        self.state = State.ENDED

    def tick(self) -> None:
        now = self._clock.monotonic_s()
        if self.state is State.LOGGING_OUT and now - self._logout_at > _LOGOUT_WITHIN_S:
            self.state = State.ENDED
        elif self.state is State.ACTIVE and self.outbox.backlog > MAX_BACKLOG:
            self._end(f"more than {MAX_BACKLOG:,} messages have not been read")
        elif self.state is State.ACTIVE and self._interval_s:
            self._keep_alive(now, self._interval_s)

    def _keep_alive(self, now: float, interval_s: int) -> None:
        silent_s = now - self.heard_at
        if silent_s >= _DEAD_AFTER * interval_s:
            self.state, self.cause = State.ENDED, "it did not answer a TestRequest"
        elif self._tested:
            return
        elif silent_s >= _TEST_AFTER * interval_s:
            self.ledger.add(spec.TEST_REQUEST, {"TestReqID": "TEST"})
            self._tested = True
        elif now - self.spoke_at >= interval_s:
            self.ledger.add(spec.HEARTBEAT, {})
            self.spoke_at = now
