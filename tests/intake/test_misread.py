"""Headers, marks, code pages and files that a reader could take for something else."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from lurban.intake import read_results
from tests.intake.files import (
    as_ods,
    as_xlsx,
    clean_rows,
    clean_tests,
    noted,
    places,
    read,
    refused,
    renamed,
    with_cell,
    with_column,
    without,
)

MISREAD = Path(__file__).with_name("misread")
HISTORY = ["plant", "type", "date", "value"]


def sample(name):
    return (MISREAD / name).read_bytes()


class TestHeaders:
    def test_wind_under_a_full_width_header_is_asked_about(self):
        question = refused(sample("full-width-header/runs.csv")).question
        assert {question.guesses[header] for header in question.guessed} == {"air_temp", "wind", "background"}
        mapped = read(sample("full-width-header/runs.csv"), mapping=question.guesses)
        assert mapped.records == read(sample("full-width-header/clean.csv")).records

    @pytest.mark.parametrize(
        "header", ["风速【m/s】", "풍속", "Tuuli（ｍ／ｓ）", "Άνεμος［㎧］", "Скорость ветра", "Rüzgar 〔km/h〕"]
    )
    def test_in_other_scripts_and_brackets(self, header):
        assert refused(renamed(wind=header)).question.guesses[header] == "wind"

    def test_a_full_width_unit_is_converted(self):
        assert read(renamed(wind="Wind（m/s）", air_temp="air_temp（℃）")).records == clean_tests()
        rows = with_cell(2, "風速（km/h）", "27", renamed(wind="風速（km/h）"))
        assert read(rows, mapping={"風速（km/h）": "wind"}).records[0].runs[0].wind == 7.5

    def test_the_direction_of_the_wind_is_not_its_speed(self):
        assert read(with_column("風向", ["北"] * 8, without("wind"))).records == read(without("wind")).records

    def test_a_guess_is_marked_and_a_weak_one_is_not_chosen(self):
        question = refused(with_column("Tester", ["Kim"] * 8, renamed(plant="Závod"))).question
        assert (question.guessed, question.guesses["Tester"], question.hints) == (["Závod"], "", {"Tester": "track"})


class TestMarks:
    @pytest.mark.parametrize(
        ("good", "bad"),
        [("OK", "NG"), ("○", "×"), ("O", "X"), ("✔", "✘"), ("ＯＫ", "ＮＧ"), ("合格", "不合格"), ("", "NG")],
    )
    def test_a_column_of_them_is_asked_about_and_then_read(self, good, bad):
        rows = with_column("Spalte", [good, bad, *[good] * 6], without("valid"))
        assert refused(rows).question.guesses["Spalte"] == "valid"
        assert read(rows, mapping={"Spalte": "valid"}).records == clean_tests()

    def test_also_beside_a_column_valid_that_nobody_filled(self):
        rows = with_column("Judge", ["OK", "NG", *["OK"] * 6], with_cell(3, "valid", ""))
        assert "“Judge” is not known, but may affect valid" in str(refused(rows))
        assert read(rows, mapping={"Judge": "valid"}).records == clean_tests()

    def test_a_cross_among_empty_cells_could_be_a_tick(self):
        rows = with_column("Spalte", ["", "×", *[""] * 6], without("valid"))
        assert refused(rows).question.option == "mapping"
        assert refused(rows, mapping={"Spalte": "valid"}).question.values == {"valid": ["×"]}
        assert read(rows, mapping={"Spalte": "valid"}, values={"valid": {"×": "no"}}).records == clean_tests()

    @pytest.mark.parametrize("error", ["#N/A", "#NV", "#N/D", "#Н/Д"])
    def test_a_failed_look_up_is_no_yes(self, error):
        rows = with_cell(2, "valid", error)
        assert places(refused(rows)) == [(2, "valid")]

    def test_nor_in_a_workbook_or_another_column_with_a_default(self):
        assert places(refused(as_xlsx({"Runs": with_cell(2, "valid", "#N/A")}))) == [(2, "valid")]
        assert places(refused(with_column("purpose", ["#N/A", *[""] * 7]))) == [(2, "purpose")]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "上海|沈阳|武汉|深圳|芜湖工厂|广州本田|重庆|天津|常熟|柳州|南京|宁波|郑州|济南"),
        ("cp950", "中壢|觀音廠|三義|新竹"),
        ("cp949", "울산|광주|화성공장|아산|부평|창원|평택|전주"),
        ("cp932", "田原|元町工場|鈴鹿|狭山|ﾀﾊﾗ|追浜|テストコース"),
        ("euc_jp", "田原|鈴鹿|追浜|テストコース"),
        ("cp1253", "Αθήνα|Θεσσαλονίκη"),
    ],
)
def test_a_name_in_an_asian_code_page_is_right_or_asked_about(encoding, names):
    for name in names.split("|"):
        data = f"plant,type,date,value\n{name},T1,2025-01-13,68.1\n".encode(encoding)
        choices = refused(data, read_results).question.choices
        page = next(page for page, label in choices.items() if label.endswith(name))
        assert read(data, read_results, encoding=page).records[0].plant == name
        assert read(data, read_results, {"known_plants": [name, "Graz"]}).records[0].plant == name


def test_plain_cyrillic_still_needs_no_answer():
    data = "plant,type,date,value,track\nКалуга,T1,2025-01-13,68.1,Полигон\n".encode("cp1251")
    assert read(data, read_results).records[0].plant == "Калуга"


class TestHistory:
    def test_pasted_twice_it_counts_once(self):
        reading = read(sample("pasted-twice.csv"), read_results)
        assert len(reading.records) == len({result.vin for result in reading.records}) == 30
        assert noted(reading, "30 with the VIN, date and value of an earlier row, counted once: rows 32-61")

    def test_equal_values_of_one_day_without_a_vin_all_count(self):
        once = sample("five-a-day-without-vin.csv")
        assert len(read(once, read_results).records) == 60
        assert len(read(once + once.partition(b"\n")[2], read_results).records) == 60
        rows = [[*HISTORY, "vin"], *[["P", "T", "2025-01-13", "68.1", "unknown"]] * 3]
        assert len(read(rows, read_results).records) == 3

    def test_a_types_name_stands_for_its_code_unless_two_share_it(self):
        known = {"known_types": ["T1", "T2", "T3"], "type_names": {"T1": "Lark", "T2": "Wren", "T3": "Wren"}}
        rows = [HISTORY, ["P", "lark", "2025-01-13", "68.1"], ["P", "Wren", "2025-01-13", "68.1"]]
        question = refused(rows, read_results, known).question
        assert (question.values, question.offers["type"]["T3"]) == ({"type": ["Wren"]}, "T3 · Wren")
        reading = read(rows, read_results, known, values={"type": {"Wren": "T3"}})
        assert [result.type for result in reading.records] == ["T1", "T3"]
        assert noted(reading, "“Wren” was read as “T3”, as chosen")


class TestWhatTheFileIs:
    def test_a_web_page_saved_as_xls_and_spanish_times(self):
        page, spanish = (read(sample(f"other-layouts/{name}")).records for name in ("html-div.xls", "spanish-time.csv"))
        assert [(test.date, test.runs) for test in page] == [(test.date, test.runs) for test in spanish]
        assert (sum(len(test.runs) for test in page), spanish[0].time) == (68, "15:10:00")

    def test_a_web_page_has_merged_cells_entities_and_its_own_code_page(self):
        page = (
            '<meta http-equiv=Content-Type content="text/html; charset=shift_jis">'
            "<table><tr><td colspan=4>Report</table>"
            "<table><tr><th>plant<th>type<th>date<th>value"
            "<tr><td rowspan=2>田原<td>A&amp;B<td>2025-01-13<td><b>68</b>.1"
            "<tr><td>C<td>2025-01-14<td>&nbsp;68.2</table>"
        )
        results = read(page.encode("cp932"), read_results).records
        assert [(r.plant, r.type, r.value) for r in results] == [("田原", "A&B", 68.1), ("田原", "C", 68.2)]

    def test_an_encrypted_ods(self):
        with zipfile.ZipFile(target := io.BytesIO(), "w") as file:
            file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            file.writestr("content.xml", bytes(range(256)))
            file.writestr("META-INF/manifest.xml", "<manifest:file-entry><manifest:encryption-data/>")
        assert "is encrypted" in str(refused(target.getvalue()))

    @pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
    def test_a_q_das_file(self, encoding):
        assert "Q-DAS file" in str(refused("K0100 1\r\nK1001 T1\r\nK2002/1 Geräusch\r\n68.1\r\n".encode(encoding)))

    @pytest.mark.parametrize("save", [as_xlsx, as_ods])
    def test_an_unrelated_wide_sheet_is_passed_over(self, save):
        spectrum = [[f"{hertz} Hz" for hertz in range(600)], [50.0] * 600]
        reading = read(save({"Spectrum": spectrum, "Runs": clean_rows()}))
        assert reading.records == clean_tests()
        assert noted(reading, "“Spectrum”: Passed over")
        assert "limit of 500" in str(refused(save({"Runs": [row + ["x"] * 600 for row in clean_rows()]})))

    def test_so_is_one_with_a_number_that_can_be_no_date(self):
        book = openpyxl.load_workbook(
            io.BytesIO(as_xlsx({"Notes": [["x"], [1e12], [-5e9], ["y"]], "Runs": clean_rows()}))
        )
        book["Notes"]["A2"].number_format, book["Notes"]["A3"].number_format = "[h]:mm", "yyyy-mm-dd"
        book.save(target := io.BytesIO())
        assert read(target.getvalue()).records == clean_tests()

    def test_a_sheet_that_cannot_be_opened_is_named_and_can_be_passed_over(self):
        book = openpyxl.load_workbook(io.BytesIO(as_xlsx({"Notes": [["x"]], "Runs": clean_rows()})))
        book["Notes"]["XFD1048576"] = "x"
        book.save(target := io.BytesIO())
        assert refused(target.getvalue()).problems[0].sheet == "Notes"
        assert read(target.getvalue(), sheet="Runs").records == clean_tests()
