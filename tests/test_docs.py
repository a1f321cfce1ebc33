"""The manual's Python runs, its examples load, and its lists of codes are the real ones."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from lasalle import records
from lasalle.settings import DEFAULT_SETTINGS
from tests.venues import json_lines, lasalle

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def test_every_python_snippet_runs(venue):
    snippets = [code for page in PAGES for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)]
    assert len(snippets) >= 6
    for code in snippets:
        subprocess.run(
            [sys.executable, "-c", code.replace("tcp://127.0.0.1:7700", venue.endpoint)], check=True, timeout=100
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert [link for link in re.findall(r"\]\(([^)#]+)", page.read_text()) if not (page.parent / link).exists()] == []


def test_the_codes_and_settings_are_those_in_the_manual():
    protocol, rules = ((CHECKOUT / "docs" / name).read_text() for name in ("protocol.md", "rules.md"))
    assert f"from 0: {', '.join(records.TYPES)} |" in protocol
    assert f"from 0: {', '.join(records.REASONS)} |" in protocol
    assert [name for name in DEFAULT_SETTINGS if f"`{name}`" not in rules.split("\n## 9.")[1].split("\n## ")[0]] == []


def test_the_examples():
    ran = lasalle("run", "examples/silent-mid.jsonl", "--config", "examples/venue.toml", cwd=CHECKOUT)
    assert [event["price"] for event in json_lines(ran.stdout) if event["event"] == "fill"] == ["13.50", "13.50"]
    assert lasalle("nbbo", "examples/quotes.csv", cwd=CHECKOUT).stdout.endswith(",XYZ,13.01,400,13.10,1200\n")


def test_the_new_pip_rule_gives_customers_more_than_the_old(capsys):
    runpy.run_path(str(CHECKOUT / "examples" / "pip_rule_change.py"))["main"]()
    old, new = (
        [float(cell.strip("%").replace(",", "")) for cell in row.split()[1:]]
        for row in capsys.readouterr().out.splitlines()[2:]
    )
    assert new[0] == 2000
    assert all(before < after for before, after in zip(old, new, strict=True))
