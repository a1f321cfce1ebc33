"""Leg orders (5.6 to 5.12), kept up step by step.

A change to a series marks only the strategies that use it, and only if a best price or size
changed. `refresh` then works out what each marked wing wants, withdraws what is out of date, and
generates the rest, oldest complex order first.
"""

from librt.strings import BytesWriter
from mypy_extensions import i64

from lasalle import records as r
from lasalle.prices import MAX_PRICE
from shards.engine.actions import fill
from shards.engine.book import Book, Half
from shards.engine.legging import derived_cost, execute, fill_complex, note_trade, units_available
from shards.engine.order import NONE, Order
from shards.engine.root import Root
from shards.engine.strategy import Leg, Wing


def follow(root: Root, book: Book) -> None:
    """Bring leg orders up to date with a change to one book."""
    if book.watched:
        touch(root, book)
        refresh(root)


def touch(root: Root, book: Book) -> None:
    """Note that a book may have changed."""
    if book.strategy is not None:
        root.spreads.mark(book.strategy)
        return
    root.unsettle(book)
    if book.phase != r.OPEN:
        root.stir(book)
    if book.users:
        undisplayed = book.bids.undisplayed + book.asks.undisplayed
        if has_new_top(book):
            for strategy in book.users:
                root.spreads.mark(strategy)
        elif book.restless:
            for strategy in book.restless:
                if strategy.has_all_or_none() or undisplayed != book.undisplayed_used:
                    root.spreads.mark(strategy)
        book.undisplayed_used = undisplayed


def has_new_top(book: Book) -> bool:
    """Since this was last asked."""
    bid_changed = _has_changed(book.bids)
    return _has_changed(book.asks) or bid_changed


def _has_changed(half: Half) -> bool:
    best = half.lit.best
    changed = best.rank != half.rank_used or best.size != half.size_used or half.away != half.away_used
    half.rank_used, half.size_used, half.away_used = best.rank, best.size, half.away
    return changed


def refresh(root: Root) -> None:
    spreads = root.spreads
    if not spreads.stale:
        return
    for strategy in spreads.stale:
        strategy.stale = False
        if not strategy.has_stock:  # 5.6
            _work_out(root, strategy.wings[0])
            _work_out(root, strategy.wings[1])
    spreads.stale.clear()
    if root.settings.max_leg_orders >= 0:
        _generate_within_cap(root, root.settings.max_leg_orders)
    elif spreads.due:
        for leg in sorted(spreads.due, key=_age):
            if leg.wanted != NONE and leg.rank == NONE:
                _generate(root, leg)
    spreads.due.clear()


def _age(leg: Leg) -> int:
    return leg.wing.turn * 16 + leg.number  # 10.4, 10.11


def _work_out(root: Root, wing: Wing) -> None:
    best = wing.half.lit.best
    turn = i64(0) if best.first is None else best.first.turn
    if turn != wing.turn:
        wing.turn = turn
        root.spreads.by_age = None
    elif turn == 0:
        return
    eligible = turn != 0 and wing.half.book.phase == r.OPEN and _is_inside_derived_market(wing, best.rank)
    for leg in wing.legs:
        wanted = _wanted_rank(leg, best.rank) if eligible else i64(NONE)
        size = i64(0) if wanted == NONE else min(best.size, units_available(wing, leg))  # 5.8
        _update(root, leg, wanted if size else i64(NONE), size)


def _is_inside_derived_market(wing: Wing, rank: i64) -> bool:
    """5.6. A missing side is no obstacle."""
    to_do = derived_cost(wing)
    to_undo = derived_cost(wing.opposite())
    return (to_do == NONE or rank < to_do) and (to_undo == NONE or rank > -to_undo)


def _wanted_rank(leg: Leg, net: i64) -> i64:
    """5.7"""
    half = leg.half
    others = derived_cost(leg.wing, leg)
    if leg.ratio != 1 or others == NONE or not half.book.settings.leg_orders:
        return NONE
    rank = net - others
    rank -= rank % half.book.settings.tick(rank * half.sign)
    if not 0 < rank * half.sign <= MAX_PRICE or rank + max(half.opposite.lit.best.rank, half.opposite.away) >= 0:
        return NONE
    return rank


def _update(root: Root, leg: Leg, wanted: i64, size: i64) -> None:
    """A leg order is new when its price changes, not when only its size does (10.4)."""
    if leg.rank != NONE and leg.rank != wanted:
        _withdraw(root, leg)
    if leg.rank != NONE and leg.size != size:
        _unlist(leg)
        leg.size = size
        _list(leg)
    leg.size = size
    leg.wanted = wanted
    if leg.rank == NONE and wanted != NONE:
        root.spreads.due.append(leg)
    elif leg.half.locked_out:
        leg.half.locked_out.pop(leg, None)


def _generate(root: Root, leg: Leg) -> bool:
    """Unless it would lock a leg order that is already there, or get in the way of an auction."""
    if leg.half.book.held_up and _is_barred(leg):
        return False
    if leg.wanted + leg.half.opposite.leg_rank >= 0:
        leg.half.locked_out[leg] = None
        return False
    root.spreads.generations += 1
    _set(root, leg, leg.wanted, root.spreads.generations)
    return True


def _is_barred(leg: Leg) -> bool:
    """5.13. The end of the auction has it worked out again."""
    for auction in leg.half.book.auctions:
        if leg.wanted >= (-auction.start if auction.order.half is leg.half else auction.start):
            return True
    return False


def _generate_within_cap(root: Root, cap: i64) -> None:
    """5.12. One that the cap pushes out may have locked another out, so repeat until none is."""
    spreads = root.spreads
    if spreads.by_age is None:
        wings = [wing for strategy in spreads.strategies.values() for wing in strategy.wings if wing.turn]
        spreads.by_age = sorted(wings, key=lambda wing: wing.turn)
    while True:
        admitted: set[Leg] = set()
        for wing in spreads.by_age:
            if len(admitted) == cap:
                break
            for leg in wing.legs:
                if len(admitted) < cap and leg.wanted != NONE and (leg.rank != NONE or _generate(root, leg)):
                    admitted.add(leg)
        if len(admitted) == len(spreads.live):
            return
        for leg in [leg for leg in spreads.live if leg not in admitted]:
            _withdraw(root, leg)


def _withdraw(root: Root, leg: Leg) -> None:
    _set(root, leg, NONE, 0)
    locked_out = leg.half.opposite.locked_out
    if locked_out:
        root.spreads.due.extend(locked_out)
        locked_out.clear()


def restore(root: Root, leg: Leg, rank: i64, generated: i64) -> None:
    """Put a leg order back as it was. The next `refresh` gives it its size."""
    _set(root, leg, rank, generated)
    leg.wing.turn = -1
    root.spreads.mark(leg.wing.strategy)


def _set(root: Root, leg: Leg, rank: i64, generated: i64) -> None:
    if root.trial is not None:
        root.trial.remember_leg(leg)
    if leg.rank != NONE:
        _unlist(leg)
        del root.spreads.live[leg]
    leg.rank = rank
    leg.generated = generated
    if rank != NONE:
        _list(leg)
        root.spreads.live[leg] = None
        root.unsettle(leg.half.book)


def _list(leg: Leg) -> None:
    listed = leg.half.leg_orders
    listed.insert(_place_of(leg), leg)
    leg.half.leg_rank = listed[-1].rank


def _unlist(leg: Leg) -> None:
    listed = leg.half.leg_orders
    listed.pop(_place_of(leg))
    leg.half.leg_rank = listed[-1].rank if listed else i64(NONE)


def _place_of(leg: Leg) -> i64:
    """The best price comes last; at one price the largest; of those the earliest generated (5.9)."""
    listed = leg.half.leg_orders
    low: i64 = 0
    high: i64 = len(listed)
    while low < high:
        middle = (low + high) >> 1
        other = listed[middle]
        if other.rank != leg.rank:
            worse = other.rank < leg.rank
        else:
            worse = other.size < leg.size if other.size != leg.size else other.generated > leg.generated
        if worse:
            low = middle + 1
        else:
            high = middle
    return low


def trade_through(root: Root, incoming: Order, hit: Leg) -> None:
    """A simple order trades with the first complex order behind a leg order, all of whose legs trade at once (5.10)."""
    wing = hit.wing
    owner = wing.half.lit.best.first
    assert owner is not None
    units = min(incoming.leaves, min(hit.size, owner.leaves))
    cost = hit.rank + derived_cost(wing, hit)
    for leg in wing.legs:  # 5.11
        for opposed in list(leg.half.opposite.leg_orders):
            _withdraw(root, opposed)
            root.spreads.due.append(opposed)
    trades = BytesWriter()
    root.matches += 1
    fill(root, incoming, units, hit.rank * hit.half.sign, r.REMOVED)
    note_trade(trades, hit.half, units, hit.rank * hit.half.sign, root.matches)
    for leg in wing.legs:
        if leg is not hit:
            execute(root, leg, units, trades)
            touch(root, leg.half.book)
    root.matches += 1
    fill_complex(root, owner, units, cost, r.ADDED, trades)
