"""A firm's FIX sessions in front of an engine in this process. A test says when the engine takes the commands."""

from router.fix.firm import Firm
from router.fix.ledger import Identity
from router.fix.message import read
from router.fix.outbox import frame
from router.fix.wire import Parser
from shards import Exchange
from tests.fix.messages import FakeClock, compose, take_frames
from tests.fix.quickfix_tools import validate

TRADING = Identity("ANN", "FIX.4.4", "LASALLE")
OLD = Identity("ANN", "FIX.4.2", "LASALLE")
COPY = Identity("ANN", "FIX.4.4", "LASALLE-DROP")
OLD_COPY = Identity("ANN", "FIX.4.2", "LASALLE-DROP")

CALL, HIGHER_CALL = "XYZ270319C00045000", "XYZ270319C00050000"
SPREAD = f"555=2|600={CALL}|623=1|624=1|600={HIGHER_CALL}|623=1|624=2"


class Desk:
    """Every message that it returns has passed QuickFIX's validation."""

    def __init__(self, store):
        self.time = FakeClock()
        self.exchange = Exchange()
        self.commands = []  # That the engine has taken.
        self.unheard = []  # The firm's events, in the groups in which they can arrive, each with its `done`.
        self._read = {}
        self._others = 0
        self.restart(store)

    def restart(self, store):
        self.firm = Firm("ANN", store, self.time.clock, lambda: None, 1)

    def write(self, *texts, by=TRADING):
        for text in texts:
            parser = Parser()
            parser.feed(compose(text, 1, version=by.version))
            message = read(parser.next())
            assert message.fault is None, message.fault
            self.firm.entry.handle(self.firm.ledger(by), message)

    def execute(self, most=None):
        for command in self.firm.requests.commands_after(len(self.commands))[:most]:
            self.commands.append(command)
            self.venue(command | {"firm": "ANN"}, seq=len(self.commands))

    def venue(self, command, seq=None):
        """A command from anyone but the FIX process, unless it has a `seq`."""
        events = self.exchange.send(command)
        assert seq or "rejected" not in [event["event"] for event in events], events
        ours = [event | {"seq": seq} for event in events if event.get("firm", "ANN") == "ANN"]
        self.unheard.append((ours, len(self.commands)))
        return events

    def other(self, side, qty, price, **terms):
        self._others += 1
        order = {"op": "order", "firm": "BOB", "id": str(self._others), "side": side, "qty": qty, "price": price}
        return self.venue(order | ({} if "legs" in terms else {"symbol": "XYZ"}) | terms)

    def quote(self, bid, ask, symbol="XYZ"):
        quote = {"venue": "AWAY", "symbol": symbol, "bid": bid, "ask": ask, "bid_size": 500, "ask_size": 500}
        self.venue({"op": "away", **quote})

    def hear(self, most=None):
        for events, done in self.unheard[:most]:
            self.firm.take(events, done, None)
        del self.unheard[:most]

    def messages(self, by=TRADING, stock=True):
        """Those that are new since the last call."""
        ledger = self.firm.ledger(by)
        stored = ledger.read(self._read.get(by, 1), 1 << 20)
        self._read[by] = ledger.next_out
        messages, _ = take_frames(b"".join(frame(by, one, one.time_ns) for one in stored))
        for message in messages:
            validate(message, stock and not ledger.extended)
        return messages

    def send(self, *texts, by=TRADING, stock=True):
        """Everything runs its course."""
        self.write(*texts, by=by)
        self.execute()
        self.hear()
        return self.messages(by, stock)


def shown(messages, *tags):
    return [message.show(*tags) for message in messages]
