"""An order, simple or complex."""

from .instruments import Leg, reverse
from .prices import BUY, SELL, parse

SILENT_TYPES = ("silent", "silent_mid", "silent_post_mid", "silent_mid_seeker")  # section 3
PEG_TYPES = ("primary_peg", "market_peg", "mid_peg")  # section 4


def side_of(word):
    return BUY if word == "buy" else SELL  # 2.13


class Order:
    def __init__(self, command):
        self.firm = command.get("firm", "A")
        self.id = command["id"]
        self.written_side = command["side"]
        self.side = side_of(command["side"])
        self.price = parse(command.get("price"))
        self.type = command.get("type", "market" if self.price is None else "limit")
        self.tif = command.get("tif", "day")
        self.capacity = command.get("capacity", "customer")
        self.aon = command.get("aon", False)
        self.iso = command.get("iso", False)
        self.post_only = command.get("post_only", False)
        self.route = command.get("route", True)
        self.manual = command.get("manual", "par")
        self.display = command.get("display")
        self.stop_price = parse(command.get("stop_price"))
        self.offset = parse(command.get("offset")) or 0
        self.stp = command.get("stp")
        self.auction_price = parse(command.get("auction_price"))
        self.match_to = parse(command.get("match_to"))

        # A simple order has a symbol. A complex one has legs instead, in symbol order and reversed for a
        # seller, so two orders are on one side of one strategy exactly when their legs are equal (5.1).
        self.symbol = command.get("symbol")
        legs = [
            Leg(leg["symbol"], self.side * side_of(leg["side"]), leg.get("ratio", 1)) for leg in command.get("legs", [])
        ]
        self.legs = tuple(sorted(legs))

        # Or "resting"; for a stop, "asleep" and then "woken"; for a complex order entered before an opening,
        # "waiting"; in an auction, "auctioned", "contra" or "response".
        self.state = "incoming"
        self.time = None
        self.filled = 0
        self.leaves = command["qty"]
        self.shown = 0  # the displayed part of leaves, while it rests
        self.peg = None  # where a peg of section 4 was last priced
        self.drill_from = None  # the price that drill-through counts from
        self.auction = None  # the auction of this order, while it runs
        self.answers = None  # for a contra, a response or a Customer PIP Order, the time of its auction
        self.held = 0  # the part of leaves that SAL has taken out of what is shown
        self.repeat = None  # the timer of its next COA

    @property
    def symbols(self):
        return [leg.symbol for leg in self.legs] or [self.symbol]

    @property
    def book_side(self):
        """Equal for orders on one side of one instrument."""
        return self.legs or (self.symbol, self.side)

    @property
    def other_side(self):
        return reverse(self.legs) or (self.symbol, -self.side)

    @property
    def is_silent(self):
        return self.type in SILENT_TYPES

    @property
    def is_pegged(self):
        return self.type in SILENT_TYPES or self.type in PEG_TYPES

    @property
    def is_displayed(self):
        return not (self.is_pegged or self.aon or self.display == 0)

    @property
    def is_immediate(self):
        return self.tif == "ioc" or self.iso or self.type == "silent_mid_seeker"  # 2.3, 2.5, 3.6

    @property
    def tier(self):
        """2.1"""
        if self.aon:
            return 4
        if self.type == "silent_post_mid":
            return 3
        return 1 if self.is_displayed else 2

    @property
    def max_debit(self):
        """The most it will pay for a unit: negative if it wants a credit, None at market."""
        return None if self.price is None else self.side * self.price

    def refill(self):
        """2.8. A market order waiting for an opening shows nothing."""
        if self.is_displayed and self.price is not None:
            self.shown = min(self.display or self.leaves, self.leaves)
