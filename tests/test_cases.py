"""The rule cases, every worked example of the filings among them. docs/rules.md says how to read one."""

import json
from collections import Counter, defaultdict
from decimal import Decimal
from pathlib import Path

import pytest

from shards import Exchange
from tests.venues import json_lines, lasalle

CASES = sorted((Path(__file__).parent / "cases").glob("*/*.jsonl"))


def outcome(events):
    seen = {"fills": defaultdict(Counter), "canceled": {}, "rejected": {}, "routed": {}, "manual": {}}
    for event in events:
        kind = event["event"]
        if kind == "fill":
            seen["fills"][event["id"]][Decimal(event["price"])] += event["qty"]
        elif kind in ("canceled", "rejected"):
            seen[kind][event["id"]] = event["reason"]
        elif kind in ("routed", "manual"):
            seen[kind][event["id"]] = event["qty"] if kind == "routed" else [event["qty"], event["to"]]
    return {kind: dict(found) for kind, found in seen.items() if found}


@pytest.mark.parametrize("case", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_case(case):
    exchange, events = Exchange(), []
    lines = json_lines(case.read_text())
    assert "expect" in lines[-1]
    for line in lines:
        if "op" in line:
            events += exchange.send(line)
        elif "expect" in line:
            expected = line["expect"]
            for symbol, sides in expected.pop("book", {}).items():
                [book] = exchange.send({"op": "book", "symbol": symbol})
                assert {side: book[side] for side in sides} == sides
            for fills in expected.get("fills", {}).values():
                for price in list(fills):
                    fills[Decimal(price)] = fills.pop(price)
            assert outcome(events) == expected
            events = []


def test_every_case_gives_the_same_events_through_two_shards(tmp_path):
    commands = []
    for number, case in enumerate(CASES):
        lines = json_lines(case.read_text().replace("XYZ", f"R{number}"))
        commands += [line if "op" in line else {"op": "ping", "id": "step"} for line in lines]
    script = tmp_path / "cases.jsonl"
    script.write_text("".join(json.dumps(command) + "\n" for command in commands))
    here = lasalle("run", script).stdout
    assert here.count('"fill"') > len(CASES)
    assert lasalle("run", script, "--shards", 2).stdout == here
