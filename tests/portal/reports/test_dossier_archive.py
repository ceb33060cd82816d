"""The archive's own commands are run, in a shell, as its README gives them."""

import datetime
import hashlib
import json
import shutil

from lurban.intake import ReadOptions, runs_table, write_workbook
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.reports.dossier import sample_files
from lurban.portal.results.models import StoredEvaluation, StoredTest
from lurban.portal.vehicles.versions import store_types
from tests.portal.reports.reading import Unpacked
from tests.regulation.building import SILENCER, runs
from tests.support.needs import need
from tests.support.records import DAY, car, pass_by
from tests.support.world import csv_of

LOUD = 70.0  # above the 68 + 1 dB of phase 3, and within the 70 of phase 2


def day(number):
    return DAY + datetime.timedelta(days=number)


def reproduced(dossier):
    ran = dossier.reproduce()
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout.strip().removeprefix("All checksums hold. ")


def test_the_readmes_commands_give_the_verdicts_and_the_samples(world, tmp_path):
    need(shutil.which("sha256sum"), "sha256sum")
    first = csv_of([pass_by("T-1"), pass_by("T-2", LOUD, day=1)])
    world.upload(first, name="Prüfung März's.csv")
    world.upload([pass_by("T-3", day=2), pass_by("T-4", LOUD, day=3), pass_by("B-1", plant="Brno")])
    dossier = Unpacked(tmp_path, world.auditor, world.a1)

    assert (dossier.folder / "originals" / dossier.names("originals")[0]).read_bytes() == first
    checked = dossier.run(*dossier.commands("sha256sum"))
    assert checked.returncode == 0
    assert checked.stdout.count(": OK") == sum(path.is_file() for path in dossier.folder.rglob("*")) - 1
    *of_batches, of_samples = (json.loads(dossier.run(f"{line} --json").stdout) for line in dossier.commands("lurban"))
    verdicts = {test["test_id"]: test["verdict"] for output in of_batches for test in output["tests"]}
    assert verdicts == {"T-1": "pass", "T-2": "fail", "T-3": "pass", "T-4": "fail", "B-1": "pass"}
    assert verdicts == {row["test_id"]: row["verdict"] for row in dossier.rows("tests.csv")}
    assert [(sample["tests"], sample["state"]) for sample in of_samples["samples"]] == [
        (["B-1"], "conform"), (["T-1"], "conform"), (["T-2", "T-3", "T-4"], "non_conform"),
    ]  # fmt: skip
    assert reproduced(dossier) == "Verdicts reproduced: 5. Samples reproduced: 3."
    assert dossier.dossier.sha256 == hashlib.sha256(dossier.archive).hexdigest()

    (dossier.folder / "types/version-1.csv").write_text("changed")
    ran = dossier.reproduce()
    assert (ran.returncode, ran.stdout) == (1, "types/version-1.csv is missing or does not have its checksum.\n")


def test_a_mixed_file_is_an_original_only_for_who_may_see_all_of_it(world, tmp_path):
    with_plant = csv_of([pass_by("T-1"), pass_by("SECRET-PLANT", plant="Brno")])
    with_type = csv_of([pass_by("T-2", day=1), pass_by("SECRET-TYPE", type="A2")])
    world.upload(with_plant, name="SECRET-PLANT.csv")
    world.upload(with_type, name="SECRET-TYPE.csv")
    checksums = [hashlib.sha256(content).hexdigest() for content in (with_plant, with_type)]
    for user, hidden, originals in (
        (world.plant_user, ("SECRET-PLANT", "Brno"), [with_type]),
        (world.auditor, ("SECRET-TYPE", "A2"), [with_plant]),
        (world.manager, (), [with_plant, with_type]),
    ):
        dossier = Unpacked(tmp_path, user, world.a1, [world.graz])
        assert [(dossier.folder / "originals" / name).read_bytes() for name in dossier.names("originals")] == originals
        assert len(dossier.names("extracts")) == 2 - len(originals)
        assert [word for word in hidden if word in dossier.all_text().replace("SHA256", "")] == []
        assert [row["sha256_of_original"] for row in dossier.rows("files.csv")] == checksums
        assert checksums[0] in dossier.pdf
        assert reproduced(dossier) == "Verdicts reproduced: 2. Samples reproduced: 2."


def test_the_sheets_that_were_not_read_do_not_reach_an_auditor(world, tmp_path):
    sheets = {"Runs": runs_table([pass_by("T-1")]), "Other": runs_table([pass_by("X-1", type="A2")])}
    world.upload(write_workbook(sheets), name="runs.xlsx", options=ReadOptions(sheet="Runs"))
    dossier = Unpacked(tmp_path, world.auditor, world.a1)
    assert (len(dossier.names("originals")), len(dossier.names("extracts"))) == (0, 1)


def test_an_original_is_read_with_the_options_that_its_batch_needed(world, tmp_path):
    world.graz.name = "Werk Süd"
    world.graz.save()
    text = csv_of([pass_by("T-1", LOUD, plant="Werk Süd")]).decode("utf-8-sig")
    text = text.replace("2026-03-02", "02/03/2026").replace("l_left", "-it's $mic=1").replace("type,", "unused,")
    options = ReadOptions("dmy", {"-it's $mic=1": "l_left", "unused": ""}, {"type": "A1"}, "cp1252")
    assert world.upload(text.encode("cp1252"), options=options).state == "done"
    dossier = Unpacked(tmp_path, world.manager, world.a1)

    assert dossier.names("extracts") == []
    (test,) = json.loads(dossier.run(f"{dossier.commands('lurban evaluate originals')[0]} --json").stdout)["tests"]
    assert (test["date"], test["verdict"]) == ("2026-03-02", "fail")
    assert reproduced(dossier) == "Verdicts reproduced: 1. Samples reproduced: 1."


def test_an_original_that_is_now_read_differently_comes_with_an_extract(world, tmp_path):
    batch = world.upload([pass_by("T-1")])
    batch.options = {"mapping": {"l_left": ""}}
    batch.save()
    dossier = Unpacked(tmp_path, world.manager, world.a1)
    assert (len(dossier.names("originals")), len(dossier.names("extracts"))) == (1, 1)
    assert reproduced(dossier) == "Verdicts reproduced: 1. Samples reproduced: 1."


def test_each_test_is_reproduced_with_the_version_that_judged_it(world, tmp_path):
    store_types(world.manager, world.alpha, [car("A1", phase=2)], "Back to phase 2", valid_from=day(10))
    # T-1 fails in phase 3, and its sample ends with vehicles that pass in either phase.
    # B-1 fails in phase 3, and its sample ends with vehicles that pass only in phase 2.
    world.upload(
        [pass_by("T-1", LOUD, day=9), pass_by("T-2", day=10), pass_by("T-3", day=11), pass_by("T-4", LOUD, day=12)]
        + [pass_by(f"B-{n}", LOUD, plant="Brno", day=8 + n) for n in (1, 2, 3)]
    )
    dossier = Unpacked(tmp_path, world.manager, world.a1)

    rows = {row["test_id"]: (row["verdict"], row["type_version"]) for row in dossier.rows("tests.csv")}
    assert (rows["T-1"], rows["T-4"]) == (("fail", "1"), ("pass", "2"))
    assert "Phase: 3 → 2 Back to phase 2" in dossier.pdf
    said, remark = reproduced(dossier).splitlines()
    assert said == "Verdicts reproduced: 7. Samples reproduced: 2."
    assert remark.startswith("The sample B-1, B-2, B-3 at Brno needs several versions")
    assert remark in dossier.pdf


def test_corrected_and_withdrawn_tests_are_kept_apart_with_their_reasons(world, tmp_path):
    world.upload([pass_by("T-1", LOUD), pass_by("T-2", day=1)])
    world.upload([pass_by("T-1")], reason="Misread meter")
    withdraw(world.manager, world.upload([pass_by("T-3", LOUD, day=2)]), "Prototype")
    dossier = Unpacked(tmp_path, world.auditor, world.a1)

    rows = [(row["test_id"], row["verdict"], row["status"]) for row in dossier.rows("tests.csv")]
    assert rows == [
        ("T-1", "fail", "superseded"), ("T-1", "pass", "current"), ("T-2", "pass", "current"),
        ("T-3", "fail", "withdrawn"),
    ]  # fmt: skip
    assert "Misread meter" in dossier.pdf
    assert "Prototype" in dossier.pdf
    assert dossier.dossier.tests == 2
    assert reproduced(dossier) == "Verdicts reproduced: 4. Samples reproduced: 2."


def test_a_test_that_a_later_file_keeps_counting_is_reproduced(world, tmp_path):
    first = world.upload([pass_by("T-1", LOUD), pass_by("T-2", day=1)])
    world.upload([pass_by("T-2", day=1), pass_by("T-3", day=2)])
    withdraw(world.manager, first, "Replaced")
    dossier = Unpacked(tmp_path, world.auditor, world.a1)
    assert [row["status"] for row in dossier.rows("tests.csv")] == ["withdrawn", "current", "current"]
    assert reproduced(dossier) == "Verdicts reproduced: 3. Samples reproduced: 2."


def test_a_sample_that_reaches_out_of_the_period_is_given_whole(world, tmp_path, monkeypatch):
    monkeypatch.setattr(sample_files, "TESTS_IN_A_FILE", 3)
    levels = [67, LOUD, 67, 67, LOUD, LOUD, 67]
    world.upload([pass_by(f"T-{n}", level, day=n) for n, level in enumerate(levels)] + [pass_by("X", type="A2")])
    world.upload([pass_by("Again", LOUD, day=2, vin="VIN-T-1")])
    dossier = Unpacked(tmp_path, world.auditor, world.a1, since=day(2), until=day(4))

    assert [(row["test_id"], row["period"]) for row in dossier.rows("tests.csv")] == [
        ("T-1", "before"), ("Again", "within"), ("T-2", "within"), ("T-3", "within"),
        ("T-4", "within"), ("T-5", "after"),
    ]  # fmt: skip
    samples = [(row["tests"], row["state"]) for row in dossier.rows("samples.csv")]
    assert samples == [("T-1 T-2 T-3", "conform"), ("T-4 T-5", "non_conform")]
    assert len(dossier.names("samples")) == 2
    assert reproduced(dossier) == "Verdicts reproduced: 6. Samples reproduced: 2."


def test_a_verdict_that_todays_rules_do_not_give_is_named(world, tmp_path):
    world.upload([pass_by("T-1")])
    StoredEvaluation.objects.update(rules_version="0")
    StoredTest.objects.update(level=66)
    dossier = Unpacked(tmp_path, world.manager, world.a1)

    assert dossier.dossier.not_reproduced == 1
    assert "Test T-1 at Graz was judged by version 0" in dossier.pdf
    ran = dossier.reproduce()
    assert ran.returncode == 1
    assert "the level of T-1 is 67, not 66" in ran.stdout


def test_history_without_runs_is_charted_and_has_no_verdict(world, tmp_path):
    world.upload(b"plant,type,date,value\nGraz,A1,2025-01-20,66.4\nGraz,A2,2025-01-21,61.7\n", kind="results")
    dossier = Unpacked(tmp_path, world.auditor, world.a1)
    assert [(row["type"], row["value"]) for row in dossier.rows(f"extracts/{dossier.names('extracts')[0]}")] == [
        ("A1", "66.4")
    ]
    assert "reported, not recomputed" in dossier.pdf
    assert reproduced(dossier) == "Verdicts reproduced: 0. Samples reproduced: 0."


def test_a_silencer_which_has_an_approved_level_and_no_limit_is_reproduced(world, tmp_path):
    declared = car("S", rules=SILENCER, phase=None, gears=4, approved_level=71.5, approved_stationary_level=82)
    [version] = store_types(world.manager, world.alpha, [declared])
    driven = runs("wot", 72.5, count=2, gear="2") + runs("stationary", 82, count=3)
    world.upload([pass_by("S-1", type="S", runs=driven, back_pressure_kpa=20, original_back_pressure_kpa=20)])
    dossier = Unpacked(tmp_path, world.auditor, version.vehicle_type)
    assert reproduced(dossier) == "Verdicts reproduced: 1. Samples reproduced: 1."
