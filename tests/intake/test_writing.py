"""What Lurban writes, it can read again; and users' text stays text."""

import csv
import dataclasses
import datetime
import io

import openpyxl
import pytest

from lurban import intake, regulation
from lurban.intake import examples
from lurban.intake.kinds import TABLE_KINDS
from tests.intake.files import clean_tests, noted, read

TEXTS = ["=1+1", "+49 221", "-5 dB", "@SUM(A1)", "'=1", "'007", "'s", '="x"', 'a;"b",\nc', "{=A1}", "http://x.example"]
TEXTS += ["<r>a</r>", "_x0041_", "3.0", "#REF!", "#1"]


def commented(texts):
    test = clean_tests()[0]
    return [dataclasses.replace(test, test_id=f"={at}", comment=text) for at, text in enumerate(texts)]


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
class TestReadingBack:
    def test_runs(self, file_format):
        tests = clean_tests() + commented(TEXTS)
        assert read(intake.write_table(*intake.runs_table(tests), file_format)).records == tests

    def test_types(self, file_format):
        vehicles = [examples.TYPE, dataclasses.replace(examples.TYPE, type="007", off_road=True, name="=A1")]
        assert (
            read(intake.write_table(*intake.types_table(vehicles), file_format), intake.read_types).records == vehicles
        )

    def test_a_list_of_tests_reads_as_results(self, file_format):
        day = datetime.date(2025, 1, 2)
        headers = ["test_id", "plant", "type", "vin", "date", "verdict", "level", "value", "limit"]
        rows = [
            ["1", "Győr", "007", "V1", day, "pass", 68, 68.46, 70],
            ["2", "Győr", "007", "V2", day, "invalid", None, None, 70],
        ]
        reading = read(intake.write_table(headers, rows, file_format), intake.read_results)
        assert reading.records == [intake.ReportedResult("Győr", "007", day, 68.46, 70, "V1")]


def test_no_cell_of_a_csv_file_starts_a_formula():
    data = intake.write_table(["=h"], [[text] for text in [*TEXTS, " =1", "\t=1", "\r=1"]] + [[-2.5]], "csv")
    *texts, number = [row[0] for row in csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))]
    assert not [text for text in texts if text.lstrip().startswith(("=", "+", "-", "@"))]
    assert number == "-2.5"


def test_every_text_in_a_workbook_is_a_string():
    sheet = openpyxl.load_workbook(io.BytesIO(intake.write_table(["=h"], [[text] for text in TEXTS], "xlsx"))).active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert [cell.value for cell in sheet["A"]][:3] == ["=h", "=1+1", "+49 221"]


def test_each_reader_takes_its_own_sheet_of_a_workbook():
    sheets = {
        "Report: 1/2": ([], [["Monitoring report"], [], ["Plant", "Graz"], ["Type", "T1"], ["Date", "2025"]]),
        "Types": intake.types_table([examples.TYPE]),
        "Runs": intake.runs_table([examples.TEST]),
    }
    data = intake.write_workbook(sheets)
    runs, types = read(data), read(data, intake.read_types)
    assert (runs.records, types.records) == ([examples.TEST], [examples.TYPE])
    assert noted(runs, "“Types”: Passed over") and noted(types, "“Runs”: Passed over")
    assert intake.write_workbook(sheets) == data


class TestTemplates:
    def test_the_examples_of_runs_and_types_pass_together(self):
        (test,) = read(intake.template_workbook("runs")).records
        (vehicle,) = read(intake.template_workbook("types"), intake.read_types).records
        evaluation = regulation.evaluate(test, vehicle)
        assert (test.type, evaluation.verdict) == (vehicle.type, "pass")
        assert [finding for finding in evaluation.findings if finding.severity != "note"] == []

    @pytest.mark.parametrize("kind", intake.KINDS)
    def test_every_column_is_there_and_is_read(self, kind):
        data = intake.template_workbook(kind, plants=["Graz"], types=["T1"])
        headers = [cell.value for cell in openpyxl.load_workbook(io.BytesIO(data)).active[1]]
        assert {header.split(" [")[0] for header in headers} - {"part: silencer"} == set(TABLE_KINDS[kind].specs)
        assert ("part: silencer" in headers) == (kind != "types")
        reading = read(data, getattr(intake, f"read_{kind}"))
        assert reading.notes == []

    def test_units_and_drop_down_lists(self):
        book = openpyxl.load_workbook(io.BytesIO(intake.template_workbook("runs", plants=["Graz", "Köln"])))
        letters = {cell.value: cell.column_letter for cell in book.active[1]}
        lists = {
            rule.formula1: rule.sqref for rule in book.active.data_validations.dataValidation if rule.type == "list"
        }
        assert "v_aa [km/h]" in letters
        assert f"{letters['plant']}2" in lists["Lists!$A$1:$A$2"]
        assert f"{letters['valid']}2" in lists['"yes,no"']


@pytest.mark.parametrize(
    ("rules", "indoors"), [("", True), ("R51.03-S9", True), ("R51.03-S2", False), ("540/2014", False)]
)
def test_a_template_has_the_indoor_columns_only_where_the_rules_allow_such_a_test(rules, indoors):
    template = intake.template_workbook("runs", rules=rules)
    headers = {cell.value.split()[0] for cell in openpyxl.load_workbook(io.BytesIO(template))["Runs"][1]}
    assert [name in headers for name in ("test_environment", "tyre_left", "tyre_right")] == [indoors] * 3
    assert intake.read_runs(template, "template.xlsx").records == [examples.TEST]
