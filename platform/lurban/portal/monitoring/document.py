"""A submission as PDF: a cover, then a report sheet for each test."""

from collections.abc import Iterable, Mapping, Sequence

from lurban.portal import pdf
from lurban.portal.additional_sound.wording import CASES, MONITORED_ONLY, case_badge
from lurban.portal.monitoring import report_sheet
from lurban.portal.monitoring.candidates import Candidate
from lurban.portal.monitoring.models import Submission
from lurban.portal.monitoring.report_sheet import Heading, Pairs, Value
from lurban.portal.ui.tags import num, plain

_SHARES = {"Comments": 2.0, "Mode": 1.0, "Not given": 3.0, "Type": 1.0, "Plant": 1.0, "Test": 1.5, "VIN": 1.8}


def pdf_of(submission: Submission, chosen: Sequence[Candidate], checksums: Mapping[str, str]) -> bytes:
    """`checksums` are those of the workbook and the CSV, by file name."""
    blocks: list[pdf.Block] = [
        pdf.Facts(report_sheet.cover(submission), columns=2),
        pdf.Heading("Tests"),
        _table(report_sheet.TEST_HEADINGS, [("", report_sheet.test_rows(chosen))]),
        *_left_out(submission),
        *([pdf.Callout("warn", "\n".join(submission.missing))] if submission.missing else []),
        pdf.Heading("Files and their SHA-256"),
        pdf.Facts([(name, pdf.Code(digest)) for name, digest in checksums.items()]),
        pdf.Paragraph(pdf.Muted(f"{MONITORED_ONLY} {report_sheet.LAYOUT}")),
    ]
    for each in chosen:
        (compliant, answer), _ = report_sheet.outcome(each)
        case = each.part["case"]
        blocks += [
            pdf.PageBreak(),
            pdf.Heading(f"Test report by UN R51.03 Annex 9: {each.test.test_id}"),
            _side_by_side(
                {
                    "Vehicle": report_sheet.vehicle(each),
                    "Parameters from Annex 3": report_sheet.anchors(each)[:6],
                    " ": report_sheet.anchors(each)[6:],
                    "Model parameters": report_sheet.model(each),
                }
            ),
            _table(report_sheet.RUN_HEADINGS, report_sheet.run_sections(each)),
            pdf.Paragraph([pdf.Strong(f"{compliant}: {answer}.  "), pdf.Badge(*case_badge(case)), f"  {CASES[case]}"]),
            *_remarks(each),
        ]
    subject = f"{submission.manufacturer.name}, {str(submission).lower()}"
    return pdf.render(pdf.Document(report_sheet.TITLE, subject, blocks, landscape=True), made=submission.submitted_at)


def _left_out(submission: Submission) -> list[pdf.Block]:
    sentence = report_sheet.left_out_sentence(submission)
    if not submission.left_out:
        return [pdf.Paragraph(sentence)]
    rows = report_sheet.left_out_rows(submission)
    return [pdf.Callout("warn", sentence), _table(report_sheet.LEFT_OUT_HEADINGS, [("", rows)])]


def _remarks(each: Candidate) -> list[pdf.Block]:
    verdicts: list[pdf.Text] = [
        [pdf.Strong(f"{label}: "), pdf.Symbols(f"{value}.  ")] for label, value in report_sheet.verdicts(each)
    ]
    if not each.warnings:
        return [pdf.Paragraph([verdicts, "No warnings."])]
    rows = [[warning] for warning in report_sheet.warnings(each)]
    return [pdf.Paragraph(verdicts), pdf.Table([pdf.Column("Warnings", share=1)], rows, small=True)]


def _side_by_side(groups: Mapping[str, Pairs]) -> pdf.Table:
    def lines(pairs: Pairs) -> pdf.Text:
        return [
            ["\n" if at else "", pdf.Muted(pdf.Symbols(label)), f"  {value}"] for at, (label, value) in enumerate(pairs)
        ]

    columns = [pdf.Column(title, share=1.5 if title in ("Vehicle", "Model parameters") else 1) for title in groups]
    return pdf.Table(columns, [[lines(pairs) for pairs in groups.values()]], small=True)


def _table(headings: Sequence[Heading], sections: Iterable[tuple[str, list[list[Value]]]]) -> pdf.Table:
    def header(heading: Heading) -> pdf.Text:
        label = heading.label.replace("Up to ", "Up to\n").replace("Above ", "Above\n")
        target = "Target\n" if heading.group == "Target" and heading.unit else ""
        return pdf.Symbols(f"{target}{label}\n{heading.unit}".strip())

    def cell(heading: Heading, value: Value) -> str:
        if heading.as_given:
            return plain(value)
        return str(value or "") if heading.places is None else num(value, heading.places)

    rows: list[Sequence[pdf.Text] | pdf.Section] = []
    for at, (name, own) in enumerate(sections):
        rows += [pdf.Section(name)] if at else []
        rows += [[cell(*pair) for pair in zip(headings, row, strict=True)] for row in own]
    columns = [pdf.Column(header(each), each.places is not None, _SHARES.get(each.label, 0)) for each in headings]
    return pdf.Table(columns, rows, small=True)
