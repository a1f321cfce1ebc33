"""What a change sets off among resting orders, repeated until nothing changes (10.1, 10.11)."""

from mypy_extensions import i64

from lasalle import records as r
from shards.engine import leg_orders
from shards.engine.arrival import arrive
from shards.engine.auctions import finish_spent
from shards.engine.book import Book, Half
from shards.engine.complex_matching import cost_in_leg_books, first_contra
from shards.engine.matching import match, match_as_sized, would_fill_whole
from shards.engine.opening import admit_next, open_next
from shards.engine.order import NONE, Order, older, oldest_first
from shards.engine.rematching import first_to_rematch, follow_nbbo, is_inert
from shards.engine.root import Root
from shards.engine.strategies import close
from shards.engine.strategy import Strategy, Wing
from shards.engine.sweeping import guard_quotes


def settle(root: Root, changed: Book | None) -> None:
    if changed is not None:
        leg_orders.touch(root, changed)
    while (root.astir or root.spreads.ready) and _step(root):
        pass
    root.astir = False
    while root.unsettled:
        root.unsettled.pop().unsettled = False
    if root.spreads.ready:
        for strategy in root.spreads.ready:
            _put_to_rest(root, strategy)
        root.spreads.ready.clear()


def settle_if_need_be(root: Root, changed: Book) -> None:
    if root.astir or (changed.watched and not is_inert(changed)):
        settle(root, changed)
    elif changed.watched:
        changed.see_nbbo(root.feed_live)


def _step(root: Root) -> bool:
    """Do the first thing that is due. False if there is none."""
    while root.spent or root.quote_fills:
        finish_spent(root)
        guard_quotes(root)
    leg_orders.refresh(root)
    for book in root.unsettled:
        if book.series == 0:
            follow_nbbo(root, book)
    if (root.stirred and open_next(root)) or (root.admitted and admit_next(root)):
        return True
    return (len(root.spreads.ready) > 0 and _trade_complex(root)) or _rematch(root) or _enter_stop(root)


def _rematch(root: Root) -> bool:
    first: Order | None = None
    for book in root.unsettled:
        if book.phase == r.OPEN:
            first = older(first, first_to_rematch(root, book))
    if first is not None:
        match(root, first, False, NONE)
        leg_orders.touch(root, first.half.book)
    return first is not None


def _enter_stop(root: Root) -> bool:
    """2.10: the oldest, as a new arrival."""
    if not root.woken:
        return False
    if not root.woken_in_order:
        root.woken.sort(key=lambda order: -order.turn)
        root.woken_in_order = True
    order = root.woken.pop()
    if order.leaves:  # It may have been canceled since it woke.
        order.type = r.MARKET if order.type == r.STOP else r.LIMIT
        arrive(root, order)
        leg_orders.touch(root, order.half.book)
    return True


def _trade_complex(root: Root) -> bool:
    """Let one resting complex order trade, if any can. Legging in comes before retries."""
    ready = [strategy for strategy in root.spreads.ready if strategy.book.phase == r.OPEN]
    first: Order | None = None
    for strategy in ready:
        for wing in strategy.wings:
            first = older(first, _first_to_leg_in(root, wing))
    legs_only = first is not None
    if first is None:
        for strategy in ready:
            first = older(first, _first_to_retry(root, strategy))
    if first is not None:
        match_as_sized(root, first, legs_only, NONE)
    return first is not None


def _first_to_leg_in(root: Root, wing: Wing) -> Order | None:
    """5.3: best price first, then time."""
    half = wing.half
    if _best_rank(half) == NONE:
        return None
    cost = cost_in_leg_books(wing)
    plain = half.lit.best.first if half.lit.best.rank >= cost else None
    if half.undisplayed:
        for order in half.all_or_none.orders(cost if plain is None else plain.rank):
            ahead = plain is None or order.rank > plain.rank or order.turn < plain.turn
            if ahead and would_fill_whole(root, order, True):
                return order
    return plain


def _first_to_retry(root: Root, strategy: Strategy) -> Order | None:
    """5.4: the oldest order that can now trade with an older one that it crosses."""
    if not _is_crossed(strategy):
        return None
    crossing: list[Order] = []
    for wing in strategy.wings:
        floor = -_best_rank(wing.half.opposite)
        crossing += wing.half.lit.orders(floor) + wing.half.all_or_none.orders(floor)
    for order in oldest_first(crossing):
        if order.flags & r.POST_ONLY or first_contra(order, order.rank) is None:
            continue
        if not order.flags & r.AON or would_fill_whole(root, order, False):
            return order
    return None


def _put_to_rest(root: Root, strategy: Strategy) -> None:
    """A strategy that waits on more than its legs' best prices asks to hear of every change to them."""
    strategy.ready = False
    restless = _is_crossed(strategy) or (strategy.has_all_or_none() and _is_marketable(strategy))
    if restless != strategy.restless:
        strategy.restless = restless
        for leg in strategy.wings[0].legs:
            if restless:
                leg.half.book.restless[strategy] = None
            else:
                del leg.half.book.restless[strategy]
    if strategy.is_empty():
        close(root, strategy)


def _is_marketable(strategy: Strategy) -> bool:
    return any(_best_rank(wing.half) >= cost_in_leg_books(wing) for wing in strategy.wings)


def _is_crossed(strategy: Strategy) -> bool:
    return _best_rank(strategy.book.bids) + _best_rank(strategy.book.asks) >= 0


def _best_rank(half: Half) -> i64:
    return max(half.lit.best.rank, half.all_or_none.best.rank)
