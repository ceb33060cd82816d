"""Whether a type I test was run as the text demands. Some departures void it; others are only reported."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from lurban.regulation.exhaust.bags import FUELS, saturation_pressure, volume_by_pump
from lurban.regulation.exhaust.cycle import NOMINAL_KM, cycle_of, reference_mass, road_load
from lurban.regulation.exhaust.limits import durability_distances
from lurban.regulation.outcome import Verdict
from lurban.regulation.records.exhaust import Bag, ExhaustTest, ExhaustType
from lurban.regulation.rounding import settled, shown
from lurban.regulation.worksheet import Procedure, Worksheet

MOST_ODOMETER_KM = 1000
_REPEAT = "Repeat the test."
_DISTANCE_TOLERANCE = 0.05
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
    departures = [departure for bag in test.bags for departure in _voiding(bag)]
    due = road_load(reference_mass(vehicle)).inertia
    if test.inertia_kg is not None and settled(abs(test.inertia_kg - due)) > 10:
        message = f"The inertia was set to {test.inertia_kg:g} kg, more than 10 kg from the type's {due} kg."
        departures.append(Departure("inertia", message, "Annex II App. 3 §1.2.5", f"Set {due} kg and repeat the test."))
    for departure in departures:
        sheet.error(*departure)
        sheet.judge(Verdict.INVALID)


def _voiding(bag: Bag) -> Iterator[Departure]:
    part = f"part {bag.part}"
    if not bag.valid:
        yield Departure("discarded", f"The operator discarded {part}.", "Annex II §4.5.4.2.4, §5.2.5")
    if bag.air_temp is not None and not 20 <= bag.air_temp <= 30:
        message = f"The test cell was at {bag.air_temp:g} °C in {part}, outside 20 to 30 °C."
        yield Departure("cell_temperature", message, "Annex II §4.1.1")
    if bag.analysis_min is not None and bag.analysis_min > 20:
        message = f"The bags of {part} were analysed after {bag.analysis_min:g} minutes, later than 20."
        yield Departure("late_analysis", message, "Annex II §6.1.1.1")
    if bag.analyser_drift is not None and abs(bag.analyser_drift) > 2:
        message = f"An analyser drifted by {abs(bag.analyser_drift):g} % in {part}, more than 2 %."
        yield Departure("analyser_drift", message, "Annex II §6.1.1.2 (e)", "Calibrate it and repeat the test.")


@on_exhaust
def report_conditions(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType) -> None:
    for departure in (*_of_test(test, vehicle), *(each for bag in test.bags for each in _of_bag(bag, vehicle))):
        sheet.warning(*departure)
    given = {
        "soak time": [test.soak_h],
        "inertia": [test.inertia_kg],
        "delay of the analysis": [bag.analysis_min for bag in test.bags],
        "analyser drift": [bag.analyser_drift for bag in test.bags],
    }
    if names := [name for name, values in given.items() if None in values]:
        sheet.note("conditions_not_given", f"Not given, and so not checked: {', '.join(names)}.", "Annex II")


def _of_test(test: ExhaustTest, vehicle: ExhaustType) -> Iterator[Departure]:
    if test.soak_h is not None and not 6 <= test.soak_h <= 36:
        message = f"The vehicle soaked for {test.soak_h:g} hours, outside 6 to 36."
        action = "Keep the proof that its oil or coolant was within 2 K of the air."
        yield Departure("soak", message, "Annex II §5.2.4.3", action)
    most = FUELS[vehicle.fuel].most_methane_response
    if test.ch4_response is not None and not 1 < test.ch4_response < most:
        message = f"The response to methane is {test.ch4_response:g}; between 1.00 and {most} is recommended."
        yield Departure("ch4_response", message, "Annex II §5.2.3.4.3", "Check the flame ionisation detector.")
    if test.purpose in ("cop", "audit") and test.odometer_km > MOST_ODOMETER_KM:
        message = f"The vehicle had run {test.odometer_km:g} km, more than 1,000, so it joins no sample."
        yield Departure("odometer", message, "44/2014 Annex IV §4.1.1.3.1.1.2.1", "Test a newer vehicle.")
    if vehicle.deterioration == "slope" and vehicle.durability_km not in (due := durability_distances(vehicle)):
        message = f"durability_km was used as declared, but the text gives {due[0]:,} km for such a vehicle."
        yield Departure("durability", message, "168/2013 Annex VII(A)", "Check the type.")


def _of_bag(bag: Bag, vehicle: ExhaustType) -> Iterator[Departure]:
    part, most = f"part {bag.part}", FUELS[vehicle.fuel].most_co2
    if bag.co2_pct is not None and bag.co2_pct >= most:
        message = f"The exhaust bag of {part} holds {bag.co2_pct:g} % of CO2; it should hold less than {most:g} %."
        yield Departure("low_dilution", message, "Annex II App. 4 §1.3.4", "Raise the sampler's flow.")
    trace = dict(enumerate(cycle_of(vehicle).traces, 1)).get(bag.part or 0, "")
    nominal = NOMINAL_KM.get(trace)
    if nominal and bag.distance_km and settled(abs(bag.distance_km / nominal - 1)) > _DISTANCE_TOLERANCE:
        message = f"In {part}, {bag.distance_km:g} km were driven, but its trace {trace} is {nominal:g} km long."
        yield Departure("distance", message, "Annex II App. 6", "Check the cycle driven and the order of the parts.")
    pumped = volume_by_pump(bag)
    if pumped and bag.volume_m3 and abs(bag.volume_m3 / pumped - 1) > _VOLUME_TOLERANCE:
        message = f"The volume of {part} is taken as {bag.volume_m3:g} m³, but the pump gives {shown(pumped, 2)} m³."
        yield Departure("volume", message, "Annex II §6.1.1.4.1", "Correct the wrong one, or leave it empty.")
    if bag.saturation_kpa is not None and bag.air_temp is not None:
        usual = saturation_pressure(bag.air_temp)
        if abs(bag.saturation_kpa / usual - 1) > _SATURATION_TOLERANCE:
            message = (
                f"The saturation pressure of {part} is given as {bag.saturation_kpa:g} kPa, "
                f"but at {bag.air_temp:g} °C it is {shown(usual, 2)} kPa."
            )
            yield Departure("saturation", message, "Annex II §6.1.1.4.4", "Correct it, or leave it empty.")
