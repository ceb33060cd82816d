"""Where a file can mean two things, a person is asked, and the answer settles it."""

import datetime
import json

import pytest

from lurban.intake import Question, ReadOptions, read_results, read_types
from tests.intake.files import (
    CLEAN,
    NUMBERS,
    as_csv,
    as_xlsx,
    changed,
    clean_rows,
    clean_tests,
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


def dated(*dates):
    return changed(["date"], dict(zip(("2025-01-13", "2025-02-03", "2025-03-04"), dates, strict=True)).get)


def days(reading):
    return [test.date.isoformat() for test in reading.records]


class TestDateOrder:
    @pytest.mark.parametrize("mark", "/.-")
    def test_an_undecided_file_is_asked_about_once(self, mark):
        refusal = refused(dated(*(f"0{day}{mark}02{mark}2025" for day in (1, 3, 4))))
        assert places(refusal) == [(2, "date")]
        assert refusal.question.option == "date_order"
        assert refusal.question.choices == {"dmy": "Day first: 1 February 2025", "mdy": "Month first: 2 January 2025"}

    def test_the_answer_is_used_and_is_no_proof(self):
        rows = dated("01/02/2025", "03/02/2025", "04/02/2025")
        assert days(read(rows, date_order="dmy"))[0] == "2025-02-01"
        assert days(read(rows, date_order="mdy"))[0] == "2025-01-02"
        assert read(rows, date_order="mdy").decided.date_order is None
        assert noted(read(rows, date_order="mdy"), "read month first, as chosen")

    def test_a_file_that_proves_its_order_overrules_a_remembered_one(self):
        reading = read(dated("01/02/2025", "03/02/2025", "13/02/2025"), date_order="mdy")
        assert days(reading) == ["2025-02-01", "2025-02-03", "2025-02-13"]
        assert reading.decided.date_order == "dmy"
        assert noted(reading, "13/02/2025 proves it")

    def test_one_sheet_decides_for_the_others(self):
        rows = dated("01/02/2025", "03/02/2025", "02/13/2025")
        assert days(read(as_xlsx({"A": rows[:7], "B": [rows[0], *rows[7:]]})))[0] == "2025-01-02"

    def test_a_day_that_equals_its_month_needs_no_answer(self):
        assert days(read(dated("1/1/2025", "2/2/2025", "2025-03-04"))) == ["2025-01-01", "2025-02-02", "2025-03-04"]

    def test_both_orders_in_one_file_are_refused_whatever_the_answer(self):
        refusal = refused(dated("13/01/2025", "02/03/2025", "03/14/2025"), date_order="dmy")
        assert [row for row, _ in places(refusal)] == [2, 3, 4, 5, 8, 9]
        assert "03/14/2025 has the month first" in str(refusal)

    def test_a_short_iso_date_is_not_taken_for_day_first(self):
        assert refused(dated("25-01-13", "25-02-03", "25-03-04")).question.option == "date_order"

    def test_a_short_hungarian_date_is_not_taken_for_day_first(self):
        assert "if the year comes first" in str(refused(dated("25.01.13.", "25.02.03.", "25.03.04.")))

    def test_dots_and_decimal_commas_together_mean_day_first(self):
        def with_commas(*dates):
            return changed(NUMBERS, lambda cell: cell.replace(".", ","), dated(*dates))

        rows = with_commas("01.02.2025", "03.02.2025", "04.02.2025")
        assert days(read(rows)) == ["2025-02-01", "2025-02-03", "2025-02-04"]
        assert days(read(rows, date_order="mdy"))[0] == "2025-01-02"
        assert refused(with_commas("01/02/2025", "03/02/2025", "04/02/2025")).question.option == "date_order"

    def test_dates_that_a_spreadsheet_half_converted_are_refused(self):
        rows = dated("13/01/2025", datetime.date(2025, 3, 2), datetime.date(2025, 4, 3))
        assert "may have swapped its day and month" in str(refused(as_xlsx({"Runs": rows})))


class TestEncoding:
    def file(self, plant, encoding):
        return f"plant;type;date;value\n{plant};T1;2025-01-13;68,1\n".encode(encoding)

    @pytest.mark.parametrize(
        ("encoding", "plants"),
        [
            ("cp1252", "Köln|Žilina|São Paulo|Coruña|Göteborg|Umeå|Genève|Liège|Tromsø|Camões|Besançon|Forlì"),
            ("cp1250", "Győr|Žilina|Köln|Plzeň|Poznań|Wrocław|Trenčín|Piteşti|Łódź|Kvasiny Přelouč|Kolín"),
            ("cp1251", "Калуга|Тольятти"),
            ("cp1254", "Eskişehir|Aydın|İzmit"),
            ("cp850", "Köln|Rüsselsheim"),
            ("mac_roman", "Köln|Rüsselsheim"),
            ("iso8859-2", "Žilina"),
            ("cp932", "田原"),
            ("gbk", "长春"),
        ],
    )
    def test_a_name_is_read_right_or_asked_about(self, encoding, plants):
        for plant in plants.split("|"):
            data = self.file(plant, encoding)
            assert read(data, read_results, encoding=encoding).records[0].plant == plant
            assert read(data, read_results, {"known_plants": [plant, "Graz"]}).records[0].plant == plant
            try:
                assert read(data, read_results).records[0].plant == plant
            except ValueError as refusal:
                assert any(plant.split()[-1] in label for label in refusal.question.choices.values())

    @pytest.mark.parametrize(
        ("plant", "encoding"),
        [("Győr", "cp1250"), ("Poznań", "cp1250"), ("Köln", "cp1252"), ("Žilina", "cp1252"), ("Coruña", "cp1252")],
    )
    def test_a_name_that_only_one_code_page_spells_needs_no_answer(self, plant, encoding):
        assert read(self.file(plant, encoding), read_results).records[0].plant == plant

    def test_the_file_overrules_a_remembered_encoding(self):
        assert read(CLEAN, encoding="cp1252").records == clean_tests()
        known = {"known_plants": ["Žilina", "Győr", "Köln"]}
        assert read(CLEAN.encode("cp1250"), known=known, encoding="cp1252").records == clean_tests()

    def test_two_encodings_in_one_file_are_refused(self):
        refusal = refused(CLEAN.encode().replace("Köln".encode(), "Köln".encode("cp1252")))
        assert refusal.problems[0].row == 8
        assert "mixes encodings" in str(refusal)

    def test_a_name_that_was_garbled_earlier_is_refused(self):
        assert places(refused(CLEAN.replace("Köln", "KÃ¶ln"))) == [(8, "plant"), (9, "plant")]


class TestDecimalMark:
    FILE = "type;rules;phase;category;power_kw;rated_speed_rpm;mass_running_order_kg;length_m;max_mass_kg\n"
    FILE += "A;R51.03-S9;3;M1;1.100;8.000;1.950;{};2.300\n"

    def test_a_number_that_is_plausible_both_ways_is_asked_about(self):
        refusal = refused(self.FILE.format(5), read_types)
        assert refusal.question.option == "decimal"
        assert "1.1 or 1100" in str(refusal)
        assert read(self.FILE.format(5), read_types, decimal=",").records[0].power_kw == 1100

    def test_another_cell_decides(self):
        reading = read(self.FILE.format("4,7"), read_types, decimal=".")
        assert (reading.records[0].power_kw, reading.decided.decimal) == (1100, ",")


class TestMapping:
    def test_unknown_headers_lead_to_a_question_with_guesses_and_a_preview(self):
        rows = renamed(plant="Závod", run="Jízda", l_left="Mikrofon 1 [dB(A)]")
        question = refused(rows).question
        assert (question.option, question.missing) == ("mapping", ["plant", "run", "l_left"])
        assert (question.headers, question.preview) == (rows[0], rows[1:6])
        assert [question.guesses[header] for header in ("Závod", "Jízda", "vin")] == ["plant", "run", "vin"]
        assert Question.from_json(json.loads(json.dumps(question.to_json()))) == question
        assert read(rows, mapping=question.guesses | {"Mikrofon 1 [dB(A)]": "l_left"}).records == clean_tests()

    def test_a_file_with_no_known_header_can_be_mapped(self):
        rows = clean_rows()
        mapping = {f"Kanal {letter}": name for letter, name in zip("ABCDEFGHIJKLMNOPQR", rows[0], strict=True)}
        data = as_csv([["Export"], list(mapping), *rows[1:]], ";")
        assert refused(data).question.headers == list(mapping)
        assert read(data, mapping=mapping).records == clean_tests()

    @pytest.mark.parametrize(
        "headers",
        [
            {"calibration_drift": "calibraton_drift"},
            {"wind": "wind (gusts)"},
            {"wind": "Wind max"},
            {"valid": "Platný"},
            {"valid": "discarded"},
            {"l_right": "Mikrofon 2"},
            {"air_temp": "Teplota vzduchu [°C]"},
            {"gear": "Übersetzung"},
            {"wind": "Szélsebesség"},
            {"n_bb": "Régime BB'"},
            {"test_mass_kg": "Fahrzeugmasse (kg)"},
        ],
    )
    def test_a_column_on_which_a_verdict_may_hang_is_not_ignored_unasked(self, headers):
        ((column, header),) = headers.items()
        assert refused(renamed(**headers)).question.option == "mapping"
        assert read(renamed(**headers), mapping={header: column}).records == clean_tests()
        assert noted(read(renamed(**headers), mapping={header: ""}), f"ignored: {header}")

    def test_the_opposite_of_valid_is_never_suggested_for_it(self):
        assert refused(renamed(valid="discarded")).question.guesses["discarded"] == ""

    def test_a_column_that_counts_the_runs_is_not_their_kind(self):
        rows = with_column("Run", range(1, 9), renamed(run="Condition"))
        guesses = refused(rows).question.guesses
        assert (guesses["Condition"], guesses["Run"]) == ("run", "")
        assert read(rows, mapping=guesses).records == clean_tests()

    def test_two_headers_for_one_column_are_asked_about(self):
        rows = with_column("l_left", ["60"] * 8)
        assert "both stand for l_left" in str(refused(rows))
        assert read(rows, mapping={"l_left (2)": ""}).records == clean_tests()

    def test_a_remembered_mapping_does_not_disturb_a_clean_file(self):
        assert read(CLEAN, mapping={"Závod": "plant", "Other": ""}).records == clean_tests()

    def test_a_mapping_to_no_column_is_refused(self):
        assert "which is no column of runs" in str(refused(CLEAN, mapping={"wind": "breeze"}))

    def test_a_default_fills_an_absent_column_only(self):
        assert {test.plant for test in read(without("plant"), defaults={"plant": "Graz"}).records} == {"Graz"}
        assert read(CLEAN, defaults={"plant": "Graz"}).records == clean_tests()
        assert refused(without("date"), defaults={"date": "soon"}).total == 1

    def test_a_table_of_another_kind_is_named(self):
        assert "a table of runs, not of vehicle types" in str(refused(CLEAN, read_types))


class TestSheets:
    def test_a_sheet_with_one_header_wrong_is_not_passed_over(self):
        rows = clean_rows()
        refusal = refused(as_xlsx({"A": rows[:5], "B": renamed([rows[0], *rows[5:]], vin="Wagen")}))
        assert (refusal.problems[0].sheet, refusal.question.missing) == ("B", ["vin"])

    def test_two_versions_of_a_test_are_asked_about(self):
        data = as_xlsx({"Raw": with_cell(2, "l_left", 60.0, typed()), "Checked": typed()})
        assert list(refused(data).question.choices) == ["Raw", "Checked"]
        assert read(data, sheet="checked").records == clean_tests()
        assert "has no sheet “Final”" in str(refused(data, sheet="Final"))

    def test_a_test_may_have_a_sheet_for_each_kind_of_run(self):
        rows = clean_rows()
        assert read(as_xlsx({"In motion": rows[:8], "Stationary": [rows[0], rows[8]]})).records == clean_tests()


def test_options_survive_json_and_newer_ones_win():
    saved = ReadOptions(date_order="dmy", mapping={"Werk": "plant", "x": ""}, encoding="cp1250")
    assert ReadOptions.from_json(json.loads(json.dumps(saved.to_json())) | {"later": 1}) == saved
    merged = saved.merged(ReadOptions(date_order="mdy", mapping={"x": "vin"}))
    assert merged == ReadOptions(date_order="mdy", mapping={"Werk": "plant", "x": "vin"}, encoding="cp1250")


@pytest.mark.parametrize(
    "bad", [{"date_order": "ydm"}, {"decimal": ";"}, {"encoding": "zip"}, {"encoding": 5}, {"mapping": ["a"]}]
)
def test_a_bad_option_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        ReadOptions.from_json(bad)
