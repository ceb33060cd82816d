"""What bears on a verdict is never passed over with a mere note, and what is no data is never read as data."""

import pytest

from lurban.intake import read_production, read_results, read_types
from tests.intake.files import (
    as_xlsx,
    clean_rows,
    clean_tests,
    noted,
    read,
    refused,
    renamed,
    with_column,
    without,
)

ROWS = clean_rows()
TYPES = [
    ["type", "rules", "phase", "category", "power_kw", "rated_speed_rpm", "mass_running_order_kg", "max_mass_kg"],
    ["T1", "R51.03-S9", "3", "M1", "121", "6000", "1551", "2000"],
]
TYPES = with_column("length_m", ["4.59"], with_column("tyre_class", ["C1"], TYPES))
RESULTS = [["plant", "type", "date", "value"], *(["AB"[n % 2], "T", f"2025-01-1{n}", f"68.{n}"] for n in range(6))]
VEHICLES = [["plant", "vin"], *(["Werk Köln", f"XXX{n:014}"] for n in range(6))]


class TestUnknownColumns:
    @pytest.mark.parametrize("word", ["nie", "verworfen"])
    def test_a_discarded_run_far_down_the_file(self, word):
        rows = with_column("Status", [""] * 150 + [word], without("valid", [ROWS[0], *[ROWS[1]] * 151]))
        assert refused(rows).question.guesses["Status"] == "valid"

    @pytest.mark.parametrize(
        ("column", "header"),
        [
            ("air_temp", "ϑ_test"),
            ("air_temp", "Station 1 [°C]"),
            ("wind", "Windstärke"),
            ("wind", "Anemometer m/s"),
            ("test_mass_kg", "Waage [kg]"),
            ("calibration_drift", "Kal.-Abw."),
        ],
    )
    def test_a_condition_is_told_by_a_part_of_its_name_or_by_its_unit(self, column, header):
        assert refused(renamed(**{column: header})).question.guesses[header] == column

    def test_the_unit_may_stand_below_the_header(self):
        header, *body = renamed(air_temp="Station 1")
        units = [{"Station 1": "°C", "v_aa": "km/h"}.get(name, "") for name in header]
        assert refused([header, units, *body]).question.guesses["Station 1"] == "air_temp"

    @pytest.mark.parametrize(
        ("header", "cell"),
        [("Motor [°C]", "90"), ("Reifentemperatur [°C]", "25"), ("Ballast [kg]", "250"), ("L max [dB(A)]", "68.4")],
    )
    def test_another_quantity_in_the_same_unit_raises_no_question(self, header, cell):
        rows = without("air_temp", without("test_mass_kg"))
        assert read(with_column(header, [cell] * 8, rows)).records == read(rows).records

    def test_a_header_may_list_its_answers(self):
        assert read(renamed(valid="Gültig ja/nein")).records == clean_tests()

    @pytest.mark.parametrize(
        ("header", "cell", "column"),
        [("Geländegängig", "ja", "off_road"), ("No. of seating positions", "2", "seats"), ("kP", "0.3", "approved_kp")],
    )
    def test_what_a_limit_or_a_result_hangs_on(self, header, cell, column):
        assert refused(with_column(header, [cell], TYPES), read_types).question.guesses[header] == column

    def test_a_type_that_lacks_a_column_leads_to_the_mapping_step(self):
        rows = renamed(TYPES, length_m="Dĺžka")
        assert refused(rows, read_types).question.missing == ["length_m"]
        assert read(rows, read_types, mapping={"Dĺžka": "length_m"}).records == read(TYPES, read_types).records

    def test_a_table_on_its_side_is_named(self):
        assert "down the first column" in str(refused(list(zip(*TYPES, strict=True)), read_types))


class TestOtherSheets:
    @pytest.mark.parametrize(
        "second",
        [
            ROWS[5:],
            [[f"Stĺpec {letter}" for letter in "ABCDEFGHIJKLMNOPQR"], *ROWS[5:]],
            [["test_id", "run", "point", "l_left"], ["62002", "stationary", "1", "78.5"]],
        ],
        ids=["no header", "other headers", "few columns"],
    )
    def test_more_runs_are_not_left_behind(self, second):
        book = as_xlsx({"One": ROWS[:5], "Two": second})
        assert "Sheet “Two”: It seems to hold runs too" in str(refused(book))
        assert read(book, sheet="One").records == clean_tests()[:1]

    @pytest.mark.parametrize(("rows", "reader"), [(RESULTS, read_results), (VEHICLES, read_production)])
    def test_nor_are_more_rows_of_another_table(self, rows, reader):
        assert refused(as_xlsx({"One": rows[:4], "Two": rows[4:]}), reader).problems[0].sheet == "Two"

    def test_a_summary_is(self):
        summary = [["test_id", "vin", "l_left", "l_right"], ["62002", "XXX00000000000001", "67.3", "68.5"]]
        assert read(as_xlsx({"Runs": ROWS, "Summary": summary})).records == clean_tests()

    @pytest.mark.parametrize("order", [("All", "A", "B"), ("A", "B", "All")])
    def test_results_that_other_sheets_repeat_count_once(self, order):
        sheets = {"All": RESULTS, "A": [RESULTS[0], *RESULTS[1::2]], "B": RESULTS[::2]}
        reading = read(as_xlsx({name: sheets[name] for name in order}), read_results)
        assert reading.records == read(RESULTS, read_results).records
        assert noted(reading, "Sheet “A”: Passed over")

    def test_equal_results_of_other_vehicles_all_count(self):
        sheets = {name: with_column("vin", [name + "1"], RESULTS[:2]) for name in "XY"}
        assert len(read(as_xlsx(sheets), read_results).records) == 2


class TestRows:
    def test_a_mean_that_is_marked_among_the_runs_numbers(self):
        rows = with_column("Nr.", ["1", "2", "Mittelwert", *"345678"], [*ROWS[:3], ROWS[1], *ROWS[3:]])
        assert read(rows).records == clean_tests()

    def test_the_same_word_among_other_words_marks_nothing(self):
        assert read(with_column("Bewölkung", ["mittel", *["stark"] * 7])).records == clean_tests()

    def test_vehicles_below_a_row_of_dashes_are_no_remarks(self):
        assert len(read([*VEHICLES[:4], ["-", "-"], *VEHICLES[4:]], read_production).records) == 6

    def test_a_count_below_full_vins_is_no_vehicle(self):
        assert len(read([*VEHICLES, [], ["", "6"]], read_production).records) == 6
