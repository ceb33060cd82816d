import pytest

from lurban.intake import ReadOptions
from lurban.portal.access import Refusal
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.results.models import Result, Sample, Standing, StoredTest
from tests.support.records import pass_by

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
