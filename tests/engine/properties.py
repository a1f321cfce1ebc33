"""What must hold after every command, worked out from scratch and without the model."""

from collections import defaultdict

from lasalle import parse_price
from lasalle.records import OPEN
from lasalle.symbols import format_symbol
from shards.engine.order import NONE


def is_stock(symbol):
    return len(symbol) <= 8


class Watcher:
    def __init__(self, exchange):
        self.exchange = exchange
        self.terms = {}
        self.complex_fills = 0

    def roots(self):
        return self.exchange._engine.roots.values()

    def symbols(self):
        return [format_symbol(book.root, book.series) for root in self.roots() for book in root.books]

    def has_strategies(self):
        return any(root.spreads.strategies for root in self.roots())

    def check_events(self, events):
        """Every match has one buyer and one equal seller, and a complex order fills in ratio and within its limit."""
        matches = defaultdict(list)
        for event in events:
            if event["event"] in ("accepted", "replaced", "released") and "legs" in event:
                self.terms[event["firm"], event["id"], event["legs"][0]["symbol"][:3]] = event
            elif event["event"] == "fill":
                for part in event.get("legs", [event]):
                    matches[part["symbol"], part["match"]].append((part["side"] == "buy", part["qty"], part["price"]))
                if "legs" in event:
                    self._check_complex_fill(event)
        for (_, qty, price), *_ in matches.values():
            assert parse_price(price) > 0 < qty
        assert all(sorted(sides) == [(False, *sides[0][1:]), (True, *sides[0][1:])] for sides in matches.values())

    def _check_complex_fill(self, fill):
        self.complex_fills += 1
        terms = self.terms[fill["firm"], fill["id"], fill["legs"][0]["symbol"][:3]]
        sign, net = 1 if terms["side"] == "buy" else -1, 0
        for leg in terms["legs"]:
            trades = [trade for trade in fill["legs"] if trade["symbol"] == leg["symbol"]]
            written = 1 if leg["side"] == "buy" else -1
            assert sum(trade["qty"] for trade in trades) == fill["qty"] * leg["ratio"]
            assert {trade["side"] for trade in trades} == {"buy" if written * sign > 0 else "sell"}
            shares = 1 if is_stock(leg["symbol"]) else 100
            net += written * shares * sum(trade["qty"] * parse_price(trade["price"]) for trade in trades)
        assert net == 100 * fill["qty"] * parse_price(fill["price"])
        if fill["id"].startswith("contra"):  # Its limit is its `match_to`.
            return
        assert terms["price"] is None or sign * parse_price(fill["price"]) <= sign * parse_price(terms["price"])

    def check_books(self, books=None):
        """All of them, or some with the strategies that use them."""
        for root in self.roots():
            for book in root.books if books is None else books:
                best = [
                    max([half.lit.best.rank, *(leg.rank for leg in half.leg_orders)]) for half in (book.bids, book.asks)
                ]
                assert sum(best) < 0 or book.phase != OPEN, "our displayed book is locked or crossed"
            used = root.spreads.strategies.values() if books is None else {s for book in books for s in book.users}
            for wing in (wing for strategy in used for wing in strategy.wings):
                for leg in wing.legs:
                    self._check_leg_order(root, leg)
            assert root.settings.max_leg_orders < 0 or len(root.spreads.live) <= root.settings.max_leg_orders

    def _check_leg_order(self, root, leg):
        """It is what 5.6 to 5.8 give, unless the cap or another leg order keeps it out."""
        wanted = from_scratch(leg)
        if leg.rank == NONE:
            capped = len(root.spreads.live) == root.settings.max_leg_orders
            assert wanted is None or capped or leg.half.book.auctions or wanted[0] + leg.half.opposite.leg_rank >= 0
            return
        assert (leg.rank, leg.size) == wanted
        # So it could be honoured in full.
        others = [(other.ratio, other.half.opposite.lit.best) for other in leg.wing.legs if other is not leg]
        owners = leg.wing.half.lit.best.orders()
        assert all(
            sum(order.leaves - order.reserve for order in level.orders()) >= leg.size * ratio for ratio, level in others
        )
        assert sum(owner.leaves for owner in owners) >= leg.size
        assert leg.rank - sum(ratio * level.rank for ratio, level in others) <= owners[0].rank


def from_scratch(leg):
    wing, half = leg.wing, leg.half
    top = wing.half.lit.best
    if wing.half.book.phase != OPEN:
        return None
    if top.first is None or wing.strategy.has_stock or leg.ratio != 1 or not half.book.settings.leg_orders:
        return None
    far = {other: other.half.opposite.lit.best for other in wing.legs}
    near = [(other.ratio, other.half.lit.best) for other in wing.legs]
    if all(level.first for level in far.values()) and top.rank >= -sum(o.ratio * far[o].rank for o in far):
        return None
    if all(level.first for _, level in near) and top.rank <= sum(ratio * level.rank for ratio, level in near):
        return None
    del far[leg]
    if not all(level.first for level in far.values()):
        return None
    exact = top.rank + sum(other.ratio * level.rank for other, level in far.items())
    rank = exact - exact % half.book.settings.tick(exact * half.sign)
    size = min(top.size, *(level.size // other.ratio for other, level in far.items()))
    locks = rank + max(half.opposite.lit.best.rank, half.opposite.away) >= 0
    return None if locks or rank * half.sign <= 0 or size == 0 else (rank, size)
