"""Tests and samples as release 1.0.0 left them, and what a re-evaluation makes of them."""

import datetime

import pytest

from lurban.portal.cases.models import Case
from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import RawTest, Sample, StoredEvaluation, StoredTest
from lurban.portal.revisions.models import SampleChange
from lurban.portal.vehicles.versions import store_types
from tests.portal.reports.reading import Unpacked
from tests.support.records import DAY, car, pass_by

PASS, FAIL = 67.0, 71.0


def as_the_first_release_left_it(*samples):
    StoredEvaluation.objects.update(rules_version="1")
    StoredTest.objects.update(time="")
    for raw in RawTest.objects.all():
        raw.record.pop("time", None)
        raw.save()
    Sample.objects.all().delete()
    for names, state in samples:
        tests = [StoredTest.objects.get(test_id=name) for name in names.split()]
        members = [{"pk": t.pk, "test_id": t.test_id, "vin": t.vin, "verdict": t.verdict} for t in tests]
        span = {"opened": tests[0].date, "last_tested": tests[-1].date}
        Sample.objects.create(
            plant=tests[0].plant, vehicle_type=tests[0].vehicle_type, state=state, members=members, **span
        )


@pytest.fixture
def upgraded(world):
    """B2 is the third vehicle of a failed sample. C2 was driven before C1, as only the original file still says."""
    driven = [pass_by("A", PASS), pass_by("B0", FAIL, day=1), pass_by("B1", FAIL, day=2), pass_by("B2", PASS, day=2)]
    world.upload([*driven, pass_by("C1", PASS, day=3, time="14:00:00"), pass_by("C2", FAIL, day=3, time="09:00:00")])
    as_the_first_release_left_it(
        ("A", "conform"), ("B0 B1", "non_conform"), ("B2", "conform"), ("C1", "conform"), ("C2", "awaiting")
    )
    return world


def test_a_reevaluation_shows_samples_that_change_though_no_verdict_does(upgraded):
    client, api = upgraded.client(upgraded.manager), upgraded.api(upgraded.manager)
    assert "6 tests were judged by older rules" in client.get("/").text
    assert "older rules" not in upgraded.client(upgraded.other_manager).get("/").text
    assert "show=older_rules&amp;type=A1" in client.get("/types/changes/older-rules/").text
    assert len(api.get("/api/v1/tests/?show=older_rules").json()["results"]) == 6

    revision = api.post("/api/v1/revisions/").json()["id"]
    run_pending()

    def told(samples):
        return [(" ".join(each["tests"]), each["state"]) for each in samples]

    changes = api.get(f"/api/v1/revisions/{revision}/samples/").json()["results"]
    assert [(told(each["before"]), told(each["after"])) for each in changes] == [
        ([("B0 B1", "non_conform"), ("B2", "conform")], [("B0 B1 B2", "non_conform")]),
        ([("C1", "conform"), ("C2", "awaiting")], [("C2 C1", "awaiting")]),
    ]
    page = client.get(f"/types/changes/{revision}/").text
    assert "No verdicts changed" in page
    assert "B0, B1, B2" in page
    assert Case.objects.get().test_ids == ["B0", "B1", "B2"]
    assert StoredEvaluation.objects.filter(rules_version="1", is_current=False).count() == 6
    assert "older rules" not in client.get("/").text


def test_a_dossier_names_the_samples_that_todays_rules_form_otherwise(upgraded, tmp_path):
    dossier = Unpacked(tmp_path, upgraded.auditor, upgraded.a1)
    assert "6 of these tests, and their samples, were judged by older rules" in dossier.pdf
    assert dossier.dossier.not_reproduced == 2
    ran = dossier.reproduce()
    assert ran.returncode == 1
    for told in (dossier.pdf, ran.stdout):
        assert "The sample B0, B1 at Graz was formed by older rules" in told


def test_no_submission_says_that_a_voluntary_rd_asep_test_is_owed(world):
    approved = {"IN": datetime.date(2023, 10, 2), "LATER": datetime.date(2025, 1, 15)}
    store_types(world.manager, world.alpha, [car(code, approval_date=day) for code, day in approved.items()])
    period = {"authority": "E1", "period_start": DAY, "period_end": DAY}
    missing = world.api(world.manager).get("/api/v1/submissions/check/", period).json()["missing"]
    assert [sentence.split()[1] for sentence in missing] == ["A1", "IN"]
    later = world.alpha.types.get(code="LATER")
    assert "RD-ASEP is voluntary" in world.client(world.manager).get(f"/trends/{later.pk}/").text


def test_a_later_upload_leaves_closed_samples_to_the_reevaluation(upgraded):
    upgraded.upload([pass_by("C3", PASS, day=4)])
    formed = [sample.test_ids for sample in sorted(Sample.objects.all(), key=lambda sample: sample.place)]
    assert formed == [["A"], ["B0", "B1"], ["B2"], ["C1"], ["C2", "C3"]]


def test_the_reevaluation_lists_samples_that_uploads_formed_again_ahead_of_it(upgraded):
    upgraded.upload([pass_by("C3", PASS, day=4)])
    upgraded.upload([pass_by("late", PASS, day=-1)])
    upgraded.upload([pass_by("later", PASS, day=-2)])
    assert not Sample.objects.filter(members__0__test_id="B2").exists()
    api = upgraded.api(upgraded.manager)

    def listed():
        revision = api.post("/api/v1/revisions/").json()["id"]
        run_pending()
        changes = api.get(f"/api/v1/revisions/{revision}/samples/").json()["results"]
        return [[[" ".join(each["tests"]) for each in row[side]] for side in ("before", "after")] for row in changes]

    assert listed() == [[["B0 B1", "B2"], ["B0 B1 B2"]], [["C1", "C2 C3"], ["C2 C1 C3"]]]
    assert listed() == []
    assert not SampleChange.objects.filter(revision=None).exists()
