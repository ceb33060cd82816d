"""Whether sampling plans were kept in a period. A plan is judged by its present terms, from the day it was set."""

import datetime
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Min, OuterRef, Subquery
from django.utils import timezone

from lurban.portal.results.dated_ahead import NOT_AHEAD
from lurban.portal.results.lines import by_line
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.sampling.models import ListedVehicle, Plan
from lurban.regulation.outcome import Verdict
from lurban.regulation.sampling import SAMPLED_PURPOSES

Day = datetime.date


class Lapse(NamedTuple):
    due: Day
    tested: Day | None
    """None where no test followed within the period."""


class Keeping(NamedTuple):
    applies: bool
    """False where the plan was set after the period."""
    test_days: int
    lapses: list[Lapse]

    @property
    def sentence(self) -> str:
        if not self.applies:
            return "Set after this period."
        if not self.lapses:
            return "Kept."
        due, tested = self.lapses[-1]
        latest = f"due on {due} " + (f"came on {tested}" if tested else "did not come in this period")
        return f"Not kept{f' {len(self.lapses)} times' if len(self.lapses) > 1 else ''}: the test {latest}."


def due_after(plan: Plan, last: Day | None, built: Sequence[Day]) -> Day | None:
    """When the test after that of `last` is due. `built` holds each listed vehicle's day, in order."""
    dates = [(last or plan.started) + datetime.timedelta(days=plan.every_days)] if plan.every_days else []
    if plan.every_vehicles:
        reached = bisect_right(built, last or Day.min) + plan.every_vehicles - 1
        dates += built[reached : reached + 1]
    return min(dates, default=None)


def keeping_of(plans: Sequence[Plan], since: Day, until: Day) -> dict[int, Keeping]:
    """By the plan's id, in three queries. Only a test that can join a sample counts."""
    until = min(until, timezone.localdate())
    lines = {"plant__in": {p.plant_id for p in plans}, "vehicle_type__in": {p.vehicle_type_id for p in plans}}
    tests = StoredTest.objects.filter(
        NOT_AHEAD,
        **lines,
        status=Status.CURRENT,
        purpose__in=SAMPLED_PURPOSES,
        verdict__in=(Verdict.PASS, Verdict.FAIL),
    ).order_by()
    days = by_line([tests.filter(date__range=(since, until))], "date", distinct=True)
    earlier = tests.filter(plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type"), date__lt=since)
    latest = Subquery(earlier.order_by("-date").values("date")[:1])
    before = by_line([Plan.objects.filter(**lines).order_by().annotate(last=latest)], "last")
    built = _built_days([plan for plan in plans if plan.every_vehicles])

    def keeping(plan: Plan) -> Keeping:
        line, lapses = (plan.plant_id, plan.vehicle_type_id), []
        own, last = sorted(day for (day,) in days[line]), before[line][0][0] if before[line] else None
        for tested in (*own, None):
            due = due_after(plan, last, built.get(line, []))
            if due and (due := max(due, plan.started)) < (tested or until):
                lapses.append(Lapse(due, tested))
            last = tested
        return Keeping(plan.started <= until, len(own), lapses)

    return {plan.pk: keeping(plan) for plan in plans}


def _built_days(plans: Sequence[Plan]) -> dict[tuple[int, int], list[Day]]:
    """A vehicle may stand in several lists, and counts by the first."""
    line = ("production_list__plant", "production_list__vehicle_type")
    listed = ListedVehicle.objects.filter(
        production_list__plant__in={plan.plant_id for plan in plans},
        production_list__vehicle_type__in={plan.vehicle_type_id for plan in plans},
    )
    found: dict[tuple[int, int], list[Day]] = {}
    first_listed = listed.values(*line, "normalised_vin").annotate(day=Min("built"))
    for plant, type_id, day in first_listed.values_list(*line, "day"):
        found.setdefault((plant, type_id), []).append(day)
    return {line: sorted(days) for line, days in found.items()}
