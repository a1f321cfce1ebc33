"""The state of one root, the quotes that follow from it, and the small changes every rule is made of."""

from copy import copy
from typing import NamedTuple

from .prices import BUY, SELL, best, reaches, show
from .settings import Settings


class AwayQuote(NamedTuple):
    symbol: str
    venue: str
    side: int
    price: int


class Market:
    def __init__(self, clock):
        self.clock = clock
        self.settings = Settings()
        self.away_quotes = []  # oldest first
        self.orders = []  # every live order
        self.leg_orders = []
        self.last_nbbo = {}  # by stock, as of the last time pegs were repriced
        self.phases = {}  # of every listed symbol
        self.root_phase = "open"  # the phase in which a new symbol is listed
        self.sequence = 0
        self.events = []

    def now(self):
        """A time for priority, later than any before. It has nothing to do with the clock."""
        self.sequence += 1
        return self.sequence

    def scratch_copy(self):
        """A market to try an order on. It shares only what matching never changes."""
        scratch = copy(self)
        scratch.orders = [copy(order) for order in self.orders]
        scratch.leg_orders = list(self.leg_orders)
        scratch.events = []
        return scratch

    # Phases (8.1)

    def list_symbol(self, symbol):
        waits = self.root_phase != "rotation" or self.settings.get("open_width", symbol) is not None
        self.phases.setdefault(symbol, self.root_phase if waits else "open")

    def is_open(self, order):
        return all(self.phases[symbol] == "open" for symbol in order.symbols)

    def is_closed(self, order):
        return any(self.phases[symbol] == "closed" for symbol in order.symbols)

    # Orders

    def find(self, firm, order_id):
        return next((o for o in self.orders if (o.firm, o.id) == (firm, order_id)), None)

    def oldest_first(self, state):
        return sorted((o for o in self.orders if o.state == state), key=lambda o: o.time)

    def resting(self, symbol, side):
        return [o for o in self.orders if o.symbol == symbol and o.side == side and o.state == "resting"]

    def displayed(self, symbol, side):
        return [o for o in self.resting(symbol, side) if o.shown]

    def best_displayed(self, symbol, side):
        """The displayed orders at the best price, oldest first, leg orders left out."""
        orders = self.displayed(symbol, side)
        price = best(side, (o.price for o in orders))
        return sorted((o for o in orders if o.price == price), key=lambda o: o.time)

    def complex_queue(self, legs):
        """One side of a strategy's book, in price then time (5.1)."""
        orders = [o for o in self.orders if o.legs == legs and o.state == "resting"]
        return sorted(orders, key=lambda o: (-o.max_debit, o.time))

    def strategy_sides(self):
        return {o.legs for o in self.orders if o.legs and o.state == "resting"}

    def auctioned(self):
        """The orders whose auctions are running, oldest auction first."""
        return sorted((o for o in self.orders if o.auction), key=lambda o: o.auction.time)

    def answering(self, order):
        return [o for o in self.orders if order.auction and o.answers == order.auction.time]

    # Quotes (1.2)

    def away_quote(self, symbol, side):
        """The best quote of another venue; of several, the oldest (2.4)."""
        quotes = [q for q in self.away_quotes if q.symbol == symbol and q.side == side]
        return max(quotes, key=lambda q: side * q.price, default=None)

    def away_price(self, symbol, side):
        quote = self.away_quote(symbol, side)
        return quote.price if quote else None

    def book_price(self, symbol, side):
        """One side of the BBO, leg orders left out."""
        return best(side, (o.price for o in self.displayed(symbol, side)))

    def depth(self, symbol, side):
        """Displayed size by price, leg orders included."""
        shown = [(o.price, o.shown) for o in self.displayed(symbol, side)]
        shown += [(o.price, o.size) for o in self.leg_orders_in(symbol, side) if o.is_displayed]
        sizes = {}
        for price, size in shown:
            sizes[price] = sizes.get(price, 0) + size
        return sizes

    def leg_orders_in(self, symbol, side):
        return [o for o in self.leg_orders if o.leg.symbol == symbol and o.leg.side == side]

    def nbbo(self, symbol):
        return {s: best(s, [self.away_price(symbol, s), *self.depth(symbol, s)]) for s in (BUY, SELL)}

    # Changes

    def report(self, event, order, **fields):
        self.events.append({"event": event, "firm": order.firm, "id": order.id, **fields})

    def acknowledge(self, event, order):
        terms = {"side": order.written_side, "qty": order.filled + order.leaves, "price": show(order.price)}
        self.report(event, order, **terms, leaves=order.leaves)

    def accept(self, order):
        self.orders.append(order)
        self.acknowledge("accepted", order)

    def broadcast(self, event, order):
        """The end of an auction repeats the terms of its start."""
        auction = order.auction
        price = None if auction.start is None else order.side * auction.start
        terms = {"side": "buy" if order.written_side == "buy" else "sell", "qty": auction.qty, "price": show(price)}
        self.events.append({"event": event, "mechanism": auction.mechanism, **terms})

    def close_auction(self, order):
        """End the order's auction, if it has one, and cancel what is left of its contra and responses (6.2)."""
        if not order.auction:
            return
        for other in self.answering(order):
            if other.state != "resting":
                self.cancel(other, "auction_end")
        self.broadcast("auction_end", order)
        order.auction = None

    def fill(self, order, qty, price, liquidity):
        order.filled += qty
        order.leaves -= qty
        terms = {"side": order.written_side, "qty": qty, "price": show(price), "leaves": order.leaves}
        self.report("fill", order, **terms, liquidity=liquidity)
        if not order.leaves:
            self.orders.remove(order)
            self.close_auction(order)

    def fill_resting(self, order, qty, price, liquidity="added"):
        """Fill a simple order where it rests."""
        self.fill(order, qty, price, liquidity)
        if order.is_displayed:
            order.shown = max(order.shown - qty, 0)  # an auction can take reserve size too (10.2)
            if not order.shown and not order.held:  # 2.8
                order.refill()
                order.time = self.now()
        self.wake_stops(order.symbol, price)

    def wake_stops(self, symbol, price):
        """2.10"""
        for stop in self.oldest_first("asleep"):
            if stop.symbol == symbol and reaches(stop.side, price, stop.stop_price):
                stop.state = "woken"

    def remove(self, order, event, **fields):
        self.report(event, order, qty=order.leaves, **fields)
        order.leaves = 0
        self.orders.remove(order)
        self.close_auction(order)

    def cancel(self, order, reason):
        self.remove(order, "canceled", reason=reason)

    def prevent_self_trade(self, order, counterparties):
        """2.11. Says whether it canceled anything."""
        own = next((o for o in counterparties if o.firm == order.firm), None)
        if not order.stp or not own:
            return False
        if order.stp in ("cancel_oldest", "cancel_both") and not own.held:  # 10.19
            self.cancel(own, "self_trade")
        if order.stp in ("cancel_newest", "cancel_both") or own.held:
            self.cancel(order, "self_trade")
        return True
