"""Points out a series that has been well above its approved level from its first tests, which no shift would show."""

from collections.abc import Iterable
from statistics import median, median_low
from typing import NamedTuple

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.drift.history import in_order
from lurban.spc.drift.records import Result
from lurban.spc.drift.scale import IN_MOTION

VEHICLES = 5
WELL_ABOVE, STILL_ABOVE = 3.0, 2.0
"""In usual standard deviations. The approved level is itself one vehicle's result, and rounded."""


class Excess(NamedTuple):
    size: float
    """Of the first vehicles' median over the approved level, in the characteristic's unit of differences."""
    vehicles: int
    approved: float


def above_approved(
    results: Iterable[Result], approved: float | None, kind: CharacteristicKind = IN_MOTION
) -> Excess | None:
    """For the results of one series. Most of its first vehicles must show it, two at least, and most of its latest."""
    if approved is None:
        return None
    vehicles: dict[str | int, list[float]] = {}
    for place, result in enumerate(in_order(results)):
        vehicles.setdefault(result.vin or place, []).append(kind.difference(approved, result.value))
    # One VIN throughout is a reference vehicle or a placeholder, and each of its results counts.
    excess = [*map(median, vehicles.values())] if len(vehicles) != 1 else next(iter(vehicles.values()))
    first, latest = excess[:VEHICLES], excess[-VEHICLES:]
    if len(first) < 2 or median_low(first) < WELL_ABOVE * kind.usual_scatter - 1e-9:
        return None
    return Excess(median(first), len(first), approved) if median(latest) > STILL_ABOVE * kind.usual_scatter else None
