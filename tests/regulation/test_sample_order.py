"""Samples from imperfect records: the order within a day, repeats, mistyped VINs, and ASEP that nobody showed."""

import datetime
import json
import random
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from lurban.cli.main import app
from lurban.intake import read_runs, runs_table, types_table, write_table, write_workbook
from lurban.intake.cells.times import time_of_day
from lurban.intake.digests import content_digest
from lurban.regulation import RULE_SETS, evaluate
from lurban.regulation.sampling import SampleEntry, form_samples
from lurban.regulation.vins import is_likely_mistyping
from lurban.synthetic.exhaust import exhaust_test, motorcycle
from tests.support.additional_sound import annex_3, evaluated, four_points
from tests.support.records import DAY, car, pass_by

PASS, FAIL = 67.0, 71.0
VIN = "SYN1234567A100234"


def formed(driven):
    """Each is an id, a vehicle, a day, p or f, and maybe a time."""
    entries = [
        SampleEntry(name, vin, DAY + datetime.timedelta(int(day)), "cop", "pass" if verdict == "p" else "fail", *time)
        for name, vin, day, verdict, *time in map(str.split, driven.split(","))
    ]
    return ", ".join(f"{' '.join(each.tests)} {each.state}" for each in form_samples(entries, car()))


@pytest.mark.parametrize(
    ("driven", "expected"),
    [
        ("7 A 0 f, 8 B 1 p, 9 C 1 p, 10 D 1 f", "7 8 9 conform, 10 awaiting"),
        ("T-97 A 0 f, T-98 B 1 p, T-99 C 2 f, T-100 D 2 p", "T-97 T-98 T-99 non_conform, T-100 conform"),
        ("1 A 0 p 14:00:00, 2 B 0 f 09:00:00", "2 1 awaiting"),
        ("1 A 0 p 14:00:00, 2 B 0 f 09:00:00, 3 C 0 p", "1 conform, 2 3 awaiting"),
        ("1 A 0 f, 2 B 1 p, 3 B 2 f, 4 C 3 p", "1 2 3 non_conform, 4 conform"),
        ("1 A 0 f, 2 B 1 p, 3 B 2 f, 4 C 2 p, 5 D 2 p", "1 2 3 4 non_conform, 5 conform"),
        ("1 A 0 f, 2 A 1 f, 3 A 1 p, 4 B 2 p, 5 B 2 p", "1 4 awaiting"),
        ("1 A 0 f, 2 B 1 f, 3 C 1 p", "1 2 3 non_conform"),
        ("1 A 0 f, 2 B 1 f, 3 B 1 p, 4 C 1 f, 5 D 1 p", "1 2 4 non_conform, 5 conform"),
        ("1 A 0 f, 2 B 1 f, 3 C 2 p", "1 2 non_conform, 3 conform"),
    ],
)
def test_samples_worked_by_hand(driven, expected):
    assert formed(driven) == expected


def measures_of_a_motorcycle(nox):
    vehicle = motorcycle("M")
    test = exhaust_test(vehicle, {"nox": nox}, test_id="T", plant="P", date=DAY)
    return SampleEntry.of(evaluate(test, vehicle)).measures


@pytest.mark.parametrize("rules", RULE_SETS)
def test_samples_do_not_depend_on_how_ids_are_padded(rules):
    chance = random.Random(rules)
    measures = [measures_of_a_motorcycle(nox) for nox in (40, 44, 58, 75)]
    for _ in range(60):
        first, timed = chance.choice([1, 7, 95, 996]), chance.random()
        driven = {
            number: (
                chance.choice("ABCDEF"),
                DAY + datetime.timedelta(chance.randrange(3)),
                "cop",
                chance.choice(["pass", "pass", "fail", "incomplete"]),
                chance.choice(["09:00:00", "14:00:00"]) if chance.random() < 2 * timed else "",
            )
            for number in range(first, first + 9)
        }
        measured = {number: chance.choice(measures) for number in driven}
        outcomes = []
        for widths in ([0], [5], [0, 3, 6]):
            entries = [SampleEntry(f"T-{n:0{chance.choice(widths)}}/a", *rest) for n, rest in driven.items()]
            entries = [entry._replace(measures=measured[n]) for entry, n in zip(entries, driven, strict=True)]
            chance.shuffle(entries)
            samples = form_samples(entries, car(rules=rules))
            outcomes.append([([int(name[2:-2]) for name in each.tests], each.state) for each in samples])
        assert outcomes[0] == outcomes[1] == outcomes[2], driven


@pytest.mark.parametrize(
    ("one", "other", "likely"),
    [
        (VIN, "SYN1234567A1O0234", True),
        (VIN, "SYN1234567A10234", True),
        (VIN, "SYN1234567A1O234", True),
        (VIN, "SYN1234567A1002344", True),
        (VIN, "SYM1234567A100234", True),
        (VIN, "SYN2134567A100234", True),
        (VIN, "SYN 1234567 A100234", True),
        (VIN, "100234", True),
        ("CAR-01", "CAR-O1", True),
        ("CAR-01", "CAR01", True),
        (VIN, "SYN1234567A100235", False),
        (VIN, "SYN12345X7A100235", False),
        (VIN, "SYN1234567A100243", False),
        ("SYN-A", "SYN-B", False),
        ("SYN-O", "SYN-Q", False),
        ("V-9", "V-99", False),
        ("1-11", "11-1", False),
        ("PLANT-GRAZ-BODY-9999", "PLANT-GRAZ-BODY-10000", False),
        ("PLANT-GRAZ-BODY-1000", "PLANT-GRAZ-BODY-100", False),
    ],
)
def test_a_mistyped_vin_is_told_from_the_next_serial_number(one, other, likely):
    assert is_likely_mistyping(one, other) == is_likely_mistyping(other, one) == likely


def test_a_sample_that_asep_opened_asks_for_the_assessment_unless_both_vehicles_show_asep():
    loud, quiet = four_points(levels=(66.8, 68.8, 70.8, 84.0)), four_points()
    failed = SampleEntry.of(evaluated(annex_3() + loud + loud[3:] * 2))
    plain, shown = (SampleEntry.of(evaluated(annex_3() + more)) for more in ([], quiet))
    assert (failed.verdict, plain.verdict, shown.verdict) == ("fail", "pass", "pass")

    def sample(*entries):
        (only,) = form_samples([e._replace(test_id=f"T{n}", vin=f"V{n}") for n, e in enumerate(entries)], car())
        return only

    assert sample(failed).next_action == "two more vehicles of this type, with ASEP runs"
    closed = sample(failed, shown, plain)
    assert (closed.state, closed.next_action) == ("conform", "the manufacturer's assessment of ASEP (Annex 6 §2.3)")
    assert [(each.code, "no ASEP runs in T2" in each.message) for each in closed.findings] == [("asep_not_shown", True)]
    assert not sample(failed, shown, shown).findings
    assert not sample(failed._replace(failed_asep=False), plain, plain).findings


@pytest.mark.parametrize(
    ("rules", "paragraph"),
    [("R51.03-S9", "Annex 6 §2.2"), ("R51.02", "Annex 7 §2.2"), ("540/2014", "Annex VI §2.2")],
)
def test_a_sample_that_compressed_air_opened_says_where_it_was_not_measured(rules, paragraph):
    def findings(*measured):
        entries = [
            SampleEntry(f"T{n}", f"V{n}", DAY, "cop", "pass" if n else "fail", air=air)
            for n, air in enumerate(measured)
        ]
        (only,) = form_samples(entries, car(rules=rules))
        return [(each.code, each.paragraph) for each in only.findings]

    failed, quiet, unnamed = {"service": "fail", "parking": "pass"}, {"service": "pass"}, {"": "pass"}
    assert findings(failed, quiet, None) == [("air_not_shown", paragraph)]
    assert findings(failed, {"parking": "pass"}, quiet) == [("air_not_shown", paragraph)]
    assert findings({"": "fail"}, None, quiet) == [("air_not_shown", paragraph)]
    assert findings(failed, quiet, unnamed) == findings({"": "fail"}, quiet, quiet) == findings(quiet, None, None) == []


@pytest.mark.parametrize(("air", "state"), [(None, "awaiting"), ({"service": "pass"}, "conform")])
def test_air_that_fails_in_a_repeat_of_the_first_vehicle_must_be_measured_too(air, state):
    first = SampleEntry("T1", "V1", DAY, "cop", "fail")
    repeat = first._replace(test_id="T2", air={"service": "fail"})
    further = [SampleEntry(f"T{n}", f"V{n}", DAY, "cop", "pass", air=air) for n in (3, 4)]
    assert [sample.state for sample in form_samples([first, repeat, *further], car())] == [state]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2025-05-13 09:05", "09:05:00"),
        ("2025-05-13T14:05:07.5+02:00", "14:05:07"),
        ("5/13/2025 2:05 PM", "14:05:00"),
        ("5/13/2025 12:05 a.m.", "00:05:00"),
        ("13.05.2025 14.05 Uhr", "14:05:00"),
        ("13/05/2025 à 14h05", "14:05:00"),
        ("2025-05-13_14-05-07", "14:05:07"),
        ("20250513T1405", "14:05:00"),
        ("14:05 13.05.2025", "14:05:00"),
        ("9:05", "09:05:00"),
        (45790.75, "18:00:00"),
        (0.5, "12:00:00"),
        *((cell, "") for cell in ("2025-05-13", "13.05.25", "13-05-25", "2025-05-13 00:00", 45790.0, "25:61", "soon")),
    ],
)
def test_the_time_of_day_in_a_cell(cell, expected):
    assert time_of_day(cell) == expected


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_test_has_the_time_of_its_first_run_and_the_same_digest_as_without(form):
    test = pass_by("T1")
    headers, rows = runs_table([test])
    for minute, row in enumerate(rows, 10):
        row[headers.index("date")] = datetime.datetime.combine(DAY, datetime.time(9, minute))
    content = write_workbook({"Runs": (headers, rows)}) if form == "xlsx" else write_table(headers, rows, form)
    (read,) = read_runs(content, f"runs.{form}").records
    assert (read.date, read.time) == (DAY, "09:10:00")
    assert content_digest(read) == content_digest(test)


def test_the_command_orders_by_time_and_warns(tmp_path):
    first = pass_by("T3", FAIL, vin=VIN, time="09:00:00")
    further = [pass_by(f"T{n}", PASS, vin=vin, time="14:00:00") for n, vin in enumerate([VIN[:-1], "OTHER"], 1)]
    (tmp_path / "runs.csv").write_bytes(
        write_table(*runs_table([first, *further, replace(first, test_id="T4")]), "csv")
    )
    (tmp_path / "types.csv").write_bytes(write_table(*types_table([car()]), "csv"))
    command = ["evaluate", str(tmp_path / "runs.csv"), "--types", str(tmp_path / "types.csv")]
    told = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    (sample,) = told["samples"]
    assert (sample["tests"], sample["next_action"]) == (["T3", "T1", "T2"], "a check of the VINs")
    twice = [test["test_id"] for test in told["tests"] if any(f["code"] == "counted_twice" for f in test["findings"])]
    assert twice == ["T3", "T4"]
    assert f"may be a mistyping of {VIN}" in CliRunner().invoke(app, command).stdout
