import csv
import gzip
import json
from decimal import Decimal

import numpy as np
import pytest

from lasalle import bulk, buy, parse_price, sell
from lasalle import records as r
from ops.stored import Stored
from shards.storage import blocks
from tests.venues import lasalle, settle

HASHES = {
    "normal": "e9b2e3926854410b01a035aeb25dd05f1e597c233be8263de9eb49b6713d367e",
    "static": "9803843ee404fc29c9a0aa5614f8f0d5a58b5c44fcac9ef89067886fcaaa30d1",
    "flash-crash": "cff8d3f94b709fc64a8b2058a6ca4fb6920364904796e46906895e362d2bb16b",
}


@pytest.mark.parametrize("workload", HASHES)
def test_the_benchmark_gives_its_published_hashes(data, workload):
    result = json.loads(lasalle("bench", data / "fifo-benchmark" / f"{workload}.bin.xz", "--json").stdout)
    assert (result["messages"], result["sha256"]) == (1_996_097, HASHES[workload])


@pytest.mark.parametrize(
    ("flow", "book", "score"),
    [
        ("lobster/*message*", "lobster/*orderbook*", (4067, 4001, 91_997, 89_886)),
        ("databento/*mbo.csv", "databento/*mbp10.csv", (0, 0, 3360, 3360)),
    ],
)
def test_replay(data, flow, book, score):
    result = json.loads(lasalle("replay", *data.glob(flow), "--book", *data.glob(book), "--json").stdout)
    assert result == dict(zip(("executions", "same_order", "rows", "same_top"), score, strict=True))


@pytest.fixture
def taq(data):
    return data / "taq" / "quotes_2018-01-02.csv.gz"


def consolidated(path):
    rows = csv.DictReader(lasalle("nbbo", path, "--every-row").stdout.splitlines())
    return [tuple(Decimal(row[name] or 0) for name in ("bid", "bid_size", "ask", "ask_size")) for row in rows]


def test_the_nbbo_agrees_with_the_official_one_in_price_and_size(taq):
    agreed, before = {"G": 0, "A": 0}, None
    with gzip.open(taq, "rt") as file:
        for row, ours in zip(csv.DictReader(file), consolidated(taq), strict=True):
            own = Decimal(row["BID"]), 100 * int(row["BIDSIZ"]), Decimal(row["ASK"]), 100 * int(row["ASKSIZ"])
            if row["NATBBO_IND"] in agreed:
                agreed[row["NATBBO_IND"]] += ours == (own if row["NATBBO_IND"] == "G" else before)
            before = ours
    assert agreed == {"G": 11_039, "A": 162_185}


def test_silent_orders_on_two_shards_trade_only_at_published_pegs(taq, serve, tmp_path):
    """The day plays as two symbols. Each fill must be at the peg of the quote that its shard had just
    journaled, and those quotes must be the day's own, in the day's order."""
    symbols, both = ["XXX", "YYY"], tmp_path / "both.csv"
    with gzip.open(taq, "rt") as file:
        both.write_text(next(file) + "".join(line + line.replace("XXX", "YYY") for line in file))
    venue = serve("--shards", 2, "--sync", "off", "--quotes", both, "--quote-speed", 0)
    client = venue.client()
    while not (venue.remote.processes()["publisher"].get("file") or {}).get("ended"):
        for symbol in symbols:
            client.send([buy(symbol, 1, type="silent_mid", id="mid"), sell(symbol, 1, type="silent_mid", id="other")])
            client.send([buy(symbol, 1, type="silent", id="bid"), sell(symbol, 1, tif="ioc", id="hit")])
        settle(client, [])
    assert venue.home("XXX") != venue.home("YYY")
    venue.stop()

    day = [(parse_price(bid), parse_price(ask)) for bid, _, ask, _ in consolidated(taq)]
    stored, prices = Stored(venue.data), set()
    for shard, head in stored.heads.items():
        row, last = 0, (0, 0)
        for _, block in stored.history.blocks({}, {shard: head}):
            commands = np.frombuffer(block.first if block.kind == blocks.BATCH else b"", bulk.COMMAND)
            quotes = [last, *commands[commands["op"] == r.QUOTE][["price", "price2"]].tolist()]
            for quote in quotes[1:]:
                row, last = day.index(quote, row), quote
            valid = [(bid, ask) for bid, ask in quotes if 0 < bid < ask]
            midpoints = {(bid + ask) // 100 * 50 for bid, ask in valid}
            events = np.frombuffer(block.second, bulk.EVENT)
            for name, price in events[events["kind"] == bulk.FILL][["id", "price"]].tolist():
                assert name == b"hit" or price in ({bid for bid, _ in valid} if name == b"bid" else midpoints)
                prices.add(price)
    assert len(prices) > 10
