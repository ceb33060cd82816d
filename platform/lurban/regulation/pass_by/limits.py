"""The limits of the 03 series: §6.2.2, and the exception of §11.8."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from lurban.regulation.limit import Limit
from lurban.regulation.pass_by.formulas import pmr, pmr_of
from lurban.regulation.records import VehicleType
from lurban.regulation.wording import say

Row = tuple[str, tuple[int, int, int]]
"""A row of the table: its description, and its limits in phases 1, 2 and 3."""

_HEAVY_N1: Row = ("N1, M > 2.5 t", (74, 73, 71))
_SPORTS_CAR: Row = (say("sports_car"), (75, 74, 72))
# The rows of a category, each up to and including a value of PMR, M or P_n.
_BY_PMR = (
    (120, ("M1, PMR ≤ 120", (72, 70, 68))),
    (160, ("M1, 120 < PMR ≤ 160", (73, 71, 69))),
    (inf, ("M1, PMR > 160", (75, 73, 71))),
)
_BY_MASS: dict[str, tuple[tuple[float, Row], ...]] = {
    "M2": ((2500, ("M2, M ≤ 2.5 t", (72, 70, 69))), (3500, ("M2, 2.5 t < M ≤ 3.5 t", (74, 72, 71)))),
    "N1": ((2500, ("N1, M ≤ 2.5 t", (72, 71, 69))), (inf, _HEAVY_N1)),
}
_BY_POWER: dict[str, tuple[tuple[float, Row], ...]] = {
    "M2": ((135, ("M2, M > 3.5 t, P_n ≤ 135 kW", (75, 73, 72))), (inf, ("M2, M > 3.5 t, P_n > 135 kW", (75, 74, 72)))),
    "M3": (
        (150, ("M3, P_n ≤ 150 kW", (76, 74, 73))),
        (250, ("M3, 150 kW < P_n ≤ 250 kW", (78, 77, 76))),
        (inf, ("M3, P_n > 250 kW", (80, 78, 77))),
    ),
    "N2": ((135, ("N2, P_n ≤ 135 kW", (77, 75, 74))), (inf, ("N2, P_n > 135 kW", (78, 76, 75)))),
    "N3": (
        (150, ("N3, P_n ≤ 150 kW", (79, 77, 76))),
        (250, ("N3, 150 kW < P_n ≤ 250 kW", (81, 79, 77))),
        (inf, ("N3, P_n > 250 kW", (82, 81, 79))),
    ),
}


@dataclass(frozen=True, kw_only=True)
class PhasedLimits:
    off_road_m1: Callable[[float], bool]
    """Whether an M1 of this maximum mass gets the increase of §6.2.2.2."""
    small_van_until: datetime.date
    """The last approval date to which §11.8 applies."""
    low_seat: Callable[[float], bool] = lambda r_point: r_point < 450
    """Whether an R-point of this height is that of a sports car."""
    derived_up_to_pmr: float = inf
    """For an M1 that is derived from an N1."""
    favours_small_vans: bool = True
    """§6.2.2.5 and §11.8."""
    favours_petrol_buses: bool = True
    pmr: Callable[[VehicleType], float | None] = pmr_of

    def __call__(self, vehicle: VehicleType) -> Limit | None:
        borrowed = self._borrows_heavy_n1(vehicle)
        row = _HEAVY_N1 if borrowed else _row(vehicle, self.low_seat, self.pmr(vehicle))
        if row is None or vehicle.phase is None:
            return None
        named = say("phased_row", row=row[0], phase=vehicle.phase)
        limit = Limit.of(row[1][vehicle.phase - 1], named, borrowed or "§6.2.2")
        category = vehicle.category
        if vehicle.off_road and (category != "M1" or self.off_road_m1(vehicle.max_mass_kg or 0)):
            limit = limit.raised(2 if category in ("M3", "N3") else 1, say("off_road"), "§6.2.2.2")
        if vehicle.armoured or (vehicle.wheelchair and category == "M1"):
            limit = limit.raised(2, say("armoured" if vehicle.armoured else "wheelchair"), "§6.2.2.3")
        if vehicle.petrol_only and category == "M3" and self.favours_petrol_buses:
            limit = limit.raised(2, say("petrol_only"), "§6.2.2.4")
        return limit

    def small_van_applies(self, vehicle: VehicleType) -> bool:
        return is_small_van(vehicle) and (vehicle.approval_date or datetime.date.max) <= self.small_van_until

    def _borrows_heavy_n1(self, vehicle: VehicleType) -> str:
        """The paragraph that gives a type the limits of an N1 above 2.5 t, if any."""
        mass, r_point = vehicle.max_mass_kg, vehicle.r_point_mm
        derived = vehicle.category == "M1" and vehicle.derived_from_n1 and (mass or 0) > 2500 and (r_point or 0) > 850
        if derived and (self.pmr(vehicle) or 0) <= self.derived_up_to_pmr:
            return "§6.2.2.1"
        if not self.favours_small_vans:
            return ""
        if _is_micro_van(vehicle):
            return "§6.2.2.5"
        return "§11.8" if self.small_van_applies(vehicle) else ""


def is_small_van(vehicle: VehicleType) -> bool:
    """Whether a type meets §11.8 (a) to (e), whatever its date."""
    return (
        (vehicle.category == "N1" or (vehicle.category == "M1" and vehicle.derived_from_n1))
        and (vehicle.max_mass_kg or inf) <= 2500
        and (vehicle.r_point_mm or 0) >= 800
        and 660 < (vehicle.engine_cc or 0) < 1495
        and 300 <= (vehicle.axle_to_engine_mm or 0) <= 1500
        and vehicle.rear_axle_drive
    )


def _is_micro_van(vehicle: VehicleType) -> bool:
    mass, power, distance = vehicle.max_mass_kg, vehicle.power_kw, vehicle.axle_to_r_point_mm
    if vehicle.category != "N1" or not mass or not power or distance is None:
        return False
    return mass <= 2500 and (vehicle.engine_cc or inf) <= 660 and pmr(power, mass) <= 35 and distance < 1100


def _row(vehicle: VehicleType, low_seat: Callable[[float], bool], ratio: float | None) -> Row | None:
    if vehicle.category == "M1":
        if (ratio or 0) > 200 and (vehicle.seats or inf) <= 4 and low_seat(vehicle.r_point_mm or inf):
            return _SPORTS_CAR
        return _first(_BY_PMR, ratio)
    if vehicle.category in _BY_MASS:
        row = _first(_BY_MASS[vehicle.category], vehicle.max_mass_kg)
        if row or vehicle.max_mass_kg is None:
            return row
    return _first(_BY_POWER[vehicle.category], vehicle.power_kw)


def _first(rows: tuple[tuple[float, Row], ...], value: float | None) -> Row | None:
    return None if value is None else next((row for up_to, row in rows if value <= up_to), None)
