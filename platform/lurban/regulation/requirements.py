"""What a rule set needs to know of a type. Each function yields the column at fault and what was expected there."""

from collections.abc import Callable, Iterator

from lurban.regulation.method_a.limits import limit_depends_on_mass
from lurban.regulation.pass_by.formulas import is_light, pmr_of, real_length, reference_length
from lurban.regulation.records import VehicleType
from lurban.regulation.series import approved_gears, gear_number

Problems = Iterator[tuple[str, str]]
Requirement = Callable[[VehicleType], Problems]
_STORED_TYRES = ("tyre_ref_left", "tyre_ref_right", "tyre_slope_left", "tyre_slope_right")
_AXLE_LOADS = ("front_axle_unladen_kg", "rear_axle_unladen_kg", "rear_axle_max_kg")
_LOWEST_PMR = 2.0
"""Below it the target acceleration all but vanishes."""


def of_every_type(vehicle: VehicleType) -> Problems:
    if vehicle.power_kw is None:
        yield "power_kw", "the rated power"
    empty, laden = vehicle.mass_running_order_kg, vehicle.max_mass_kg
    if empty and laden and laden < empty:
        yield "max_mass_kg", "a maximum mass of at least the mass in running order"
    if vehicle.rated_speed_rpm is None and vehicle.propulsion == "ice":
        yield "rated_speed_rpm", "the rated engine speed, or another propulsion than ice"


def of_03_series(vehicle: VehicleType) -> Problems:
    if vehicle.phase is None:
        yield "phase", "1, 2 or 3"
    if vehicle.max_mass_kg is None and (why := _why_max_mass(vehicle)):
        yield "max_mass_kg", f"the maximum laden mass, which {why}"
    elif is_light(vehicle):
        yield from _of_light_vehicle(vehicle)
    yield from _approval_report(vehicle)
    yield from _all_or_none(
        vehicle, _STORED_TYRES, "a value: a stored tyre reference has a level and a slope on each side"
    )
    yield from _all_or_none(vehicle, _AXLE_LOADS, "a value: the loading needs all three axle loads")


def of_real_length(vehicle: VehicleType) -> Problems:
    if is_light(vehicle) and vehicle.reference_length_m is not None and real_length(vehicle) is None:
        yield "length_m", "the vehicle's length: these rules allow no reference length"


def of_method_a(vehicle: VehicleType) -> Problems:
    if vehicle.max_mass_kg is None:
        if limit_depends_on_mass(vehicle):
            yield "max_mass_kg", "the maximum laden mass, which decides the limit"
        elif vehicle.compressed_air:
            yield "max_mass_kg", "the maximum laden mass, which decides whether compressed air is measured"
    if vehicle.category in ("M1", "N1"):
        if not vehicle.transmission:
            yield "transmission", "the transmission, which decides the gears to be driven"
        elif vehicle.transmission == "manual" and vehicle.gears is None:
            yield "gears", "the number of forward gears, which decides those to be driven"


def of_silencer(vehicle: VehicleType) -> Problems:
    if vehicle.category not in ("M1", "N1"):
        yield "category", "M1 or N1: replacement silencers are approved for no other"
    if vehicle.approved_level is None:
        yield "approved_level", "the level in motion from the silencer's approval"
    if vehicle.approved_stationary_level is None:
        yield "approved_stationary_level", "the stationary level from the silencer's approval"


def _why_max_mass(vehicle: VehicleType) -> str:
    if vehicle.category in ("M2", "N1") or (vehicle.category == "M1" and (vehicle.off_road or vehicle.derived_from_n1)):
        return "decides the limit"
    return "decides whether compressed air is measured" if vehicle.compressed_air else ""


def _of_light_vehicle(vehicle: VehicleType) -> Problems:
    if vehicle.mass_running_order_kg is None:
        yield "mass_running_order_kg", "the mass in running order"
    elif vehicle.power_kw is not None and (pmr_of(vehicle) or 0) < _LOWEST_PMR:
        yield "power_kw", "at least 2 kW for each tonne in running order"
    if reference_length(vehicle) is None:
        yield "length_m", "the vehicle's length, or a reference length"
    if vehicle.test_speed_kmh < 40:
        yield "test_speed_kmh", "40 to 50 km/h"


def _approval_report(vehicle: VehicleType) -> Problems:
    gears = approved_gears(vehicle)
    named = all(gear == "D" or gear_number(gear) for gear in gears)
    if vehicle.approved_gears and not (named and len(set(gears)) == len(gears) and len(gears) in (1, 2)):
        yield "approved_gears", "one gear or two, such as 3, D or 3+4"


def _all_or_none(vehicle: VehicleType, columns: tuple[str, ...], expected: str) -> Problems:
    missing = [column for column in columns if getattr(vehicle, column) is None]
    if len(missing) < len(columns):
        yield from ((column, expected) for column in missing)
