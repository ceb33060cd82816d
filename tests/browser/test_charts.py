"""Charts as a browser shows them."""

from pathlib import Path
from xml.etree import ElementTree

from playwright.sync_api import expect

SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll("svg.chart")]
  .filter((chart) => chart.checkVisibility())
  .map((chart) => 13 * chart.getBoundingClientRect().width / chart.viewBox.baseVal.width))"""


def test_a_phone_shows_readable_charts_and_the_verdicts_and_downloads_a_chart(signed_in):
    page = signed_in("manager", width=390)
    page.get_by_role("link", name="LARK", exact=True).click()
    page.wait_for_url("**/trends/*/")
    assert 11 <= page.evaluate(SMALLEST_TEXT) <= 16
    saved = {}
    for name in ("SVG", "PNG"):
        with page.expect_download() as started:
            page.locator("#trend").get_by_role("button", name=name).click()
        saved[name] = Path(started.value.path()).read_bytes()
    assert saved["PNG"].startswith(b"\x89PNG")
    assert "L_urban of LARK over time" in ElementTree.fromstring(saved["SVG"]).itertext()

    page.goto("/tests/")
    verdict = page.locator("td.outcome .badge").first
    verdict.evaluate("badge => scrollTo(0, badge.getBoundingClientRect().top - 300)")
    expect(verdict).to_be_in_viewport(ratio=1)
