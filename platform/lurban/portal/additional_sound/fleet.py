"""Where the types are loud: the excess of RD-ASEP runs across tests."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from statistics import median, quantiles
from typing import NamedTuple

from django.db.models import Count, QuerySet

from lurban.portal.organisations.looks import plant_looks
from lurban.portal.organisations.models import Plant
from lurban.portal.results.models import StoredEvaluation, StoredTest
from lurban.portal.ui.charts import Band, Chart, Level, Point, Series
from lurban.portal.ui.tags import signed
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.rd_asep.procedure import TOLERANCE

MOST_TESTS = 500
"""Reading the runs of more would make the page slow."""
MOST_POINTS = 300
"""More runs would make a solid cloud, so they are summed up in slices of the x axis."""
SLICES, LOUDEST_SHOWN = 16, 120
CASES = (1, 2, 3, 4, None)
NO_MODE = "(none)"
AXES = {
    "v_bb": ("speed", "Speed at BB', km/h"),
    "n_bb": ("engine speed", "Engine speed at BB', 1/min"),
    "va": ("performance", "v·a, m²/s³"),
}


class FleetRun(NamedTuple):
    test: StoredTest
    number: int
    gear: str
    mode: str
    v_bb: float
    n_bb: float
    va: float
    level: float
    expected: float
    excess: float


GROUPINGS: dict[str, Callable[[FleetRun], VehicleType | Plant | str]] = {
    "type": lambda run: run.test.vehicle_type,
    "plant": lambda run: run.test.plant,
    "mode": lambda run: run.mode,
}


@dataclass(frozen=True)
class Group:
    name: str
    runs: list[FleetRun]
    look: int | None = None

    @property
    def tests(self) -> int:
        return len({run.test.pk for run in self.runs})

    @property
    def exceeding(self) -> int:
        return sum(run.excess > 0 for run in self.runs)

    @property
    def loudest(self) -> FleetRun:
        return max(self.runs, key=lambda run: run.excess)


def runs_of(tests: QuerySet[StoredTest]) -> list[FleetRun]:
    """The valid runs of the latest tests. `tests` has passed `visible_to`."""
    latest = {test.pk: test for test in tests.select_related("plant", "vehicle_type")[:MOST_TESTS]}
    evaluations = StoredEvaluation.objects.filter(test__in=list(latest), is_current=True)
    numbers = FleetRun._fields[4:]
    return [
        FleetRun(latest[pk], number, run["gear"], run["mode"] or NO_MODE, *(run[key] for key in numbers))
        for pk, runs in evaluations.values_list("test_id", "summary__rd_asep__runs")
        for number, run in enumerate(runs or [], start=1)
        if "excess" in run
    ]


def grouped(runs: Sequence[FleetRun], by: str) -> list[Group]:
    groups: dict[VehicleType | Plant | str, list[FleetRun]] = {}
    for run in runs:
        groups.setdefault(GROUPINGS[by](run), []).append(run)
    codes = Counter(map(str, groups))

    def name(key: VehicleType | Plant | str) -> str:
        """Two manufacturers may use the same code."""
        return str(key) if isinstance(key, str) or codes[str(key)] == 1 else f"{key} ({key.manufacturer})"

    looks = plant_looks(key.manufacturer_id for key in groups if isinstance(key, Plant))
    found = (Group(name(key), own, looks[key.pk] if isinstance(key, Plant) else None) for key, own in groups.items())
    return sorted(found, key=lambda group: group.name)


def cases_by_type(tests: QuerySet[StoredTest]) -> list[tuple[VehicleType, list[int]]]:
    """How many of all the tests fall into each of `CASES`. Types with tests that do not comply come first."""
    evaluations = StoredEvaluation.objects.filter(test__in=tests.order_by().values("pk"), is_current=True)
    rows = evaluations.order_by().values_list("test__vehicle_type", "summary__rd_asep__case").annotate(Count("pk"))
    counts: Counter[tuple[int, int | None]] = Counter()
    for type_id, case, count in rows:
        counts[type_id, case] += count
    types = VehicleType.objects.filter(pk__in={type_id for type_id, _ in counts}).order_by("code", "pk")
    table = [(each, [counts[each.pk, case] for case in CASES]) for each in types]
    return sorted(table, key=lambda row: -counts[row[0].pk, 3] - counts[row[0].pk, 4])


def fleet_charts(groups: Sequence[Group]) -> list[Chart]:
    charts = []
    for axis, (name, label) in AXES.items():
        series, bands = _plotted(groups, axis)
        levels = [Level(0, "Expected"), Level(TOLERANCE, "+ 2 dB", "warn", dashed=True)]
        title = f"Excess over {name}"
        charts.append(Chart(title, label, "Measured minus expected, dB", series, levels, bands=bands, height=270))
    return charts


def _points(runs: Iterable[FleetRun], axis: str) -> list[Point]:
    return [
        Point(
            getattr(run, axis),
            run.excess,
            f"{run.test.test_id}, run {run.number}: {signed(run.excess)} dB",
            f"{run.test.get_absolute_url()}#rd-asep",
        )
        for run in runs
    ]


def _plotted(groups: Sequence[Group], axis: str) -> tuple[list[Series], list[Band]]:
    """A few runs are all drawn. Many are a band and a median, with points for the loudest."""
    runs = [run for group in groups for run in group.runs]
    if len(runs) <= MOST_POINTS:
        return [Series(group.name, _points(group.runs, axis), look=group.look) for group in groups], []
    along = attrgetter(axis)
    low, high = min(map(along, runs)), max(map(along, runs))

    def sliced(some: Iterable[FleetRun]) -> list[list[FleetRun]]:
        slices: dict[int, list[FleetRun]] = {}
        for run in some:
            slices.setdefault(min(SLICES - 1, int(SLICES * (along(run) - low) / (high - low or 1))), []).append(run)
        return [own for _, own in sorted(slices.items())]

    def standing_out(some: list[FleetRun]) -> list[FleetRun]:
        return [run for run in some if run.excess > 0] or [max(some, key=attrgetter("excess"))]

    peaks = [[run for own in sliced(group.runs) for run in standing_out(own)] for group in groups]
    ranked = sorted((run for own in peaks for run in own), key=lambda run: -run.excess)
    kept = set(ranked[:LOUDEST_SHOWN])
    series = [
        Series(group.name, points, look=at if group.look is None else group.look)
        for at, (group, own) in enumerate(zip(groups, peaks, strict=True))
        if (points := _points((run for run in own if run in kept), axis))
    ]
    cuts = [
        (median(map(along, own)), quantiles([run.excess for run in own], n=20, method="inclusive"))
        for own in sliced(runs)
        if len(own) > 1
    ]
    middle = Series("Median", [Point(x, cut[9]) for x, cut in cuts], markers=False, line=True, tone="neutral")
    return [*series, middle], [Band("Middle 90 % of all runs", [(x, cut[0], cut[-1]) for x, cut in cuts])]
