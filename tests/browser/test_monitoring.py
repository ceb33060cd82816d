"""A manager submits RD-ASEP data, and the auditor accepts it."""

import datetime
import hashlib

from playwright.sync_api import expect

from lurban.intake import runs_table, types_table, write_table
from tests.support.additional_sound import annex_3, rd_asep_runs
from tests.support.records import car, pass_by

# Before the demo's own tests, so that the period holds only this one.
DAY = datetime.date(2016, 5, 2)


def test_submit_and_accept(live, signed_in):
    api = live.api("manager")
    authority = live.api("auditor").get("types/")["results"][0]["authority"]
    plant = api.get("plants/")["results"][0]["code"]
    declared = write_table(*types_table([car("MON1", phase=2, authority=authority)]), "csv")
    api.post("types/import/", files={"file": ("types.csv", declared)})
    test = pass_by("MON-1", plant=plant, type="MON1", purpose="monitoring", runs=annex_3() + rd_asep_runs(69.0))
    test.date = DAY
    assert api.wait(api.upload(write_table(*runs_table([test]), "csv"), "monitoring.csv"))["state"] == "done"

    manager = signed_in("manager")
    manager.get_by_role("link", name="Submissions", exact=True).click()
    manager.get_by_role("link", name="New submission").click()
    name = live.sql(f"SELECT name FROM organisations_authority WHERE code = '{authority}'")[0][0]
    manager.get_by_label("Authority", exact=True).select_option(label=name)
    manager.get_by_label("From", exact=True).fill(DAY.isoformat())
    manager.get_by_label("To", exact=True).fill(DAY.isoformat())
    manager.get_by_role("button", name="Show the tests").click()
    expect(manager.get_by_role("row", name="MON-1")).to_contain_text("Target speed (15 of 15 runs)")
    manager.get_by_role("button", name="Submit to").click()
    heading = manager.get_by_role("heading", level=1)
    expect(heading).to_contain_text("Submitted")
    title = heading.inner_text().removesuffix("Submitted").strip()

    auditor = signed_in("auditor", width=820)
    auditor.goto("/submissions/")
    auditor.get_by_role("link", name=title, exact=True).first.click()
    expect(auditor.get_by_role("row", name="MON-1")).to_contain_text("Case 2, compliant")
    with auditor.expect_download() as checksums:
        auditor.get_by_role("link", name="list of the files' checksums").click()
    expect(auditor.locator("main code")).to_have_text(hashlib.sha256(checksums.value.path().read_bytes()).hexdigest())
    auditor.get_by_role("button", name="Accept").click()
    expect(auditor.get_by_role("heading", level=1)).to_contain_text("Accepted")

    manager.reload()
    expect(heading).to_contain_text("Accepted")
