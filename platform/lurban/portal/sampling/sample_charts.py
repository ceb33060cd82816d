"""A sample's statistic between its pass and fail lines, and the operating characteristic of its plan."""

from collections.abc import Iterator
from typing import NamedTuple

from django.urls import reverse

from lurban.portal.results.models import Sample
from lurban.portal.ui.charts import Chart, Point, Series
from lurban.portal.ui.tags import num
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.plan import SamplingPlan, Sequential
from lurban.spc import risk, sequential

WIDTH, HEIGHT = 520, 280
AHEAD = 4
"""For so many further vehicles the lines go on."""
SHARES = [step / 20 for step in range(1, 20)]


class Course(NamedTuple):
    """One quantity through a sample."""

    label: str
    decision: str
    chart: Chart
    caption: str


class Operating(NamedTuple):
    defective: float
    passes: float
    """The chance that the sample conforms, for one quantity."""
    by_table: float | None = None
    """The same without the rule for the first two vehicles, where the plan has one."""


def courses(sample: Sample, plan: SamplingPlan) -> list[Course]:
    """Those that failed or are open come first."""
    decisions = sample.steps[-1].get("decisions", {}) if sample.steps else {}
    if not plan.sequential:
        return []
    found = [_course(sample, plan.sequential, key, decisions[key]) for key in CHARACTERISTICS if key in decisions]
    return sorted(found, key=lambda course: ("fail", "open", "pass").index(course.decision))


def _course(sample: Sample, plan: Sequential, key: str, decision: str) -> Course:
    label, deviation = CHARACTERISTICS[key].label, deviation_of(sample, key)
    points = list(_statistics(sample, key))
    last = max((point.x for point in points if isinstance(point.x, int)), default=len(sample.members))
    lines = {size: numbers for size, numbers in plan.lines(deviation).items() if size <= last + AHEAD}
    passing, failing = ([Point(size, numbers[side]) for size, numbers in lines.items()] for side in (0, 1))
    passes, fails = ("above", "below") if passing[0].y > failing[0].y else ("below", "above")
    series = [
        Series(f"Passes {passes}", passing, markers=False, line=True, tone="good"),
        Series(f"Fails {fails}", failing, markers=False, line=True, dashed=True, tone="bad"),
        Series(label, points, line=True, look=0),
    ]
    title = f"The test statistic of {label}, vehicle by vehicle"
    chart = Chart(title, "Vehicles tested", "Test statistic", series, width=WIDTH, height=HEIGHT, whole_x=True)
    caption = "No standard deviation is accepted, so the sample's own scatter counts."
    if deviation is not None:
        caption = f"With the accepted standard deviation of {deviation:g}."
    return Course(label, decision, chart, caption)


def _statistics(sample: Sample, key: str) -> Iterator[Point]:
    for size, (step, member) in enumerate(zip(sample.steps or (), sample.members, strict=True), 1):
        if (statistic := step.get("statistics", {}).get(key)) is not None:
            url, failed = reverse("results:test", args=[member["pk"]]), step["decisions"][key] == "fail"
            yield Point(size, statistic, f"{member['test_id']}: {num(statistic, 3)}", url, failed=failed)


def deviation_of(sample: Sample, key: str) -> float | None:
    steps = sample.steps or ()
    given: list[float | None] = [step["deviations"][key] for step in steps if key in step.get("deviations", {})]
    return given[-1] if given else None


def operating_characteristic(plan: SamplingPlan, key: str, deviation: float | None) -> list[Operating]:
    """`deviation` is the accepted one of the characteristic `key`, if there is one."""
    if not plan.sequential:
        return [Operating(share, 1 - float(risk.non_conformity(share))) for share in SHARES]
    scatter = deviation or CHARACTERISTICS[key].usual_scatter / 100
    simulated = (sequential.operating(share, scatter, accepted=deviation is not None) for share in SHARES)
    return [Operating(each.defective, each.in_all, each.by_table) for each in simulated]


def operating_chart(plan: SamplingPlan, curve: list[Operating]) -> Chart:
    whole = [Point(100 * each.defective, 100 * each.passes) for each in curve]
    series = [Series("The whole plan", whole, markers=False, line=True)]
    if alone := [Point(100 * each.defective, 100 * each.by_table) for each in curve if each.by_table is not None]:
        series.append(Series("Without the two-vehicle rule", alone, markers=False, line=True, dashed=True))
    if stated := [Point(100 * each.defective, 100 * each.passes, each.name) for each in plan.stated_risks]:
        series.append(Series("Stated by the text", stated))
    title = "Operating characteristic of the plan"
    return Chart(title, "Vehicles above the limit, %", "Sample conforms, %", series, width=WIDTH, height=HEIGHT)
