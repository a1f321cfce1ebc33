"""FIX messages as tests write them, "35=D|11=a|", and as they read them, by tag."""

import re
import time

from router.fix.surroundings import Clock
from router.fix.wire import format_time

FRAME = re.compile(rb"8=FIX[^\x01]*\x019=(\d+)\x01(.*?\x01)10=(\d{3})\x01", re.DOTALL)


class Received(dict):
    """The last value of each tag, and in `pairs` all of them."""

    def __init__(self, text):
        self.pairs = [(int(tag), value) for tag, _, value in (pair.partition("=") for pair in text.split("\x01")[:-1])]
        super().__init__(self.pairs)

    def all(self, tag):
        return [value for other, value in self.pairs if other == tag]

    def show(self, *tags):
        return " ".join(f"{tag}={self[tag]}" for tag in tags if tag in self)


class FakeClock:
    def __init__(self):
        self.seconds = 0.0
        self.clock = Clock(self.wall_ns, lambda: self.seconds)

    def wall_ns(self):
        return 1_800_000_000 * 10**9 + round(self.seconds * 10**9)


def seal(body, version="FIX.4.4"):
    """With BeginString, BodyLength and CheckSum."""
    body = body.replace("|", "\x01").encode("latin-1")
    start = b"8=%s\x019=%d\x01%s" % (version.encode(), len(body), body)
    return start + b"10=%03d\x01" % (sum(start) % 256)


def compose(text, seq, firm="ANN", version="FIX.4.4", target="LASALLE", now_ns=None):
    """`text` starts with the value of MsgType."""
    kind, _, body = text.partition("|")
    header = f"35={kind}|34={seq}|49={firm}|52={format_time(now_ns or time.time_ns())}|56={target}|"
    return seal(header + body + "|" * bool(body), version)


def take_frames(data):
    """The whole messages at the start of some bytes, checked apart from the code under test, and the rest."""
    messages, at = [], 0
    while found := FRAME.match(data, at):
        assert int(found[1]) == len(found[2])
        assert int(found[3]) == sum(found[0][:-7]) % 256
        messages.append(Received(found[0].decode("latin-1")))
        at = found.end()
    return messages, data[at:]
