"""Drawing one client's lap from a profile. Each *action* of the mix gives one to three commands."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Final, NamedTuple

import numpy as np

from lasalle.commands import Command
from lasalle.prices import CENT, format_price
from ops.loadtest.market import TICKS_A_STRIKE, Market
from ops.loadtest.profile import Profile
from ops.loadtest.tape import Entry, Tape, id_of, record

_LEAST_ACTIONS: Final = 1 << 15
_RESTING: Final = ("rest", "replace", "cross", "peg", "spread")
_LIFE_SHAPE: Final = 0.7  # Of a beta distribution: most orders are canceled soon, and a few stay long.
_DEEPEST_TICKS: Final = 40
_PEGS: Final = ("silent", "silent_mid", "silent_mid", "silent_post_mid", "primary_peg", "mid_peg")
_QUOTED_SERIES: Final = 4
_SOON: Final = 1e-4  # In laps: a few commands later.


class Draw(NamedTuple):
    """The chance in one action."""

    key: int
    time: float
    life: float
    instrument: int
    mid: int
    sign: int  # 1 to buy, -1 to sell.
    depth: int  # Ticks from the mid, 1 or more.
    lots: int


Action = Callable[[Market, Iterable[Draw]], Iterator[Entry]]


def draw_tape(profile: Profile, client: int, clients: int, binary: bool) -> Tape:
    market = Market(profile)
    return record(_entries(profile, market, client, clients), market.roots, binary)


def _entries(profile: Profile, market: Market, client: int, clients: int) -> Iterator[Entry]:
    random = np.random.default_rng([profile.seed, 1 + client])
    resting = profile.resting / clients
    scale = max(_LEAST_ACTIONS / clients, 4 * resting) / sum(profile.mix.values())
    counts = {name: round(scale * profile.mix.get(name, 0)) for name in _ACTIONS}
    # By Little's law, this life keeps the wanted number of orders resting.
    life = min(0.75, resting / max(1, sum(counts[name] for name in _RESTING)))
    key = commands = 0
    for name, count in counts.items():
        for entry in _ACTIONS[name](market, _draws(market, random, key, count, life)):
            commands += 1
            key = max(key, entry.key + 1)
            yield entry
    for draw in _draws(market, random, 0, round(commands * profile.away_quotes), life):
        away = {"op": "away", "venue": f"LOAD{client}"}
        yield Entry(draw.time, 0, away | _two_sided(market, draw.instrument, draw.mid, 2 + draw.depth % 2, draw.lots))


def _draws(market: Market, random: np.random.Generator, key: int, count: int, life: float) -> Iterator[Draw]:
    times, instruments = random.random(count), market.pick(random, count)
    columns = (
        np.arange(key, key + count),
        times,
        0.999 * random.beta(_LIFE_SHAPE, _LIFE_SHAPE * (1 - life) / life, count),
        instruments,
        market.mids(instruments, times),
        random.choice([1, -1], count),
        np.minimum(random.geometric(0.15, count), _DEEPEST_TICKS),
        random.geometric(0.3, count),
    )
    return map(Draw._make, zip(*(column.tolist() for column in columns), strict=True))


def _terms(market: Market, draw: Draw, ticks: int | None, op: str = "order") -> Command:
    return {
        "op": op,
        "id": id_of(draw.key),
        "symbol": market.symbol(draw.instrument),
        "side": "buy" if draw.sign > 0 else "sell",
        "qty": draw.lots * market.lot,
    } | ({} if ticks is None else {"price": format_price(ticks * market.tick)})


def _two_sided(market: Market, instrument: int, mid: int, half: int, lots: int) -> Command:
    size = 10 * lots * market.lot
    bid, ask = format_price((mid - half) * market.tick), format_price((mid + half) * market.tick)
    return {"symbol": market.symbol(instrument), "bid": bid, "bid_size": size, "ask": ask, "ask_size": size}


def _lived(market: Market, draw: Draw, order: Command, *changes: Command) -> Iterator[Entry]:
    """An order, any changes to it, and its cancel, which finds nothing if it has filled."""
    named = {"id": order["id"], "symbol": market.symbol(draw.instrument)}
    yield Entry(draw.time, draw.key, order)
    for change in changes:
        yield Entry(draw.time + draw.life / 2, draw.key, {"op": "replace"} | named | change)
    yield Entry(draw.time + draw.life, draw.key, {"op": "cancel"} | named)


def _rest(market: Market, draw: Draw) -> Iterator[Entry]:
    return _lived(market, draw, _terms(market, draw, draw.mid - draw.sign * draw.depth))


def _replace(market: Market, draw: Draw) -> Iterator[Entry]:
    ticks = draw.mid - draw.sign * draw.depth
    change = {"price": format_price((ticks - draw.sign) * market.tick)}
    return _lived(market, draw, _terms(market, draw, ticks), change)


def _take(market: Market, draw: Draw) -> Iterator[Entry]:
    yield Entry(draw.time, draw.key, _terms(market, draw, draw.mid + 3 * draw.sign) | {"tif": "ioc"})


def _cross(market: Market, draw: Draw) -> Iterator[Entry]:
    return _lived(market, draw, _terms(market, draw, draw.mid + draw.sign * (draw.depth % 4)))


def _peg(market: Market, draw: Draw) -> Iterator[Entry]:
    return _lived(market, draw, _terms(market, draw, None) | {"type": _PEGS[draw.key % len(_PEGS)]})


def _spread(market: Market, draw: Draw) -> Iterator[Entry]:
    """A vertical between neighbouring strikes, with the dearer series bought."""
    series = draw.instrument % market.width
    other = draw.instrument + (2 if series + 2 < market.width else -2)
    dear, cheap = sorted([draw.instrument, other], reverse=series % 2 == 1)
    order = _terms(market, draw, max(1, TICKS_A_STRIKE - draw.sign * (draw.depth % 8 - 1)))
    del order["symbol"]
    legs = [{"symbol": market.symbol(one), "side": side, "ratio": 1} for one, side in [(dear, "buy"), (cheap, "sell")]]
    return _lived(market, draw, order | {"legs": legs})


def _auctions(market: Market, draws: Iterable[Draw]) -> Iterator[Entry]:
    """A customer's order that is guaranteed at the mid, and soon a response that betters that by a cent."""
    for number, first in enumerate(draws):
        draw = first._replace(key=first.key + number)  # Each takes two keys.
        start = draw.mid * market.tick
        pair = {"mechanism": ("pip", "aim")[number % 2], "contra": {"id": f"c{draw.key}", "price": format_price(start)}}
        yield Entry(draw.time, draw.key, _terms(market, draw, None, "auction") | pair)
        response = _terms(market, draw._replace(key=draw.key + 1, sign=-draw.sign), None, "respond")
        better = {"price": format_price(start - draw.sign * CENT), "capacity": "market_maker"}
        yield Entry(draw.time + _SOON, draw.key + 1, response | better)


def _quotes(market: Market, draws: Iterable[Draw]) -> Iterator[Entry]:
    """A market maker's, each of a few neighbouring series.

    A quote that changes nothing gets no event. So a group's first bid is on an odd and an even tick in
    turn, all round the lap, and its event is the answer.
    """
    groups: defaultdict[int, list[Draw]] = defaultdict(list)
    for draw in draws:
        groups[draw.instrument - draw.instrument % market.width % _QUOTED_SERIES].append(draw)
    for first, group in groups.items():
        series = np.arange(first, first + min(_QUOTED_SERIES, market.width - first % market.width))
        turns = sorted(group + group[: len(group) % 2], key=lambda draw: draw.time)
        all_mids = market.mids(series, np.array([[draw.time] for draw in turns])).tolist()
        for turn, (draw, mids) in enumerate(zip(turns, all_mids, strict=True)):
            half = 2 + (mids[0] + turn) % 2
            quotes = [_two_sided(market, first + at, mid, half, draw.lots) for at, mid in enumerate(mids)]
            yield Entry(draw.time, group[0].key, {"op": "quote", "quotes": quotes})


def _each(action: Callable[[Market, Draw], Iterator[Entry]]) -> Action:
    return lambda market, draws: (entry for draw in draws for entry in action(market, draw))


_ACTIONS: Final[dict[str, Action]] = {
    "rest": _each(_rest),
    "replace": _each(_replace),
    "take": _each(_take),
    "cross": _each(_cross),
    "peg": _each(_peg),
    "spread": _each(_spread),
    "auction": _auctions,
    "quote": _quotes,
}
