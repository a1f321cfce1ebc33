"""The monthly statistics that SR-BOX-2012-003 lists for the PIP (rule 6.9). docs/reports.md defines each."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any, Final, TypeVar

from lasalle import records as r
from lasalle.prices import DOLLAR, format_price
from ops.reports.pip_records import LARGE, Pip, Trade, gather

Figures = dict[str, Any]
Item = TypeVar("Item")

_SHARES: Final = ("initiator", "market_makers", "other_participants", "customers", "unrelated_orders", "prior_book")
_WEDNESDAY: Final = 2


def report(blocks: Iterable[bytes], first: date | None, last: date | None, zone: tzinfo) -> Figures:
    since = 0 if first is None else _midnight(first, zone)
    until = 2**63 - 1 if last is None or last.year > 2200 else _midnight(last + timedelta(days=1), zone)
    gathered = gather(blocks, max(0, min(since, 2**63 - 1)), max(0, until))
    pips = gathered.pips
    large = [pip for pip in pips if pip.qty >= LARGE]
    days = _group(pips, lambda pip: datetime.fromtimestamp(pip.time // 10**9, zone).date())
    return {
        "large_orders": {
            "entered": len(large),
            "percent_of_all_large_orders": _percent(len(large), gathered.large_orders),
            "average_spread": _average([(pip.spread, 1) for pip in large]),
            "by_spread": {spread: len(some) for spread, some in _by_amount(large, lambda pip: pip.spread)},
        },
        "percent_of_trades_by_improvement": _trades_by_improvement(pips),
        "by_spread": {spread: _at_spread(some) for spread, some in _by_amount(pips, lambda pip: pip.spread)},
        "auctions": _auctions(pips),
        "wednesdays": {str(day): _auctions(days[day]) for day in sorted(days) if _is_reported(day)},
        "ended_early": _incidents([(pip, pip.ended_by) for pip in pips if pip.cause == r.EARLY_END]),
        "executed_immediately": _incidents([(p, t.firm) for p in pips for t in p.trades if t.role == r.IMMEDIATE]),
        "ran_in_full": _ran_in_full([pip for pip in pips if pip.cause == r.TIME_UP]),
    }


def rows(figures: Figures, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    for name, value in figures.items():
        yield from rows(value, (*path, name)) if isinstance(value, dict) else [((*path, name), value)]


def _midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(max(day, date(1960, 1, 1)), time(), zone).timestamp()) * 10**9


def _is_reported(day: date) -> bool:
    """The first and third Wednesday of each month."""
    return day.weekday() == _WEDNESDAY and (day.day - 1) // 7 in (0, 2)


def _trades_by_improvement(pips: list[Pip]) -> Figures:
    gains = [pip.improvement(trade) for pip in pips for trade in pip.trades]
    return {gain: _percent(len(some), len(gains)) for gain, some in _by_amount(gains, lambda gain: gain)}


def _at_spread(pips: list[Pip]) -> Figures:
    by_market_makers = sum(pip.by_market_maker for pip in pips)
    return {
        "orders_from_order_flow_providers": len(pips) - by_market_makers,
        "orders_from_market_makers": by_market_makers,
        "percent_of_small_orders_contracts": _shares([pip for pip in pips if pip.qty < LARGE]),
        "percent_of_large_orders_contracts": _shares([pip for pip in pips if pip.qty >= LARGE]),
    }


def _shares(pips: list[Pip]) -> Figures:
    contracts: Counter[str] = Counter()
    for trade in (trade for pip in pips for trade in pip.trades):
        contracts[_counterparty(trade)] += trade.qty
    return {name: _percent(contracts[name], contracts.total()) for name in _SHARES}


def _counterparty(trade: Trade) -> str:
    if trade.role != r.RESPONSE:
        return {r.INITIATOR: "initiator", r.PRIOR_BOOK: "prior_book"}.get(trade.role, "unrelated_orders")
    return {r.CUSTOMER: "customers", r.MARKET_MAKER: "market_makers"}.get(trade.capacity, "other_participants")


def _auctions(pips: list[Pip]) -> Figures:
    """An order that the book filled before any broadcast (6.6) had no auction."""
    held = [pip for pip in pips if pip.cause != r.NOT_STARTED]
    small = sum(pip.qty < LARGE for pip in held)
    counts = Counter(len((pip.responders | {trade.firm for trade in pip.trades}) - {pip.firm}) for pip in held)
    by_participants = {str(count): counts[count] for count in sorted(counts)}
    return {"total": len(held), "small": small, "large": len(held) - small, "by_participants": by_participants}


def _incidents(incidents: list[tuple[Pip, int]]) -> Figures:
    """Each is a PIP, and the firm whose unrelated order cut in."""

    def among(some: list[Pip]) -> Figures:
        return {"count": len(some), "percent": _percent(len(some), len(incidents)), **_improvement(some)}

    return {
        "count": len(incidents),
        **_improvement([pip for pip, _ in incidents]),
        "by_the_initiator": among([pip for pip, firm in incidents if firm == pip.firm]),
        "by_a_participant": among([pip for pip, firm in incidents if _was_allocated(pip, firm)]),
    }


def _was_allocated(pip: Pip, firm: int) -> bool:
    return any(trade.firm == firm and trade.role != r.IMMEDIATE for trade in pip.trades)


def _ran_in_full(pips: list[Pip]) -> Figures:
    return {"count": len(pips), **_improvement(pips)}


def _improvement(pips: list[Pip]) -> Figures:
    distinct = {id(pip): pip for pip in pips}.values()
    return {"average_improvement": _average([(p.improvement(t), t.qty) for p in distinct for t in p.trades])}


def _average(weighted: list[tuple[int | None, int]]) -> float | None:
    """In dollars."""
    known = [(amount, weight) for amount, weight in weighted if amount is not None]
    total = sum(weight for _, weight in known)
    return round(sum(amount * weight for amount, weight in known) / total / DOLLAR, 6) if total else None


def _percent(part: int, whole: int) -> float | None:
    return round(100 * part / whole, 2) if whole else None


def _group(items: Iterable[Item], key: Callable[[Item], Any]) -> dict[Any, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _by_amount(items: Iterable[Item], amount: Callable[[Item], int | None]) -> list[tuple[str, list[Item]]]:
    """Smallest first, and last those that had no NBBO to measure by."""
    groups = _group(items, amount)
    keys = sorted(groups, key=lambda key: (key is None, key))
    return [("no_nbbo" if key is None else format_price(key), groups[key]) for key in keys]
