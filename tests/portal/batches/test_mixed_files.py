"""One file may hold several plants and authorities. No one gets more of it than of the tests in it."""

import pytest

from lurban.intake import ReadOptions, read_runs, runs_table, types_table, write_workbook
from lurban.portal.batches.evidence import file_for
from tests.support.records import car, pass_by


@pytest.fixture
def mixed(world):
    tests = [pass_by("GRAZ-A1"), pass_by("BRNO-A1", plant="Brno"), pass_by("GRAZ-A3", type="A3")]
    return world.upload(tests, name="all-plants.csv")


@pytest.mark.parametrize(
    ("who", "expected"),
    [
        ("manager", {"GRAZ-A1", "BRNO-A1", "GRAZ-A3"}),
        ("plant_user", {"GRAZ-A1", "GRAZ-A3"}),
        ("auditor", {"GRAZ-A1", "BRNO-A1"}),
    ],
)
def test_the_download_and_the_totals_hold_only_what_one_may_see(world, mixed, who, expected):
    user = getattr(world, who)
    content = world.client(user).get(f"/batches/{mixed.pk}/file/").content

    assert {test.test_id for test in read_runs(content, "file.csv").records} == expected
    assert world.client(user).get(mixed.get_absolute_url()).context["verdicts"] == {"pass": len(expected)}
    assert world.api(user).get(f"/api/v1/batches/{mixed.pk}/").json()["total"] == (3 if who == "manager" else None)
    assert ("all-plants.csv" in world.client(user).get("/batches/").text) == (who == "manager")


@pytest.mark.parametrize("who", ["other_auditor", "other_manager"])
def test_outsiders_do_not_find_it(world, mixed, who):
    assert world.client(getattr(world, who)).get(f"/batches/{mixed.pk}/file/").status_code == 404


def test_an_auditor_gets_the_original_of_a_file_inside_its_scope(world):
    batch = world.upload([pass_by("T1")])
    assert world.client(world.auditor).get(f"/batches/{batch.pk}/file/").content == batch.file.read()


def test_sheets_that_were_not_read_are_not_handed_out(world):
    book = write_workbook({plant: runs_table([pass_by("T1", plant=plant)]) for plant in ("Graz", "Brno")})
    batch = world.upload(book, options=ReadOptions(sheet="Graz"))
    assert [file_for(batch, user)[2] for user in (world.manager, world.plant_user, world.auditor)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(("declared", "is_original"), [("A1", True), ("A2", False)])
def test_an_auditor_gets_no_sheet_of_another_authoritys_types(world, declared, is_original):
    batch = world.upload(write_workbook({"Runs": runs_table([pass_by("T1")]), "Types": types_table([car(declared)])}))
    assert file_for(batch, world.auditor)[2] == is_original
