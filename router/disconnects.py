"""Canceling the orders of a session that has fallen silent (rule 11.6)."""

from collections.abc import Callable
from heapq import nsmallest
from typing import Final

from lasalle import records as r
from lasalle.risk import mass_cancel
from router.connection import Connection, Sent
from router.intake import Intake
from router.registry import Registry

MAX_WATCHED: Final = 10_000  # Ten times the connections, so nearly all of so many have gone.
_LOOK_EVERY_NS: Final = 50_000_000


class Disconnects:
    """A session stays in the registry until its cancel is answered, so a router that dies forgets none."""

    def __init__(self, registry: Registry, intake: Intake, random_id: Callable[[], int], now_ns: int) -> None:
        self._registry = registry
        self._intake = intake
        self._random_id = random_id
        self._heard_at_ns = dict.fromkeys(registry.watched, now_ns)
        self._canceling: dict[int, Connection] = {}
        self._looked_at_ns = now_ns

    def hear(self, sender: Connection, now_ns: int) -> None:
        """Call for each frame, the hello included."""
        if sender.cancel_after_ms or sender.session in self._heard_at_ns:
            self._registry.watch(sender.session, sender.firm, sender.cancel_after_ms)
            self._canceling.pop(sender.session, None)
            self._heard_at_ns[sender.session] = now_ns
            if not sender.cancel_after_ms:
                del self._heard_at_ns[sender.session]

    def excuse_all(self, now_ns: int) -> None:
        """While the router does not read, silence means nothing."""
        self._heard_at_ns = dict.fromkeys(self._heard_at_ns, now_ns)

    def turn(self, now_ns: int, busy: dict[Connection, None]) -> None:
        if not self._heard_at_ns or now_ns - self._looked_at_ns < _LOOK_EVERY_NS:
            return
        self._looked_at_ns = now_ns
        heard = self._heard_at_ns
        crowded_out = set(nsmallest(len(heard) - MAX_WATCHED, heard, key=heard.__getitem__))
        for session, (firm, timeout_ms) in list(self._registry.watched.items()):
            canceler = self._canceling.get(session)
            if canceler is None and (session in crowded_out or now_ns - heard[session] > timeout_ms * 1_000_000):
                self._cancel(session, firm)
                if any(sender.session == session for sender in busy):  # Orders of its own have yet to go in.
                    heard[session] = now_ns
                    del self._canceling[session]
            elif canceler is not None and not canceler.unanswered:
                self._registry.watch(session, firm, 0)
                del self._canceling[session], heard[session]

    def _cancel(self, session: int, firm: int) -> None:
        canceler = self._canceling[session] = Connection(lambda _: Sent.GONE, "", firm, self._random_id())
        canceler.closed = True
        self._intake.fan_out(canceler, mass_cancel(r.DISCONNECT, session), 0)
