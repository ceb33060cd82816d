"""Forms in which a run is not one row give the same runs as the plain table."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.intake.files import as_csv, as_xlsx, noted, places, read, refused

MISREAD = Path(__file__).with_name("misread")
TEST = ["T-1", "Graz", "T1", "XXX00000000000001", "2025-01-13"]
OF_TEST = ["test_id", "plant", "type", "vin", "date"]
LABELS = [["Prüfnummer:", "T-1", "Werk:", "Graz"], ["Typ:", "T1", "FIN:", TEST[3]], ["Datum:", "2025-01-13"], []]
# By kind of run: v_bb, left and right of three runs.
RUNS = {
    "wot": (["56.1", "56.2", "56.3"], ["70.1", "70.2", "70.3"], ["71.1", "71.2", "71.3"]),
    "crs": (["50.1", "50.2", "50.3"], ["65.1", "65.2", "65.3"], ["66.1", "66.2", "66.3"]),
}
EACH = [(kind, *run) for kind, columns in RUNS.items() for run in zip(*columns, strict=True)]
PLAIN = [[*OF_TEST, "run", "gear", "v_bb", "l_left", "l_right"], *([*TEST, kind, "3", *run] for kind, *run in EACH)]


def sides(left="L", right="R", header=("Side", "Level dB(A)")):
    rows = [
        [*TEST, kind, "3", v, side, level]
        for kind, v, *both in EACH
        for side, level in zip((left, right), both, strict=True)
    ]
    return [[*OF_TEST, "run", "gear", "v_bb", *header], *rows]


def across(names=("v_bb", "l_left", "l_right"), header=("Quantity", "Run 1", "Run 2", "Run 3")):
    rows = [
        [*TEST, kind, "3", name, *cells] for kind, own in RUNS.items() for name, cells in zip(names, own, strict=True)
    ]
    return [[*OF_TEST, "run", "gear", *header], *rows]


def first_only(rows, columns, every):
    return [rows[0], *([""] * columns + row[columns:] if n % every else row for n, row in enumerate(rows[1:]))]


FORMS = {
    "sides": sides(),
    "sides in German": sides("links", "rechts", ("Seite", "Pegel [dB(A)]")),
    "sides with words around them": sides("Mic left", "Mic right", ("Microphone", "LAFmax")),
    "the second side has only its level": first_only(sides(), 8, 2),
    "all left before all right": [sides()[0], *sides()[1::2], *sides()[2::2]],
    "across": across(),
    "across in German": across(
        ("v BB' [km/h]", "Pegel links", "Pegel rechts"), ("Größe", "1. Fahrt", "2. Fahrt", "3. Fahrt")
    ),
    "across with Japanese numbers": across(header=("項目", "１回目", "２回目", "３回目")),
    "the kind of run stands once": first_only(across(), 7, 3),
    "one quantity after the other": [across()[0], *sorted(across()[1:], key=lambda row: row[7], reverse=True)],
    "with a mean": [[*row, "68.0" if n else "Mean"] for n, row in enumerate(across())],
    "one test with labels": [*LABELS, *(row[5:] for row in across(header=("", 1.0, 2.0, 3.0)))],
    "units and sides in columns of their own": [
        [*OF_TEST, "run", "gear", "Quantity", "Side", "Unit", "1", "2", "3"],
        *(
            [*TEST, kind, "3", *about, *cells]
            for kind, own in RUNS.items()
            for about, cells in zip(
                [("v BB", "", "km/h"), ("Level", "left", "dB(A)"), ("", "right", "dB(A)")], own, strict=True
            )
        ),
    ],
    "a row for each gear": [
        [*OF_TEST, "run", "gear", *(f"{name} {n}" for name in ("v_bb", "L left", "L right") for n in (1, 2, 3))],
        *([*TEST, kind, "3", *v, *left, *right] for kind, (v, left, right) in RUNS.items()),
    ],
    "runs above their sides": [
        [*OF_TEST, "run", "gear", *(cell for n in (1, 2, 3) for cell in (f"Run {n}", "", ""))],
        [""] * 7 + ["v_bb", "left", "right"] * 3,
        *([*TEST, kind, "3", *(cell for run in zip(*own, strict=True) for cell in run)] for kind, own in RUNS.items()),
    ],
    "sides above their runs": [
        [*OF_TEST, "run", "gear", "v_bb", "", "", "L left [dB(A)]", "", "", "L right [dB(A)]", "", ""],
        [""] * 7 + ["1", "2", "3"] * 3,
        *([*TEST, kind, "3", *v, *left, *right] for kind, (v, left, right) in RUNS.items()),
    ],
    "the plain table on its side": [list(row) for row in zip(*PLAIN, strict=True)],
    "on its side, with merged cells": [
        *([name, value] for name, value in zip(OF_TEST, TEST, strict=True)),
        ["run", "wot", "", "", "crs", "", ""],
        ["gear", "3", "", "", "3", "", ""],
        *[list(row) for row in zip(*PLAIN, strict=True)][7:],
    ],
}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_gives_the_runs_of_the_plain_table(name):
    reading = read(FORMS[name])
    assert reading.records == read(PLAIN).records
    assert noted(reading, "read as 6 runs")


def test_in_a_workbook_too():
    assert read(as_xlsx({"Report": FORMS["one test with labels"]})).records == read(PLAIN).records


@pytest.mark.parametrize(("name", "columns"), [("sides-as-rows", ("n_bb", "air_temp")), ("runs-across", ())])
def test_the_sample_forms(name, columns):
    def runs(path):
        (test,) = read((MISREAD / path).read_bytes()).records
        names = ("run", "gear", "v_aa", "v_pp", "v_bb", "l_left", "l_right", *columns)
        return [[getattr(run, name) for name in names] for run in test.runs]

    assert runs(f"other-layouts/{name}.csv") == runs("full-width-header/clean.csv")


def test_unknown_words_lead_to_a_mapping_that_works():
    rows = sides("左", "右", ("側", "騒音値"))
    assert refused(rows).question.headers[-2:] == ["騒音値 left", "騒音値 right"]
    assert read(rows, mapping={"騒音値 left": "l_left", "騒音値 right": "l_right"}).records == read(PLAIN).records
    names = {"vitesse BB [km/h]": "v_bb", "gauche [dB]": "l_left", "droite [dB]": "l_right"}
    rows = across(list(names), ("Grandeur", "Essai 1", "Essai 2", "Essai 3"))
    assert refused(rows).question.headers[-3:] == list(names)
    assert read(rows, mapping=names).records == read(PLAIN).records


def test_a_bad_cell_is_located_in_the_form():
    rows = across()
    rows[5][10] = "653"
    assert places(refused(rows)) == [(6, "Run 3")]


def test_two_sides_that_disagree_about_their_run_are_refused():
    rows = sides()
    rows[4][7] = "59.9"
    assert "expected 56.2 as in row 4" in str(refused(rows))


def test_a_level_without_its_side_is_refused_unless_the_vehicle_stands():
    assert places(refused([*sides(), [*TEST, "wot", "3", "56", "", "70"]]))[0] == (14, "Side")
    (test,) = read([*sides(), [*TEST, "stationary", "", "", "", "80"]]).records
    assert test.runs[-1].l_left == 80


def test_wind_that_stands_once_holds_for_all_runs_beside_it():
    rows = across()
    rows.insert(1, [*TEST, "wot", "3", "wind", "7.5", "", ""])
    (test,) = read(rows).records
    assert [run.wind for run in test.runs] == [7.5] * 3 + [None] * 3


def test_the_louder_background_counts_and_a_shorter_series_has_fewer_runs():
    rows = [[*row, "55" if n == 2 else "48" if n else "background"] for n, row in enumerate(sides())]
    assert [run.background for run in read(rows).records[0].runs[:2]] == [55, 48]
    rows = [[*row[:-1], ""] if "crs" in row else row for row in across()]
    (whole,) = read(PLAIN).records
    assert read(as_csv(rows)).records == [replace(whole, runs=whole.runs[:5])]
