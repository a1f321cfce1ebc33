"""A small market maker. It quotes inside the NBBO that others make, and leans against its position.

    python examples/market_maker.py ORDER_ENDPOINT FEED_ENDPOINT SYMBOL [SECONDS]

`lasalle status` shows both endpoints. It waits until the symbol has both a bid and an offer, here or away.
"""

import sys
import time
from typing import Any

from lasalle import Client, MarketData, format_price, parse_price

CENT = 100
SIZE = 100
MOST_POSITION = 500


class MarketMaker:
    def __init__(self, client: Client, feed: MarketData, symbol: str) -> None:
        self.client, self.feed, self.symbol = client, feed, symbol
        self.position = 0
        self.fair = 0
        self.quoted: dict[str, Any] | None = None

    def step(self, timeout: float) -> None:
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

    def wanted(self) -> dict[str, Any]:
        middle = self.fair - CENT * (self.position // SIZE)
        return {
            "symbol": self.symbol,
            "bid": format_price(middle - 2 * CENT),
            "bid_size": SIZE * (self.position < MOST_POSITION),
            "ask": format_price(middle + 2 * CENT),
            "ask_size": SIZE * (self.position > -MOST_POSITION),
        }


def main(orders: str, feed: str, symbol: str, seconds: str = "60") -> None:
    with Client(orders, "MM", cancel_on_disconnect=30) as client, MarketData(feed, [symbol]) as data:
        maker, deadline = MarketMaker(client, data, symbol), time.monotonic() + float(seconds)
        try:
            while time.monotonic() < deadline:
                maker.step(timeout=0.05)
        finally:
            client.send({"op": "cancel_all", "symbol": symbol})


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
