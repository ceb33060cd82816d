"""Margins and plants' offsets in a period. The database adds the results up, so that none is read singly."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from django.db.models import Case, Count, F, Max, Min, Sum, When
from django.db.models.functions import Greatest, Ln

from lurban.portal.organisations.models import Plant
from lurban.portal.results.models import Result
from lurban.portal.summary.selection import Selection
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.spc.margins import margin_of
from lurban.spc.offsets import Offset, Sums, offsets

JUDGED = {
    key: kind for key, kind in CHARACTERISTICS.items() if kind.principal or key in rules_giving(key).kind.deciding
}


class Margin(NamedTuple):
    """The limit less a type's results, in the characteristic's unit of differences."""

    vehicle_type: VehicleType
    characteristic: str
    results: int
    mean: float
    smallest: float
    largest: float

    @property
    def kind(self) -> CharacteristicKind:
        return CHARACTERISTICS[self.characteristic]


class Compared(NamedTuple):
    plant: Plant
    characteristic: str
    offset: Offset

    @property
    def kind(self) -> CharacteristicKind:
        return CHARACTERISTICS[self.characteristic]


class Levels:
    def __init__(self, chosen: Selection, plants: dict[int, Plant], types: dict[int, VehicleType]) -> None:
        self.chosen, self.plants, self.types = chosen, plants, types
        logarithms = (
            When(characteristic=key, then=Ln(Greatest("value", kind.resolution / 2)))
            for key, kind in JUDGED.items()
            if kind.logarithmic
        )
        working = Case(*logarithms, default=F("value"))
        # A chosen plant is still compared with the others.
        results = replace(chosen, plant="").rows(Result, "date").filter(is_current=True, characteristic__in=JUDGED)
        sums = {"size": Count("pk"), "total": Sum(working), "squares": Sum(working * working), "plain": Sum("value")}
        by = ("plant", "vehicle_type", "characteristic", "limit")
        groups: Any = results.values(*by).annotate(**sums, low=Min("value"), high=Max("value"))
        rows = groups.values_list(*by, *sums, "low", "high", named=True).order_by(*by)
        self.groups = [row for row in rows if row.plant in plants and row.vehicle_type in types]

    def _is_chosen(self, plant_id: int) -> bool:
        return self.chosen.plant in ("", self.plants[plant_id].code)

    def margins(self) -> list[Margin]:
        """For each type and judged characteristic, the smallest mean first. Each result has the limit of its day."""
        parts: dict[tuple[int, str], list[tuple[int, list[float]]]] = defaultdict(list)
        for row in self.groups:
            kind, values = JUDGED[row.characteristic], (row.plain / row.size, row.low, row.high)
            found = [each for value in values if (each := margin_of([value], row.limit, False, kind)) is not None]
            if found and self._is_chosen(row.plant):
                parts[row.vehicle_type, row.characteristic].append((row.size, found))
        margins = []
        for (type_id, key), own in parts.items():
            size, every = sum(size for size, _ in own), [each for _, found in own for each in found]
            mean = sum(count * found[0] for count, found in own) / size
            margins.append(Margin(self.types[type_id], key, size, mean, min(every), max(every)))
        return sorted(margins, key=lambda each: (each.kind.difference_unit, each.mean, each.vehicle_type.code))

    def compared(self) -> list[Compared]:
        """A manufacturer's plants side by side, for each characteristic."""
        cells: dict[tuple[int, str], dict[tuple[int, int], Sums]] = defaultdict(lambda: defaultdict(Sums))
        for row in self.groups:
            own, line = cells[self.plants[row.plant].manufacturer_id, row.characteristic], row[:2]
            own[line] = own[line].joined(Sums(row.size, row.total, row.squares))
        found = [
            Compared(self.plants[plant_id], key, offset)
            for (_, key), own in cells.items()
            for plant_id, offset in offsets(own, JUDGED[key]).items()
            if self._is_chosen(plant_id)
        ]
        keys = list(JUDGED)
        return sorted(found, key=lambda c: (c.plant.manufacturer.name, keys.index(c.characteristic), c.plant.code))
