"""The mass at which a vehicle is tested, and the loading of heavy vehicles (Annex 3 §2.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from lurban.regulation.outcome import Verdict
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, settled, shown
from lurban.regulation.validity import SECTION
from lurban.regulation.worksheet import Worksheet

KG_PER_KW = 50
DRIVER_KG = 75
"""m_d. The text gives no figure; this is the usual one for the mass in running order."""
REAR_AXLE_SHARE = 0.75
WITHIN_5_PERCENT = (0.95, 1.05)
WITHIN_10_PERCENT = (0.9, 1.1)


class MassRange(NamedTuple):
    lowest: float
    highest: float

    @classmethod
    @lru_cache(maxsize=1024)
    def around(cls, mass: float, shares: tuple[float, float]) -> "MassRange":
        return cls(settled(mass * shares[0]), settled(mass * shares[1]))

    def holds(self, mass: float) -> bool:
        return self.lowest <= mass <= self.highest

    def __str__(self) -> str:
        return f"{shown(self.lowest, 0)} to {shown(self.highest, 0)} kg"


@dataclass(frozen=True, kw_only=True)
class MassRule:
    car_or_van: tuple[float, float]
    """Shares of m_ro for M1 and N1."""
    light_bus: tuple[float, float]
    bus_may_be_loaded: Callable[[VehicleType], bool]
    """Whether an M2 or M3 may be tested at a lorry's target mass instead of near m_ro."""
    paragraph: str
    loading_paragraph: str
    loaded_bus_only: bool = False
    """A bus that may be loaded must be."""
    caps_extra_load_alone: bool = False
    """75 % of the rear axle's limit is the most that may be added, whatever that axle carries already."""

    def __call__(self, sheet: Worksheet) -> None:
        vehicle = sheet.vehicle
        lorry = vehicle.category in ("N2", "N3")
        ranges, doubt = [], None
        loaded_bus = vehicle.category in ("M2", "M3") and self.bus_may_be_loaded(vehicle)
        if not lorry and not (loaded_bus and self.loaded_bus_only) and vehicle.mass_running_order_kg:
            ranges.append(MassRange.around(half_up(vehicle.mass_running_order_kg, -1), self._shares(vehicle)))
        if lorry or loaded_bus:
            loaded, doubt = self._loading(sheet)
            ranges.append(loaded)
        if sheet.test.test_mass_kg is None:
            sheet.note("test_mass_not_given", "The test mass is not given, so it was not checked.", self.paragraph)
            return
        mass = half_up(sheet.test.test_mass_kg, -1)
        sheet.step(SECTION, "m_t", "Test mass", mass, "kg", self.paragraph, 0)
        if any(allowed.holds(mass) for allowed in ranges):
            return
        allowed = " or ".join(map(str, ranges))
        if not ranges or (doubt and doubt.holds(mass)):
            message = f"The type's data do not show whether a test mass of {shown(mass, 0)} kg is allowed."
            action = (
                "Enter mass_running_order_kg in the type and, for a loaded vehicle, front_axle_unladen_kg, "
                "rear_axle_unladen_kg and rear_axle_max_kg."
            )
            sheet.unfinished("test_mass_unproven", message, self.loading_paragraph, action)
        else:
            message = f"The test mass of {shown(mass, 0)} kg is outside {allowed}."
            sheet.error("test_mass", message, self.paragraph, f"Bring the vehicle to {allowed} and repeat the test.")
            sheet.judge(Verdict.INVALID)

    def _shares(self, vehicle: VehicleType) -> tuple[float, float]:
        if vehicle.category in ("M1", "N1"):
            return self.car_or_van
        return self.light_bus if is_light(vehicle) else WITHIN_10_PERCENT

    def _loading(self, sheet: Worksheet) -> tuple[MassRange, MassRange | None]:
        """The range that is allowed, and a wider one that data which the type lacks might allow."""
        vehicle, paragraph = sheet.vehicle, self.loading_paragraph
        target = KG_PER_KW * (vehicle.power_kw or 0)
        sheet.step(SECTION, "m_target", "Target mass, 50 kg for each kW", target, "kg", paragraph, 0)
        front, rear, rear_max = vehicle.front_axle_unladen_kg, vehicle.rear_axle_unladen_kg, vehicle.rear_axle_max_kg
        empty = half_up(vehicle.mass_running_order_kg or 0, -1)
        if front is None or rear is None or rear_max is None:
            allowed = MassRange.around(max(target, empty), WITHIN_5_PERCENT)
            if not empty:
                return allowed, MassRange(0, vehicle.max_mass_kg or allowed.highest)
            return allowed, MassRange(settled(empty * WITHIN_5_PERCENT[0]), allowed.highest)
        # The axle loads are those of the two-axle vehicle; one with more axles may be heavier than that when empty.
        empty = max(empty, front + rear + DRIVER_KG)
        heaviest = REAR_AXLE_SHARE * rear_max + (empty if self.caps_extra_load_alone else DRIVER_KG + front)
        required = max(empty, min(target, heaviest))
        sheet.step(
            SECTION,
            "m_xload",
            "Extra loading, within 75 % of the rear axle's limit",
            required - empty,
            "kg",
            paragraph,
            0,
        )
        sheet.step(SECTION, "m_t,required", "Mass to be tested at", required, "kg", paragraph, 0)
        return MassRange.around(required, WITHIN_5_PERCENT), None
