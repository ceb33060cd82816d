"""The mass at which a vehicle is tested, and the loading of heavy vehicles (Annex 3 §2.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.wording import say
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
        return say("mass_range", lowest=self.lowest, highest=self.highest)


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
    rounds: bool = True
    """Masses are taken to 10 kg (§2.24)."""

    def __call__(self, sheet: Worksheet) -> None:
        vehicle = sheet.vehicle
        lorry = vehicle.category in ("N2", "N3")
        ranges, doubt = [], None
        loaded_bus = vehicle.category in ("M2", "M3") and self.bus_may_be_loaded(vehicle)
        if not lorry and not (loaded_bus and self.loaded_bus_only) and vehicle.mass_running_order_kg:
            ranges.append(MassRange.around(self._noted(vehicle.mass_running_order_kg), self._shares(vehicle)))
        if lorry or loaded_bus:
            loaded, doubt = self._loading(sheet)
            ranges.append(loaded)
        if sheet.test.test_mass_kg is None:
            sheet.find("test_mass_not_given", self.paragraph)
            return
        mass = self._noted(sheet.test.test_mass_kg)
        sheet.write("validity.test_mass", mass, (), self.paragraph)
        if any(allowed.holds(mass) for allowed in ranges):
            return
        if not ranges or (doubt and doubt.holds(mass)):
            sheet.find("test_mass_unproven", self.loading_paragraph, mass=mass)
        else:
            allowed = [say("mass_range", lowest=lowest, highest=highest) for lowest, highest in ranges]
            sheet.find("test_mass", self.paragraph, mass=mass, allowed=allowed)

    def _noted(self, mass: float) -> float:
        return half_up(mass, -1) if self.rounds else mass

    def _shares(self, vehicle: VehicleType) -> tuple[float, float]:
        if vehicle.category in ("M1", "N1"):
            return self.car_or_van
        return self.light_bus if is_light(vehicle) else WITHIN_10_PERCENT

    def _loading(self, sheet: Worksheet) -> tuple[MassRange, MassRange | None]:
        """The range that is allowed, and a wider one that data which the type lacks might allow."""
        vehicle, paragraph = sheet.vehicle, self.loading_paragraph
        target = KG_PER_KW * (vehicle.power_kw or 0)
        sheet.write("validity.target_mass", target, (), paragraph)
        front, rear, rear_max = vehicle.front_axle_unladen_kg, vehicle.rear_axle_unladen_kg, vehicle.rear_axle_max_kg
        empty = self._noted(vehicle.mass_running_order_kg or 0)
        if front is None or rear is None or rear_max is None:
            allowed = MassRange.around(max(target, empty), WITHIN_5_PERCENT)
            if not empty:
                return allowed, MassRange(0, vehicle.max_mass_kg or allowed.highest)
            return allowed, MassRange(settled(empty * WITHIN_5_PERCENT[0]), allowed.highest)
        # The axle loads are those of the two-axle vehicle; one with more axles may be heavier than that when empty.
        empty = max(empty, front + rear + DRIVER_KG)
        heaviest = REAR_AXLE_SHARE * rear_max + (empty if self.caps_extra_load_alone else DRIVER_KG + front)
        required = max(empty, min(target, heaviest))
        sheet.write("validity.extra_load", required - empty, (), paragraph)
        sheet.write("validity.required_mass", required, (), paragraph)
        return MassRange.around(required, WITHIN_5_PERCENT), None
