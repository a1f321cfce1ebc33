"""Seeded streams of commands, crowded into a few prices and ids so that the rules keep meeting."""

from lasalle import format_price

SILENT_TYPES = ["silent", "silent_mid", "silent_mid", "silent_post_mid", "silent_mid_seeker"]


class Stream:
    def __init__(self, random, symbol="XYZ", firms="ABC"):
        self.random = random
        self.symbol = symbol
        self.firms = firms
        self.is_stock = len(symbol) <= 8
        # Around $10, around $0.50, or astride $1 where the tick changes.
        grids = [range(99_600, 100_500, 100), range(4996, 5005), [9997, 9998, 9999, 10_000, 10_100, 10_200, 10_300]]
        self.prices = random.choice(grids) if self.is_stock else [29_700, 29_800, 29_900, 30_000, 30_500, 31_000]
        self.rare = random.choice([0.03, 0.1, 0.2])
        self.pegged = random.choice([0.1, 0.4, 0.7]) if self.is_stock else 0

    def chance(self, probability):
        return self.random.random() < probability

    def price(self, side=None):
        """Mostly on the side's own half of the grid, so that the NBBO is often valid."""
        low, high = sorted(self.random.choices(self.prices, k=2))
        price = {"buy": low, None: self.random.choice([low, high])}.get(side, high)
        return format_price(price + self.random.choice([10, 30, 50]) * self.chance(0.03))

    def qty(self):
        return self.random.choice([1, 2, 3, 5, 10, 20])

    def named(self, op):
        return {"op": op, "firm": self.random.choice(self.firms), "id": str(self.random.randrange(25))}

    def order(self):
        random = self.random
        side = random.choice(["buy", "buy", "buy", "sell", "sell_short", "sell_short_exempt"])
        order = self.named("order") | {"symbol": self.symbol, "side": side, "qty": self.qty()}
        if self.chance(self.pegged):
            order["type"] = random.choice(SILENT_TYPES)
            order |= {"price": self.price()} if self.chance(0.4) else {}
        else:
            order |= {"type": random.choice(["market", "market_to_limit"])} if self.chance(0.1) else {}
            order |= {} if "type" in order else {"price": self.price(side)}
            order |= {"aon": True} if self.chance(2 * self.rare) else {}
        order |= {"tif": random.choice(["ioc", "fok", "gtc"])} if self.chance(2 * self.rare) else {}
        order |= {flag: flag != "route" for flag in ("iso", "post_only", "route") if self.chance(self.rare)}
        return order

    def cancel(self):
        return self.named("cancel") | {"symbol": self.symbol}

    def replace(self):
        changes = {"price": self.price(), "qty": self.qty(), "leaves": self.qty() - 1}
        chosen = self.random.sample(sorted(changes), self.random.choice([1, 1, 2]))
        return self.named("replace") | {"symbol": self.symbol} | {name: changes[name] for name in chosen}

    def away(self):
        quote = {"op": "away", "symbol": self.symbol, "venue": self.random.choice(["N", "N", "Q", "P"])}
        for field, side in (("bid", "buy"), ("ask", "sell")):
            if not self.chance(0.15):
                prices = [self.price(side) for _ in range(2)]
                quote |= {field: (min if side == "buy" else max)(prices, key=float), f"{field}_size": 100}
        return quote

    def book(self):
        return {"op": "book", "symbol": self.symbol}

    def configure(self):
        return {"op": "configure", "root": self.symbol[:3], "set": {"contingency_on_move": self.chance(0.6)}}

    def firms_command(self):
        return self.random.choices([self.order, self.cancel, self.replace, self.book], [10, 2, 3, 1])[0]()

    def command(self):
        return self.random.choices([self.firms_command, self.away, self.configure], [80, 19, 1])[0]()
