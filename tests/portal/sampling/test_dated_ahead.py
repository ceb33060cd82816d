"""A test with a date in the future keeps its verdict and its sample, but joins no plan and no trend."""

import datetime

from lurban.portal.oversight.audits import request_audit
from lurban.portal.results.deriving import refresh
from lurban.portal.results.models import Result, Sample, Standing
from lurban.portal.sampling import planning
from lurban.portal.sampling.keeping import keeping_of
from lurban.portal.sampling.models import Plan
from tests.portal.sampling.test_sampling import ago, driven


def test_it_clears_no_overdue_plan_and_not_when_its_day_has_come(world, monkeypatch):
    world.upload([driven("T1", 100)])
    planning.set_plan(world.manager, world.graz, world.a1, every_days=30)
    batch = world.upload([driven("T2", -40)])

    def check():
        (test,) = world.api(world.manager).get(f"/api/v1/tests/?batch={batch.pk}").json()["results"]
        assert test["verdict"] == "pass"
        assert "date_in_future" in [finding["code"] for finding in test["findings"]]
        assert (Plan.objects.get().due_on, Standing.objects.get().last_date) == (due, last)
        assert (Sample.objects.count(), Result.objects.filter(is_current=True).count()) == (2, 1)

    due, last, later = ago(70), ago(100), batch.uploaded_at + datetime.timedelta(days=60)
    check()
    with monkeypatch.context() as patch:
        patch.setattr("django.utils.timezone.now", lambda: later)
        refresh(world.alpha.pk, {(world.graz.pk, world.a1.pk): datetime.date.min})
        check()
        (kept,) = keeping_of([Plan.objects.get()], datetime.date.min, datetime.date.max).values()
        assert kept.test_days == 1

    world.upload([driven("T2", 4)], reason="The date was mistyped")
    assert (Plan.objects.get().due_on, Standing.objects.get().last_date) == (ago(-26), ago(4))


def test_it_hides_no_later_failure(world):
    world.upload([driven("T0", -13000)])
    world.upload([driven("T1", 3, level=75.0), driven("T2", 2, level=75.0)])
    assert Standing.objects.get().sample_state == "non_conform"


def test_nor_does_history_join_a_trend_but_tomorrow_is_today_elsewhere(world):
    rows = "".join(f"Graz,A1,{ago(days)},67.0\n" for days in (5, -1, -2))
    batch = world.upload(f"plant,type,date,value\n{rows}".encode(), kind="results")
    assert [result.date for result in Result.objects.filter(is_current=True).order_by("date")] == [ago(5), ago(-1)]
    assert any("1 dated in the future" in note for note in batch.notes)


def test_it_fulfils_no_request_for_an_audit_sample(world):
    world.upload([driven("T0", 9), driven("T1", -400, purpose="audit")])
    request = request_audit(world.auditor, world.graz, world.a1)
    assert request.state == "open"
    world.upload([driven("T2", 0, purpose="audit")])
    request.refresh_from_db()
    assert [member["test_id"] for member in request.members] == ["T2"]


def test_a_sample_that_it_completes_is_in_doubt_until_the_date_is_corrected(world):
    world.upload([driven("T1", 5, level=75.0), driven("T2", 4), driven("T3", -400)])
    sample = Sample.objects.get()
    assert (sample.state, sample.next_action) == ("conform", "a check of the dates")
    client = world.client(world.manager)
    assert "The date of T3 lay in the future" in client.get(sample.get_absolute_url()).text
    assert "Sample in doubt" in client.get("/").text

    world.upload([driven("T3", 3)], reason="The year was mistyped")
    assert Sample.objects.values_list("state", "next_action", "findings").get() == ("conform", "", [])
