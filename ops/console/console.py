"""What the console knows and can do, apart from HTTP. Any thread may call it.

A query or a subscription lists a symbol that is new. A mere look must not, so only what is known is asked about.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, Final

from lasalle.errors import shown
from lasalle.symbols import format_symbol, parse_root, parse_symbol
from lasalle.terms import check_name
from ops.balance import plan_moves, totals
from ops.console.auctions import Auctions
from ops.console.desk import Desk
from ops.console.market import Chain, Instrument
from ops.console.monitor import Monitor
from ops.console.on_demand import OnDemand
from ops.console.prices import stored_trades
from ops.console.records import FirmNames
from ops.console.tail import Tail
from ops.console.ticket import Ticket
from ops.rebalance import loads_of
from ops.venue.remote import Remote

log = logging.getLogger("console")

_FOLLOWED_FOR_S: Final = 4.0
_MOVE_TIMEOUT_S: Final = 15.0
_MOST_ROWS: Final = 200
_MOST_FOUND: Final = 24
_OPERATORS_OPS: Final = ("phase", "release", "cancel_pending", "away")

View = dict[str, Any]


class Console:
    def __init__(self, venue: Remote) -> None:
        self.monitor = Monitor(venue)
        self._venue = venue
        self._firms = FirmNames(venue.data)
        self._desk = Desk(venue.endpoints["operator"], self._firms)
        self._instruments = OnDemand(self._follow, "instruments", 32, _FOLLOWED_FOR_S)
        self._chains = OnDemand(self._follow_class, "chains", 8, _FOLLOWED_FOR_S)
        self._auctions = OnDemand[str, Auctions](partial(Auctions, venue.data), "roots' auctions", 32, 30)
        self._tickets = OnDemand[str, Ticket](partial(Ticket, venue.endpoints["gateway"]), "firms", 16, 300)

    def chores(self) -> list[Callable[[], float | None]]:
        """Each is to be repeated in a thread of its own, after the seconds that it returns, or else soon."""
        opened = (self._instruments, self._chains, self._auctions, self._tickets)
        return [self.monitor.sample, *(held.tend for held in opened)]

    def search(self, text: str) -> View:
        """Roots that start with the text come first, and then the busiest."""
        roots, text = self.monitor.status()["roots"], text.strip().upper()
        found = [name for name in roots if text in name]
        found.sort(key=lambda name: (name != text, not name.startswith(text), -roots[name]["rate"], name))
        return {"roots": [{"root": name, **roots[name]} for name in found[:_MOST_FOUND]], "count": len(found)}

    def instrument(self, symbol: str) -> View:
        root, series = parse_symbol(symbol)
        names = {"symbol": format_symbol(root, series), "root": format_symbol(root)}
        shard, followed = self._home(names["root"]), self._instruments.find(names["symbol"])
        if not followed and shard is not None and (not series or self._chains.get(names["root"]).has(names["symbol"])):
            followed = self._instruments.get(names["symbol"])
        home = {"shard": shard, "host": self.monitor.status()["roots"].get(names["root"], {}).get("host")}
        return names | home | (followed.view() if followed else {"book": None, "points": [], "trades": []})

    def chain(self, root: str, expiry: str) -> View:
        return {"count": 0} if self._home(root) is None else self._chains.get(root).view(expiry)

    def strategies(self, root: str) -> View:
        books = [] if self._home(root) is None else self._desk.ask(op="strategies", root=root)
        tops = [book | {"bids": book["bids"][:5], "asks": book["asks"][:5]} for book in books[:_MOST_ROWS]]
        return {"strategies": tops, "count": len(books)}

    def auctions(self, root: str, name_firms: bool) -> View:
        shard = self._home(root)
        firms = self._firms if name_firms else None
        return {"auctions": [] if shard is None else self._auctions.get(root).view(shard, firms)}

    def pending(self, root: str) -> View:
        word = parse_root(root)
        orders = [
            answer
            for answer in self._desk.ask(op="pending")
            if answer["event"] == "pending_order" and parse_symbol(answer.get("legs", [answer])[0]["symbol"])[0] == word
        ]
        return {"orders": orders[:_MOST_ROWS], "count": len(orders)}

    def plan(self) -> View:
        status = self.monitor.status()
        loads, unit = loads_of(status)
        moves = plan_moves(loads)[:_MOST_ROWS]
        before, after = totals(loads, []), totals(loads, moves)
        return {
            "unit": unit,
            "shards": [
                {"shard": (number := shard["shard"]), "before": before.get(number), "after": after.get(number)}
                | {"host": shard.get("host")}
                for shard in status["shards"]
            ],
            "moves": [move._asdict() | {"load": loads[move.source][move.root]} for move in moves],
        }

    def move(self, root: object, shard: object) -> View:
        parse_root(root)
        if type(shard) is not int:
            raise ValueError(f"shard must be a whole number, not {shown(shard)}")
        log.info("the operator moves %s to shard %d", root, shard)
        return self._venue.ask(_MOVE_TIMEOUT_S, op="move", root=root, shard=shard)

    def operate(self, command: View) -> View:
        if command.get("op") not in _OPERATORS_OPS:
            raise ValueError(f"op must be one of {', '.join(_OPERATORS_OPS)}, not {shown(command.get('op'))}")
        self._desk.do(command)
        log.info("the operator sent %s", " ".join(f"{name}={shown(value)}" for name, value in command.items()))
        return {}

    def send(self, firm: object, command: object) -> View:
        name = check_name(firm, "firm").decode()
        if not isinstance(command, dict):
            raise ValueError(f"command must be an object, not {shown(command)}")
        self._tickets.get(name).send(command)
        return {}

    def ticket(self, firm: str) -> View:
        """A hello is stored, so a firm is not connected until it sends something."""
        ticket = self._tickets.find(firm)
        return {"events": [], "orders": None} if ticket is None else ticket.view()

    def _home(self, root: str) -> int | None:
        parse_root(root)
        shard: int | None = self.monitor.status()["roots"].get(root, {}).get("shard")
        return shard

    def _stored_events(self, root: str) -> bytes:
        """The feed tells only of trades from now on."""
        shard = self._home(root)
        return b"" if shard is None else Tail(self._venue.data, shard).read()

    def _follow(self, symbol: str) -> Instrument:
        word, series = parse_symbol(symbol)
        root = format_symbol(word)
        earlier = stored_trades(self._stored_events(root), root, lambda each: each == series)
        return Instrument(self._venue.endpoints["private_feed"], symbol, earlier)

    def _follow_class(self, root: str) -> Chain:
        earlier = stored_trades(self._stored_events(root), root, lambda series: series > 0)
        return Chain(self._venue.endpoints["private_feed"], root, earlier)
