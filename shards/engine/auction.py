"""What is remembered of a running auction, whatever its mechanism."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from lasalle import records as r
from shards.engine.order import NONE, Order


@final
class Auction:
    """Its ranks are those of the side that competes for the order, so higher is better for the order."""

    def __init__(self, mechanism: i64, order: Order, start: i64, number: i64) -> None:
        self.mechanism = mechanism
        self.order = order
        self.start = start  # -ANY for a market order in COA, which has no start price.
        self.number = number  # The turn of its broadcast.
        self.qty = order.leaves
        self.ends_at: i64 = 0
        self.contra: Order | None = None
        self.match_to = start
        self.responses: list[Order] = []  # Those that are done stay until it is full.
        self.standing: list[Order] = []  # The book's Customer PIP Orders (6.8), or the orders that SAL holds.
        self.at_opening = False  # Whether 8.5 follows its end.

    def binds(self, order: Order) -> bool:
        """Whether an order must see it out (6.1)."""
        return order is self.contra or (order is self.order and self.mechanism != r.COA and self.mechanism != r.HAL)

    def live_responses(self) -> list[Order]:
        return [response for response in self.responses if response.leaves]

    def customer_pip_orders(self) -> list[Order]:
        """One that has since lost its place is a new order."""
        standing = self.standing if self.mechanism == r.PIP else []
        return [order for order in standing if order.leaves and order.turn < self.number]

    def best_response(self) -> i64:
        """10.12"""
        ranks = [response.rank for response in self.live_responses()]
        ranks += [order.auction_rank() for order in self.customer_pip_orders()]
        return max(ranks) if ranks else NONE
