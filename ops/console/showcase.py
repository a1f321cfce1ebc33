"""The simulated market of `lasalle demo --live`. It is made to give every view something to show, not to be real."""

import math
import random
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import product
from statistics import NormalDist
from typing import Final

from lasalle import Client, auction, away, buy, cancel, respond, sell
from lasalle.commands import Command, Side, order
from lasalle.decode import Event
from lasalle.settings import Defaults
from lasalle.spreads import vertical
from lasalle.symbols import option_symbol

# The auctions last seconds, and not the usual tenth of one, so that a person can see them run.
SETTINGS: Final[Defaults] = {"*": {"simulate_away": True, "pip_ms": 4000, "aim_ms": 4000, "drill_ticks": [["0", 8]]}}

_STEP_S: Final = 0.1
_CLASS: Final = "XYZ"
_STOCKS: Final = {  # The first price, and orders a step.
    _CLASS: (50.0, 6.0),
    "AAPL": (187.5, 3.0),
    "MSFT": (415.2, 1.5),
    "NVDA": (128.4, 5.0),
    "AMZN": (182.1, 1.2),
    "GOOG": (171.6, 0.8),
    "TSLA": (242.8, 4.0),
    "IBM": (214.3, 0.5),
    "META": (563.9, 0.4),
}
_STRIKES: Final = tuple(range(45, 56))
_VOLATILITY: Final = 0.35
_MAKERS: Final = ("ALDER", "BIRCH", "CEDAR")
_TAKERS: Final = ("DELTA", "ECHO", "FOXTROT")
_SIDES: Final[tuple[Side, Side]] = ("buy", "sell")
_MOST_RESTING: Final = 60  # Of a stock.
_MOST_SPREADS: Final = 5
_MOST_AT_DESK: Final = 3


class Showcase:
    def __init__(self, operator: Client, seed: int = 7) -> None:
        self._operator = operator
        self._random = random.Random(seed)
        self._steps = 0
        self._prices = {symbol: price for symbol, (price, _) in _STOCKS.items()}
        self._expiries = [_friday_after(days) for days in (28, 63)]
        self._series = {
            option_symbol(_CLASS, expiry, right, strike): (expiry, right, strike)
            for expiry, right, strike in product(self._expiries, ("call", "put"), _STRIKES)
        }
        self._resting: dict[str, deque[Command]] = defaultdict(deque)  # The cancels, oldest first.
        self._at_desk: deque[int] = deque()

    def step(self) -> None:
        commands = [command for event in self._operator.events() for command in self._answer(event)]
        commands += [command for symbol in _STOCKS for command in self._stock(symbol)]
        for every, first, make in (
            (10, 0, self._option_quotes),
            (4, 1, self._option_trade),
            (25, 2, self._spread),
            (60, 3, self._auction),
            (300, 24, self._sweep),
        ):
            commands += make() if self._steps % every == first else []
        self._operator.send(commands)
        self._steps += 1
        time.sleep(_STEP_S)

    def _stock(self, symbol: str) -> Iterator[Command]:
        """Its price wanders, and is pulled back towards where it began."""
        draw, (first, pace) = self._random, _STOCKS[symbol]
        price = self._prices[symbol] = self._prices[symbol] + draw.gauss((first - self._prices[symbol]) / 3000, 0.004)
        yield away(symbol, "NYSE", f"{price - 0.02:.2f}", f"{price + 0.02:.2f}", 500, 500)
        for _ in range(int(pace * (1 + math.sin(self._steps / 90 + first) / 2) + draw.random())):
            side, qty, kind = draw.choice(_SIDES), 100 * draw.randint(1, 6), draw.random()
            if kind < 0.1:
                limit = f"{price + _sign(side) * 0.02:.2f}"
                yield order(symbol, side, qty, limit, tif="ioc", route=False, firm=draw.choice(_TAKERS))
            elif kind < 0.12:
                yield from self._rest(symbol, order(symbol, side, qty, type="silent_mid", firm=draw.choice(_TAKERS)))
            else:
                limit = f"{price - _sign(side) * draw.randint(1, 10) / 100:.2f}"
                yield from self._rest(symbol, order(symbol, side, qty, limit, firm=draw.choice(_MAKERS)))

    def _rest(self, group: str, command: Command, most: int = _MOST_RESTING) -> Iterator[Command]:
        resting = self._resting[group]
        resting.append(cancel(command.get("symbol") or command["legs"], command["id"], firm=command["firm"]))
        if len(resting) > most:
            yield resting.popleft()
        yield command

    def _market(self, symbol: str) -> tuple[float, float]:
        """A bid and an offer on nickels around the Black-Scholes value, with no interest."""
        (expiry, right, strike), price = self._series[symbol], self._prices[_CLASS]
        deviation = _VOLATILITY * math.sqrt(max(1, (expiry - date.today()).days) / 365)
        d1 = math.log(price / strike) / deviation + deviation / 2
        call = price * NormalDist().cdf(d1) - strike * NormalDist().cdf(d1 - deviation)
        middle = max(0.15, round(20 * (call if right == "call" else call + strike - price)) / 20)
        return middle - 0.1, middle + 0.1

    def _option_quotes(self) -> Iterator[Command]:
        quotes = []
        for symbol in self._series:
            bid, ask = self._market(symbol)
            sizes = {name: 10 * self._random.randint(2, 9) for name in ("bid_size", "ask_size")}
            quotes.append({"symbol": symbol, "bid": f"{bid:.2f}", "ask": f"{ask:.2f}", **sizes})
        yield {"op": "quote", "firm": _MAKERS[0], "quotes": quotes}

    def _option_trade(self) -> Iterator[Command]:
        draw = self._random
        symbol, side = draw.choice(list(self._series)), draw.choice(_SIDES)
        limit = self._market(symbol)[side == "buy"]
        yield order(symbol, side, draw.randint(1, 10), f"{limit:.2f}", tif="ioc", firm=draw.choice(_TAKERS))

    def _spread(self) -> Iterator[Command]:
        """Inside the derived market, so that it has leg orders."""
        draw = self._random
        right, at, side = draw.choice(("call", "put")), draw.randrange(1, len(_STRIKES) - 2), draw.choice(_SIDES)
        legs = vertical(_CLASS, self._expiries[0], right, *_STRIKES[at : at + 2][:: 1 if right == "call" else -1])
        net = self._market(legs[0]["symbol"])[0] - self._market(legs[1]["symbol"])[0] + _sign(side) * 0.05
        spread = order(legs, side, 5 * draw.randint(1, 4), f"{net:.2f}", firm=draw.choice(_TAKERS))
        yield from self._rest("spreads", spread, _MOST_SPREADS)

    def _auction(self) -> Iterator[Command]:
        """In the later expiry, where no leg order narrows the market."""
        draw = self._random
        symbol = option_symbol(_CLASS, self._expiries[1], draw.choice(("call", "put")), draw.choice(_STRIKES[5:8]))
        agency = sell(symbol, 10 * draw.randint(5, 12), firm="GOLF")
        yield auction("pip" if draw.random() < 0.6 else "aim", agency, f"{self._market(symbol)[0] + 0.03:.2f}")

    def _sweep(self) -> Iterator[Command]:
        """A buyer drills through a thin book, and what is left goes to manual handling."""
        symbol = option_symbol(_CLASS, self._expiries[1], "call", 60)
        yield sell(symbol, 5, "0.40", firm=_MAKERS[1])
        yield from self._rest("far", sell(symbol, 50, "0.90", firm=_MAKERS[1]), 1)
        yield buy(symbol, 5 * self._random.randint(3, 9), "0.95", firm=self._random.choice(_TAKERS))

    def _answer(self, event: Event) -> Iterator[Command]:
        if event["event"] == "auction_start" and event.get("symbol") in self._series and event["price"]:
            for cents, firm in enumerate(_MAKERS[1:]):
                price = float(event["price"]) - _sign(event["side"]) * 0.02 * cents
                yield respond(event, 5 * self._random.randint(2, 6), f"{price:.2f}", capacity="market_maker", firm=firm)
        elif event["event"] == "manual" and event["firm"] in _TAKERS and event.get("symbol", _CLASS).startswith(_CLASS):
            self._at_desk.append(event["ticket"])
            if len(self._at_desk) > _MOST_AT_DESK:
                yield {"op": "cancel_pending", "symbol": _CLASS, "ticket": self._at_desk.popleft()}


def _sign(side: str) -> int:
    return 1 if side == "buy" else -1


def _friday_after(days: int) -> date:
    day = date.today() + timedelta(days)
    return day + timedelta((4 - day.weekday()) % 7)
