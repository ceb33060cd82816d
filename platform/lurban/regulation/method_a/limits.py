"""The limits of R51.02 §6.2.2 and of 70/157/EEC Annex I §5.2.2.1, which differ in one condition."""

from dataclasses import dataclass

from lurban.regulation.limit import Limit
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.wording import say

THIRD_GEAR_SPEED = 61.0


def is_powerful_car(vehicle: VehicleType) -> bool:
    """An M1 with more than four gears, 140 kW and 75 kW/t. Its speed in third gear decides the rest."""
    mass = vehicle.max_mass_kg
    if not mass or not _may_be_powerful(vehicle):
        return False
    return settled((vehicle.power_kw or 0) / mass * 1000) > 75


def _may_be_powerful(vehicle: VehicleType) -> bool:
    return vehicle.category == "M1" and (vehicle.gears or 0) > 4 and (vehicle.power_kw or 0) > 140


def limit_depends_on_mass(vehicle: VehicleType) -> bool:
    return vehicle.category != "M1" or vehicle.off_road or _may_be_powerful(vehicle)


def is_fast(third_gear_speed: float | None) -> bool:
    return half_up(third_gear_speed or 0, 1) > THIRD_GEAR_SPEED


@dataclass(frozen=True, kw_only=True)
class Limits:
    table: str
    """The paragraph whose subparagraphs are the rows."""
    diesel: str
    off_road: str
    powerful: str
    powerful_must_be_manual: bool

    def __call__(self, vehicle: VehicleType) -> Limit | None:
        return self.at(vehicle, vehicle.third_gear_speed_kmh)

    def at(self, vehicle: VehicleType, third_gear_speed: float | None) -> Limit | None:
        mass, power = vehicle.max_mass_kg or 0, vehicle.power_kw
        if power is None or (not mass and limit_depends_on_mass(vehicle)):
            return None
        value, number = _row(vehicle.category, mass, power)
        limit = Limit.of(value, say(f"row_{number.replace('.', '_')}"), f"{self.table}.{number}")
        if vehicle.diesel_direct_injection and (vehicle.category == "M1" or mass <= 3500):
            limit = limit.raised(1, say("diesel"), self.diesel)
        if vehicle.off_road and mass > 2000:
            limit = limit.raised(1 if power < 150 else 2, say("off_road_heavy"), self.off_road)
        gearbox_fits = vehicle.transmission == "manual" or not self.powerful_must_be_manual
        if gearbox_fits and is_powerful_car(vehicle) and is_fast(third_gear_speed):
            limit = limit.raised(1, say("powerful"), self.powerful)
        return limit


def _row(category: str, mass: float, power: float) -> tuple[int, str]:
    if category == "M1":
        return 74, "1"
    if mass <= 3500:
        return (76, "3.1") if mass <= 2000 else (77, "3.2")
    if category.startswith("M"):
        return (78, "2.1") if power < 150 else (80, "2.2")
    return (77, "4.1") if power < 75 else (78, "4.2") if power < 150 else (80, "4.3")
