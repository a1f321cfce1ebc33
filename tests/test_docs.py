"""The manual's commands and Python run and print what it shows, and its lists of codes are the real ones."""

import re

import pytest

from lasalle import records
from lasalle.settings import DEFAULT_SETTINGS
from tests.manual import CHECKOUT, PAGES, Reader, is_as_shown, steps

README, TUTORIAL = CHECKOUT / "README.md", CHECKOUT / "docs" / "tutorial.md"


@pytest.mark.parametrize(
    ("page", "brief"), [(README, "--rate 2000 --seconds 0.2"), (TUTORIAL, "")], ids=["README", "tutorial"]
)
def test_a_reader_sees_what_the_page_shows(page, brief, tmp_path):
    assert sum(bool(step.shown) for step in steps(page)) == page.read_text().count("```text") > 0
    with Reader(tmp_path, brief=brief) as reader:
        for step in steps(page):
            reader.take(step)
    assert "<svg" in (tmp_path / "load.html").read_text()


def test_the_python_of_every_other_page_runs(venue):
    pages = [page for page in PAGES if page not in (README, TUTORIAL)]
    snippets = [step for page in pages for step in steps(page) if step.language == "python"]
    assert len(snippets) >= 5
    with Reader(CHECKOUT, venue.endpoint) as reader:
        for step in snippets:
            reader.take(step)


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [("a 1.0\nb 2", True), ("a   ...\n...", True), ("...\nb 2\n...", True), ("a 1.0", False), ("a 1..\nb 2", False)],
)
def test_only_an_ellipsis_excuses_a_difference(shown, agrees):
    assert is_as_shown("a 1.0\n\nb 2\n", shown) == agrees


def test_the_readme_lists_every_page():
    manual = README.read_text().split("## Manual")[1]
    assert [page.name for page in PAGES if page != README and f"(docs/{page.name})" not in manual] == []


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    if not anchor or not target.exists():
        return target.exists()
    headings = re.findall(r"^#+ (.+)", target.read_text(), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_project_leads_somewhere(page):
    links = re.findall(r"\]\((?!https://)([^)]+)", page.read_text())
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_the_codes_and_settings_are_those_in_the_manual():
    protocol, rules = ((CHECKOUT / "docs" / name).read_text() for name in ("protocol.md", "rules.md"))
    assert f"from 0: {', '.join(records.TYPES)} |" in protocol
    assert f"from 0: {', '.join(records.REASONS)} |" in protocol
    assert [name for name in DEFAULT_SETTINGS if f"`{name}`" not in rules.split("\n## 9.")[1].split("\n## ")[0]] == []
