"""Data that a release stored opens, whole, in every later one. Add a folder for each new format; never change one."""

import json
import shutil
from pathlib import Path

import pytest

from tests.venues import json_lines, settle

FOLDERS = sorted((Path(__file__).parent / "released").iterdir())


def as_then(events, expected):
    """Without the fields that have been added since."""
    return [{field: event[field] for field in then} for event, then in zip(events, expected, strict=True)]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_it_opens_with_its_history_and_orders_and_trades_on(folder, serve, tmp_path):
    expected = json.loads((folder / "expected.json").read_text())
    venue = serve(
        *expected.get("flags", ["--no-simulate-away"]), data=shutil.copytree(folder / "data", tmp_path / "copy")
    )
    assert json_lines(venue.command("export", "--format", "jsonl").stdout) == expected["trades"]
    assert {root: venue.home(root) for root in expected["homes"]} == expected["homes"]
    client = venue.client()
    orders = sorted(client.open_orders(), key=lambda order: order["id"])
    assert as_then(orders, expected["open_orders"]) == expected["open_orders"]
    operator = venue.operator()
    for command, events in expected["next"]:
        assert as_then(settle(operator, command), events) == events
