"""A firm's connection to the order socket: an ordinary client's, but with a session that outlives the process."""

from typing import Final

from lasalle.channel import Channel
from lasalle.decode import Event
from lasalle.session import Session
from router.fix.terms import Terms

_MOST_AT_ONCE: Final = 128 << 10  # Bytes of events. The rest wait with the venue.


class Uplink(Channel):
    def __init__(self, endpoint: str, firm: str, number: int, done: int, cursor: str | None) -> None:
        session = Session(firm, number, True, cursor)
        session.last = session.done = done
        super().__init__(endpoint, firm, "binary", None, session=session)

    def take(self) -> list[Event]:
        """`session.done` and `session.cursor()` then stand just after these."""
        self.pump(_MOST_AT_ONCE)
        return self.session.take_events()

    def send(self, commands: list[Terms]) -> None:
        self.submit(commands)
        self.pump(_MOST_AT_ONCE)
