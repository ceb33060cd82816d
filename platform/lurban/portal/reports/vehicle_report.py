"""The report of one vehicle's test. It shows the stored evaluation, and computes nothing."""

from collections.abc import Iterator
from math import ceil

from django.http import HttpResponse

from lurban.intake.problems import as_ranges
from lurban.portal import pdf
from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.charts import charts_of
from lurban.portal.additional_sound.wording import case_badge
from lurban.portal.files.download import download
from lurban.portal.pdf import Block, Column, Heading, Muted, Symbols, Text
from lurban.portal.reports.plots import coast_by_chart, pass_by_chart
from lurban.portal.results import presentation
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.results.presentation import superseded_by
from lurban.portal.results.storing import principal_of
from lurban.portal.ui.tags import STATES, exact, num, plain, told_to
from lurban.regulation import RuleSet, principal_characteristic, records, rule_set
from lurban.regulation.outcome import CHARACTERISTICS

FACTORS = ("i", "k", "k_P")
MOST_RUNS = 500
_COLUMNS_ON_A_PAGE, _LETTERS_ON_A_PAGE = 14, 100
_AMBIENT = ("air_temp", "surface_temp", "wind", "background")
_OTHER_VERDICTS = {
    "air": "Compressed air",
    "back_pressure": "Back pressure",
    "asep": "ASEP",
}


def report_download(user: User, test: StoredTest) -> HttpResponse:
    return download(pdf.render(report_of(user, test)), f"test-report-{test.plant}-{test.test_id}.pdf")


def report_of(user: User, test: StoredTest) -> pdf.Document:
    declared = test.evaluation.type_version.record
    rules = rule_set(test.evaluation.rules)
    charts = [chart for chart in (pass_by_chart(test), coast_by_chart(test), *charts_of(test)) if chart]
    blocks = [
        *_standing(user, test),
        *(_several_results(test, rules) if rules.several_limits else _result(test)),
        *_findings(user, test),
        *_factors(test),
        Heading("Test and conditions"),
        _facts([*presentation.test_facts(test), *_ambient(test)]),
        Heading("Vehicle type"),
        pdf.Paragraph("No declaration judged this test, since its variant is not known.")
        if test.evaluation.lacks_variant
        else _facts(presentation.facts_of(declared, records.columns_of(type(declared)))),
        *_evidence(user, test),
        *_runs(test),
        *([Heading("Plots")] if charts else []),
        *(pdf.Picture(chart, Symbols(chart.title)) for chart in charts),
        *_calculation(test),
    ]
    subject = f"{test.test_id}: {test.vehicle_type} at {test.plant}, {test.date}, VIN {test.vin}"
    return pdf.Document("Test report", subject, blocks)


def _facts(pairs: list[tuple[str, str]]) -> pdf.Facts:
    return pdf.Facts([(Symbols(label), text) for label, text in pairs], columns=2)


def _standing(user: User, test: StoredTest) -> Iterator[Block]:
    if test.status == Status.SUPERSEDED:
        later = StoredTest.objects.visible_to(user).filter(supersedes=test).order_by("-pk").first()
        reason = f" {superseded_by(later)}" if later else ""
        yield pdf.Callout("warn", [pdf.Strong("Superseded: this test no longer counts."), reason])
    elif test.status == Status.WITHDRAWN:
        reason = test.withdrawal_reason or test.batch.withdrawal_reason
        yield pdf.Callout("warn", [pdf.Strong("Withdrawn: this test no longer counts. "), reason])
    if test.supersedes_id:
        corrects = f"This corrects an earlier upload of the test: {test.batch.correction_reason}"
        completes = "This completes an earlier upload of the test with what the vehicle was built with."
        yield pdf.Callout("info", completes if test.is_completion else corrects)


def _result(test: StoredTest) -> Iterator[Block]:
    summary = test.evaluation.summary
    own = principal_of(test.evaluation.characteristics)
    level = CHARACTERISTICS[own.key if own else principal_characteristic(test.evaluation.type_version.record)].label
    figures: list[tuple[Text, Text]] = [("Verdict", pdf.state(test.verdict)), (Symbols(level), _decibels(test.level))]
    if test.level_exact is not None and exact(test.level_exact) != num(test.level):
        figures.append(("Before rounding", f"{exact(test.level_exact)} dB(A)"))
    figures.append(("Approved level" if test.limit and not summary["limit"] else "Limit", _decibels(test.limit)))
    passes_up_to = next((step for step in test.evaluation.steps if step.symbol == "L_max"), None)
    if passes_up_to and test.level is not None:
        figures.append(("Passes up to", _decibels(passes_up_to.value)))
    yield pdf.Figures(figures)

    others: list[tuple[Text, Text]] = []
    if environment := (summary.get("pass_by") or {}).get("environment"):
        others.append(("Test method", "Indoor" if environment == "indoor" else "Partly indoor, partly outdoor"))
    if (stationary := summary.get("stationary") or {}).get("level") is not None:
        judged: Text = [pdf.state(stationary["verdict"]), "   "] if stationary.get("verdict") else ""
        others.append(("Stationary sound", [judged, _decibels(stationary["level"])]))
    for key, label in _OTHER_VERDICTS.items():
        if (part := summary.get(key)) and part.get("verdict"):
            details = [f"   {num(part['level'])} dB(A)" if part.get("level") else ""]
            details.append("   exempt: it does not decide" if part.get("binding") is False else "")
            others.append((label, [pdf.state(part["verdict"]), *details]))
    for label, monitored in presentation.monitored_levels(summary):
        others.append((Symbols(label), f"{_decibels(monitored)} (monitored only)"))
    if rd_asep := summary.get("rd_asep"):
        others.append(("RD-ASEP (monitored only)", pdf.Badge(*case_badge(rd_asep.get("case")))))
    yield pdf.Facts(others)


def _several_results(test: StoredTest, rules: RuleSet) -> Iterator[Block]:
    yield pdf.Figures([("Verdict", pdf.state(test.verdict)), ("Nearest its limit", test.result)])
    rows: list[list[Text]] = [
        [
            pdf.Strong(CHARACTERISTICS[each.characteristic].label),
            CHARACTERISTICS[each.characteristic].unit,
            num(each.exact, each.places + 2),
            pdf.Strong(num(each.value, each.places)),
            plain(each.limit),
            num(each.share, 0),
            pdf.state("fail" if each.is_over else "pass") if each.decides else Muted("Fails no vehicle"),
        ]
        for each in rules.figures_of(test.evaluation.summary)
    ]
    numbers = (Column(header, numeric=True) for header in ("Before rounding", "Result", "Limit", "% of it"))
    if rows:
        yield pdf.Table([Column("Quantity", share=1), Column("Unit"), *numbers, Column("Verdict", share=1)], rows)


def _decibels(level: float | str | None) -> str:
    return "–" if level is None else f"{plain(level)} dB(A)"


def _findings(user: User, test: StoredTest) -> Iterator[Block]:
    for finding in presentation.findings_of(user, [test])[test.pk]:
        said: list[Text] = [pdf.state(finding.severity), "  ", Symbols(finding.message)]
        paragraph = Muted(f" ({finding.paragraph})" if finding.paragraph else "")
        action = Symbols(f"\n{told_to(finding.action, user)}" if finding.action else "")
        yield pdf.Callout(STATES[finding.severity][0], [*said, paragraph, action])


def _factors(test: StoredTest) -> Iterator[Block]:
    """Whether they were taken from the approval or determined anew decides how far a result can be compared."""
    rows: list[list[Text]] = [
        [Symbols(step.symbol), pdf.Strong(step.value), Symbols(_method(section) + step.label), Muted(step.paragraph)]
        for section, steps in presentation.step_sections(test.evaluation)
        for step in steps
        if step.symbol in FACTORS
    ]
    if rows:
        yield Heading(Symbols("Gears, k and k_P") if len(rows) > 1 else "Gears")
        columns = [Column("Symbol"), Column("Value"), Column("How it was obtained", share=1), Column("Paragraph")]
        yield pdf.Table(columns, rows)


def _method(section: str) -> str:
    """The sections of a monitored method begin with its name."""
    name, separator, _ = section.partition(" · ")
    return f"{name}: " if separator else ""


def _ambient(test: StoredTest) -> Iterator[tuple[str, str]]:
    for spec in records.columns_of(records.kind_of(test.record).run_record):
        if spec.name in _AMBIENT:
            given = [value for run in test.record.runs if (value := getattr(run, spec.name)) is not None]
            ends = dict.fromkeys(num(end) for end in (min(given), max(given))) if given else {}
            yield spec.column.label, f"{' to '.join(ends)} {spec.column.unit}" if ends else "not given"


def _evidence(user: User, test: StoredTest) -> Iterator[Block]:
    evaluation, batch = test.evaluation, test.batch
    name = f", {batch.file_name}" if batch.wholly_visible_to(user) else ""
    yield Heading("Rules and evidence")
    yield pdf.Facts(
        [
            ("Rules", f"{rule_set(evaluation.rules).title}, rule version {evaluation.rules_version}"),
            ("Judged with", "No variant" if evaluation.lacks_variant else str(evaluation.type_version)),
            ("File", f"{batch}{name}, from row {test.record.runs[0].row}"),
            ("SHA-256 of the file", pdf.Code(batch.file_id)),
        ]
    )


def _runs(test: StoredTest) -> Iterator[Block]:
    """Columns that one page has no room for follow in a second table."""
    table = presentation.run_table(test, test.evaluation)
    noun = records.kind_of(test.record).run_noun.capitalize()
    yield Heading(f"{noun}s")
    if len(table.rows) > MOST_RUNS:
        yield pdf.Paragraph(f"These are the first {MOST_RUNS} of {len(table.rows):,} runs. The test's page has all.")
    at_once = _columns_at_once([label for label, _, _ in table.headers])
    for start in range(0, len(table.headers), at_once):
        shown = slice(start, start + at_once)
        columns = [
            Column([Symbols(label), f"\n{unit}" if unit else ""], numeric)
            for label, unit, numeric in table.headers[shown]
        ]
        rows: list[list[Text]] = [
            [
                str(row.number),
                *(pdf.Struck(cell.text) if cell.struck else cell.text for cell in row.cells[shown]),
                "" if start else row.counted,
            ]
            for row in table.rows[:MOST_RUNS]
            if any(cell.text for cell in row.cells[shown])
        ]
        yield pdf.Table([Column(noun), *columns, Column("" if start else "Counted")], rows, small=True)
    reasons: dict[str, list[int]] = {}
    for row in table.rows[:MOST_RUNS]:
        if row.reason:
            reasons.setdefault(row.reason, []).append(row.number)
    yield pdf.Facts([(f"{noun}{'s' * (len(runs) > 1)} {_spans(runs)}", Symbols(why)) for why, runs in reasons.items()])


def _columns_at_once(labels: list[str]) -> int:
    letters = sum(max(len(label), 5) for label in labels)
    tables = max(ceil(len(labels) / _COLUMNS_ON_A_PAGE), ceil(letters / _LETTERS_ON_A_PAGE))
    return ceil(len(labels) / tables)


def _spans(numbers: list[int] | tuple[int, ...]) -> str:
    return ", ".join(as_ranges(sorted(numbers)))


def _calculation(test: StoredTest) -> Iterator[Block]:
    rows: list[list[Text] | pdf.Section] = []
    for section, steps in presentation.step_sections(test.evaluation):
        rows.append(pdf.Section(section))
        rows += [
            [Symbols(s.label), Symbols(s.symbol), s.value, s.unit, Muted(s.paragraph), Muted(_spans(s.runs))]
            for s in steps
        ]
    columns = [
        Column("Step", share=7), Column("Symbol"), Column("Value", True, 2.6), Column("Unit", share=2.4),
        Column("Paragraph", share=5), Column(f"{records.kind_of(test.record).run_noun.capitalize()}s", share=1.5),
    ]  # fmt: skip
    if rows:
        yield Heading("Calculation")
        yield pdf.Table(columns, rows)
