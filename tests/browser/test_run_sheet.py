"""A driver's tablet at the track, on the demo."""

import datetime
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from lurban.intake import runs_table, types_table, write_table
from lurban.regulation import evaluate
from lurban.synthetic import passenger_car, synthetic_test

TABLET = 820
CAR = passenger_car("SHEET", rules="R51.03-S2", approved_gears="3")
PLANT = "Győr"
READINGS = ("v_aa", "v_pp", "v_bb", "n_bb", "l_left", "l_right", "wind")


def typed(value):
    return f"{value:g}".replace(".", ",")


def type_run(page, run):
    """By keyboard alone, from the first field, in which the sheet leaves the cursor."""
    for name in READINGS:
        page.keyboard.insert_text(typed(getattr(run, name)))
        page.keyboard.press("Enter")


def press(page, name):
    page.wait_for_load_state()
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_load_state()


def driven(vehicle, test_id):
    today = datetime.datetime.now(datetime.UTC).date()
    return synthetic_test(vehicle, 66.0, test_id=test_id, plant=PLANT, date=today, vin=f"SYN{test_id}")


@pytest.fixture(scope="module")
def manager(live):
    api = live.api("manager")
    api.post("types/import/", files={"file": ("types.csv", write_table(*types_table([CAR]), "csv"))})
    return api


def stored(api, test_id):
    return next(test for test in api.all("tests/", type=CAR.type) if test["test_id"] == test_id)


def upload(api, test):
    batch = api.wait(api.upload(write_table(*runs_table([test]), "csv")))
    assert batch["state"] == "done"
    return batch


def test_a_test_with_a_windy_and_a_stray_run_gives_what_its_file_gives(manager, signed_in):
    day = driven(CAR, "ONSHEET")
    conditions = {"air_temp": 18.5, "surface_temp": None, "background": None}
    good = [replace(run, **conditions) for run in day.runs]
    windy, stray = replace(good[0], wind=6.5), replace(good[1], l_left=good[1].l_left + 3)
    runs = [windy, stray, *good]

    page = signed_in("plant", TABLET, has_touch=True)
    page.get_by_role("link", name="Enter a test").click()
    page.get_by_label("Plant", exact=True).select_option(label=PLANT)
    page.get_by_label("Vehicle type").select_option(label=f"SHEET: {CAR.name}")
    page.get_by_label("VIN", exact=True).fill(day.vin)
    page.get_by_label("Test id", exact=True).fill(day.test_id)
    press(page, "Start the sheet")
    due, last = page.locator("#due"), page.locator("#last-run")
    expect(due).to_contain_text("Accelerating, gear 3")
    page.keyboard.type("18,5\n\n\n")

    type_run(page, windy)
    expect(last).to_contain_text("Run 1: does not count. Wind above 5.0 m/s")
    type_run(page, stray)
    type_run(page, runs[2])
    expect(last).to_contain_text("Run 3: counts so far. More than 2 dB from an earlier run")
    expect(due).to_contain_text("at least 3 more")

    # The server saves run 4, but its answer is lost; run 5 never leaves the tablet; run 6 is half typed.
    page.expected_errors.append("ERR_FAILED")
    page.route(page.url, lambda route: (route.fetch(), route.abort()))
    type_run(page, runs[3])
    expect(page.locator("#outbox")).to_contain_text("Not saved yet: 1")
    type_run(page, runs[4])
    page.keyboard.insert_text(typed(runs[5].v_aa))
    page.unroute_all(behavior="wait")
    page.reload()
    expect(last).to_contain_text("Run 5")
    expect(page.get_by_label("Speed at AA'").first).to_have_value(typed(runs[5].v_aa))

    # A slip is refused, and comes back into the form.
    page.expected_errors.append("status of 422")
    page.keyboard.press("Control+A")
    type_run(page, replace(runs[5], l_right=700.0))
    expect(page.locator("#refusal")).to_contain_text("a decimal mark may be missing")
    page.keyboard.type(f"{typed(runs[5].l_right)}\n\n")
    expect(due).to_contain_text("Constant speed, gear 3")
    for run in runs[6:]:
        type_run(page, run)
    expect(page.locator("#verdict")).to_contain_text("Pass")

    page.get_by_role("link", name="Finish").first.click()
    page.get_by_label("Calibration drift").fill("0,1")
    press(page, "Store the test")
    expect(page.get_by_role("row").filter(has_text=day.vin)).to_contain_text("Pass")
    as_file = write_table(*runs_table([replace(day, runs=runs, test_mass_kg=None, calibration_drift=0.1)]), "csv")
    (from_file,) = manager.post("batches/", files={"file": ("runs.csv", as_file)}, data={"check_only": True})["tests"]
    from_sheet = stored(manager, "ONSHEET")
    assert (from_sheet["verdict"], from_sheet["pass_by"]) == (from_file["verdict"], from_file["pass_by"])
    assert all(finding in from_sheet["findings"] for finding in from_file["findings"])
    page.get_by_role("link", name="ONSHEET", exact=True).first.click()
    expect(page.locator("#runs tbody tr")).to_have_count(len(runs))


def test_an_incomplete_upload_is_completed_from_its_batch(manager, signed_in):
    whole = driven(CAR, "SHORT")
    missing = [run for run in whole.runs if run.run == "wot"][-1]
    batch = upload(manager, replace(whole, runs=[run for run in whole.runs if run is not missing]))

    page = signed_in("plant", TABLET, has_touch=True)
    page.goto(f"/batches/{batch['id']}/")
    expect(page.locator("#to-drive")).to_contain_text(f"gear {missing.gear}: at least 1 more")
    press(page, "Add runs")
    type_run(page, missing)
    expect(page.locator("#last-run")).to_contain_text("counts.")
    page.get_by_role("link", name="Finish").first.click()
    page.get_by_label("Reason").fill("The fourth run")
    press(page, "Store the test")
    expect(page.get_by_role("row").filter(has_text="SHORT")).to_contain_text("Pass")
    level = evaluate(whole, CAR).parts["pass_by"]["level_exact"]
    assert stored(manager, "SHORT")["pass_by"]["level_exact"] == level
