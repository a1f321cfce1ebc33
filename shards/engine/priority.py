"""Whom an incoming order meets next, and at what price (2.1, 2.3, 2.6, 2.9, 3.1, 3.2, 3.6).

Silent orders carry no price. They wait in three queues a side, and the price of a whole queue is
worked out here, when someone could trade with it.
"""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from lasalle import records as r
from shards.engine.book import Half
from shards.engine.ladder import Ladder
from shards.engine.order import ANY, NONE, Order, Queue

_DISPLAYED: Final = 1
_UNDISPLAYED: Final = 2
_POST_MID: Final = 3
_ALL_OR_NONE: Final = 4
_LEG_ORDER: Final = 5
_NOBODY: Final = 9


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Reach:
    """The other side of the book as one incoming order sees it, under the NBBO of its arrival (1.3).

    Every rank here is one of that other side.
    """

    def __init__(self, own: Half, kind: i64, limit: i64, sweep: bool, feed_live: bool) -> None:
        contra = own.opposite
        valid = feed_live and own.book.has_valid_nbbo()
        midpoint = contra.sign * own.book.midpoint() if valid else i64(NONE)
        protected = i64(NONE) if sweep else contra.away  # 2.3
        peg: i64 = NONE
        floor = max(-limit, protected)
        if limit == NONE:  # A peg without a price.
            floor = ANY
        elif kind >= r.SILENT:
            peg = -own.national() if kind == r.SILENT else midpoint
            floor = peg if valid and peg >= protected else i64(ANY)
        self._contra = contra
        self._silent_rank = contra.national() if valid else i64(NONE)
        self._mid_rank = midpoint
        self._ceiling = -own.away  # 2.9
        self._floor = floor
        self._valid = valid
        self._any_age = r.PRIMARY_PEG <= kind <= r.MID_PEG
        self._seeker = kind == r.SILENT_MID_SEEKER
        self.peg = peg  # The only rank at which a silent incoming order trades; NONE for any other.
        self.rank = floor  # That of the order last found.
        self._tier: i64 = _NOBODY
        self._found: Order | None = None

    def first(self, size: i64, turn: i64) -> Order | None:
        """The counterparty for `size` left to trade: a simple order, or a complex one through its leg order.

        Undisplayed orders count only if they are older than `turn`.
        """
        contra = self._contra
        self.rank = self._floor
        self._tier = _NOBODY
        if not self._seeker:
            self._consider(contra.lit.best.first, contra.lit.best.rank, _DISPLAYED)
        if contra.undisplayed:
            self._consider_silent(contra.post_mid, self._mid_rank, _POST_MID, turn)  # 3.5
            turn = i64(ANY) if self._any_age else turn  # A repriced peg trades as an incoming order.
            self._consider_silent(contra.silent, self._silent_rank, _UNDISPLAYED, turn)
            self._consider_silent(contra.silent_mid, self._mid_rank, _UNDISPLAYED, turn)
            self._consider_ladder(contra.hidden, _UNDISPLAYED, self._ceiling, ANY, turn)
            self._consider_ladder(contra.all_or_none, _ALL_OR_NONE, self._ceiling, size, turn)
            if self._valid:
                self._consider_ladder(contra.pegs, _UNDISPLAYED, ANY, ANY, turn)
        if contra.leg_rank != NONE:  # One that is not displayed has a better order ahead of it (5.9).
            self._consider(contra.leg_orders[-1].wing.half.lit.best.first, contra.leg_rank, _LEG_ORDER)
        found = self._found
        self._found = None
        return found

    def _consider(self, order: Order | None, rank: i64, tier: i64) -> None:
        if order is None or rank < self.rank:
            return
        found = self._found
        if found is not None and rank == self.rank:  # noqa: SIM102
            if tier > self._tier or (tier == self._tier and order.turn > found.turn):
                return
        self._found = order
        self.rank = rank
        self._tier = tier

    def _consider_silent(self, queue: Queue, rank: i64, tier: i64, turn: i64) -> None:
        order = queue.first
        if order is not None and order.turn < turn and (self.peg == NONE or self.peg == rank):
            self._consider(order, rank, tier)

    def _consider_ladder(self, ladder: Ladder, tier: i64, ceiling: i64, size: i64, turn: i64) -> None:
        """Every level priced through the away quote ranks at that quote, so several can tie."""
        position: i64 = len(ladder.levels) - 1
        while position > 0:
            level = ladder.levels[position]
            rank = min(level.rank, ceiling)
            if rank < self.rank:
                return
            if not self._seeker or rank == self.peg:
                order = level.first
                while order is not None and order.leaves > size:
                    order = order.behind
                if order is not None and order.turn < turn:
                    self._consider(order, rank, tier)
            position -= 1
