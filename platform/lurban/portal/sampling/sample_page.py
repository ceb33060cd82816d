"""The page of one sample."""

from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from lurban.portal.access import user_of
from lurban.portal.results.models import Sample, StoredTest
from lurban.portal.sampling import sample_charts
from lurban.portal.ui.figure import figure
from lurban.portal.ui.tags import num, plain
from lurban.regulation import RuleSet
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.plan import Measure, SampleStep

DECISIONS = {"pass": ("good", "Passed"), "fail": ("bad", "Failed"), "open": ("warn", "Open")}


class Cell(NamedTuple):
    value: str
    is_over: bool
    remark: str
    """What the plan makes of the sample so far."""


def _cell(key: str, measure: Measure | None, step: SampleStep) -> Cell:
    places, remark = CHARACTERISTICS[key].places + 1, ""
    if key in step.get("means", {}):
        remark = f"mean {num(step['means'][key], places)}{', too high' if key in step['over'] else ''}"
    elif key in step.get("statistics", {}):
        statistic = step["statistics"][key]
        remark = "no scatter" if statistic is None else num(statistic, 3)
        remark += f", {DECISIONS[step['decisions'][key]][1].lower()}"
    if measure is None:
        return Cell("–", False, remark)
    return Cell(num(measure.value, places), measure.value > measure.limit, remark)


def _vehicle_by_vehicle(sample: Sample, tests: list[StoredTest], latest: dict[str, Measure]) -> dict[str, Any]:
    keys = [key for key in CHARACTERISTICS if key in latest]
    return {
        "columns": [(CHARACTERISTICS[key], plain(latest[key].limit)) for key in keys],
        "rows": [
            (test, [_cell(key, test.measured.get(key), step) for key in keys], step["state"])
            for test, step in zip(tests, sample.steps or (), strict=True)
        ],
    }


def _operating(rules: RuleSet, latest: dict[str, Measure]) -> dict[str, Any]:
    """For the quantity nearest its limit, among those that can fail a vehicle."""
    pollutants = [key for key in latest if key in rules.kind.deciding]
    key = max(pollutants, key=lambda key: latest[key].value / latest[key].limit, default=rules.principal)
    curve = sample_charts.operating_characteristic(rules.plan, key, latest[key].deviation if latest else None)
    stated = {each.defective: each for each in rules.plan.stated_risks}
    return {
        "chart": figure(sample_charts.operating_chart(rules.plan, curve)),
        "label": CHARACTERISTICS[key].label,
        "risks": [
            [100 * each for each in (at.defective, stated[at.defective].passes, at.by_table or 0, at.passes)]
            for at in curve
            if at.defective in stated
        ],
    }


def sample_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    sample = get_object_or_404(Sample.objects.visible_to(user).select_related("plant", "vehicle_type__current"), pk=pk)
    pks = [member["pk"] for member in sample.members]
    stored = StoredTest.objects.visible_to(user).select_related("plant", "vehicle_type").in_bulk(pks)
    tests, rules = [stored[each] for each in pks], sample.rules
    latest = tests[-1].measured
    context = {
        "sample": sample,
        "rules": rules,
        "tests": tests,
        "findings": sample.findings,
        "steps": _vehicle_by_vehicle(sample, tests, latest) if sample.steps else None,
        "courses": [
            (course, DECISIONS[course.decision], figure(course.chart))
            for course in sample_charts.courses(sample, rules.plan)
        ],
        "operating": _operating(rules, latest),
    }
    return render(request, "sampling/sample.html", context)
