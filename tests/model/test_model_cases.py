"""The rule cases, run through the model.

An `expect` line lists everything that happened to orders since the one before; a key left out means none.
Of a `book`, only the sides given are compared.
"""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from . import Model

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*/*.jsonl"))
OUTCOMES = ("fills", "canceled", "rejected", "routed", "manual")


def amount(price):
    return Decimal(str(price))


def levels(rows):
    return [(amount(price), qty) for price, qty in rows]


def observed(events):
    seen = {key: {} for key in OUTCOMES}
    for event in events:
        match event["event"]:
            case "fill":
                fills, price = seen["fills"].setdefault(event["id"], {}), amount(event["price"])
                fills[price] = fills.get(price, 0) + event["qty"]
            case "canceled" | "rejected":
                seen[event["event"]][event["id"]] = event["reason"]
            case "routed":
                seen["routed"][event["id"]] = event["qty"]
            case "manual":
                seen["manual"][event["id"]] = [event["qty"], event["to"]]
    return seen


def expected(expect):
    want = {key: expect.get(key, {}) for key in OUTCOMES}
    want["fills"] = {order: {amount(p): qty for p, qty in fills.items()} for order, fills in want["fills"].items()}
    return want


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_case(path):
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    assert any("expect" in line for line in lines)
    model, events = Model(), []
    for number, line in enumerate(lines, 1):
        if "expect" in line:
            assert observed(events) == expected(line["expect"]), f"line {number}"
            for symbol, sides in line["expect"].get("book", {}).items():
                [book] = model.send({"op": "book", "symbol": symbol})
                for side, rows in sides.items():
                    assert levels(book[side]) == levels(rows), f"line {number}: {symbol} {side}"
            events = []
        elif "about" not in line:
            events += model.send(line)
