"""Types by plants: one cell for each type that a plant has tested."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

from django.utils.safestring import SafeString

from lurban.portal.accounts.models import User
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.results.models import SampleState, Standing
from lurban.portal.ui import hooks
from lurban.portal.ui.svg import sparkline
from lurban.portal.ui.tags import STATES
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import OUTDOORS, CharacteristicKind
from lurban.spc.drift.wording import IN_MOTION

State = tuple[hooks.Tone, str]
NO_SAMPLE: State = ("neutral", "No sample yet")


@dataclass(frozen=True)
class Cell:
    standing: Standing
    flags: list[State]

    @cached_property
    def states(self) -> list[State]:
        """The most urgent first. Green says that all is well, so it never stands beside anything else."""
        own = STATES[self.standing.sample_state] if self.standing.sample_state else NO_SAMPLE
        if self.standing.sample_state == SampleState.AWAITING and not self.standing.has_failed:
            own = ("info", own[1])
        others = [state for state in dict.fromkeys([own, *self.flags]) if state[0] != "good"]
        return sorted(others, key=lambda state: hooks.TONES.index(state[0])) or [own]

    @property
    def tone(self) -> hooks.Tone:
        return self.states[0][0]

    @property
    def urgency(self) -> tuple[int, bool, float]:
        """Sorts the worst first: by state, then by a failed vehicle, then by the margin."""
        trouble, margin = min(hooks.TONES.index(self.tone), hooks.TONES.index("info")), self.standing.margin
        return trouble, not self.standing.has_failed, inf if margin is None else margin

    @property
    def kind(self) -> CharacteristicKind:
        return self.standing.kind

    @property
    def quantity(self) -> str:
        """The level in motion needs no naming, unless it is from a room."""
        if self.standing.characteristic in OUTDOORS:
            return "Indoor"
        return "" if self.kind.unit == IN_MOTION.unit else self.kind.label

    @property
    def sparkline(self) -> SafeString:
        recent, kind = self.standing.recent, self.kind
        height = kind.shifted(recent[-1], 6 * kind.usual_scatter) - recent[-1] if recent else 0
        return sparkline(recent, self.standing.limit, height)


@dataclass(frozen=True)
class Row:
    vehicle_type: VehicleType
    cells: dict[int, Cell]
    """By the plant's id."""


@dataclass(frozen=True)
class Matrix:
    manufacturer: Manufacturer
    plants: list[Plant]
    rows: list[tuple[VehicleType, list[Cell | None]]]


def cells(user: User, vehicle_type: VehicleType | None = None) -> list[Cell]:
    flagged: dict[tuple[int, int], list[State]] = defaultdict(list)
    for source in hooks.flags:
        for flag in source(user):
            flagged[flag.plant_id, flag.type_id].append((flag.tone, flag.label))
    standings = Standing.objects.visible_to(user).select_related("plant", "vehicle_type__manufacturer")
    standings = standings.filter(vehicle_type=vehicle_type) if vehicle_type else standings
    return [Cell(each, flagged[each.plant_id, each.vehicle_type_id]) for each in standings.order_by("plant__code")]


def rows_by_urgency(user: User) -> list[Row]:
    rows: dict[int, Row] = {}
    for cell in cells(user):
        vehicle_type = cell.standing.vehicle_type
        rows.setdefault(vehicle_type.pk, Row(vehicle_type, {})).cells[cell.standing.plant_id] = cell

    def urgency(row: Row) -> tuple[int, bool, str]:
        worst = min(hooks.TONES.index(cell.tone) for cell in row.cells.values())
        awaits = any(cell.standing.has_failed for cell in row.cells.values())
        return min(worst, hooks.TONES.index("info")), not awaits, row.vehicle_type.code

    return sorted(rows.values(), key=urgency)


def matrices(rows: Sequence[Row]) -> list[Matrix]:
    found = []
    for manufacturer in dict.fromkeys(row.vehicle_type.manufacturer for row in rows):
        own = [row for row in rows if row.vehicle_type.manufacturer == manufacturer]
        plants = sorted({cell.standing.plant for row in own for cell in row.cells.values()}, key=lambda p: p.code)
        table = [(row.vehicle_type, [row.cells.get(plant.pk) for plant in plants]) for row in own]
        found.append(Matrix(manufacturer, plants, table))
    return found
