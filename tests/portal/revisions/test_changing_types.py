import datetime
from dataclasses import asdict

import pytest

from lurban.intake import types_table, write_table
from lurban.portal.access import Refusal
from lurban.portal.batches import jobs as batch_jobs
from lurban.portal.batches.uploads import accept
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.organisations.actions import save_authority
from lurban.portal.organisations.models import Authority
from lurban.portal.results.models import Result, Sample, StoredEvaluation, StoredTest
from lurban.portal.revisions import actions, jobs
from lurban.portal.revisions.models import Revision
from lurban.portal.vehicles.models import VehicleType
from tests.support.records import car, pass_by
from tests.support.world import csv_of, upload_of


def form_of(declared, **more):
    return {name: value for name, value in asdict(declared).items() if value not in (None, False)} | more


def verdicts():
    return dict(StoredTest.objects.filter(status="current").values_list("test_id", "verdict"))


def to_phase_2(world, **more):
    """The limit goes from 68 to 70."""
    revision = actions.change_types(world.manager, world.alpha, [car(phase=2)], "Wrong phase", **more)
    run_pending()
    revision.refresh_from_db()
    return revision


@pytest.fixture
def tested(world, monkeypatch):
    monkeypatch.setattr(jobs, "SLICE_SIZE", 2)
    world.upload([pass_by("quiet", 67.0), pass_by("near", 70.0, day=1), pass_by("loud", 72.0, day=2)])
    return world


def test_an_edit_shows_the_verdicts_that_would_change_before_it_is_applied(tested):
    client = tested.client(tested.manager)
    url = client.post(f"/types/{tested.a1.pk}/edit/", form_of(car(phase=2), reason="Wrong phase")).url
    run_pending()

    page = client.get(url)
    assert "1 verdict would change" in page.text
    assert [change.test.test_id for change in page.context["page"]] == ["near"]
    assert (verdicts()["near"], tested.a1.versions.count()) == ("fail", 1)

    client.post(f"{url}decide/", {"apply": ""})
    run_pending()

    assert "1 verdict changed" in client.get(url).text
    assert verdicts() == {"quiet": "pass", "near": "pass", "loud": "fail"}
    assert [sample.state for sample in Sample.objects.all()] == ["awaiting", "conform", "conform"]
    assert list(Result.objects.values_list("limit", flat=True)) == [70, 70, 70]
    assert "Wrong phase" in client.get(f"/types/{tested.a1.pk}/").text


def test_the_old_evaluation_is_kept_and_can_be_read(tested):
    to_phase_2(tested, preview=False)
    test = StoredTest.objects.get(test_id="near")
    new, old = test.evaluations.all()

    assert [(each.type_version.number, each.summary["verdict"]) for each in (old, new)] == [(1, "fail"), (2, "pass")]
    page = tested.client(tested.auditor).get(test.get_absolute_url(), {"evaluation": old.pk})
    assert page.context["summary"]["limit"] == 68


def test_a_dated_version_leaves_earlier_tests_alone_whenever_they_arrive(tested):
    revision = to_phase_2(tested, preview=False, valid_from=datetime.date(2026, 3, 4))
    tested.upload([pass_by("before", 70.0, day=1), pass_by("on the day", 70.0, day=2)])

    assert revision.test_count == 1
    assert [verdicts()[name] for name in ("near", "before", "on the day")] == ["fail", "fail", "pass"]


def test_a_discarded_or_overtaken_preview_is_not_applied(tested):
    first, second, third = (to_phase_2(tested) for _ in range(3))
    actions.discard(tested.manager, first)
    with pytest.raises(Refusal, match="already"):
        actions.apply(tested.manager, first)
    actions.apply(tested.manager, second)
    with pytest.raises(Refusal, match="changed since"):
        actions.apply(tested.manager, third)
    assert tested.a1.versions.count() == 2


def test_a_test_that_a_correction_had_hidden_catches_up_when_it_returns(tested):
    correction = tested.upload([pass_by("near", 73.0, day=1)], reason="Mended")
    to_phase_2(tested, preview=False)
    withdraw(tested.manager, correction, "It was right before")
    run_pending()
    assert verdicts()["near"] == "pass"


def test_a_batch_evaluated_while_its_type_changed_catches_up(world, monkeypatch):
    batch = accept(world.manager, world.alpha, csv_of([pass_by("near", 70.0)]), "runs.csv")
    batch_jobs.read(batch_id=batch.pk, attempt=1)
    with monkeypatch.context() as held_back:
        held_back.setattr(batch_jobs, "_publish_if_complete", lambda batch: None)
        batch_jobs.stage(batch_id=batch.pk, attempt=1, chunk_id=batch.chunks.get().pk)
        to_phase_2(world, preview=False)

    batch_jobs.read(batch_id=batch.pk, attempt=1)
    run_pending()

    assert verdicts() == {"near": "pass"}


def test_new_rules_reach_only_what_older_rules_judged(tested):
    StoredEvaluation.objects.filter(test__test_id="loud").update(rules_version="0")
    StoredTest.objects.filter(test_id="loud").update(verdict="pass")
    api = tested.api(tested.manager)

    revision = api.post("/api/v1/revisions/").json()
    run_pending()

    [change] = api.get(f"/api/v1/revisions/{revision['id']}/changes/").json()["results"]
    assert (change["test_id"], change["before"]["verdict"], change["after"]["verdict"]) == ("loud", "pass", "fail")
    assert StoredEvaluation.objects.count() == 4


def test_the_form_names_what_a_type_lacks(world):
    client = world.client(world.manager)
    assert "phase" in client.post("/types/new/", form_of(car("N", phase=None))).context["form"].errors
    assert "mass_running_order_kg" in client.post("/types/new/", form_of(car("N", mass_running_order_kg=1.4))).text
    assert "There is a type a1 already" in client.post("/types/new/", form_of(car("a1"))).text

    client.post("/types/new/", form_of(car("N")))

    assert VehicleType.objects.get(code="N").current.record == car("N")


def test_an_import_counts_what_is_new_changed_and_the_same(world):
    content = write_table(*types_table([car("A1"), car("A2", phase=2), car("A9")]), "csv")
    answer = world.api(world.manager).post("/api/v1/types/import/", {"file": upload_of(content)}).json()
    assert (answer["created"], answer["changed"], answer["unchanged"]) == (1, 1, 1)
    assert world.api(world.plant_user).post("/api/v1/types/import/", {"file": upload_of(content)}).status_code == 403


def test_an_import_with_an_error_stores_no_type(world):
    content = write_table(*types_table([car("A8"), car("A9", category="X1")]), "csv")
    page = world.client(world.manager).post("/types/import/", {"file": upload_of(content)}).text
    assert "X1" in page
    assert not VehicleType.objects.filter(code="A8").exists()


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_exported_types_are_imported_again_unchanged(world, suffix):
    client = world.client(world.manager)
    exported = client.get("/types/", {"export": suffix}).content
    assert "Nothing differs" in client.post("/types/import/", {"file": upload_of(exported)}, follow=True).text
    assert not Revision.objects.exists()


def test_no_auditor_sees_a_type_until_its_authority_exists(world):
    actions.change_types(world.manager, world.alpha, [car("A9", authority="E13")])
    auditor = world.user("third_auditor", "auditor")
    assert not VehicleType.objects.visible_to(auditor).exists()

    auditor.authority = save_authority(world.admin, Authority(code="E13", name="Authority E13"))

    assert [each.code for each in VehicleType.objects.visible_to(auditor)] == ["A9"]


def test_an_import_makes_no_twin_of_a_type_in_another_case(world):
    content = write_table(*types_table([car("a1")]), "csv")
    answer = world.api(world.manager).post("/api/v1/types/import/", {"file": upload_of(content)})
    assert (answer.status_code, world.alpha.types.count()) == (400, 3)


def test_the_form_takes_no_code_that_a_file_could_not_name(world):
    assert "type" in world.client(world.manager).post("/types/new/", form_of(car("N" * 101))).context["form"].errors


def test_samples_follow_the_slices_that_go_on_after_one_has_failed(tested, monkeypatch):
    def evaluate(test, declared, real=jobs.evaluate):
        return 1 / 0 if test.test_id == "quiet" else real(test, declared)

    monkeypatch.setattr(jobs, "SLICE_SIZE", 1)
    monkeypatch.setattr(jobs, "evaluate", evaluate)
    actions.change_types(tested.manager, tested.alpha, [car(phase=2)], "Wrong phase", preview=False)
    run_pending(raise_errors=False)

    assert (Revision.objects.get().state, verdicts()["near"]) == ("failed", "pass")
    assert [sample.state for sample in Sample.objects.all()] == ["awaiting", "conform", "conform"]


def test_a_revision_whose_samples_cannot_be_formed_ends_as_failed(tested, monkeypatch):
    monkeypatch.setattr(jobs, "refresh", lambda *_: 1 / 0)
    actions.change_types(tested.manager, tested.alpha, [car(phase=2)], "Wrong phase", preview=False)
    run_pending(raise_errors=False)
    assert Revision.objects.get().state == "failed"


def test_a_plant_team_does_not_read_the_totals_of_a_reevaluation_in_the_log(tested):
    to_phase_2(tested, preview=False)
    entries = Entry.objects.filter(action="revision.reevaluated").values("pk")
    assert Entry.objects.visible_to(tested.manager).filter(pk__in=entries).exists()
    assert not Entry.objects.visible_to(tested.plant_user).filter(pk__in=entries).exists()
