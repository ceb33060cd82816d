"""What a rule set needs to know of a type. Each function yields the column at fault and what was expected there."""

from collections.abc import Callable, Iterator

from lurban.regulation.method_a.limits import limit_depends_on_mass
from lurban.regulation.pass_by.formulas import is_light, pmr_of, real_length, reference_length
from lurban.regulation.records import VehicleType
from lurban.regulation.series import approved_gears, gear_number
from lurban.regulation.wording import say

Problems = Iterator[tuple[str, str]]
Requirement = Callable[[VehicleType], Problems]
_STORED_TYRES = ("tyre_ref_left", "tyre_ref_right", "tyre_slope_left", "tyre_slope_right")
_AXLE_LOADS = ("front_axle_unladen_kg", "rear_axle_unladen_kg", "rear_axle_max_kg")
_LOWEST_PMR = 2.0
"""Below it the target acceleration all but vanishes."""


def of_every_type(vehicle: VehicleType) -> Problems:
    if vehicle.power_kw is None:
        yield "power_kw", say("needs_power")
    empty, laden = vehicle.mass_running_order_kg, vehicle.max_mass_kg
    if empty and laden and laden < empty:
        yield "max_mass_kg", say("needs_laden_above_empty")
    if vehicle.rated_speed_rpm is None and vehicle.propulsion == "ice":
        yield "rated_speed_rpm", say("needs_rated_speed")


def of_03_series(vehicle: VehicleType) -> Problems:
    if vehicle.phase is None:
        yield "phase", say("needs_phase")
    if vehicle.max_mass_kg is None and (why := _why_max_mass(vehicle)):
        yield "max_mass_kg", why
    elif is_light(vehicle):
        yield from _of_light_vehicle(vehicle)
    yield from _approval_report(vehicle)
    yield from _all_or_none(vehicle, _STORED_TYRES, say("needs_tyre_reference"))
    yield from _all_or_none(vehicle, _AXLE_LOADS, say("needs_axle_loads"))


def of_real_length(vehicle: VehicleType) -> Problems:
    if is_light(vehicle) and vehicle.reference_length_m is not None and real_length(vehicle) is None:
        yield "length_m", say("needs_real_length")


def of_method_a(vehicle: VehicleType) -> Problems:
    if vehicle.max_mass_kg is None:
        if limit_depends_on_mass(vehicle):
            yield "max_mass_kg", say("needs_mass_for_limit")
        elif vehicle.compressed_air:
            yield "max_mass_kg", say("needs_mass_for_air")
    if vehicle.category in ("M1", "N1"):
        if not vehicle.transmission:
            yield "transmission", say("needs_transmission")
        elif vehicle.transmission == "manual" and vehicle.gears is None:
            yield "gears", say("needs_gears")


def of_silencer(vehicle: VehicleType) -> Problems:
    if vehicle.category not in ("M1", "N1"):
        yield "category", say("needs_car")
    if vehicle.approved_level is None:
        yield "approved_level", say("needs_approved_level")
    if vehicle.approved_stationary_level is None:
        yield "approved_stationary_level", say("needs_stationary_level")


def _why_max_mass(vehicle: VehicleType) -> str:
    if vehicle.category in ("M2", "N1") or (vehicle.category == "M1" and (vehicle.off_road or vehicle.derived_from_n1)):
        return say("needs_mass_for_limit")
    return say("needs_mass_for_air") if vehicle.compressed_air else ""


def _of_light_vehicle(vehicle: VehicleType) -> Problems:
    if vehicle.mass_running_order_kg is None:
        yield "mass_running_order_kg", say("needs_mass")
    elif vehicle.power_kw is not None and (pmr_of(vehicle) or 0) < _LOWEST_PMR:
        yield "power_kw", say("needs_pmr")
    if reference_length(vehicle) is None:
        yield "length_m", say("needs_length")
    if vehicle.test_speed_kmh < 40:
        yield "test_speed_kmh", say("needs_test_speed")


def _approval_report(vehicle: VehicleType) -> Problems:
    gears = approved_gears(vehicle)
    named = all(gear == "D" or gear_number(gear) for gear in gears)
    if vehicle.approved_gears and not (named and len(set(gears)) == len(gears) and len(gears) in (1, 2)):
        yield "approved_gears", say("needs_approved_gears")


def _all_or_none(vehicle: VehicleType, columns: tuple[str, ...], expected: str) -> Problems:
    missing = [column for column in columns if getattr(vehicle, column) is None]
    if len(missing) < len(columns):
        yield from ((column, expected) for column in missing)
