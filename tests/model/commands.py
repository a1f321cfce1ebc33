"""The commands of docs/protocol.md."""

from collections import defaultdict

from . import checks, leg_orders
from .arrival import arrive
from .instruments import root_of
from .market import AwayQuote, Market
from .orders import Order
from .prices import BUY, SELL, parse, show
from .settling import settle


class Model:
    def __init__(self):
        self.markets = defaultdict(Market)

    def send(self, command):
        """The events that a command causes, in order."""
        root = command.get("root") or root_of(command.get("symbol") or command["legs"][0]["symbol"])
        market = self.markets[root]
        market.events = []
        HANDLERS[command["op"]](market, command)
        settle(market, stock=root)
        return market.events


def reject(market, command, reason):
    firm = command.get("firm", "A")
    market.events.append({"event": "rejected", "firm": firm, "id": command["id"], "reason": reason})


def acknowledge(market, event, order):
    terms = {"side": order.written_side, "qty": order.filled + order.leaves, "price": show(order.price)}
    market.report(event, order, **terms, leaves=order.leaves)


def enter(market, command):
    order = Order(command)
    if reason := checks.order_fault(market, order):
        reject(market, command, reason)
        return
    if order.type == "market_to_limit":  # 2.5
        order.price = market.nbbo(order.symbol)[-order.side]
        if order.price is not None:
            order.type = "limit"
    market.orders.append(order)
    acknowledge(market, "accepted", order)
    arrive(market, order)


def cancel(market, command):
    if order := market.find(command.get("firm", "A"), command["id"]):
        market.cancel(order, "user")
    else:
        reject(market, command, "unknown_order")


def replace(market, command):
    """2.7"""
    order = market.find(command.get("firm", "A"), command["id"])
    price = parse(command.get("price"))
    if reason := checks.new_price_fault(market, order, price) if order else "unknown_order":
        reject(market, command, reason)
        return
    leaves = command.get("leaves", command["qty"] - order.filled if "qty" in command else order.leaves)
    if leaves <= 0:
        market.cancel(order, "user")
        return

    keeps_place = price in (None, order.price) and leaves < order.leaves
    order.leaves = leaves
    if price is not None:
        order.price = price
    acknowledge(market, "replaced", order)
    if keeps_place:
        order.shown = min(order.shown, leaves)
    else:
        order.state = "incoming"
        leg_orders.refresh(market)  # 5.11: it has left the book
        arrive(market, order)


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


HANDLERS = {"order": enter, "cancel": cancel, "replace": replace, "away": away, "configure": configure, "book": book}
