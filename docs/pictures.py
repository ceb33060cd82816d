"""Takes the manual's pictures from a fresh demo: `make pictures`. It needs Chromium, as the browser tests do."""

import datetime
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.conftest import QUIET, find_chromium
from tests.support.live import Demo
from tests.support.live_api import Visitor

FOLDER = Path(__file__).parent
WIDTH = 1180
RUNS = ["44.9 49.9 56.3 2950 68.2 68.6 6.5", "45.1 50.1 56.4 2960 68.1 68.4 2.0"]
"""Made-up readings in the order of the sheet's fields. The first run has too much wind."""


def overview(page, api):
    page.goto("/")


def failed_test(page, api):
    test = api.all("tests/", verdict="fail", type="WREN")[0]
    page.goto(f"/tests/{test['id']}/")


def signal(page, api):
    found = api.all("signals/", type="LARK", plant="Győr", component="power_train")[0]
    page.goto(f"/signals/{found['id']}/")


def trend(page, api):
    [vehicle_type] = api.all("types/", type="STORK")
    page.goto(f"/trends/{vehicle_type['id']}/")


def review(page, api):
    half_a_year_ago = datetime.datetime.now(datetime.UTC) - datetime.timedelta(days=180)
    page.goto(f"/review/?period={half_a_year_ago.year}")


def run_sheet(page, api):
    [vehicle_type] = api.all("types/", type="LARK")
    page.goto("/sheets/new/")
    page.get_by_label("Vehicle type").select_option(str(vehicle_type["id"]))
    page.get_by_label("Variant").select_option(label="81-M")
    page.get_by_label("VIN", exact=True).fill("SYN00000000000001")
    page.get_by_role("button", name="Start the sheet").click()
    page.wait_for_load_state()
    page.get_by_label("Air temperature").fill("18.5")
    for number, run in enumerate(RUNS, 1):
        for name, value in zip(("v_aa", "v_pp", "v_bb", "n_bb", "l_left", "l_right", "wind"), run.split(), strict=True):
            page.locator(f"#sheet [name={name}]").fill(value)
        page.keyboard.press("Enter")
        page.locator("#last-run", has_text=f"Run {number}:").wait_for()
    page.evaluate("scrollTo(0, 0)")


# The file, who is signed in, how the page is reached, and the picture's height.
PICTURES = [
    ("overview", "manager", overview, 1080),
    ("guide-plant", "plant", failed_test, 620),
    ("guide-manager", "manager", signal, 720),
    ("guide-auditor", "auditor", trend, 960),
    ("review", "manager", review, 645),
    ("run-sheet", "plant", run_sheet, 930),
]


def take(demo, browser, name, user, reach, height):
    page = browser.new_page(base_url=demo.url, viewport={"width": WIDTH, "height": height})
    cookies = Visitor(demo.url).sign_in(user, demo.passwords[user]).cookies
    page.context.add_cookies([{"name": each.name, "value": each.value, "url": demo.url} for each in cookies])
    reach(page, demo.api(user))
    page.wait_for_load_state("networkidle")
    page.screenshot(path=FOLDER / f"{name}.png")
    page.close()


def main():
    chromium = find_chromium() or sys.exit("This needs Chromium, on the PATH or named by CHROMIUM.")
    with tempfile.TemporaryDirectory() as folder, Demo(Path(folder)) as demo, sync_playwright() as playwright:
        # Grey edges on the letters make smaller files than coloured ones.
        browser = playwright.chromium.launch(executable_path=chromium, args=[*QUIET, "--disable-lcd-text"])
        for picture in PICTURES:
            take(demo, browser, *picture)


if __name__ == "__main__":
    main()
