"""axe-core checks the main pages against WCAG and its own rules."""

import pytest
from axe_playwright_python.sync_playwright import Axe

GRAVE = ("serious", "critical")
OPTIONS = {"resultTypes": ["violations"]}


def grave_faults(page):
    violations = Axe().run(page, options=OPTIONS).response["violations"]
    return [
        f"{page.url}: {each['id']} in {len(each['nodes'])} places, first {each['nodes'][0]['html'][:160]}"
        for each in violations
        if each["impact"] in GRAVE
    ]


@pytest.mark.parametrize(("user", "width"), [("manager", 1366), ("auditor", 390)])
def test_axe_finds_nothing_serious(live, signed_in, user, width):
    page, api = signed_in(user, width), live.api(user)
    first = {name: api.get(f"{name}/?page_size=1")["results"][0]["id"] for name in ("tests", "signals", "plants")}
    lark = page.get_by_role("link", name="LARK", exact=True).get_attribute("href")
    addresses = ["/", "/review/", f"/plants/{first['plants']}/overview/", f"/tests/{first['tests']}/"]
    if user == "manager":
        addresses += [lark, "/tests/?q=lark-", "/signals/", f"/signals/{first['signals']}/", "/upload/"]
    faults = []
    for address in addresses:
        assert page.goto(address).ok, address
        faults += grave_faults(page)
    assert faults == []


def test_axe_passes_the_sign_in_and_would_notice_a_fault(page):
    page.goto("/sign-in/")
    assert grave_faults(page) == []
    page.evaluate("document.querySelector('form').append(document.createElement('button'))")
    assert "button-name" in grave_faults(page)[0]
