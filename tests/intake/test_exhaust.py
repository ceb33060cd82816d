"""Files of exhaust tests, of their types and of their history."""

import datetime
from dataclasses import replace

import pytest

from lurban import intake
from lurban.intake import InputRefused, ReadOptions, read_results, read_runs, read_types, write_table
from lurban.intake.examples import EXHAUST_TEST, EXHAUST_TYPE, TEST, TYPE
from lurban.regulation import evaluate
from lurban.regulation.records import VehicleTest, VehicleType

KNOWN = {EXHAUST_TYPE.type: EXHAUST_TYPE, "CAR": replace(TYPE, type="CAR")}


def runs_file(rename=(), **second_row):
    headers, rows = intake.runs_table([EXHAUST_TEST], keep=second_row)
    for name, value in second_row.items():
        rows[1][headers.index(name)] = value
    return write_table([dict(rename).get(name, name) for name in headers], rows, "csv")


def problems(read, content, **known):
    with pytest.raises(InputRefused) as refusal:
        read(content, "file.csv", **known)
    return [(each.row, each.column, each.expected) for each in refusal.value.problems]


@pytest.mark.parametrize(
    ("changes", "column", "words"),
    [
        ({"volume_m3": 60000}, "volume_m3", "it looks like litres, which would be 60 m³"),
        ({"co2_pct": 3970}, "co2_pct", "it looks like ppm, which would be 0.397 %"),
        ({"pressure_kpa": 1002}, "pressure_kpa", "it looks like hPa"),
        ({"part": 1}, "part", "each part once"),
        ({"part": 3}, "part", "has 2 parts"),
        ({"part": None}, "part", "a value"),
        ({"nox_air_ppm": None}, "nox_air_ppm", "a value (NOx in the air bag)"),
        ({"volume_m3": None}, "volume_m3", "or the four readings of the pump"),
        ({"pm_ug": 40}, "pm_m3", "go together"),
        ({"pm_ug": 0.064, "pm_m3": 0.35}, "pm_ug", "it looks like mg"),
        ({"co2_pct": 0.05, "co2_air_pct": 0.25}, "co2_pct", "the bags may be swapped"),
        ({"odometer_km": 25}, "odometer_km", "24 as in the earlier rows"),
    ],
)
def test_bad_input_is_located(changes, column, words):
    ((row, found, expected),) = problems(read_runs, runs_file(**changes), known_types=KNOWN)
    assert (row, found) == (3, column)
    assert words in expected


def test_a_discarded_part_needs_no_readings():
    (test,) = read_runs(runs_file(valid="no", co_ppm=None, volume_m3=None), "file.csv").records
    assert evaluate(test, EXHAUST_TYPE).verdict == "invalid"


def test_a_unit_in_the_header_is_converted():
    headers, rows = intake.runs_table([EXHAUST_TEST])
    for name, header, factor in (("volume_m3", "Volume [l]", 1000), ("co2_pct", "CO2 bag A [ppm]", 10_000)):
        at = headers.index(name)
        headers[at] = header
        for row in rows:
            row[at] = round(row[at] * factor)
    assert read_runs(write_table(headers, rows, "csv"), "file.csv").records == [EXHAUST_TEST]


def test_a_missing_column_is_named_among_those_of_exhaust_tests():
    with pytest.raises(InputRefused) as refusal:
        read_runs(runs_file({"nox_ppm": "Stickoxide"}), "file.csv")
    assert refusal.value.question.missing == ["nox_ppm"]
    assert "l_left" not in refusal.value.question.choices


def test_each_sheet_is_read_as_its_own_kind_and_must_fit_its_type():
    sheets = {
        "Sound": intake.runs_table([replace(TEST, type="CAR", test_id="S")]),
        "Bags": intake.runs_table([EXHAUST_TEST]),
    }
    tests = read_runs(intake.write_workbook(sheets), "both.xlsx", known_types=KNOWN).records
    assert [evaluate(test, KNOWN[test.type]).verdict for test in tests] == ["pass", "pass"]
    ((row, column, expected),) = problems(read_runs, runs_file(), known_types={TYPE.type: TYPE})
    assert (row, column) == (2, "type") and "R51.03-S9" in expected


def test_one_table_may_hold_types_of_both_kinds_each_with_its_own_ranges():
    moped = replace(EXHAUST_TYPE, engine_cc=30.0, mass_running_order_kg=40.0)
    assert read_types(write_table(*intake.types_table([moped, KNOWN["CAR"]]), "csv"), "t.csv").records == [
        moped,
        KNOWN["CAR"],
    ]
    wrong = [replace(moped, engine_cc=None), replace(KNOWN["CAR"], mass_running_order_kg=40.0, category="L3e")]
    found = problems(read_types, write_table(*intake.types_table(wrong), "csv"))
    assert {each[:2] for each in found} == {(2, "engine_cc"), (3, "category"), (3, "mass_running_order_kg")}


def test_stored_records_come_back_as_their_own_kind():
    assert intake.record_from_json(VehicleTest, intake.record_to_json(EXHAUST_TEST)) == EXHAUST_TEST
    assert intake.record_from_json(VehicleType, intake.record_to_json(EXHAUST_TYPE)) == EXHAUST_TYPE


def test_copied_bags_are_noticed():
    assert list(intake.copied_readings([EXHAUST_TEST, replace(EXHAUST_TEST, test_id="2", vin="OTHER")])) == [0, 1]


def test_the_templates_read_back_and_their_example_passes():
    def read(reader, kind):
        reading = reader(intake.template_workbook(kind, rules="134/2014"), "template.xlsx")
        assert not [note for note in reading.notes if "ignored" in note]
        return reading.records

    ((vehicle,), (test,)) = read(read_types, "types"), read(read_runs, "runs")
    evaluation = evaluate(test, vehicle)
    assert (evaluation.verdict, evaluation.findings) == ("pass", [])
    assert [result.characteristic for result in read(read_results, "results")] == ["co", "nox", "co2"]


def history(*rows, header="plant,type,date,characteristic,value"):
    return "\n".join([header, *(f"P,{row[0]},2025-01-06,{','.join(row[1:])}" for row in rows)]).encode()


def test_history_is_read_in_the_unit_of_each_characteristic():
    bike = EXHAUST_TYPE.type
    rows = [
        (bike, "CO", "812"),
        (bike, "NOx", "0.035 g/km"),
        ("CAR", "", "67.2"),
        ("CAR", "stationary", "98"),
        ("CAR", "asep_margin", "0"),
    ]
    results = read_results(history(*rows), "h.csv", known_types=KNOWN).records
    assert [(each.characteristic, each.value) for each in results] == [
        ("co", 812), ("nox", 35), ("", 67.2), ("stationary", 98), ("asep_margin", 0),
    ]  # fmt: skip
    unnamed = history((bike, "3.1"), header="plant,type,date,value [mg/km]")
    (result,) = read_results(unnamed, "h.csv", ReadOptions(defaults={"characteristic": "pm"})).records
    assert (result.characteristic, result.date) == ("pm", datetime.date(2025, 1, 6))


@pytest.mark.parametrize(
    "row", [(EXHAUST_TYPE.type, "", "45"), (EXHAUST_TYPE.type, "l_urban", "67"), ("CAR", "nox", "45")]
)
def test_history_must_name_a_characteristic_of_its_type(row):
    assert [each[:2] for each in problems(read_results, history(row), known_types=KNOWN)] == [(2, "characteristic")]


def test_history_in_another_unit_is_told_what_it_lacks():
    unnamed = history((EXHAUST_TYPE.type, "450"), header="plant,type,date,value [mg/km]")
    assert any("need the column characteristic, with one of co," in each[2] for each in problems(read_results, unnamed))
    assert (2, "characteristic") in [each[:2] for each in problems(read_results, unnamed, known_types=KNOWN)]
