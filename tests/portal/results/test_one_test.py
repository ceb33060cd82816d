"""The time of day of a stored test, a test that counts twice, and withdrawing one test."""

import datetime
from dataclasses import replace

from lurban.portal.additional_sound.assessments import record_assessment
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.cases.models import Case
from lurban.portal.journal.models import Entry
from lurban.portal.results.models import Result, Sample, StoredTest
from lurban.portal.vehicles.versions import store_types
from tests.portal.reports.reading import Unpacked
from tests.support.additional_sound import annex_3, four_points
from tests.support.records import DAY, car, pass_by

PASS, FAIL = 67.0, 71.0


def samples():
    return [(sample.test_ids, sample.state) for sample in sorted(Sample.objects.all(), key=lambda each: each.place)]


def codes(api, test_id):
    (test,) = api.get("/api/v1/tests/", {"test_id": test_id}).json()["results"]
    return [finding["code"] for finding in test["findings"]]


def test_a_test_stored_without_a_time_is_the_same_with_one_and_takes_it(world):
    tests = [pass_by("1", PASS), pass_by("2", FAIL)]
    world.upload(tests)
    assert samples() == [(["1"], "conform"), (["2"], "awaiting")]

    again = world.upload([replace(tests[0], time="14:00:00"), replace(tests[1], time="09:00:00")])
    assert (again.state, again.stored, again.skipped) == ("done", 0, 2)
    assert samples() == [(["2", "1"], "awaiting")]
    assert StoredTest.objects.get(test_id="1").record.time == "14:00:00"
    assert Entry.objects.filter(action="batch.times_of_day_supplied").count() == 1

    assert world.upload(tests[:1]).skipped == 1
    moved = world.upload([replace(tests[0], time="08:00:00")])
    assert moved.question["differences"] == ["1: time: 14:00:00 → 08:00:00"]


def test_a_test_without_a_time_that_arrives_later_reorders_its_day(world):
    world.upload([pass_by("1", PASS, time="14:00:00"), pass_by("2", FAIL, time="09:00:00")])
    world.upload([pass_by("3", PASS)])
    assert samples() == [(["1"], "conform"), (["2", "3"], "awaiting")]


def test_a_test_under_a_mended_id_is_named_and_can_be_withdrawn(world, tmp_path):
    first = world.upload([pass_by("T-1", FAIL), pass_by("T-2", PASS, day=1), pass_by("T3", FAIL, day=2, vin="V3")])
    world.upload([pass_by("T-3", FAIL, day=2, vin="V3")])
    api = world.api(world.plant_user)
    assert [codes(api, name).count("counted_twice") for name in ("T-2", "T3", "T-3")] == [0, 1, 1]
    assert [state for _, state in samples()] == ["non_conform", "awaiting"]

    wrong = StoredTest.objects.get(test_id="T3")
    url = f"/api/v1/tests/{wrong.pk}/withdraw/"
    assert api.post(url, {"reason": " "}).status_code == 400
    assert api.post(url, {"reason": "The id lacked its hyphen"}).json()["status"] == "withdrawn"
    assert api.post(url, {"reason": "Again"}).status_code == 400

    assert samples() == [(["T-1", "T-2", "T-3"], "non_conform")]
    assert Case.objects.get().test_ids == ["T-1", "T-2", "T-3"]
    assert "counted_twice" not in codes(api, "T-3")
    assert not Result.objects.filter(test=wrong, is_current=True).exists()
    entry = Entry.objects.get(action="test.withdrawn")
    assert (entry.username, entry.subject, entry.reason) == ("plant", "T3", "The id lacked its hyphen")
    dossier = Unpacked(tmp_path, world.auditor, world.a1)
    assert "The id lacked its hyphen" in dossier.pdf
    assert dossier.reproduce().stdout.strip().endswith("Verdicts reproduced: 4. Samples reproduced: 1.")

    withdraw(world.manager, first, "All wrong")
    assert samples() == [(["T-3"], "awaiting")]


def test_withdrawing_a_correction_on_its_page_brings_back_no_earlier_form(world):
    world.upload([pass_by("T1", PASS)])
    batch = world.upload([pass_by("T1", FAIL)], reason="Mended")
    test, client = batch.tests.get(), world.client(world.plant_user)
    assert f"/tests/{test.pk}/withdraw/" in client.get(test.get_absolute_url()).text
    page = client.post(f"/tests/{test.pk}/withdraw/", {"reason": "Another type"}, follow=True).text
    assert "Another type" in page
    assert f"/tests/{test.pk}/withdraw/" not in page

    withdraw(world.manager, batch, "The file too")
    assert not StoredTest.objects.filter(status="current").exists()
    assert samples() == []


def test_a_dossier_reproduces_days_that_times_order_and_days_that_ids_order(world, tmp_path):
    by_time = [pass_by("9", PASS, time="14:00:00"), pass_by("10", FAIL, time="09:00:00")]
    by_id = [pass_by("99", PASS, day=1, time="14:00:00"), pass_by("100", PASS, day=1)]
    world.upload(by_time + by_id)
    assert samples() == [(["10", "9", "99"], "conform"), (["100"], "conform")]
    assert Unpacked(tmp_path, world.manager, world.a1).reproduce().returncode == 0


def test_a_sample_shows_a_vin_that_is_likely_mistyped(world):
    vins = ("SYN1234567A100234", "SYN1234567A1O0234", "SYN1234567A10234")
    world.upload([pass_by(f"T{n}", PASS if n else FAIL, day=n, vin=vin) for n, vin in enumerate(vins)])
    (sample,) = world.api(world.auditor).get("/api/v1/samples/").json()["results"]
    assert {finding["code"] for finding in sample["findings"]} == {"vin_likely_mistyped"}
    client, test = world.client(world.auditor), StoredTest.objects.get(test_id="T1")
    for url in ("/samples/", test.get_absolute_url(), test.batch.get_absolute_url()):
        assert "may be a mistyping of SYN1234567A100234" in client.get(url).text, url


def test_a_sample_that_asep_opened_asks_for_the_assessment_until_one_answers_it(world, tmp_path):
    store_types(world.manager, world.alpha, [car("A1", phase=2, gears=5)])
    loud = four_points(levels=(66.8, 68.8, 70.8, 84.0))
    world.upload([pass_by("T0", runs=annex_3() + loud + loud[3:] * 2, test_mass_kg=1400.0)])
    world.upload([pass_by("T1", day=1), pass_by("T2", day=2)])
    assert samples() == [(["T0", "T1", "T2"], "conform")]
    assert "assessment of ASEP (Annex 6 §2.3)" in world.client(world.manager).get("/").text
    assert "there are no ASEP runs in T1 and T2" in Unpacked(tmp_path, world.auditor, world.a1).pdf

    def in_doubt_after(day, **more):
        facts = {"means": "parts_check", "complies": True, "description": "Silencer checked"} | more
        record_assessment(world.manager, world.a1, date=DAY + datetime.timedelta(days=day), **facts)
        return "Sample in doubt" in world.client(world.manager).get("/").text

    world.a1.refresh_from_db()
    assert in_doubt_after(-1)
    assert in_doubt_after(3, complies=False)
    assert in_doubt_after(4, plant=world.brno)
    assert not in_doubt_after(5, plant=world.graz)
    listed = world.client(world.auditor).get("/samples/").text
    assert "found that the type complies" in listed
    assert "Why it has a warning" not in listed


def test_a_vin_in_full_width_is_no_further_vehicle(world):
    world.upload([pass_by("T0", FAIL, vin="SYN123")])
    world.upload([pass_by("T1", day=1, vin="ＳＹＮ１２３"), pass_by("T2", day=2)])
    assert samples() == [(["T0", "T2"], "awaiting")]


def test_a_plant_and_a_type_in_full_width_are_the_known_ones(world):
    world.upload([pass_by("T0", plant="Ｇｒａｚ", type="Ａ１")])
    assert StoredTest.objects.values_list("plant", "vehicle_type").get() == (world.graz.pk, world.a1.pk)
