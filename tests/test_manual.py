"""The manual's pages lead to each other, and the architecture names what exists."""

import re
from pathlib import Path

import pytest
from django.conf import settings

ROOT = Path(__file__).parents[1]
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = sorted(DOCS.glob("*.md"))


def links_of(page):
    """The file and the heading of each link or picture."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    return [((page.parent / file).resolve() if file else page, heading) for file, heading in targets]


def headings_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_a_page_links_the_glossary_and_nothing_that_is_missing(page):
    links = links_of(page)
    assert DOCS / "glossary.md" in [page, *(file for file, _ in links)]
    assert [file for file, _ in links if not file.exists()] == []
    assert [(file.name, heading) for file, heading in links if heading and heading not in headings_of(file)] == []


def test_the_readme_links_every_page():
    assert set(PAGES) - {file for file, _ in links_of(README)} == set()


def test_the_architecture_has_a_line_for_each_app():
    named = re.findall(r"^\| \d \| `(\w+)` \|", (DOCS / "architecture.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert set(named) == {*settings.SUBJECTS, "pdf"}
