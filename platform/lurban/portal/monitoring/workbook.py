"""A submission as a workbook and as CSV. Both can be uploaded again."""

import io
from codecs import BOM_UTF8
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from django.conf import settings

from lurban.intake import runs_table, types_table, write_table
from lurban.intake.kinds import RUNS
from lurban.intake.writing import HEADER_STYLE, new_workbook, write_cell
from lurban.portal.additional_sound.wording import MONITORED_ONLY, case_badge
from lurban.portal.monitoring import report_sheet
from lurban.portal.monitoring.candidates import Candidate
from lurban.portal.monitoring.models import Submission
from lurban.portal.monitoring.report_sheet import Fields, Heading, Pairs, Value
from lurban.regulation.rounding import half_up

# The CSV's columns beyond those of a runs file, with their keys in an evaluated run.
CALCULATED = {
    "calc_a": "a",
    "calc_va": "va",
    "calc_level": "level",
    "calc_expected": "expected",
    "calc_excess": "excess",
}
_WIDTHS = {"Comments": 36, "Not given": 70, "VIN": 22, "Test": 20, "Type": 14, "Plant": 14, "Date": 12, "Mode": 12}
_LABEL_COLUMNS = 4


def csv_of(chosen: Sequence[Candidate]) -> bytes:
    # The reader would take a calculated column for a usual one that is absent, such as an empty gear.
    headers, rows = runs_table((each.test.record for each in chosen), keep=RUNS.usual)
    calculated = []
    for each in chosen:
        evaluated = {row["position"]: row for row in each.part["runs"]}
        for row in (evaluated.get(position, {}) for position in range(len(each.test.record.runs))):
            calculated.append([*(row.get(key) for key in CALCULATED.values()), each.part["case"] if row else None])
    table = [[*row, *more] for row, more in zip(rows, calculated, strict=True)]
    return write_table([*headers, *CALCULATED, "calc_case"], table, "csv")


def left_out_as_csv(submission: Submission) -> bytes:
    """Remarks to stand below the runs. They begin with #, so that an upload passes over them."""
    if not submission.left_out:
        return b""
    remarks = [
        [f"# Left out: test {each.test_id} of {each.date}, {each.type} at {each.plant}. {case_badge(each.case)[1]}."]
        for each in submission.left_out
    ]
    return write_table([f"# {report_sheet.left_out_sentence(submission)}"], remarks, "csv").removeprefix(BOM_UTF8)


def workbook_of(submission: Submission, chosen: Sequence[Candidate]) -> bytes:
    target = io.BytesIO()
    book = new_workbook(target, in_memory=True)
    styles = _styles(book)

    summary = _Sheet(book, "Summary", styles, label_columns=2)
    summary.line(report_sheet.TITLE + (" (synthetic data)" if settings.LURBAN_DEMO else ""), "title")
    summary.pairs("", report_sheet.cover(submission))
    summary.table(report_sheet.TEST_HEADINGS, [("", report_sheet.test_rows(chosen))])
    summary.line(report_sheet.left_out_sentence(submission), "bold")
    if submission.left_out:
        summary.table(report_sheet.LEFT_OUT_HEADINGS, [("", report_sheet.left_out_rows(submission))])
    for sentence in (*submission.missing, MONITORED_ONLY, report_sheet.LAYOUT):
        summary.line(sentence)
    summary.line("The sheets Runs and Types hold the raw data, and can be uploaded to Lurban again.")

    for number, each in enumerate(chosen, start=1):
        sheet = _Sheet(book, f"Report {number}", styles, _LABEL_COLUMNS)
        sheet.line(f"Test report by UN R51.03 Annex 9: {each.test.test_id}", "title")
        sheet.pairs("", report_sheet.vehicle(each))
        sheet.fields("Parameters from Annex 3", report_sheet.anchor_fields(each))
        sheet.fields("Model parameters", report_sheet.model_fields(each))
        sheet.table(report_sheet.RUN_HEADINGS, report_sheet.run_sections(each))
        sheet.pairs("Result", [*report_sheet.outcome(each), *report_sheet.verdicts(each)])
        sheet.line("Warnings" if each.warnings else "No warnings", "bold")
        for warning in report_sheet.warnings(each):
            sheet.line(warning)

    types = {each.evaluation.type_version_id: each.evaluation.type_version.record for each in chosen}
    _Sheet(book, "Runs", styles).data(*runs_table(each.test.record for each in chosen))
    _Sheet(book, "Types", styles).data(*types_table(types.values()))
    book.close()
    return target.getvalue()


def _styles(book: Any) -> dict[Any, Any]:
    boxed = {"border": 1, "border_color": "#B9C3CC", "valign": "top"}
    styles: dict[Any, dict[str, Any]] = {
        "title": {"bold": True, "font_size": 14},
        "bold": {"bold": True},
        "text": {"num_format": "@"},
        "date": {"num_format": "yyyy-mm-dd"},
        "header": HEADER_STYLE,
        "heading": HEADER_STYLE | boxed | {"text_wrap": True, "align": "center"},
        None: boxed | {"num_format": "@", "text_wrap": True},
        "as given": boxed,
        **{places: boxed | {"num_format": f"{0:.{places}f}"} for places in range(3)},
    }
    return {name: book.add_format(style) for name, style in styles.items()}


class _Sheet:
    """Writes from the top down."""

    def __init__(self, book: Any, name: str, styles: dict[Any, Any], label_columns: int = 1) -> None:
        self.sheet, self.styles, self.label_columns, self.row = book.add_worksheet(name), styles, label_columns, 0
        self.sheet.set_landscape()
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)

    def line(self, text: str, style: str = "text") -> None:
        self._text(0, text, style)
        self.row += 1

    def pairs(self, title: str, pairs: Pairs) -> None:
        if title:
            self.line(title, "bold")
        for label, value in pairs:
            self._text(0, label)
            self._text(self.label_columns, value)
            self.row += 1
        self.row += 1

    def fields(self, title: str, fields: Fields) -> None:
        """Each number in a cell of its own, with its unit beside it."""
        self.line(title, "bold")
        for heading, value in fields:
            self._text(0, heading.label)
            if isinstance(value, str):
                self._text(self.label_columns, value)
            else:
                self._cell(self.label_columns, value, heading)
            if heading.unit:
                self._text(self.label_columns + 1, heading.unit)
            self.row += 1
        self.row += 1

    def table(self, headings: Sequence[Heading], sections: Iterable[tuple[str, list[list[Value]]]]) -> None:
        self.sheet.hide_gridlines(2)
        if any(heading.group for heading in headings):
            for group, members in groupby(enumerate(headings), key=lambda pair: pair[1].group):
                first, *others = (at for at, _ in members)
                if others:
                    self.sheet.merge_range(self.row, first, self.row, others[-1], group, self.styles["heading"])
            self.row += 1
        self.sheet.set_row(self.row, 32)
        for at, heading in enumerate(headings):
            self.sheet.set_column(at, at, _WIDTHS.get(heading.label, 9 if heading.group else 13))
            self._text(at, f"{heading.label}\n{heading.unit}".strip(), "heading")
        self.row += 1
        for name, rows in sections:
            if name:
                self.line(name, "bold")
            for row in rows:
                for at, (heading, value) in enumerate(zip(headings, row, strict=True)):
                    self._cell(at, value, heading)
                self.row += 1
        self.row += 1

    def data(self, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.sheet.freeze_panes(1, 0)
        for at, header in enumerate(headers):
            self.sheet.set_column(at, at, max(len(header) + 2, 20 if header in ("test_id", "vin") else 11))
            self._text(at, header, "header")
        for number, row in enumerate(rows, start=1):
            for at, value in enumerate(row):
                if value is not None and value != "":
                    plain = ("yes" if value else "no") if isinstance(value, bool) else value
                    write_cell(self.sheet, number, at, plain, self.styles)

    def _cell(self, column: int, value: Value, heading: Heading) -> None:
        places = heading.places
        if value is None or value == "":
            self.sheet.write_blank(self.row, column, None, self.styles[places])
        elif isinstance(value, str):
            self._text(column, value, None)
        elif heading.as_given:
            self.sheet.write_number(self.row, column, value, self.styles["as given"])
        else:
            self.sheet.write_number(self.row, column, half_up(value, places or 0), self.styles[places])

    def _text(self, column: int, text: str, style: str | None = "text") -> None:
        write_cell(self.sheet, self.row, column, text, {"text": self.styles[style]})
