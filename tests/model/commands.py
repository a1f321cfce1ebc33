"""The commands of docs/protocol.md."""

from collections import defaultdict

from . import amendments, pairs, phases, responses, timers
from .arrival import enter
from .clock import Clock
from .instruments import root_of
from .market import AwayQuote, Market
from .prices import BUY, SELL, parse, show
from .settling import settle


class Model:
    def __init__(self):
        self.clock = Clock()
        self.markets = defaultdict(lambda: Market(self.clock))

    def send(self, command):
        """The events that a command causes, in order."""
        if command["op"] == "ping":
            return []
        if command["op"] == "advance":
            return self.advance(self.clock.ms + command["ms"])
        symbols = [part["symbol"] for part in (command, *command.get("legs", [])) if part.get("symbol")]
        root = command.get("root") or root_of(symbols[0])
        for symbol in symbols:
            self.markets[root].list_symbol(symbol)
        return self.step(root, HANDLERS[command["op"]], command)

    def step(self, root, action, argument):
        market = self.markets[root]
        market.events = []
        action(market, argument)
        settle(market, stock=root)
        return market.events

    def timers_due(self, ms):
        pending = [(timer, root, o) for root, market in self.markets.items() for timer, o in timers.pending(market)]
        return [(timer, root, order) for timer, root, order in pending if timer.due <= ms]

    def advance(self, ms):
        events = []
        while due := self.timers_due(ms):
            timer, root, order = min(due)
            self.clock.ms = timer.due
            events += self.step(root, timers.fire, order)
        self.clock.ms = ms
        return events


def away(market, command):
    symbol, venue = command["symbol"], command["venue"]
    market.away_quotes = [q for q in market.away_quotes if (q.symbol, q.venue) != (symbol, venue)]
    for side, field in ((BUY, "bid"), (SELL, "ask")):
        if command.get(field) is not None:
            market.away_quotes.append(AwayQuote(symbol, venue, side, parse(command[field])))


def configure(market, command):
    market.settings.update(command["set"], command.get("symbol"))


def book(market, command):
    symbol = command["symbol"]

    def levels(side):
        sizes = market.depth(symbol, side)
        return [[show(price), sizes[price]] for price in sorted(sizes, reverse=side == BUY)]

    nbbo = [show(market.nbbo(symbol)[side]) for side in (BUY, SELL)]
    market.events.append({"event": "book", "symbol": symbol, "bids": levels(BUY), "asks": levels(SELL), "nbbo": nbbo})


HANDLERS = {
    "order": enter,
    "cancel": amendments.cancel,
    "replace": amendments.replace,
    "auction": pairs.auction,
    "respond": responses.respond,
    "away": away,
    "configure": configure,
    "phase": phases.phase,
    "book": book,
}
