"""One real `lurban demo` for all browser tests, and pages that fail a test on a console error or an outside request."""

import os
import shutil

import pytest

from tests.support.live import Demo
from tests.support.live_api import Visitor
from tests.support.needs import need

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


def find_chromium():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@pytest.fixture(scope="session")
def chromium():
    found = find_chromium()
    need(found, "Chromium, on the PATH or named by CHROMIUM")
    return found


@pytest.fixture(scope="package")
def live(chromium, tmp_path_factory):
    with Demo(tmp_path_factory.mktemp("live")) as demo:
        yield demo


@pytest.fixture(scope="module")
def browser(chromium):
    """Not for the session: while Playwright's event loop runs in this thread, Django refuses its database."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def new_page(live, browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    contexts, complaints, expected = [], [], []

    def refuse(route):
        complaints.append(f"outside request: {route.request.url}")
        route.abort()

    def note(message):
        if message.type == "error":
            complaints.append(f"console: {message.text} ({message.location['url']})")

    def open_page(width=1360, **options):
        context = browser.new_context(base_url=live.url, viewport={"width": width, "height": 900}, **options)
        contexts.append(context)
        context.set_default_timeout(60_000)
        context.route(lambda url: not url.startswith(f"{live.url}/"), refuse)
        context.on("console", note)
        context.on("weberror", lambda error: complaints.append(f"script: {error.error}"))
        page = context.new_page()
        page.expected_errors = expected
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert [complaint for complaint in complaints if not any(text in complaint for text in expected)] == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def signed_in(live, new_page):
    """A page on the overview, as one of the demo's users."""

    def sign_in(user, width=1360, **options):
        page = new_page(width, **options)
        cookies = Visitor(live.url).sign_in(user, live.passwords[user]).cookies
        page.context.add_cookies([{"name": each.name, "value": each.value, "url": live.url} for each in cookies])
        page.goto("/")
        return page

    return sign_in
