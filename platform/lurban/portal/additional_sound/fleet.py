"""Where the types are loud: the excess of RD-ASEP runs across tests."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import QuerySet

from lurban.portal.organisations.models import Plant
from lurban.portal.results.models import StoredEvaluation, StoredTest
from lurban.portal.ui.charts import Chart, Level, Point, Series
from lurban.portal.ui.tags import signed
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.rd_asep.procedure import TOLERANCE

MOST_TESTS = 200
"""More would make the charts a solid cloud, and the page several megabytes."""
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

    return sorted((Group(name(key), own) for key, own in groups.items()), key=lambda group: group.name)


def fleet_charts(groups: Sequence[Group]) -> list[Chart]:
    addresses = {
        test: f"{test.get_absolute_url()}#rd-asep" for test in {r.test for group in groups for r in group.runs}
    }

    def point(run: FleetRun, axis: str) -> Point:
        title = f"{run.test.test_id}, run {run.number}: {signed(run.excess)} dB"
        return Point(getattr(run, axis), run.excess, title, addresses[run.test])

    return [
        Chart(
            f"Excess over {name}",
            label,
            "Measured less expected, dB",
            [Series(group.name, [point(run, axis) for run in group.runs]) for group in groups],
            levels=[Level(0, "Expected"), Level(TOLERANCE, "+ 2 dB", "warn", dashed=True)],
            height=270,
        )
        for axis, (name, label) in AXES.items()
    ]
