"""Entering a test in the browser, and the guards against storing a run twice or picking the quiet ones."""

from dataclasses import replace
from itertools import count

import pytest
from django.urls import reverse

from lurban.portal.batches.models import ReadingHabit
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.results.models import Result, Sample, StoredTest
from lurban.portal.results.presentation import findings_of
from lurban.portal.run_sheets.models import Sheet
from lurban.regulation.next_runs.kinds import facts_unused
from tests.support.records import DAY, pass_by

pytestmark = pytest.mark.django_db
WOT = {"run": "wot", "gear": "3", "v_aa": "45,5", "v_pp": "50", "v_bb": "55,5", "n_bb": "2.700"}
CRS = {**WOT, "run": "crs", "v_aa": "50", "v_bb": "50"}
TOKENS = map(str, count())


class Driver:
    def __init__(self, world, user=None, vin="V1"):
        self.user = user or world.plant_user
        self.client = world.client(self.user)
        self.facts = {"plant": world.graz.pk, "vehicle_type": world.a1.pk, "vin": vin, "date": DAY, "purpose": "cop"}

    def follow(self, response):
        self.sheet = Sheet.objects.get(pk=response.url.split("/")[-2])
        return self

    def start(self, **facts):
        return self.follow(self.client.post(reverse("run_sheets:start"), self.facts | facts))

    def amend(self, test):
        return self.follow(self.client.post(reverse("run_sheets:amend", args=[test.pk])))

    def enter(self, level="67,0", series=WOT, **cells):
        data = {"token": next(TOKENS), "l_left": level, "l_right": level, **series, **cells}
        return self.client.post(self.sheet.get_absolute_url(), data, headers={"Accept": "application/json"}).json()

    def drive(self, level="67,0"):
        rows = ([*series.values(), level, level] for series in [WOT] * 4 + [CRS] * 4)
        self.enter(pasted="\n".join(map("\t".join, rows)))
        return self

    def post(self, name, *keys, **data):
        response = self.client.post(reverse(f"run_sheets:{name}", args=[self.sheet.pk, *keys]), data)
        run_pending()
        self.sheet.refresh_from_db()
        return response

    def change(self, number, **data):
        return self.post("run", self.sheet.runs.all()[number - 1].pk, **{**WOT, **data})

    def levels(self):
        return [(run.l_left, run.valid) for run in self.sheet.test().runs]


def cautions(world):
    test = StoredTest.objects.get(status="current")
    found = findings_of(world.auditor, [test])[test.pk]
    return [(each.severity, each.message) for each in found if each.code.startswith("sheet_")]


def test_a_draft_counts_nowhere_and_finishing_stores_it_once_as_a_file(world):
    driver = Driver(world).start().drive()
    assert not (StoredTest.objects.exists() or Result.objects.exists() or Sample.objects.exists())
    first, again = (driver.post("finish", calibration_drift="0,1") for _ in range(2))
    test = StoredTest.objects.get()
    assert first.url == again.url == test.batch.get_absolute_url()
    assert (test.verdict, test.level, test.record.calibration_drift, test.record.runs[0].n_bb) == (
        "pass",
        67,
        0.1,
        2700,
    )
    assert test.batch.file.read().count(b"\n") == 9
    assert cautions(world) == []
    assert "takes no more changes" in driver.enter()["errors"]["__all__"]


def test_the_plants_answers_about_its_own_files_do_not_touch_a_sheet(world):
    ReadingHabit.objects.create(plant=world.graz, kind="runs", options={"mapping": {"run": "", "l_right": ""}})
    Driver(world).start().drive().post("finish")
    assert StoredTest.objects.get().verdict == "pass"


def test_a_request_that_is_sent_twice_stores_one_run_and_one_sheet(world):
    driver = Driver(world).start().start(vin="v1")
    for level in ("67", "67", "68"):
        assert "parts" in driver.enter(level, token="same")
    driver.enter("68")
    assert (Sheet.objects.count(), driver.levels()) == (1, [(67, True), (68, True), (68, True)])


@pytest.mark.parametrize(
    ("cells", "field", "message"),
    [
        ({"l_left": "675"}, "l_left", "a decimal mark may be missing (67.5)"),
        ({"l_left": "", "l_right": ""}, "l_left", "a level on at least one side"),
        ({"gear": ""}, "gear", "the gear's number"),
        ({"v_aa": "12,6", "v_pp": "13,9", "v_bb": "15,4"}, "v_pp", "it looks like m/s"),
    ],
)
def test_a_bad_cell_is_named_and_nothing_is_saved(world, cells, field, message):
    driver = Driver(world).start()
    assert message in driver.enter(**cells)["errors"][field]
    assert driver.levels() == []


def test_rows_are_pasted_with_their_header_or_as_numbers_alone_but_only_once(world):
    driver = Driver(world).start()
    rows = "VIN\tRun\tGear\tl_left\tl_right\tcalibration_drift\nV1\twot\t3\t66,1\t66\t0,7\nV1\twot\t3\t66,2\t66\t0,7"
    assert "but the sheet has V1" in driver.enter(pasted=rows.replace("V1", "V2"))["errors"]["__all__"]
    assert "Invalid" in driver.enter(pasted=rows)["parts"]["standing"]
    assert "on the sheet already" in driver.enter(pasted=rows)["errors"]["__all__"]
    assert "Copy the header row too" in driver.enter(pasted="45\t50\t55")["errors"]["__all__"]
    driver.enter(pasted="45,5\t50\t55,5\t2700\t66,3\t66\n", air_temp="-2")
    driver.enter(pasted="v_pp;l_left\n50;66,4\n", series=CRS)
    *_, numbers, kindless = driver.sheet.test().runs
    assert [level for level, _ in driver.levels()] == [66.1, 66.2, 66.3, 66.4]
    assert (numbers.run, numbers.gear, numbers.air_temp, kindless.run) == ("wot", "3", -2, "crs")
    driver.enter(pasted="crs\t4\t50\t50\t50\t2000\t64\t64,5\t6\n")
    named = driver.sheet.test().runs[-1]
    assert (named.run, named.gear, named.l_right, named.wind) == ("crs", "4", 64.5, 6)


def test_an_incomplete_sheet_is_stored_only_when_that_is_confirmed(world):
    driver = Driver(world).start()
    driver.enter()
    assert driver.post("finish").status_code == 200
    driver.post("finish", incomplete="on")
    assert StoredTest.objects.get().verdict == "incomplete"


def test_a_corrected_run_keeps_its_place_and_the_old_one_stays_in_the_file(world):
    driver = Driver(world).start()
    for level in ("67", "57", "67"):
        driver.enter(level)
    assert driver.change(2, correct="", l_left="67", l_right="67").status_code == 200
    driver.change(2, correct="", l_left="67", l_right="67", reason="Mistyped")
    assert driver.levels() == [(67, True), (57, False), (67, True), (67, True)]
    driver.drive().post("finish")
    assert StoredTest.objects.get().record.runs[1].run_note == "Corrected: Mistyped"
    assert [severity for severity, _ in cautions(world)] == ["note"]
    assert Entry.objects.get(action="run_sheet.run_corrected").before["l_left"] == 57


def test_discarding_the_loud_runs_of_a_failed_vehicle_is_shown_with_the_pass(world):
    """The limit is 68 dB(A)."""
    driver = Driver(world).start().drive("71")
    for number in range(1, 9):
        driver.change(number, reason="A bird sang")
    driver.drive("67").post("finish")
    assert StoredTest.objects.get().verdict == "pass"
    ((severity, message),) = cautions(world)
    assert severity == "warning"
    assert "the verdict was Fail" in message and "the runs give 71.0 for 67.0" in message


@pytest.mark.parametrize(("place", "severity"), [(1, "note"), (3, "warning")])
def test_discarding_a_loud_run_is_a_warning_where_the_rules_would_not_have_passed_over_it(world, place, severity):
    driver = Driver(world).start()
    for number in range(1, 6):
        driver.enter("68,5" if number == place else "66")
    driver.change(place, reason="Felt wrong")
    driver.enter("68,5", wind="6")
    for _ in range(4):
        driver.enter("66", CRS)
    driver.post("finish")
    assert [each for each, _ in cautions(world)] == [severity]


def test_a_failure_cannot_be_taken_out_of_the_sample_without_a_reason(world):
    driver = Driver(world).start().drive("71")
    facts = {**driver.facts, "test_id": driver.sheet.test_id, "purpose": "monitoring"}
    assert "Give a reason for changing purpose" in driver.post("facts", **facts).text
    driver.post("finish", calibration_drift="0,6")
    assert StoredTest.objects.get().verdict == "invalid"
    assert cautions(world)[0][0] == "warning"


def test_an_abandoned_sheet_stays_visible_and_marks_a_later_test_of_its_vehicle(world):
    driver = Driver(world).start().drive("71")
    driver.post("abandon", reason="Rain")
    overview = world.client(world.manager).get("/").text
    assert "It showed the verdict Fail. Reason: Rain" in overview
    assert world.client(world.manager).get(driver.sheet.get_absolute_url()).text.count("<td>71</td>") == 16
    world.upload([pass_by("T1", vin="V1")])
    message = f"Run sheet {driver.sheet.pk} holds other runs of this vehicle, and was abandoned."
    assert cautions(world) == [("warning", f"{message} It showed the verdict Fail.")]


def test_the_batch_page_says_what_to_drive_and_the_sheet_completes_the_test(world):
    whole = pass_by("T1")
    batch = world.upload([pass_by("T1", runs=whole.runs[:7])])
    driver = Driver(world)
    assert "Constant speed, gear 3: at least 1 more" in driver.client.get(batch.get_absolute_url()).text
    old = batch.tests.get()
    driver.amend(old)
    assert "Nothing differs" in driver.post("finish", reason="Why", incomplete="on").text
    driver.enter(series=CRS)
    assert driver.post("finish").status_code == 200
    driver.post("finish", reason="The last run")
    new = StoredTest.objects.get(status="current")
    assert (new.verdict, new.supersedes, new.batch.correction_reason) == ("pass", old, "The last run")
    assert new.record.runs[:7] == whole.runs[:7]


def test_a_sheet_never_overwrites_a_correction_that_it_has_not_seen(world):
    driver = Driver(world).amend(world.upload([pass_by("T1")]).tests.get())
    driver.enter()
    world.upload([pass_by("T1", 71.0)], reason="Wrong vehicle's readings")
    assert "was superseded after this sheet was started" in driver.post("finish", reason="More").text
    assert StoredTest.objects.get(status="current").verdict == "fail"


def test_a_new_sheet_cannot_take_the_id_of_a_stored_test_or_a_future_date(world):
    world.upload([pass_by("T1")])
    driver = Driver(world)
    for facts, message in (({"test_id": "T1"}, "T1 is stored"), ({"date": "2062-01-01"}, "not in the future")):
        assert message in driver.client.post(reverse("run_sheets:start"), driver.facts | facts).text
    assert not Sheet.objects.exists()


def test_an_indoor_test_stays_indoors_when_it_is_completed(world):
    """Power train and tyres of 64 dB(A) each give 67."""
    runs = [replace(run, tyre_left=64.0, tyre_right=64.0) for run in pass_by("T1", 64.0).runs[:6]]
    runs[0] = replace(runs[0], test_environment="indoor")
    world.upload([pass_by("T1", runs=runs)])
    world.upload([pass_by("T1", runs=[replace(runs[-1], test_environment="indoor", v_pp=50.1)])], further_runs="add")
    driver = Driver(world).amend(StoredTest.objects.get(status="current"))
    driver.enter("78", {"run": "stationary"}, test_environment="indoor", gear="3")
    form = driver.client.get(driver.sheet.get_absolute_url()).context["form"]
    assert (form["test_environment"].value(), form["tyre_left"].value()) == ("indoor", "")
    driver.enter("64", CRS, test_environment="indoor", tyre_left="64", tyre_right="64,0")
    driver.post("finish", reason="The last run")
    assert StoredTest.objects.get(status="current").level == 67


def test_a_sheet_is_finished_after_its_plant_was_given_another_code(world):
    driver = Driver(world).start().drive()
    world.graz.code = "GRZ"
    world.graz.save()
    driver.post("finish")
    assert StoredTest.objects.get().record.plant == "GRZ"


def test_the_facts_form_offers_only_what_the_types_rules_read(world):
    driver = Driver(world).start()
    fields = driver.client.get(reverse("run_sheets:facts", args=[driver.sheet.pk])).context["form"].fields
    assert "tyre_share" in fields and "back_pressure_kpa" not in fields
    assert "back_pressure_kpa" not in facts_unused(replace(driver.sheet.vehicle, rules="70/157/EEC-silencer"))
    assert "tyre_share" in facts_unused(replace(driver.sheet.vehicle, rules="540/2014"))
