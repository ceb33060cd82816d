"""Whether a type I test was run as the text demands. Some departures void it; others are only reported."""

from collections.abc import Callable
from typing import NamedTuple

from lurban.regulation.exhaust.bags import FUELS, saturation_pressure, volume_by_pump
from lurban.regulation.exhaust.cycle import NOMINAL_KM, cycle_of, longest_r47, reference_mass, road_load
from lurban.regulation.exhaust.limits import durability_distances
from lurban.regulation.records.exhaust import Bag, ExhaustTest, ExhaustType
from lurban.regulation.rounding import settled
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Procedure, Worksheet

MOST_ODOMETER_KM = 1000
_REPEAT = "Repeat the test."
_DISTANCE_TOLERANCE = 0.05
_LONGEST = 1.15
"""Of a trace's length. A rider who keeps within 3.2 km/h of the trace cannot cover more."""
_VOLUME_TOLERANCE = 0.03
_SATURATION_TOLERANCE = 0.25
"""About 4 °C: more than the cell's temperature explains."""


class Departure(NamedTuple):
    code: str
    message: str
    paragraph: str
    action: str = _REPEAT


def on_exhaust(work: Callable[[Worksheet, ExhaustTest, ExhaustType], None]) -> Procedure:
    """A procedure that is handed the records of its own kind. `evaluate` lets no others through."""

    def procedure(sheet: Worksheet) -> None:
        assert isinstance(sheet.test, ExhaustTest) and isinstance(sheet.vehicle, ExhaustType)
        work(sheet, sheet.test, sheet.vehicle)

    return procedure


@on_exhaust
def check_validity(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType) -> None:
    for bag in test.bags:
        if not bag.valid:
            sheet.find("discarded", part=bag.part)
        if bag.air_temp is not None and not 20 <= bag.air_temp <= 30:
            sheet.find("cell_temperature", part=bag.part, celsius=bag.air_temp)
        if bag.analysis_min is not None and bag.analysis_min > 20:
            sheet.find("late_analysis", part=bag.part, minutes=bag.analysis_min)
        if bag.analyser_drift is not None and abs(bag.analyser_drift) > 2:
            sheet.find("analyser_drift", part=bag.part, drift=abs(bag.analyser_drift))
    due = road_load(reference_mass(vehicle)).inertia
    if test.inertia_kg is not None and settled(abs(test.inertia_kg - due)) > 10:
        sheet.find("inertia", inertia=test.inertia_kg, due=due)


@on_exhaust
def report_conditions(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType) -> None:
    _check_test(sheet, test, vehicle)
    for bag in test.bags:
        _check_bag(sheet, bag, vehicle)
    given = {
        "soak_time": [test.soak_h],
        "inertia": [test.inertia_kg],
        "analysis_delay": [bag.analysis_min for bag in test.bags],
        "analyser_drift": [bag.analyser_drift for bag in test.bags],
    }
    if names := [say(name) for name, values in given.items() if None in values]:
        sheet.find("conditions_not_given", names=names)


def _check_test(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType) -> None:
    if test.soak_h is not None and not 6 <= test.soak_h <= 36:
        sheet.find("soak", hours=test.soak_h)
    most = FUELS[vehicle.fuel].most_methane_response
    if test.ch4_response is not None and not 1 < test.ch4_response < most:
        sheet.find("ch4_response", response=test.ch4_response, most=most)
    if test.purpose in ("cop", "audit") and test.odometer_km > MOST_ODOMETER_KM:
        sheet.find("odometer", km=test.odometer_km)
    if vehicle.deterioration == "slope" and vehicle.durability_km not in (due := durability_distances(vehicle)):
        sheet.find("durability.short" if (vehicle.durability_km or 0) < due[0] else "durability", due=due[0])


def _check_bag(sheet: Worksheet, bag: Bag, vehicle: ExhaustType) -> None:
    most = FUELS[vehicle.fuel].most_co2
    if bag.co2_pct is not None and bag.co2_pct >= most:
        sheet.find("low_dilution", part=bag.part, co2=bag.co2_pct, most=most)
    trace = dict(enumerate(cycle_of(vehicle).traces, 1)).get(bag.part or 0, "")
    nominal = NOMINAL_KM.get(trace)
    if nominal and bag.distance_km and settled(abs(bag.distance_km / nominal - 1)) > _DISTANCE_TOLERANCE:
        key = "distance.impossible" if settled(bag.distance_km / nominal) > _LONGEST else "distance"
        sheet.find(key, part=bag.part, km=bag.distance_km, trace=trace, nominal=nominal)
    longest = longest_r47(vehicle.max_speed_kmh)
    if trace.startswith("r47") and settled((bag.distance_km or 0) / longest) > _LONGEST:
        sheet.find("distance.r47", part=bag.part, km=bag.distance_km, speed=vehicle.max_speed_kmh, longest=longest)
    pumped = volume_by_pump(bag)
    if pumped and bag.volume_m3 and abs(bag.volume_m3 / pumped - 1) > _VOLUME_TOLERANCE:
        sheet.find("volume", part=bag.part, volume=bag.volume_m3, pumped=pumped)
    if usual := refuting_saturation(bag):
        sheet.find("saturation", part=bag.part, given=bag.saturation_kpa, celsius=bag.air_temp, usual=usual)


def refuting_saturation(bag: Bag) -> float | None:
    """Give the saturation pressure at the cell's temperature, if the bag's own is far from it."""
    if bag.saturation_kpa is None or bag.air_temp is None:
        return None
    usual = saturation_pressure(bag.air_temp)
    return usual if abs(bag.saturation_kpa / usual - 1) > _SATURATION_TOLERANCE else None
