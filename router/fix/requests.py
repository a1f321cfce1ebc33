"""A firm's commands from when they are numbered until the venue has done them, each with what it was sent for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from router.fix.surroundings import Clock, Store
from router.fix.terms import Terms

MAX_PENDING: Final = 4096
# A root recognises a resent command for seven days, and a Channel gives up after three.
_RESEND_WITHIN_NS: Final = 3 * 24 * 3600 * 10**9
_PING: Final = {"op": "ping", "id": "-"}


@dataclass
class Request:
    seq: int
    command: Terms
    session: str | None
    name: str  # Its ClOrdID.
    orders: list[int]  # That it enters or changes. A cross has two.
    time_ns: int
    affected: int = 0  # By a mass cancel.
    answered: bool = False  # Of a mass cancel. An order lists its own unanswered commands.

    @property
    def op(self) -> str:
        op: str = self.command["op"]
        return op


class Requests:
    def __init__(self, store: Store, clock: Clock, firm: str, done: int) -> None:
        self._store = store
        self._clock = clock
        self._space = f"requests {firm}"
        self.done = done
        self.pending = {seq: Request(**stored) for seq, stored in store.scan(self._space, done, 2 * MAX_PENDING)}
        self.mass_cancels = {seq: request for seq, request in self.pending.items() if request.op == "cancel_all"}

    @property
    def last(self) -> int:
        return self.done + len(self.pending)

    def add(self, command: Terms, session: str | None, name: str, orders: list[int]) -> Request:
        request = Request(self.last + 1, command, session, name, orders, self._clock.wall_ns())
        self.pending[request.seq] = request
        if request.op == "cancel_all":
            self.mass_cancels[request.seq] = request
        self.save(request)
        return request

    def save(self, request: Request) -> None:
        self._store.put(self._space, request.seq, vars(request))

    def commands_after(self, seq: int) -> list[Terms]:
        """One that is too old to be recognised could be done twice, so a ping takes its number."""
        since_ns = self._clock.wall_ns() - _RESEND_WITHIN_NS
        waiting = (self.pending[later] for later in range(seq + 1, self.last + 1))
        return [one.command if one.time_ns > since_ns or one.op == "orders" else _PING for one in waiting]

    def finish(self, done: int) -> Iterator[Request]:
        """Give up those that the venue has done."""
        if done > self.done:
            self._store.drop_below(self._space, done + 1)
        while self.done < done:
            self.done += 1
            self.mass_cancels.pop(self.done, None)
            yield self.pending.pop(self.done)
