import datetime

import pytest

from lurban.intake import ReadOptions
from lurban.portal.access import Refusal
from lurban.portal.batches import jobs
from lurban.portal.batches.uploads import send_again
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import Result, Sample, Standing, StoredTest
from lurban.portal.revisions.actions import change_types
from tests.support.records import car, pass_by

HISTORY = b"plant,type,date,value\nGraz,A1,2025-01-06,66.0\nGraz,A1,2025-01-13,71.0\n"


def test_history_joins_the_chart_as_reported_and_forms_no_sample(world):
    batch = world.upload(HISTORY, kind="results")

    assert (batch.state, batch.stored) == ("done", 2)
    assert not StoredTest.objects.exists()
    assert not Sample.objects.exists()
    assert (Standing.objects.get().recent, Standing.objects.get().limit) == ([66.0, 71.0], 68)
    assert "reported, not recomputed" in world.client(world.manager).get(world.a1.get_absolute_url()).text

    withdraw(world.manager, batch, "Another track")
    assert not Standing.objects.exists()


def test_what_is_charted_already_is_skipped(world):
    world.upload(HISTORY, kind="results")
    batch = world.upload(HISTORY + b"Graz,A1,2025-01-13,71.0\n", kind="results")
    assert (batch.stored, batch.skipped) == (1, 2)


@pytest.mark.parametrize("path", ["/tests/", "/results/"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_exported_list_reads_again_and_adds_nothing(world, path, suffix):
    world.upload([pass_by("T1", 66.4), pass_by("=T2", 67.5)])
    exported = world.client(world.manager).get(path, {"export": suffix}).content
    batch = world.upload(exported, kind="results")
    assert (batch.state, batch.stored, batch.skipped) == ("done", 0, 2)


def test_only_a_manager_creates_missing_plants_and_types(world):
    content = b"plant,type,date,value\nNew,N1,2025-01-06,66.0\n"
    assert world.upload(content, kind="results").state == "rejected"
    with pytest.raises(Refusal):
        world.upload(content, world.plant_user, kind="results", create_missing=True)

    assert world.upload(content, kind="results", create_missing=True).state == "done"

    created = world.alpha.types.get(code="N1")
    assert "known only from imported history" in world.client(world.manager).get(created.get_absolute_url()).text
    assert world.upload([pass_by("T1", plant="New", type="N1")]).state == "rejected"


def test_the_vca_table_is_imported_with_its_zeros_named(world, shared):
    mapping = {"Manufacturer": "plant", "Model": "type", "Noise Level dB(A)": "value", "Date of change": "date"}
    content = (shared / "outside" / "vca_noise_levels.csv").read_bytes()

    batch = world.upload(content, kind="results", options=ReadOptions(mapping=mapping), create_missing=True)

    assert batch.state == "done"
    assert any("197" in note for note in batch.notes)
    assert Result.objects.filter(is_current=True, value__range=(62, 77)).count() == 3943 - 197 - 2
    assert not Result.objects.filter(value=0).exists()
    assert world.client(world.manager).get("/").status_code == 200


def placed():
    return list(Result.objects.order_by("date").values_list("characteristic", "limit"))


def declare(world, declared, **more):
    change_types(world.manager, world.alpha, [declared], "Mended", preview=False, **more)
    run_pending()


def test_history_joins_the_levels_and_the_limit_of_a_type_that_is_declared_later(world):
    world.upload(HISTORY.replace(b"A1", b"OLD"), kind="results", create_missing=True)
    declare(world, car("OLD", rules="R51.02", phase=None))

    assert placed() == [("method_a", 74)] * 2
    assert (Standing.objects.get().recent, Standing.objects.get().limit) == ([66.0, 71.0], 74)


def test_the_types_limit_follows_the_type_and_the_files_own_limit_stays(world):
    world.upload(b"plant,type,date,value,limit\nGraz,A1,2025-01-06,66,\nGraz,A1,2025-01-13,66,72\n", kind="results")
    declare(world, car(phase=2))
    assert placed() == [("l_urban", 70), ("l_urban", 72)]


def test_a_limit_that_the_type_had_left_behind_before_the_upload_stays(world):
    declare(world, car(phase=2))
    world.upload(b"plant,type,date,value,limit\nGraz,A1,2025-01-06,66,68\n", kind="results")
    declare(world, car(phase=2, name="Renamed"))
    assert placed() == [("l_urban", 68)]


def test_history_from_before_a_change_of_rules_stays_with_the_old_rules(world):
    declare(world, car(rules="R51.02", phase=None), valid_from=datetime.date(2025, 1, 10))
    world.upload(HISTORY, kind="results")
    assert placed() == [("l_urban", 68), ("method_a", 74)]


def test_history_that_was_staged_while_its_type_changed_catches_up(world, monkeypatch):
    with monkeypatch.context() as held_back:
        held_back.setattr(jobs, "_publish_if_complete", lambda batch: None)
        batch = world.upload(HISTORY, kind="results")
        declare(world, car(phase=2))
    jobs.read(batch_id=batch.pk, attempt=1)
    assert placed() == [("l_urban", 70)] * 2


def test_a_slip_of_case_creates_no_second_plant_or_type(world):
    world.upload(HISTORY.replace(b"Graz,A1", b"GRAZ,a1"), kind="results", create_missing=True)
    assert set(Result.objects.values_list("plant", "vehicle_type")) == {(world.graz.pk, world.a1.pk)}
    assert (world.alpha.plants.count(), world.alpha.types.count()) == (2, 3)


def test_a_manager_who_has_a_plants_file_create_types_takes_it_over(world):
    batch = world.upload(HISTORY.replace(b"Graz,A1", b"Brno,N1"), world.plant_user, kind="results")
    send_again(world.manager, batch, ReadOptions(), create_missing=True)
    run_pending()
    batch.refresh_from_db()
    assert (batch.state, batch.uploaded_by, Result.objects.first().plant) == ("done", world.manager, world.brno)


def test_exported_stationary_levels_are_not_taken_for_levels_in_motion(world):
    world.upload(HISTORY, kind="results")
    Result.objects.update(characteristic="stationary")
    exported = world.client(world.manager).get("/results/", {"characteristic": "stationary", "export": "csv"}).content
    assert world.upload(exported, kind="results").question["option"] == "mapping"


def test_a_reported_result_gives_way_to_its_runs_while_they_count(world):
    def charted():
        return list(Result.objects.filter(is_current=True).values_list("value", flat=True))

    world.upload(b"plant,type,date,value,vin\nGraz,A1,2026-03-02,66.0,VIN-T1\n", kind="results")
    runs = world.upload([pass_by("T1", 66.4)])
    assert charted() == [66.4]

    withdraw(world.manager, runs, "Another car")
    assert charted() == [66.0]
