"""The first message of a connection."""

import hashlib
from typing import Any, Final, NamedTuple

from lasalle.encode import DEFAULT_FIRM
from lasalle.errors import Refusal, shown, unknown
from lasalle.fields import whole
from lasalle.frames import MAX_EARLIER_SESSIONS, TOPICS
from lasalle.records import BAD_MESSAGE, NOT_ALLOWED
from lasalle.settings import MAX_TIMER_MS
from lasalle.terms import check_name

_FIELDS: Final = ("op", "firm", "format", "session", "seq", "done", "venue", "positions", "earlier_sessions")
_OPTIONS: Final = ("subscribe", "cancel_on_disconnect_ms")
_LEAST_SILENCE_MS: Final = 500
_MAX_NUMBER: Final = 2**53  # What every JSON library holds exactly.


class Hello(NamedTuple):
    firm: str
    binary: bool
    session: int | None
    seq: int
    done: int
    venue: object
    positions: dict[int, int] | None
    earlier_sessions: list[int]
    topics: int | None
    cancel_after_ms: int


def is_hello(command: object) -> bool:
    return isinstance(command, dict) and command.get("op") == "hello"


def parse_hello(command: Any) -> Hello:
    for field in command:
        if field not in _FIELDS + _OPTIONS:
            raise Refusal(BAD_MESSAGE, unknown("hello field", field, _FIELDS + _OPTIONS))
    if command.get("format", "json") not in ("json", "binary"):
        raise Refusal(BAD_MESSAGE, f'format must be "json" or "binary", not {shown(command["format"])}')
    earlier = command.get("earlier_sessions", [])
    if not isinstance(earlier, list) or len(earlier) > MAX_EARLIER_SESSIONS:
        raise Refusal(BAD_MESSAGE, f"earlier_sessions must be a list of at most {MAX_EARLIER_SESSIONS} numbers")
    seq = _number(command.get("seq", 1), "seq", 1)
    return Hello(
        firm=check_name(command.get("firm", DEFAULT_FIRM), "firm").decode(),
        binary=command.get("format") == "binary",
        session=None if command.get("session") is None else _number(command["session"], "session", 1),
        seq=seq,
        done=max(seq - 1, _number(command.get("done", 0), "done", 0)),
        venue=command.get("venue"),
        positions=_positions(command.get("positions")),
        earlier_sessions=[_number(session, "each of earlier_sessions", 1) for session in earlier],
        topics=_topics(command.get("subscribe")),
        cancel_after_ms=_silence_ms(command.get("cancel_on_disconnect_ms")),
    )


def check_keyholder(hello: Hello, keyholder: str | None, routing_id: bytes) -> None:
    if keyholder not in (None, hello.firm):
        raise Refusal(NOT_ALLOWED, f"this key is that of firm {shown(keyholder)}, not {shown(hello.firm)}")
    # Events go to a routing id, and anyone who knew this one could take it once its connection had dropped.
    if keyholder is not None and not routing_id.startswith(b"\0"):
        raise Refusal(NOT_ALLOWED, "a venue that uses keys chooses the routing id: set none on the socket")


def session_key(firm: str, operator: bool, session: int) -> int:
    """What the shards know a session by. One firm cannot name another's, whatever number it picks."""
    digest = hashlib.blake2b(f"{operator} {session} {firm}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 3 | 1


def _number(value: object, field: str, least: int) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= _MAX_NUMBER:
        raise Refusal(BAD_MESSAGE, f"{field} must be a whole number from {least} to 2^53, not {shown(value)}")
    return value


def _silence_ms(value: object) -> int:
    if value is None:
        return 0
    return whole(value, "cancel_on_disconnect_ms", _LEAST_SILENCE_MS, MAX_TIMER_MS, BAD_MESSAGE)


def _topics(value: object) -> int | None:
    if value is None:
        return None
    if not isinstance(value, list):
        raise Refusal(BAD_MESSAGE, f"subscribe must be a list of some of {', '.join(TOPICS)}, not {shown(value)}")
    for topic in value:
        if topic not in TOPICS:
            raise Refusal(BAD_MESSAGE, unknown("topic", topic, TOPICS))
    return sum(1 << number for number, topic in enumerate(TOPICS) if topic in value)


def _positions(value: object) -> dict[int, int] | None:
    if value is None:
        return None
    if not isinstance(value, dict) or not all(shard.isdecimal() and len(shard) < 4 for shard in value):
        raise Refusal(BAD_MESSAGE, "positions must be an object as in welcome and progress")
    return {int(shard): _number(position, "a position", 0) for shard, position in value.items()}
