"""Seeded streams of commands, crowded into a few prices and ids so that the rules keep meeting."""

from lasalle import format_price, parse_price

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
        self.mixed = random.choice([0, 0.2, 0.5])  # Of icebergs, hidden orders, stops, pegs and self-trade prevention.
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
        if self.chance(self.pegged * self.mixed):
            order["type"] = random.choice(["primary_peg", "market_peg", "mid_peg"])
            order |= {"price": self.price()} if self.chance(0.3) else {}
            order |= (
                {"offset": random.choice(["0.0001", "0.01", "0.5"])}
                if order["type"] != "mid_peg" and self.chance(0.4)
                else {}
            )
        elif self.chance(self.pegged):
            order["type"] = random.choice(SILENT_TYPES)
            order |= {"price": self.price()} if self.chance(0.4) else {}
        else:
            order |= {"type": random.choice(["market", "market_to_limit"])} if self.chance(0.1) else {}
            order |= {} if "type" in order else {"price": self.price(side)}
            if self.chance(self.mixed / 2):
                order |= {"type": "stop_limit" if "price" in order else "stop", "stop_price": self.price()}
                order["id"] += "" if "price" in order else " stop"
            if self.chance(self.mixed):
                order["display"] = random.choice([0, 0, 1, 2, 4])
            elif self.chance(2 * self.rare):
                order["aon"] = True
        order |= (
            {"stp": random.choice(["cancel_newest", "cancel_oldest", "cancel_both"])} if self.chance(self.mixed) else {}
        )
        order |= {"tif": random.choice(["ioc", "fok", "gtc"])} if self.chance(2 * self.rare) else {}
        order |= {flag: flag != "route" for flag in ("iso", "post_only", "route") if self.chance(self.rare)}
        return order

    def cancel(self):
        cancel = self.named("cancel") | {"symbol": self.symbol}
        return cancel | {"id": cancel["id"] + " stop" * self.chance(self.mixed / 2)}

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


class ClassStream(Stream):
    """A stock, four of its series, and complex orders in a few strategies on them."""

    def __init__(self, random, root="XYZ", firms="ABC"):
        super().__init__(random, root, firms)
        self.root = root
        series = {"270319C00045000": 30_000, "270319C00050000": 20_000, "270319C00055000": 1200, "270319P00050000": 400}
        self.values = {root + tail: value for tail, value in series.items()}
        self.strategies = [self.strategy() for _ in range(random.choice([2, 5, 9]))]
        self.values[root] = 50_000
        self.width = random.choice([2, 4, 8])
        self.pegged = 0
        self.last_complex = None

    def strategy(self):
        random = self.random
        symbols = random.sample(sorted(self.values), random.choice([2, 2, 2, 3, 4]))
        legs = [(symbol, random.choice([1, -1]) * random.choice([1, 1, 1, 1, 1, 2, 3])) for symbol in symbols]
        if self.chance(0.15):
            legs[0] = self.root, random.choice([100, -100, 50, 37, -200])
        return list(zip(sorted(self.values), [1, -2, 1], strict=False)) if self.chance(0.1) else legs

    def pick_series(self):
        self.symbol = self.random.choice(sorted(self.values))
        middle = self.values[self.symbol]
        steps = range(middle - 100 * self.width, middle + 100 * self.width + 1, 100)
        self.prices = [
            price + -price % 500 if price > 30_000 and self.symbol != self.root else price for price in steps
        ]
        self.prices = [price for price in self.prices if price > 0]

    def legs(self):
        """Written in any order, and either way round. With what they are worth."""
        flip, legs = self.random.choice([1, -1]), self.random.choice(self.strategies)
        legs = [(symbol, flip * ratio) for symbol, ratio in self.random.sample(legs, len(legs))]
        worth = sum(self.values[symbol] * ratio // (100 if symbol == self.root else 1) for symbol, ratio in legs)
        return [{"symbol": s, "side": "buy" if n > 0 else "sell", "ratio": abs(n)} for s, n in legs], worth

    def complex_order(self):
        order = super().order()
        order["id"] = order["id"].removesuffix(" stop")
        legs, worth = self.legs()
        for field in ("symbol", "type", "price", "display", "stop_price"):
            order.pop(field, None)
        if self.chance(0.93):
            price = worth // 100 * 100 + 100 * self.random.randint(-self.width, self.width)
            order["price"] = format_price(self.random.choice([0, -price]) if self.chance(0.04) else price)
            self.last_complex = order
        return order | {"legs": legs}

    def replace(self):
        last = self.last_complex
        if last is None or self.chance(0.5):
            return super().replace()
        price = format_price(parse_price(last["price"]) + self.random.choice([-200, -100, 0, 100, 200]))
        return super().replace() | {"firm": last["firm"], "id": last["id"], "price": price}

    def order(self):
        self.pick_series()
        return self.complex_order() if self.chance(0.35) else super().order()

    def away(self):
        self.pick_series()
        return super().away() if self.chance(0.4) else {"op": "away", "symbol": self.symbol, "venue": "N"}

    def configure(self):
        self.pick_series()
        if self.chance(0.3):
            return {
                "op": "configure",
                "root": self.root,
                "symbol": self.symbol,
                "set": {"leg_orders": self.chance(0.5)},
            }
        choices = {"max_leg_orders": [None, 0, 2, 5], "strategy_check": [True, False], "net_tick": ["0.01", "0.005"]}
        choices["option_tick"] = ["penny", "penny", "standard", "0.005"]
        name = self.random.choice(sorted(choices))
        return {"op": "configure", "root": self.root, "set": {name: self.random.choice(choices[name])}}


class AuctionStream(ClassStream):
    """The same class with every auction, drill-through, halts and openings, and a clock that moves."""

    CAPACITIES = ("customer", "customer", "professional", "market_maker", "broker_dealer", "away_broker_dealer")

    def __init__(self, random, root="XYZ", firms="ABC"):
        super().__init__(random, root, firms)
        self.focus = random.choice(sorted(self.values)[1:])
        self.phases = random.choice([0, 1, 4])
        self.last_auctioned = None

    def pick_series(self):
        super().pick_series()
        while self.symbol != self.focus and self.chance(0.7):
            super().pick_series()

    def cents_near(self, order):
        worth = self.values[order["symbol"]] if "symbol" in order else self.worth
        return format_price(worth // 100 * 100 + 100 * self.random.randint(-self.width // 2, self.width // 2))

    def legs(self):
        legs, self.worth = super().legs()
        return legs, self.worth

    def order(self):
        order = super().order() | {"capacity": self.random.choice(self.CAPACITIES)}
        order |= {"auction_price": self.cents_near(order)} if "symbol" in order and self.chance(0.3) else {}
        order |= {"manual": self.random.choice(["booth", "none"])} if self.chance(0.2) else {}
        order |= {"tif": "opening"} if self.chance(0.03 * self.phases) else {}
        if "legs" in order or self.chance(0.3):
            self.remember(order)
        return order

    def remember(self, order):
        self.last_auctioned = order, self.worth if "legs" in order else None

    def pair(self):
        random = self.random
        mechanism = random.choice(["pip", "pip", "pip", "aim", "aim", "sam", "ctc", "qcc"])
        self.pick_series()
        simple = mechanism == "pip" or self.chance(0.6)
        pair = (
            {"symbol": self.focus if self.symbol == self.root else self.symbol} if simple else {"legs": self.legs()[0]}
        )
        least = {"sam": 500, "qcc": 1000}.get(mechanism, random.choice([1, 10, 40])) - self.chance(0.1)
        pair |= self.named("auction") | {"mechanism": mechanism, "side": random.choice(["buy", "sell"])}
        pair |= {"qty": max(1, least + random.choice([0, self.qty()])), "unpaired": self.chance(0.5)}
        pair |= {"price": self.cents_near(pair)} if self.chance(0.2) else {}
        capacity = "customer" if mechanism == "ctc" and self.chance(0.8) else random.choice(self.CAPACITIES)
        contra = {"id": f"contra {random.randrange(9)}", "price": self.cents_near(pair), "capacity": capacity}
        contra |= {"price": "0.00"} if not simple and self.chance(0.1) else {}
        contra |= {"match_to": self.cents_near(pair)} if mechanism in ("pip", "aim") and self.chance(0.5) else {}
        self.remember(pair)
        return pair | {"contra": contra}

    def respond(self):
        if self.last_auctioned is None:
            return self.pair()
        order, self.worth = self.last_auctioned
        response = self.named("respond") | {name: order[name] for name in ("symbol", "legs") if name in order}
        side = "sell" if (order["side"] == "buy") == self.chance(0.95) else "buy"
        terms = {"side": side, "price": self.cents_near(order), "capacity": self.random.choice(self.CAPACITIES)}
        return response | terms | {"qty": self.random.choice([self.qty(), self.qty(), order["qty"] // 2 + 1])}

    def firms_command(self):
        return self.random.choices([super().firms_command, self.pair, self.respond], [6, 1, 3])[0]()

    def configure(self):
        choices = {name: [True, True, False] for name in ("coa", "hal", "sal", "pip_sweep_first")}
        choices |= {"drill_ticks": [None, 2, [["0.10", 2], ["2.50", 3]]], "coa_repeat_ms": [None, 150]}
        choices |= {"open_width": [None, None, "0.03"], "open_range": [None, "0.00", "0.02"], "aim_ms": [30, 100]}
        settings = {name: self.random.choice(values) for name, values in choices.items() if self.chance(0.6)}
        return super().configure() if self.chance(0.2) else {"op": "configure", "root": self.root, "set": settings}

    def phase(self):
        self.pick_series()
        scope = {"root": self.root} if self.chance(0.6) else {"symbol": self.symbol}
        phases = ["open", "pre_open", "halted", "closed"]
        return {"op": "phase", **scope, "phase": self.random.choices(phases, [12, 3, 2, 1])[0]}

    def advance(self):
        return {"op": "advance", "ms": self.random.choice([10, 20, 50, 100])}

    def command(self):
        makers = [self.firms_command, self.away, self.configure, self.phase, self.advance]
        return self.random.choices(makers, [80, 12, 3, 2 * self.phases, 7])[0]()


class ManagedStream(AuctionStream):
    """With the commands of section 11 too, which the model does not have."""

    def order(self):
        order = super().order()
        return (
            order | {"tif": "gtt", "expire_time": self.random.randrange(1, 2 * 10**9)} if self.chance(0.15) else order
        )

    def quote(self):
        quotes = []
        for _ in range(self.random.randint(1, 3)):
            self.pick_series()
            bid, ask = self.random.sample(self.prices, 2)
            prices = {"bid": format_price(min(bid, ask - 100)), "ask": format_price(ask)}
            quotes.append({"symbol": self.symbol, **prices, "bid_size": self.qty() - 1, "ask_size": self.qty()})
        return {"op": "quote", "firm": self.random.choice(self.firms), "quotes": quotes}

    def manage(self):
        random, firm = self.random, {"firm": self.random.choice(self.firms)}
        ticket = {"symbol": self.root, "ticket": random.randint(1, 6)}
        limits = {"max_qty": random.choice([None, 10]), "max_open_orders": random.choice([None, 2, 5])}
        return random.choice(
            [
                {"op": "protect", **firm, "root": self.root, "volume": self.qty() - 1, "window_ms": 150},
                {"op": "cancel_all", **firm, "symbol": self.symbol, "side": random.choice([None, "buy", "sell"])},
                {"op": "risk", **firm, "set": limits | {"price_band": random.choice([None, "0.02", "1%"])}},
                {"op": "kill_switch", **firm, "on": self.chance(0.2)},
                {"op": "configure", "root": self.root, "set": {"simulate_away": self.chance(0.3)}},
                {"op": random.choice(["release", "release", "cancel_pending"]), **ticket},
                {"op": "fill_pending", **ticket, "qty": 1, "price": self.price()},
            ]
        )

    def command(self):
        return self.random.choices([super().command, self.quote, self.manage], [80, 8, 12])[0]()
