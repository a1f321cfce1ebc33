"""QuickFIX's acceptance scripts, against the session layer. They are read from the outside data."""

import re
from collections import deque

from router.fix.wire import format_time
from tests.fix.layer import Echo, Line
from tests.fix.messages import Received

# Times differ from run to run. BodyLength and CheckSum follow from them, and `take_frames` checks both.
ANY_VALUE = (52, 60, 122)
IGNORED = (9, 10)


class Script:
    def __init__(self, store):
        self.host = Echo(store, firm="TW44", our_id="ISLD")
        self.lines = {}
        self.heard = {}

    def step(self, text):
        action, number, rest = re.fullmatch(r"([iIeE])(?:(\d),)?(.*)", text, re.DOTALL).groups()
        if action + rest == "iCONNECT":
            if self.host.ledger and not self.host.ledger.connected:
                self.host.ledger.reset()  # The scripts assume an acceptor that starts afresh after a disconnection.
            self.lines[number], self.heard[number] = Line(self.host), deque()
        elif action + rest == "iDISCONNECT":
            self.lines[number].close()
        elif action == "I":
            self.heard[number] += self.lines[number].write(self._complete(rest))
        elif action == "E":
            self._wait(number)
            assert _comparable(self.heard[number].popleft()) == _comparable(Received(rest))
        else:
            self._wait(number)
            assert (list(self.heard[number]), self.lines[number].closed) == ([], True)

    def _wait(self, number):
        """Not for so long that any connection would be dropped for its silence."""
        for _ in range(90):
            if not self.heard[number] and not self.lines[number].closed:
                self.heard[number] += self.lines[number].wait(0.1)

    def _complete(self, text):
        """Times, and a BodyLength and CheckSum unless the script gives its own."""
        now_ns = self.host.time.wall_ns()
        text = re.sub(r"<TIME([-+]\d+)?>", lambda found: format_time(now_ns + int(found[1] or 0) * 10**9)[:17], text)
        text, checksum = re.fullmatch(r"(.*?\x01)(10=\d+\x01)?", text, re.DOTALL).groups()
        if "\x019=" not in text:
            first, _, body = text.partition("\x01")
            text = f"{first}\x019={len(body)}\x01{body}"
        return (text + (checksum or f"10={sum(text.encode()) % 256:03d}\x01")).encode()


def _comparable(message):
    return sorted((tag, "" if tag in ANY_VALUE else value) for tag, value in message.pairs if tag not in IGNORED)


def test_all_59_pass(data, store):
    paths = sorted((data / "fix" / "fix44").glob("*.def"))
    failures = []
    for path in paths:
        script = Script(store)
        for number, line in enumerate(path.read_text().splitlines(), 1):
            try:
                if line.strip() and not line.startswith("#"):
                    script.step(line.strip())
            except (AssertionError, IndexError) as error:
                failures.append(f"{path.name}, line {number}: {error!r}")
                break
    assert (len(paths), failures) == (59, [])
