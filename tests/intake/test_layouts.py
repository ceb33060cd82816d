"""Headers and sheets laid out for people: each gives the tests of the clean file, or says why not."""

import pytest

from lurban.intake import read_production, read_results
from tests.intake.files import (
    HEADERS,
    as_csv,
    as_xlsx,
    changed,
    clean_rows,
    clean_tests,
    first_rows_only,
    noted,
    places,
    read,
    refused,
    renamed,
    typed,
    with_cell,
    with_column,
    without,
)

ROWS = clean_rows()
WORDINGS = [
    "Versuchsnr.;Werk;Fzg.-Typ;Fahrgestell-Nr.;Datum der Prüfung;Prüfart;Getriebegang;Einfahrgeschwindigkeit;"
    "Geschw. bei PP' (km/h);vBB in km/h;Motordrehzahl BB (min-1);Lmax li. (dBA);Lmax re. (dBA);Temperatur [°C];"
    "Windgeschw. (m/s);Messung gültig;Testgewicht;Kalibrierung Abweichung (dB)",
    "Test No.;Factory;Type code;Chassis no;Test date;Test type;Selected gear;Entry speed;Vehicle speed PP';Exit speed;"
    "RPM at BB';LAFmax L;Right SPL (dBA);Temp. ambient;Wind;Valid?;Test weight kg;Cal. deviation",
]
GERMAN, ENGLISH = (wording.split(";") for wording in WORDINGS)
GROUPS = [""] * 7 + ["Geschwindigkeit [km/h]", "", "", "Drehzahl", "Pegel", ""]
PARTS = ["AA'", "PP'", "BB'", "BB'", "links", "rechts"]
HEADINGS = {
    "German": [GERMAN],
    "English": [ENGLISH],
    "two languages in a cell": [[f"{one} / {other}" for one, other in zip(GERMAN, ENGLISH, strict=True)]],
    "two languages in two lines": [[f"{one}\n{other}" for one, other in zip(GERMAN, ENGLISH, strict=True)]],
    "two languages in two rows": [GERMAN, HEADERS],
    "groups above": [GROUPS, HEADERS[:7] + PARTS + HEADERS[13:]],
    "parts below": [HEADERS[:7] + GROUPS[7:] + HEADERS[13:], [""] * 7 + PARTS],
}


@pytest.mark.parametrize("heading", HEADINGS)
def test_a_heading(heading):
    assert read([["Geräuschmessung"], *HEADINGS[heading], *ROWS[1:]]).records == clean_tests()


@pytest.mark.parametrize("heading", HEADINGS)
def test_a_heading_that_stands_above_each_test(heading):
    assert read([*HEADINGS[heading], *ROWS[1:5], *HEADINGS[heading], *ROWS[5:]]).records == clean_tests()


def test_a_groups_unit_holds_for_its_parts():
    groups = [cell.replace("km/h", "mph") for cell in GROUPS]
    run = read([groups, HEADINGS["groups above"][1], *ROWS[1:]]).records[0].runs[0]
    assert (run.v_aa, run.v_bb) == pytest.approx((72.26, 90.61), abs=0.01)


def test_a_short_header_is_named_and_yields_to_a_full_one():
    assert noted(read(renamed(air_temp="Temperatur")), "“Temperatur” was taken for air_temp")
    rows = with_column("Temperatur", ["30"] * 8, renamed(air_temp="Lufttemperatur"))
    assert read(rows).records == clean_tests()


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Run #", "1"), ("Model", "Alpha"), ("Wind direction", "270"), ("Prüfart", "Serie"), ("Baudatum", "KW 52")],
)
def test_a_harmless_column_raises_no_question(header, cell):
    rows = without("wind", renamed(run="Run type", date="Datum"))
    assert read(with_column(header, [cell] * 8, rows)).records == read(rows).records


def test_the_day_of_production_is_not_the_day_of_the_test():
    assert refused(renamed(date="Production date")).question.missing == ["date"]
    (vehicle,) = read("FIN,Prüfdatum,Baudatum\nA1,2025-02-03,2025-01-13\n", read_production).records
    assert vehicle.date.isoformat() == "2025-01-13"


def test_of_two_headers_for_a_number_the_one_above_numbers_counts():
    (result,) = read("plant,type,date,Result,L_urban\nGraz,T1,2025-01-13,pass,68.1\n", read_results).records
    assert result.value == 68.1


@pytest.mark.parametrize("time", [" 14h30", " 14.30", " 14.30 Uhr"])
def test_a_time_without_a_colon(time):
    rows = changed(["date"], lambda day: ".".join(reversed(day.split("-"))) + time)
    assert read(rows).records == clean_tests()


@pytest.mark.parametrize("form", ["{}_14-30-00", "{} 14.30.00", "14:30 {}"])
def test_a_time_as_acquisition_software_stamps_it(form):
    assert read(changed(["date"], form.format)).records == clean_tests()


class TestNotesBelowTheTable:
    @pytest.mark.parametrize("rows", [ROWS, first_rows_only()])
    @pytest.mark.parametrize(
        "footer",
        [
            [["Geprüft:", "QS"], ["Datum:", "04.02.2025"]],
            [[], ["Legende"], ["wot", "Volllast"], [], ["Unterschrift", "", "", "Freigabe"]],
            [["", "", "Seite 1 von 1"]],
        ],
    )
    def test_they_are_passed_over_and_named(self, rows, footer):
        reading = read(rows + footer)
        assert reading.records == clean_tests()
        assert noted(reading, "Passed over as remarks")

    def test_a_last_row_with_a_reading_is_never_one(self):
        assert places(refused([*ROWS, [], [""] * 11 + ["78.6"]])) == [(11, "run")]

    def test_nor_is_a_test_without_runs(self):
        assert places(refused([*ROWS, [], ["K 10", "Köln", "T2", "XXX4", "2025-03-05"]])) == [(11, "run")]


class TestWeatherInFirstRows:
    LONG = [*ROWS, *(["K-9", *ROWS[-1][1:11], f"78.{tenth}", *ROWS[-1][12:]] for tenth in range(4))]

    def once(self, rows):
        at = HEADERS.index("air_temp")
        firsts = first_rows_only(self.LONG)
        return [
            [*row[:at], row[at] if first[0] else "", *row[at + 1 :]] for row, first in zip(rows, firsts, strict=True)
        ]

    def test_it_holds_for_the_whole_test(self):
        reading = read(self.once(first_rows_only(self.LONG)))
        assert reading.records == read(self.LONG).records
        assert noted(reading, "“air_temp” stands only in first rows")

    def test_but_not_in_a_file_that_repeats_the_vin(self):
        assert [run.air_temp for run in read(self.once(self.LONG)).records[1].runs] == [20, None]

    def test_nor_where_a_later_row_has_its_own(self):
        rows = with_cell(3, "air_temp", "1", self.once(first_rows_only(self.LONG)))
        assert [run.air_temp for run in read(rows).records[0].runs] == [-2.5, 1, None, None]


class TestOneSheetForEachTest:
    def sheet(self, test_id):
        rows = [row for row in typed()[1:] if str(row[0]).removesuffix(".0") == test_id]
        first = dict(zip(HEADERS, rows[0], strict=True))
        return [
            ["Test: pass-by noise"],
            ["Prüfnummer:", first["test_id"], "", f"Werk: {first['plant']}"],
            ["Typ", "", first["type"], "FIN", first["vin"], "Datum:", first["date"]],
            ["Prüfmasse [kg]:", first["test_mass_kg"], "Kalibrierdrift:", first["calibration_drift"], "Prüfer:", "QS"],
            ["Lufttemperatur:", f"{first['air_temp']} °C"],
            *([*row[5:13], *row[14:16]] for row in (HEADERS, *rows)),
        ]

    def test_the_values_above_the_header_are_the_tests(self):
        reading = read(as_xlsx({name: self.sheet(name) for name in ("62002", "00417", "K-9")}))
        assert reading.records == clean_tests()
        assert noted(reading, "Werk = Győr")

    def test_a_print_view_beside_the_full_table_is_passed_over(self):
        reading = read(as_xlsx({"Print": self.sheet("K-9")[:-1], "Runs": typed()}))
        assert reading.records == clean_tests()
        assert noted(reading, "stands in the table of another sheet")

    def test_a_label_with_two_values_gives_none(self):
        assert refused([["Datum:", "2024-12-24"], *self.sheet("K-9")]).question.missing == ["date"]

    def test_a_title_does_not_stand_in_for_a_column_of_many_tests(self):
        rows = [["VIN:", "XXX1", "Date:", "2025-06-30"], *without("date")]
        assert refused(rows).question.missing == ["date"]

    def test_a_second_test_below_is_not_joined_to_the_first(self):
        refusal = refused(as_csv(self.sheet("K-9") + self.sheet("00417")))
        assert (refusal.problems[0].row, "A second table" in str(refusal)) == (14, True)
