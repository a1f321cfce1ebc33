"""A small market maker. It quotes inside the NBBO that others make, and leans against its position.

    python examples/market_maker.py ORDER_ENDPOINT FEED_ENDPOINT SYMBOL [SECONDS]

`lasalle status` shows both endpoints.
"""

import sys
import time

from lasalle import Client, MarketData, format_price, parse_price

CENT = 100
SIZE = 100
MOST_POSITION = 500


class MarketMaker:
    def __init__(self, client, feed, symbol):
        self.client, self.feed, self.symbol = client, feed, symbol
        self.position = 0
        self.fair = None
        self.quoted = None

    def step(self, timeout):
        self.feed.updates(timeout)
        for event in self.client.events():
            if event["event"] == "fill":
                self.position += event["qty"] if event["side"] == "buy" else -event["qty"]
                self.quoted = None
                print(f"{event['side']} {event['qty']} at {event['price']}, position {self.position}", flush=True)
        book = self.feed.book(self.symbol)
        # While we are on the NBBO it says nothing new, so the last fair price stands.
        ours = [level and level[0] for level in book["bbo"]]
        if all(book["nbbo"]) and not set(book["nbbo"]) & set(ours):
            self.fair = sum(map(parse_price, book["nbbo"])) // 2 // CENT * CENT
        if self.fair and self.quoted != (wanted := self.wanted()):
            self.client.send({"op": "quote", "quotes": [wanted]})
            self.quoted = wanted

    def wanted(self):
        middle = self.fair - CENT * (self.position // SIZE)
        return {
            "symbol": self.symbol,
            "bid": format_price(middle - 2 * CENT),
            "bid_size": SIZE * (self.position < MOST_POSITION),
            "ask": format_price(middle + 2 * CENT),
            "ask_size": SIZE * (self.position > -MOST_POSITION),
        }


def main(orders, feed, symbol, seconds=60):
    with Client(orders, "MM", cancel_on_disconnect=30) as client, MarketData(feed, [symbol]) as data:
        maker, deadline = MarketMaker(client, data, symbol), time.monotonic() + float(seconds)
        try:
            while time.monotonic() < deadline:
                maker.step(timeout=0.05)
        finally:
            client.send({"op": "cancel_all", "symbol": symbol})


if __name__ == "__main__":
    main(*sys.argv[1:])
