"""Variants in the portal: declaring and changing them, and which declaration judges a test."""

import datetime
from dataclasses import replace

import pytest

from lurban.intake import ReportedResult, read_types, results_table, types_table, write_table
from lurban.portal.access import Refusal
from lurban.portal.cases.models import Case
from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import Result, Standing, StoredTest
from lurban.portal.revisions import actions
from lurban.portal.revisions.models import Revision
from tests.portal.reports.reading import Unpacked
from tests.portal.run_sheets.test_sheets import Driver
from tests.support import maker
from tests.support.records import DAY, car, pass_by
from tests.support.variants import HOT, MILD, change, current, driven, samples
from tests.support.world import upload_of


def day(number):
    return DAY + datetime.timedelta(days=number)


def send(world, url, **changes):
    """The form as its page fills it in, with these changes; and the change applied."""
    client = world.client(world.manager)
    form = client.get(url).context["form"]
    filled = {field.name: field.value() for field in form if field.value() not in (None, False)}
    answer = client.post(url, filled | {"reason": "As approved"} | changes)
    if answer.status_code == 302:
        run_pending()
        client.post(f"{answer.url}decide/", {"apply": ""})
        run_pending()
    return answer


def test_the_makers_files_give_the_same_through_the_portal(world):
    api = world.api(world.manager)
    for code in maker.PLANTS:
        api.post("/api/v1/plants/", {"code": code, "name": code})
    assert api.post("/api/v1/types/import/", {"file": upload_of(maker.TYPES)}).json()["created"] == 21
    assert world.upload(maker.RUNS).stored == 480

    assert {name for name, verdict in current("verdict").items() if verdict != "pass"} == {
        "ES-0429", "DE-0423", "HU-0455", "HU-0456"
    }  # fmt: skip
    assert [each for each in samples() if each[1] != "conform"] == [(["HU-0455", "HU-0456"], "non_conform")]
    assert str(Case.objects.get().vehicle_type) == "ASPEN"
    (test,) = api.get("/api/v1/tests/?test_id=DE-0001").json()["results"]
    told = [test[key] for key in ("type", "variant", "built", "parts")]
    assert told == ["ASPEN", "110-A-ST", "2023-01-02", {"silencer": "Supplier 1"}]
    (cedar,) = api.get("/api/v1/types/?type=CEDAR").json()["results"]
    assert (cedar["phase"], cedar["power_kw"], cedar["limit"]) == (2, None, None)
    assert [each["limit"] for each in cedar["variants"]] == [70, 70, 71]

    exported = world.client(world.manager).get("/types/?export=csv").content
    assert len(read_types(exported, "types.csv").records) == 21 + 3
    again = api.post("/api/v1/types/import/", {"file": upload_of(maker.TYPES)}).json()
    assert (again["unchanged"], again["revision"]) == (21, None)


def test_variants_share_their_types_samples(varied):
    varied.upload([driven("1", 71.0), driven("2", 71.0, "hot", day=1), driven("3", 73.0, "hot", day=2)])
    assert current("verdict", "limit") == {"1": ("fail", 68), "2": ("pass", 71), "3": ("fail", 71)}
    assert samples() == [(["1", "2", "3"], "non_conform")]
    assert Standing.objects.count() == 1


def test_a_test_of_an_unknown_variant_is_judged_once_that_is_declared(varied):
    batch = varied.upload([driven("1", 71.0, "Warm"), driven("2", variant="")])
    assert current("verdict") == {"1": "incomplete", "2": "incomplete"}
    client = varied.client(varied.plant_user)
    assert "V has no variant Warm" in client.get(StoredTest.objects.get(test_id="1").get_absolute_url()).text
    assert "Send the test again with its variant" in client.get(batch.get_absolute_url()).text

    send(varied, f"/types/{varied.v.pk}/variants/new/", variant="warm", power_kw=120)
    assert current("verdict", "variant") == {"1": ("fail", "warm"), "2": ("incomplete", "")}
    assert varied.v.approved().variants["warm"] == replace(MILD, variant="warm", power_kw=120.0)


def test_tests_from_before_the_variants_keep_their_declaration(world):
    world.upload([pass_by("old", 71.0), pass_by("labelled", 71.0, variant="estate", day=1)])
    send(world, f"/types/{world.a1.pk}/variants/new/", variant="hot", power_kw=250, approved_gears="3", so_far="mild")
    world.upload([pass_by("old", 71.0, tyre="B"), pass_by("new", 71.0, day=2), pass_by("named", 71.0, variant="mild")])
    assert current("verdict") == {"old": "fail", "labelled": "fail", "new": "incomplete", "named": "fail"}

    send(world, f"/types/{world.a1.pk}/edit/", phase=2)
    assert current("limit") == {"old": 70, "labelled": 70, "new": None, "named": 70}


def test_a_test_of_the_only_variant_keeps_it_when_another_comes(world):
    change(world, MILD)
    world.upload([driven("1", 71.0, variant="")])
    change(world, HOT)
    assert current("verdict", "variant") == {"1": ("fail", "mild")}


def test_a_single_row_that_gains_a_variant_column_is_the_same_type(world):
    assert change(world, car(variant="1.5 estate")) is None
    world.upload([pass_by("1")])
    assert current("verdict") == {"1": "pass"}


def test_a_phase_from_a_date_reaches_all_variants_and_one_that_comes_later(varied):
    change(varied, replace(MILD, phase=2), replace(HOT, phase=2))
    varied.upload([driven(f"{each}{n}", variant=each, day=n) for each in ("mild", "hot", "late") for n in (0, 20)])
    assert "power_kw" not in varied.client(varied.manager).get(f"/types/{varied.v.pk}/edit/").context["form"].fields

    send(varied, f"/types/{varied.v.pk}/edit/", phase=3, valid_from=day(10))
    send(varied, f"/types/{varied.v.pk}/variants/new/?like=mild", variant="late", length_m=4.6)
    assert current("limit") == {"mild0": 70, "mild20": 68, "hot0": 73, "hot20": 71, "late0": 70, "late20": 68}


def test_a_row_of_the_type_reaches_the_variants_that_had_its_value(world):
    change(world, car("V"), replace(MILD, length_m=4.8), HOT)
    change(world, car("V", length_m=4.4, power_kw=105.0))
    variants = world.alpha.types.get(code="V").approved().variants
    assert {code: (each.length_m, each.power_kw) for code, each in variants.items()} == {
        "mild": (4.8, 105), "hot": (4.4, 250)
    }  # fmt: skip


def test_editing_one_variant_leaves_the_others(varied):
    varied.upload([driven("1", 71.0), driven("2", 71.0, "hot")])
    send(varied, f"/types/{varied.v.pk}/edit/?variant=hot", power_kw=110)
    assert current("verdict") == {"1": "fail", "2": "fail"}
    assert varied.v.versions.count() == 3
    assert "V hot" in varied.client(varied.manager).get(Revision.objects.first().get_absolute_url()).text


def test_a_variant_cannot_leave_its_approval_or_be_added_twice(varied):
    with pytest.raises(Refusal, match="one approval"):
        change(varied, replace(HOT, authority="E4"))
    assert "There is a variant hot already" in send(varied, f"/types/{varied.v.pk}/variants/new/", variant="HOT").text


def test_a_change_of_authority_moves_the_whole_type(varied):
    varied.upload([driven("1"), driven("2", variant="hot")])
    send(varied, f"/types/{varied.v.pk}/edit/", authority="E4")
    assert [StoredTest.objects.visible_to(user).count() for user in (varied.auditor, varied.other_auditor)] == [0, 2]


def test_a_change_that_was_previewed_before_a_new_variant_is_not_applied(varied):
    waiting = actions.change_types(varied.manager, varied.alpha, [replace(MILD, phase=2), replace(HOT, phase=2)], "Why")
    change(varied, replace(MILD, variant="warm"))
    with pytest.raises(Refusal, match="has been changed since this preview"):
        actions.apply(varied.manager, waiting)


def test_history_takes_its_variants_limit_and_none_that_is_in_doubt(varied):
    rows = [ReportedResult("Graz", "V", day(n), 67.0, variant=each) for n, each in enumerate(("mild", "hot", ""))]
    varied.upload(write_table(*results_table(rows), "csv"), kind="results")
    assert list(Result.objects.order_by("date").values_list("limit", flat=True)) == [68, 71, None]
    change(varied, replace(MILD, phase=2), replace(HOT, phase=2, power_kw=110.0))
    assert list(Result.objects.order_by("date").values_list("limit", flat=True)) == [70, 70, 70]


def test_the_run_sheet_asks_for_the_variant_and_judges_by_it(varied):
    driver = Driver(varied)
    driver.facts["vehicle_type"] = varied.v.pk
    assert "one of the variants of V: hot, mild" in driver.client.post("/sheets/new/", driver.facts).text
    driver.start(variant="hot", built=day(-9)).drive("71,0").post("finish", test_mass_kg="1450")
    assert list(current("verdict", "variant", "built").values()) == [("pass", "hot", day(-9))]


def test_a_sheet_gives_a_stored_test_its_variant_without_a_reason(varied):
    varied.upload([driven("1", 71.0, variant="")])
    driver = Driver(varied).amend(StoredTest.objects.get())
    assert "does not say which variant" in driver.client.get(driver.sheet.get_absolute_url()).text
    form = driver.client.get(f"{driver.sheet.get_absolute_url()}facts/").context["form"]
    driver.post("facts", **{field.name: field.value() or "" for field in form} | {"variant": "mild"})
    driver.post("finish")
    assert current("verdict", "is_completion") == {"1": ("fail", True)}


def test_an_rd_asep_plan_is_for_one_variant(varied):
    api, asked = varied.api(varied.plant_user), {"type": "V", "plant": "Graz"}
    assert "Choose one of V: hot, mild" in api.post("/api/v1/rd-asep-plans/", asked).text
    assert api.post("/api/v1/rd-asep-plans/", asked | {"variant": "mild"}).json()["variant"] == "mild"


def test_a_dossier_reproduces_variants_beside_earlier_tests(world, tmp_path):
    change(world, car("V"))
    world.upload([driven("old", variant="", day=-5)])
    change(world, MILD, HOT)
    world.upload([driven("1", 71.0), driven("2", 71.0, type="hot", variant="", day=1), driven("3", variant="", day=2)])
    world.upload([driven("4", day=3, parts={"silencer": "S"}), pass_by("other")])
    dossier = Unpacked(tmp_path, world.manager, world.alpha.types.get(code="V"))
    ran = dossier.reproduce()
    assert ran.stdout.strip() == "All checksums hold. Verdicts reproduced: 5. Samples reproduced: 2.", ran.stdout
    assert dossier.names("extracts") == []
    assert [(row["variant"], row["part: silencer"]) for row in dossier.rows("tests.csv")][-1] == ("mild", "S")


def test_types_that_share_an_approval_number_are_pointed_out(world):
    numbers = {"P": "e1*51R03/09*4700*00", "Q": "E1*51R03/09*4700*01", "R": "e1*51R03/09*4701*00", "S": "-", "T": "-"}
    content = write_table(*types_table(car(code, approval_number=each) for code, each in numbers.items()), "csv")
    world.api(world.manager).post("/api/v1/types/import/", {"file": upload_of(content)})
    client = world.client(world.manager)
    assert [list(map(str, group)) for group in client.get("/types/").context["sharing"]] == [["P", "Q"]]
    assert "Types share an approval number: P, Q" in client.get("/").text
