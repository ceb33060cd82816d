"""The three users' days, on the demo. The fixtures fail a test on a console error or an outside request."""

import datetime
import hashlib
import io
import re
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from lurban.intake import runs_table, write_table
from lurban.portal.demo.catalogue import LARK, STORK
from lurban.synthetic import synthetic_test

TABLET = 820


def link(scope, name):
    return scope.get_by_role("link", name=name, exact=isinstance(name, str)).first


def loaded(page):
    """A page's text can be found before its styles and scripts have arrived."""
    page.wait_for_load_state()
    return page


def press(page, name):
    loaded(page).get_by_role("button", name=name, exact=True).click()
    loaded(page)


def go(page, item):
    """Through the menu, which a tablet folds away."""
    if page.viewport_size["width"] == TABLET:
        press(page, "Menu")
    link(page.get_by_role("navigation", name="Main"), item).click()
    loaded(page)


def heading(page):
    return page.get_by_role("heading", level=1)


def cell(page, type_code, plant):
    """Of the overview."""
    table = page.locator("table.matrix", has_text=type_code)
    table.wait_for()
    column = table.locator("thead th").all_inner_texts().index(plant)
    return table.get_by_role("row").filter(has=link(page, type_code)).locator("td").nth(column - 1)


def attention(page, text):
    return page.locator("#attention li", has_text=text)


def download(page, target):
    target.wait_for()
    # A download that starts earlier would stop the page's loading for good.
    with loaded(page).expect_download() as started:
        target.click()
    return Path(started.value.path()).read_bytes()


def as_file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def drive(live, user, product, plant, test_id, **more):
    """One vehicle at the type's usual level, today."""
    date = datetime.date.fromisoformat(today())
    test = synthetic_test(
        product.vehicle, product.level, test_id=test_id, plant=plant, date=date, vin=f"SYN{test_id}", **more
    )
    api = live.api(user)
    assert api.wait(api.upload(write_table(*runs_table([test]), "csv")))["state"] == "done"


def today():
    return datetime.datetime.now(datetime.UTC).date().isoformat()


def tab_to(page, target):
    target.wait_for()
    loaded(page)
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            assert target.evaluate("element => getComputedStyle(element).outlineStyle") != "none"
            return
    pytest.fail(f"The keyboard does not reach {target}")


def test_the_plants_day(live, new_page):
    page = new_page(TABLET)
    page.goto("/")
    page.get_by_label("User name").fill("plant")
    page.get_by_label("Password").fill(live.passwords["plant"])
    press(page, "Sign in")
    expect(attention(page, "WREN at Győr")).to_contain_text("two more vehicles of this type")

    link(page, "Upload runs").click()
    sample = download(page, link(page, "synthetic sample file"))
    page.get_by_label("File", exact=True).set_input_files(as_file("today.csv", sample))
    press(page, "Check only")
    expect(page.locator("#checked")).to_contain_text("The file can be read: 4 tests")
    press(page, "Upload")
    expect(page.get_by_role("listitem").filter(has_text="WREN at Győr")).to_contain_text("Conforms")
    expect(page.get_by_role("row").filter(has_text="Pass")).to_have_count(4)

    go(page, "Overview")
    expect(cell(page, "WREN", "Győr")).to_contain_text("Conforms")
    expect(cell(page, "LARK", "Győr")).to_contain_text("Getting louder")
    cell(page, "LARK", "Győr").get_by_role("link").click()
    expect(page.locator("#trend")).to_contain_text("Limit 68")

    link(page, "GY-1003").click()
    report = download(page, link(page, "Test report (PDF)"))
    text = "".join("".join(sheet.extract_text() for sheet in PdfReader(io.BytesIO(report)).pages).split())
    assert hashlib.sha256(sample).hexdigest() in text


def test_the_plant_works_by_keyboard(live, page):
    keyboard = page.keyboard
    # Intercept from the start: switching it on later races with the key that opens the chooser.
    page.on("filechooser", lambda _: None)
    page.goto("/")
    expect(page.get_by_label("User name")).to_be_focused()
    keyboard.type("plant")
    tab_to(page, page.get_by_label("Password"))
    keyboard.type(f"{live.passwords['plant']}\n")

    tab_to(page, link(page, "Skip to the content"))
    keyboard.press("Enter")
    keyboard.press("Tab")
    expect(link(page, "Upload runs")).to_be_focused()
    keyboard.press("Enter")
    tab_to(page, page.get_by_label("File", exact=True))
    with page.expect_file_chooser() as chooser:
        keyboard.press("Space")
    chooser.value.set_files(as_file("empty.csv", b"test_id,plant,type,vin,date,run,l_left,l_right\n"))
    tab_to(page, page.get_by_role("button", name="Upload", exact=True))
    keyboard.press("Enter")
    expect(heading(page)).to_contain_text("Rejected")

    test = live.api("plant").get("tests/", type="TERN")["results"][0]
    tab_to(page, page.get_by_role("searchbox"))
    keyboard.type(f"{test['vin']}\n")
    tab_to(page, link(page, test["test_id"]))
    keyboard.press("Enter")
    expect(heading(page)).to_contain_text(test["test_id"])
    tab_to(page, page.locator("#calculation summary"))
    keyboard.press("Enter")
    expect(page.locator("#calculation table")).to_be_visible()


def test_the_manager_settles_a_case(live, signed_in):
    page = signed_in("manager")
    expect(cell(page, "STORK", "Plzeň")).to_contain_text("Case open")
    link(page, "STORK does not conform at Plzeň").click()
    link(page, "Record cause and action").click()
    page.get_by_label("Corrective action").fill("The lot is blocked, and the vans in stock have new silencers.")
    page.get_by_label("Action in effect from").fill(today())
    press(page, "Save")
    link(page, "Attach a file").click()
    page.get_by_label("File", exact=True).set_input_files(as_file("8D report.txt", b"Synthetic"))
    press(page, "Attach")
    assert download(page, link(page, "8D report.txt")) == b"Synthetic"
    go(page, "Overview")
    expect(cell(page, "STORK", "Plzeň")).to_contain_text("New sample needed")

    drive(live, "manager", STORK, "Plzeň", "AFTER-ACTION")
    page.reload()
    # The two loud vans also raised a signal, which one quiet van does not end.
    expect(cell(page, "STORK", "Plzeň").locator(".badge")).to_have_text(["Getting louder"])
    go(page, "Cases")
    expect(page.get_by_role("row").filter(has_text="STORK")).to_contain_text("Closed")


def test_the_managers_routine(live, signed_in):
    page = signed_in("manager")
    link(page, re.compile("LARK at Győr has")).click()
    page.get_by_label("Cause, action or reason").fill("A worn tool for the intake duct.")
    press(page, "Record the cause")
    expect(page.get_by_role("main")).to_contain_text("Acknowledged")

    go(page, "Batches")
    link(page, "Batch reviews").click()
    page.get_by_label("Tick all on this page").check()
    press(page, "Mark as reviewed")
    expect(page.get_by_role("main")).to_contain_text("No batch waits for your review")

    go(page, "Plants")
    link(page, "Equipment").click()
    page.get_by_role("row").filter(has_text="Expires soon").get_by_role("link").first.click()
    link(page, "Record a certificate").click()
    page.get_by_label("Date of certification").fill(today())
    press(page, "Record")
    expect(heading(page)).to_contain_text("Certified")

    # One WREN failed with 70 dB(A) against 68. The limit of phase 2 is 70.
    go(page, "Vehicle types")
    link(page, "WREN").click()
    link(page, "Edit").click()
    page.get_by_label("Phase", exact=True).fill("2")
    page.get_by_label("Reason for the change").fill("What if it was approved in phase 2?")
    press(page, "Show the effect")
    expect(page.get_by_role("heading", name="1 verdict would change")).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="Fail")).to_contain_text("Pass")
    press(page, "Discard")
    assert {test["limit"] for test in live.api("manager").all("tests/", type="WREN")} == {68}


def test_the_auditor_follows_a_point_to_its_evidence(live, signed_in):
    page = signed_in("auditor")
    expect(page.locator("table.matrix")).to_have_count(3)
    expect(link(page, "EGRET")).to_have_count(0)  # Another authority approved it.
    link(page, "ELK").click()
    page.locator("#trend svg a").first.click()
    expect(page.locator("#runs table")).to_be_visible()
    original = download(page, link(page, "Original file"))
    expect(page.get_by_role("main")).to_contain_text(hashlib.sha256(original).hexdigest())

    page.go_back()
    link(page.get_by_role("main"), "Dossier").click()
    press(page, "Make the dossier")
    archive = zipfile.ZipFile(io.BytesIO(download(page, link(page, re.compile("Download the archive")))))
    assert original in [archive.read(name) for name in archive.namelist()]


def test_the_auditor_asks_and_the_manufacturer_answers(live, signed_in):
    auditor, plant = signed_in("auditor", TABLET), signed_in("plant", TABLET)
    link(auditor, "LARK").click()
    link(auditor, "Request an audit sample").click()
    auditor.get_by_label("Type and plant").select_option(label="LARK at Győr (Veltora Motors (synthetic))")
    press(auditor, "Send the request")
    expect(heading(auditor)).to_contain_text("Requested")
    plant.reload()
    expect(attention(plant, "audit sample of LARK")).to_contain_text("Drive 1 vehicle of LARK at Győr")

    drive(live, "plant", LARK, "Győr", "FOR-THE-AUDIT", purpose="audit")
    auditor.reload()
    expect(heading(auditor)).to_contain_text("Fulfilled")
    link(auditor, "FOR-THE-AUDIT").click()
    auditor.get_by_label("Your comment on this test").fill("Which tyres were fitted?")
    press(auditor, "Send the comment")
    expect(auditor.locator("#comments")).to_contain_text("Reply awaited")

    go(plant, "Oversight")
    link(plant, re.compile("FOR-THE-AUDIT")).click()
    plant.get_by_label("Reply to").fill("The series tyres.")
    press(plant, "Send the reply")
    expect(plant.locator("#comments")).not_to_contain_text("Reply awaited")

    go(auditor, "Oversight")
    expect(auditor.get_by_role("row").filter(has_text="FOR-THE-AUDIT")).to_contain_text("The series tyres.")
    link(auditor, "Verifications").click()
    link(auditor, "Record one for Győr").click()
    auditor.get_by_label("Date", exact=True).fill("2024-02-29")
    auditor.get_by_label("Satisfactory", exact=True).check()
    press(auditor, "Record")
    expect(auditor.get_by_role("main")).to_contain_text("2026-02-28")


@pytest.mark.parametrize("user", ["manager", "auditor"])
def test_every_menu_item_fits_a_tablet_and_labels_its_fields(signed_in, user):
    page = signed_in(user, TABLET)
    addresses = page.locator("#menu a").evaluate_all("links => links.map(link => link.pathname)")
    assert len(addresses) > 10
    unlabelled = """fields => fields.filter(f => !f.labels.length && !f.ariaLabel).map(f => f.name)"""
    for address in addresses:
        assert page.goto(address).ok, address
        assert heading(page).inner_text(), address
        assert page.evaluate("document.documentElement.scrollWidth") <= TABLET, address
        assert page.locator("input:not([type=hidden]), select, textarea").evaluate_all(unlabelled) == [], address
