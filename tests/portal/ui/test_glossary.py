"""The glossary of the portal and of the manual. To rewrite the manual's: python -m tests.portal.ui.test_glossary"""

import re
from pathlib import Path

from lurban.portal.ui.glossary import SECTIONS, terms_in
from lurban.regulation.records.kinds import EXHAUST, SOUND
from tests.support.records import pass_by

PAGE = Path(__file__).parents[3] / "docs" / "glossary.md"
GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def current(page):
    lists = {each.title: "".join(f"- **{term.name}**: {term.meaning}\n" for term in each.terms) for each in SECTIONS}
    return GENERATED.sub(lambda match: match[1] + lists[match[2]] + match[3], page)


def test_the_manual_has_the_terms_of_the_portal():
    page = PAGE.read_text(encoding="utf-8")
    assert [match[2] for match in GENERATED.finditer(page)] == [section.title for section in SECTIONS]
    assert page == current(page), "Rewrite the lists: python -m tests.portal.ui.test_glossary"


def test_a_term_is_found_as_a_whole_word_of_the_readers_kind_of_test():
    text = "RD-ASEP at BB' with a Margin; a price; NOx; Supplement S; ACoP"
    assert list(terms_in(text, [SOUND])) == ["BB'", "RD-ASEP", "Margin"]
    assert list(terms_in(text, [EXHAUST])) == ["NOx", "Margin"]


def test_the_page_of_a_test_links_its_terms_to_their_entries(world):
    world.upload([pass_by("T1", 66.0)])
    client = world.client(world.manager)
    page = client.get(re.search(r"/tests/\d+/", client.get("/tests/").text)[0]).text
    anchors = set(re.findall(r'href="/glossary/#([\w-]+)"', page))
    glossary = client.get("/glossary/").text
    assert anchors >= {"cop", "aa", "wot", "crs", "pmr", "l_urban"}
    assert anchors <= set(re.findall(r'<dt id="([\w-]+)"', glossary))
    assert "Power-to-mass ratio" in glossary and "ui/track.svg" in glossary


if __name__ == "__main__":
    PAGE.write_text(current(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
