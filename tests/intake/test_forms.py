"""Each ordinary way to save the batch gives the tests of the clean file."""

import csv
import datetime
import json
import unicodedata

import pytest

from lurban.intake import content_digest
from lurban.regulation.records import Run, VehicleTest
from tests.intake.files import (
    CLEAN,
    HEADERS,
    NUMBERS,
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    changed,
    clean_rows,
    clean_tests,
    first_rows_only,
    noted,
    read,
    renamed,
    typed,
    with_cell,
    with_column,
)

ROWS = clean_rows()
COMMAS = changed(NUMBERS, lambda cell: cell.replace(".", ","))
BIG = ["n_bb", "test_mass_kg"]
UNITS = [""] * 7 + ["km/h", "[km/h]", "km/h", "min⁻¹", "dB(A)", "(dBA)", "°C", "m/s", "-", "kg", "dB"]
AS_IN_THE_REGULATION = (
    "Test ID;PLANT;Type;VIN;Date;Run;Gear;v_AA' [km/h];v_PP’ (km/h);vBB' km/h;n_BB' [1/min];L left dB(A);"
    "L_right [dB(A)];Air temperature in °C;Wind speed / m/s;Valid (yes/no);m_t [kg];Calibration drift [dB]"
)
IN_GERMAN = (
    "Prüf-Nr.;Werk;Fahrzeugtyp;FIN;Datum;Messart;Gang;Geschwindigkeit AA';v PP;v BB;Drehzahl BB' [U/min];"
    "Pegel links [dB(A)];L rechts;Lufttemperatur;Windgeschwindigkeit;gueltig;Prüfmasse [kg];Kalibrierdrift"
)
OBJECTS = [dict(zip(HEADERS, row, strict=True)) for row in changed(NUMBERS, float)[1:]]


def dated(form):
    return changed(["date"], lambda cell: form.format(datetime.date.fromisoformat(cell)))


def serial(cell):
    return 45658 + (datetime.date.fromisoformat(cell) - datetime.date(2025, 1, 1)).days  # Excel's 1 January 2025


def with_header(line):
    return [line.split(";"), *ROWS[1:]]


def test_the_clean_file_gives_what_it_says():
    first, second, third = clean_tests()
    ambient = {"air_temp": 20.0}
    assert second == VehicleTest(
        test_id="00417",
        plant="Győr",
        type="T2",
        vin="XXX00000000000002",
        date=datetime.date(2025, 2, 3),
        test_mass_kg=1490,
        calibration_drift=0.2,
        runs=[
            Run(run="wot", gear="D", v_aa=46.3, v_pp=50.1, v_bb=57.4, l_left=67.8, l_right=68.6, wind=1.5, **ambient),
            Run(run="crs", gear="D", v_aa=49.9, v_pp=49.9, v_bb=49.9, l_left=64.8, l_right=65.3, wind=3.0, **ambient),
        ],
    )
    assert (first.test_id, first.plant, first.type, first.calibration_drift) == ("62002", "Žilina", "007", -0.1)
    assert [(run.row, run.n_bb, run.valid) for run in first.runs[:2]] == [(2, 2650, True), (3, 2721, False)]
    assert (third.test_mass_kg, third.runs[1].run, third.runs[1].l_right) == (None, "stationary", None)
    assert read(CLEAN).notes == []


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250")},
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "CRLF": as_csv(ROWS, end="\r\n"),
    "CR": as_csv(ROWS, end="\r"),
    "CR CR LF": as_csv(ROWS, end="\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": as_csv(ROWS, ";"),
    "tabs": as_csv(ROWS, "\t"),
    "sep line": b"sep=;\r\n" + as_csv(COMMAS, ";"),
    "sep line after a mark": b"\xef\xbb\xbfsep=~\n" + as_csv(ROWS, "~"),
    "all quoted": as_csv(ROWS, quoting=csv.QUOTE_ALL),
    "padded cells": CLEAN.replace(",", " , "),
    "a delimiter ends each row": CLEAN.replace("\n", ",\n"),
    "empty cells at the end left off": CLEAN.replace(",,,\n", "\n"),
    "decimal commas": as_csv(COMMAS, ";"),
    "decimal commas in quotes": COMMAS,
    "thousands with a point": as_csv(changed(BIG, lambda cell: f"{cell[0]}.{cell[1:]}", COMMAS), ";"),
    "thousands with a point among decimal points": changed(BIG, lambda cell: f"{cell[0]}.{cell[1:]}"),
    "thousands with a comma": changed(BIG, lambda cell: f"{cell[0]},{cell[1:]}"),
    "thousands and decimals": changed(BIG, lambda cell: f"{cell[0]}.{cell[1:]},00", COMMAS),
    "thousands with a space": changed(BIG, lambda cell: f"{cell[0]}\u202f{cell[1:]}"),
    "thousands with an apostrophe": changed(BIG, lambda cell: f"{cell[0]}'{cell[1:]}"),
    "three decimals": changed(NUMBERS, lambda cell: f"{float(cell):.3f}"),
    "exponents": changed(NUMBERS, lambda cell: f"{float(cell):.4E}"),
    "units in cells": changed(["l_left"], "{} dB(A)".format, changed(["v_aa"], "{}km/h".format)),
    "thousands and a unit": changed(["n_bb"], lambda cell: f"{cell[0]}.{cell[1:]} 1/min"),
    "tonnes, declared": renamed(changed(["test_mass_kg"], lambda cell: int(cell) / 1000), test_mass_kg="Test mass [t]"),
    "Fahrenheit, declared": changed(["air_temp"], {"-2.5": "27.5 °F", "20.0": "68 °F", "15.0": "59 °F"}.get),
    "Unicode minus": changed(NUMBERS, lambda cell: cell.replace("-", "−")),
    **{f"{word} for empty": [[cell or word for cell in row] for row in ROWS] for word in ("-", "n/a", "N/A", "NULL")},
    "gear 3.0": changed(["gear"], lambda cell: f"{cell}.0" if cell.isdigit() else cell.lower()),
    "id 62002.0": CLEAN.replace("62002", "62002.0"),
    "zeros kept by a formula": CLEAN.replace("00417", '="00417"'),
    "titles": [["Pass-by noise, week 3"], [], ["Plant", "Žilina"], *ROWS],
    "row of units": [HEADERS, UNITS, *ROWS[1:]],
    "blank rows": [[], *ROWS[:3], [], [""] * 18, [" "], *ROWS[3:], ["-"] * 18, []],
    "header repeated": [*ROWS[:5], HEADERS, *ROWS[5:]],
    "means and a footer": [*ROWS[:3], [""] * 5 + ["Mittelwert"] + ["45.2"] * 12, *ROWS[3:], ["Exported on 5 March"]],
    "extra columns": with_column("humidity [%]", range(40, 48), with_column("operator", "ABABABAB")),
    "columns reversed": [row[::-1] for row in ROWS],
    "headers in upper case": [[name.upper() for name in HEADERS], *ROWS[1:]],
    "headers as in the regulation": with_header(AS_IN_THE_REGULATION),
    "headers in German": as_csv([IN_GERMAN.split(";"), *COMMAS[1:]], ";", encoding="cp1250"),
    "kinds in German": changed(
        ["run"], {"wot": "Volllast", "crs": "CRS", "coast": "Rollen", "stationary": "Stand"}.get
    ),
    **{
        f"{yes} and {no}": with_cell(2, "valid", yes, with_cell(3, "valid", no))
        for yes, no in [("Yes", "NO"), ("y", "n"), ("TRUE", "FALSE"), ("1", "0"), ("ja", "nein"), ("WAHR", "FALSCH")]
    },
    "first rows only": first_rows_only(),
    "test id on every row, the rest on the first": [
        [a[0], *b[1:]] for a, b in zip(ROWS, first_rows_only(), strict=True)
    ],
    "tests driven in turn": [ROWS[at] for at in (0, 1, 5, 2, 3, 7, 6, 4, 8)],
    "plant in another case": with_cell(3, "plant", "ŽILINA"),
    "day first": dated("{:%d/%m/%Y}"),
    "day first with points": dated("{0.day}.{0.month}.{0:%y}"),
    "month first": dated("{0.month}/{0.day}/{0.year} 2:05 PM"),
    "year first with points": dated("{:%Y. %m. %d.}"),
    "compact dates": dated("{:%Y%m%d}"),
    "month names": dated("{:%A, %B %d, %Y}"),
    "short month names": dated("{:%d-%b-%y}"),
    "German month names": CLEAN.replace("2025-01-13", "13. Jänner 2025").replace("2025-03-04", "4. März 2025"),
    "times": dated("{}T23:30:00+01:00"),
    "serials": changed(["date"], lambda cell: f"{serial(cell)}.75"),
    "JSON": json.dumps([{key: value for key, value in row.items() if value != ""} for row in OBJECTS]),
    "JSON in rows": json.dumps({"rows": [row | {"valid": row["valid"] != "no", "mode": None} for row in OBJECTS]}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_text_file_reads_like_the_clean_one(form):
    tests = read(FORMS[form]).records
    assert tests == clean_tests()
    assert list(map(content_digest, tests)) == list(map(content_digest, clean_tests()))


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
class TestWorkbooks:
    def test_several_sheets_are_read_and_the_others_named(self, save):
        rows = typed()
        sheets = {
            "Cover": [["Report"]],
            "January": [[], ["Title"], *rows[:5]],
            "Empty": [],
            "Later": [rows[0], *rows[5:]],
        }
        reading = read(save(sheets))
        assert reading.records == clean_tests()
        assert [test.runs[0].row for test in reading.records] == [4, 2, 4]
        assert noted(reading, "Sheet “Cover”: Passed over")

    def test_merged_cells_count_for_each_of_their_rows(self, save):
        rows = first_rows_only(typed())
        rows[2][5] = rows[2][6] = rows[3][6] = rows[7][2] = ""
        merged = [(1, 4, 0), (1, 4, 1), (1, 2, 5), (1, 3, 6), (5, 8, 2)]
        assert read(save({"Runs": rows}, merged)).records == clean_tests()


def test_a_table_may_start_anywhere_on_its_sheet():
    reading = read(as_xlsx({"Runs": typed()}, origin=(4, 2)))
    assert reading.records == clean_tests()
    assert reading.records[0].runs[0].row == 6


def test_a_workbook_may_hold_serials_times_and_truth_values():
    rows = with_cell(3, "valid", False, with_cell(2, "valid", True, changed(["date"], serial)))
    rows = with_cell(9, "date", datetime.datetime(2025, 3, 4, 23, 59), rows)  # noqa: DTZ001
    assert read(as_xlsx({"Runs": rows})).records == clean_tests()


def test_a_hidden_sheet_is_named_and_not_read():
    reading = read(as_xlsx({"Runs": ROWS, "Old": with_cell(2, "l_left", "60")}, hidden=["Old"]))
    assert reading.records == clean_tests()
    assert noted(reading, "“Old”: Passed over, since it is hidden")


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("extra columns", "Columns ignored: operator, humidity [%]"),
        ("titles", "above the header: rows 1, 3"),
        ("means and a footer", "sums or means: row 4"),
        ("means and a footer", "remarks: row 11"),
        ("tonnes, declared", "converted from t to kg"),
        ("cp1250", "Windows-1250), which gives: Žilina, Győr, Köln"),
        ("plant in another case", "“ŽILINA” was read as “Žilina”"),
        ("day first with points", "13.1.25 was read as 2025-01-13"),
    ],
)
def test_what_is_passed_over_or_assumed_is_named(form, words):
    assert noted(read(FORMS[form]), words)
