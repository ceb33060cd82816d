"""The figures of a period. The page, the PDF, the workbook, the mail and the API all read them here."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from lurban.portal.additional_sound.fleet import CASES, cases_by_type
from lurban.portal.cases.models import UNRESOLVED, Case
from lurban.portal.drift.models import NEEDS_WORK, Signal, SignalNote, SignalPart, State
from lurban.portal.drift.reading import Seen, as_seen, listed, signals_for
from lurban.portal.organisations.models import Plant
from lurban.portal.results.lines import Line
from lurban.portal.results.models import Sample, Status, StoredTest
from lurban.portal.sampling.keeping import Keeping, keeping_of
from lurban.portal.sampling.models import Plan
from lurban.portal.summary.levels import Compared, Levels, Margin
from lurban.portal.summary.selection import Day, Selection
from lurban.portal.ui.filters import manufacturer_named
from lurban.portal.vehicles.models import VehicleType


class Testing(NamedTuple):
    """What was tested of one type at one plant, and what its plan asked for."""

    plant: Plant
    vehicle_type: VehicleType
    verdicts: Counter[str]
    plan: Plan | None
    keeping: Keeping | None
    planned: int | None
    """The whole intervals of days that the plan ran in the period."""
    is_overdue: bool
    """Today, in a period that is not over."""
    is_new: bool
    """The plan was set within the period."""

    @property
    def is_kept(self) -> bool | None:
        """None without a plan, and for a new one that has asked for no test yet."""
        if self.keeping is None:
            return None
        if self.keeping.lapses or self.is_overdue:
            return False
        return None if self.is_new and self.planned == 0 else True


class Followed(NamedTuple):
    seen: Seen
    closed: Day | None
    days_open: int | None
    """Up to today while it needs work. None for one that ended by itself, of which no day is known."""


def _by_state(rows: QuerySet[Any]) -> Counter[str]:
    return Counter(dict(rows.values_list("state").annotate(Count("pk"))))


class Review:
    """Each figure is read when it is first asked for, in a number of queries that does not grow with the data."""

    def __init__(self, chosen: Selection) -> None:
        self.chosen, self.today = chosen, timezone.localdate()

    @cached_property
    def before(self) -> "Review | None":
        if (period := self.chosen.period.before) is None:
            return None
        review = Review(replace(self.chosen, period=period))
        review.plants, review.types = self.plants, self.types
        return review

    @cached_property
    def plants(self) -> dict[int, Plant]:
        """A plan may name a plant that has tested nothing yet, and that an auditor sees in no other way."""
        planned = Q(pk__in=Plan.objects.visible_to(self.chosen.user).values("plant"))
        seen = Q(pk__in=Plant.objects.visible_to(self.chosen.user))
        return Plant.objects.filter(seen | planned).select_related("manufacturer").in_bulk()

    @cached_property
    def types(self) -> dict[int, VehicleType]:
        return VehicleType.objects.visible_to(self.chosen.user).select_related("manufacturer").in_bulk()

    @property
    def _tests(self) -> QuerySet[StoredTest]:
        return self.chosen.rows(StoredTest, "date").filter(status=Status.CURRENT)

    @cached_property
    def _verdicts_by_line(self) -> dict[Line, Counter[str]]:
        found: dict[Line, Counter[str]] = defaultdict(Counter)
        for plant, type, verdict, count in self._tests.values_list("plant", "vehicle_type", "verdict").annotate(
            Count("pk")
        ):
            found[plant, type][verdict] = count
        return dict(found)

    @cached_property
    def verdicts(self) -> Counter[str]:
        found: Counter[str] = Counter()
        for own in self._verdicts_by_line.values():
            found.update(own)
        return found

    @cached_property
    def testing(self) -> list[Testing]:
        """Those with failures first, then those whose plan was not kept."""
        first, last = self.chosen.period.first or Day.min, min(self.chosen.period.last or Day.max, self.today)
        plans = {(plan.plant_id, plan.vehicle_type_id): plan for plan in self.chosen.rows(Plan) if plan.started <= last}
        keeping = keeping_of(list(plans.values()), first, last) if first <= last else {}

        def testing(line: Line) -> Testing:
            plan = plans.get(line) if keeping else None
            days = (last - max(first, plan.started)).days + 1 if plan else 0
            planned = days // plan.every_days if plan and plan.every_days else None
            verdicts, kept = self._verdicts_by_line.get(line, Counter()), keeping[plan.pk] if plan else None
            is_overdue = plan is not None and last == self.today and plan.state == "overdue"
            is_new = plan is not None and plan.started > first
            return Testing(self.plants[line[0]], self.types[line[1]], verdicts, plan, kept, planned, is_overdue, is_new)

        lines = sorted({*self._verdicts_by_line, *(plans if keeping else ())})
        found = [testing(line) for line in lines if line[0] in self.plants and line[1] in self.types]
        return sorted(
            found, key=lambda t: (-t.verdicts["fail"], t.is_kept is not False, t.vehicle_type.code, t.plant.code)
        )

    @cached_property
    def samples(self) -> Counter[str]:
        """Those opened in the period, by their state today."""
        return _by_state(self.chosen.rows(Sample, "opened"))

    @cached_property
    def cases(self) -> Counter[str]:
        """Those opened in the period, by their state today."""
        return _by_state(self.chosen.rows(Case, "opened"))

    @cached_property
    def cases_in_view(self) -> list[Case]:
        """Those of the period, and earlier ones that were closed in it or later, or not at all."""
        cases, (first, last) = self.chosen.rows(Case), self.chosen.period
        if first:
            cases = cases.filter(Q(opened__gte=first) | Q(closed__gte=first) | Q(state__in=UNRESOLVED))
        found = (
            cases.filter(opened__lte=last or Day.max).select_related("plant", "vehicle_type").order_by("-opened", "-pk")
        )
        return sorted(found, key=lambda case: case.state not in UNRESOLVED)

    def _signals(self) -> QuerySet[Signal]:
        chosen = self.chosen
        signals = listed(signals_for(chosen.user, with_notes=False))
        if chosen.manufacturer:
            signals = signals.filter(manufacturer_named(chosen.manufacturer))
        # As in the list, a plant or a type also finds the wider signals that cover it.
        for narrowed in (replace(chosen, plant=""), replace(chosen, vehicle_type="")):
            if narrowed.plant or narrowed.vehicle_type:
                signals = signals.filter(pk__in=narrowed.rows(SignalPart).values("signal"))
        return signals

    @cached_property
    def signals_raised(self) -> int:
        return self._signals().filter(**self.chosen.within("raised")).count()

    @cached_property
    def signals(self) -> list[Followed]:
        """Those raised in the period, and earlier ones that were still open in it."""
        closing = SignalNote.objects.filter(signal=OuterRef("pk"), state=State.CLOSED, author__isnull=False)
        signals = self._signals().annotate(closed_at=Subquery(closing.order_by("-pk").values("created_at")[:1]))
        first, last = self.chosen.period
        if first:
            signals = signals.filter(
                Q(raised__gte=first) | NEEDS_WORK | Q(state=State.CLOSED, closed_at__date__gte=first)
            )
        return [self._followed(signal) for signal in signals.filter(raised__lte=last or Day.max)]

    def _followed(self, signal: Signal) -> Followed:
        seen, moment = as_seen(signal), vars(signal)["closed_at"]
        closed = timezone.localdate(moment) if moment and signal.state == State.CLOSED else None
        end = self.today if seen.needs_work else closed
        return Followed(seen, closed, max(0, (end - signal.raised).days) if end else None)

    @cached_property
    def _levels(self) -> Levels:
        return Levels(self.chosen, self.plants, self.types)

    @cached_property
    def margins(self) -> list[Margin]:
        return self._levels.margins()

    @cached_property
    def compared(self) -> list[Compared]:
        return self._levels.compared()

    @cached_property
    def rd_asep_by_type(self) -> list[tuple[VehicleType, dict[int | None, int]]]:
        """The tests in each case. Those that are not complete have None."""
        table = cases_by_type(self._tests.filter(has_rd_asep=True))
        return [(self.types.get(each.pk, each), dict(zip(CASES, counts, strict=True))) for each, counts in table]

    @cached_property
    def rd_asep(self) -> dict[int | None, int]:
        return {case: sum(counts[case] for _, counts in self.rd_asep_by_type) for case in CASES}
