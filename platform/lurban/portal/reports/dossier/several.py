"""What a dossier adds where the rules judge several results of a test, and samples by their values."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import Avg, Max

from lurban.portal import pdf
from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.results.models import Result, SampleState, StoredEvaluation
from lurban.portal.sampling import sample_charts
from lurban.portal.ui.tags import num, plain
from lurban.regulation import RuleSet, rule_set
from lurban.regulation.outcome import CHARACTERISTICS

MOST_SAMPLE_CHARTS = 12
Finals = dict[int, dict[str, float]]


def rules_of(contents: Contents) -> RuleSet | None:
    current = contents.vehicle_type.current
    return rule_set(current.record.rules) if current else None


def finals_of(contents: Contents) -> Finals:
    """By a test's primary key, its stored results as they were compared with their limits."""
    rules = rules_of(contents)
    if not rules or not rules.several_limits or not contents.tests:
        return {}
    dates = [test.date for test in contents.tests]
    stored = StoredEvaluation.objects.filter(
        test__vehicle_type=contents.vehicle_type, test__date__range=(min(dates), max(dates)), is_current=True
    )
    return {
        pk: {figure.characteristic: figure.value for figure in rules.figures_of(summary)}
        for pk, summary in stored.values_list("test__pk", "summary").iterator()
        if pk in contents.judgements
    }


def quantities(contents: Contents) -> Iterator[pdf.Block]:
    """The mean and the highest result of each plant and quantity."""
    dossier = contents.dossier
    results = Result.objects.visible_to(contents.user).filter(
        vehicle_type=dossier.vehicle_type,
        plant__in=contents.plants,
        is_current=True,
        test__isnull=False,
        date__range=(dossier.since, dossier.until),
    )
    found = results.values_list("plant", "characteristic", "limit").annotate(Avg("value"), Max("value")).order_by()
    order = list(CHARACTERISTICS)
    rows: list[list[pdf.Text]] = []
    for plant, key, limit, *figures in sorted(found, key=lambda row: (row[0], order.index(row[1]), row[2] or 0)):
        kind = CHARACTERISTICS[key]
        shown = [num(figure, kind.places) for figure in figures]
        rows.append([contents.plants[plant].code, f"{kind.label}, {kind.unit}", *shown, plain(limit)])
    numbers = (pdf.Column(header, numeric=True) for header in ("Mean", "Highest", "Limit"))
    if rows:
        yield pdf.Table([pdf.Column("Plant", share=1), pdf.Column("Quantity", share=1), *numbers], rows)


def sample_pictures(contents: Contents, rules: RuleSet) -> Iterator[pdf.Block]:
    """The quantities that failed a sample or keep it open."""
    pictures = [
        pdf.Picture(
            replace(course.chart, width=880, height=240),
            f"{contents.plants[sample.plant_id]}, from {sample.opened}: {course.chart.title}",
        )
        for sample in contents.samples
        if sample.state != SampleState.CONFORM
        for course in sample_charts.courses(sample, rules.plan)
        if course.decision != "pass"
    ]
    if len(pictures) > MOST_SAMPLE_CHARTS:
        yield pdf.Paragraph(
            f"These are {MOST_SAMPLE_CHARTS} of {len(pictures)} charts. Each sample's page has its own."
        )
    yield from pictures[-MOST_SAMPLE_CHARTS:]
