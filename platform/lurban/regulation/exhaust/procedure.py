"""From a test's bags to its final results and its verdict."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lurban.regulation.exhaust import bags, limits
from lurban.regulation.exhaust.conditions import on_exhaust
from lurban.regulation.exhaust.cycle import NAMES, Cycle, cycle_of, reference_mass, road_load
from lurban.regulation.outcome import CHARACTERISTICS, Characteristic, Verdict
from lurban.regulation.records import Run, VehicleTest, VehicleType
from lurban.regulation.records.exhaust import QUANTITIES, Bag, ExhaustTest, ExhaustType
from lurban.regulation.rounding import shown
from lurban.regulation.worksheet import Worksheet

NEW_UP_TO_KM = 100
"""Only so far does an evolution coefficient stand in for running the vehicle in."""

UNPROVEN = ("unusable_part", "bags_doubtful", "co2_too_low")
"""Findings with which a test's results prove nothing, so that it joins no sample."""
_COP = "44/2014 Annex IV §4.1.1.3.1.1"
_EQUATIONS = {"thc": 2, "nmhc": 2, "ch4": 2, "co": 3, "nox": 4, "pm": 5, "co2": 6}
_READINGS = {"nmhc": "ch4_response, and ch4_ppm and ch4_air_ppm of each part", "pm": "pm_ug and pm_m3 of each part"}


def bag_problems(test: VehicleTest, vehicle: VehicleType | None) -> Iterator[tuple[Run, str, str]]:
    """Each bag that cannot be used, the column at fault, and what was expected there."""
    count = len(cycle_of(vehicle).traces) if isinstance(vehicle, ExhaustType) else 3
    seen = set()
    for bag in test.bags if isinstance(test, ExhaustTest) else ():
        if bag.part is not None and bag.part in seen:
            yield bag, "part", "each part once; a repeated test needs a test id of its own"
        elif bag.part is not None and not 1 <= bag.part <= count:
            yield bag, "part", f"1 to {count}, since the cycle of this type has {count} parts"
        seen.add(bag.part)
        # A part that was broken off may never have been analysed.
        yield from ((bag, column, wanted) for column, wanted in bags.faults_of(bag) if bag.valid or column == "part")
    weighed = [bag for bag in test.runs if isinstance(bag, Bag) and bag.pm_ug]
    gains = [abs(bag.pm_ug or 0) for bag in weighed]
    if gains and max(gains) < 1 and any(round(gain, 2) != gain for gain in gains):
        yield weighed[0], "pm_ug", "the mass in µg; no balance reads so finely, so it looks like mg"


@on_exhaust
def type_one(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType) -> None:
    cycle, held_to = cycle_of(vehicle), limits.pollutant_limits(vehicle)
    result: dict[str, Any] = _describe_cycle(sheet, vehicle, cycle)
    parts = {bag.part or 0: (at, _masses(sheet, test, vehicle, bag, at)) for at, bag in _usable(sheet, test, vehicle)}
    result["parts"] = [
        {"part": n, "trace": cycle.traces[n - 1], "volume": p.volume, "dilution": p.dilution, "kh": p.kh, **p.masses}
        for n, (_, p) in parts.items()
    ]
    result |= {"weighted": {}, "final_exact": {}, "final": {}, "limits": held_to, "declared_co2": vehicle.declared_co2}
    result["deviations"] = {key: value for key in QUANTITIES if (value := getattr(vehicle, f"sd_{key}")) is not None}
    sheet.parts["exhaust"] = result
    for number in sorted(set(range(1, len(cycle.traces) + 1)) - {bag.part for bag in test.bags}):
        message = f"Part {number} of the {len(cycle.traces)} that this type drives is missing."
        sheet.unfinished("missing_part", message, "Annex II §4.5.4.1", "Add its bags, or repeat the whole test.")
    if len(parts) < len(cycle.traces):
        return
    positions = tuple(at for at, _ in parts.values())
    for key, name in QUANTITIES.items():
        masses = [part.masses[key] for _, part in parts.values() if key in part.masses]
        if len(masses) == len(parts):
            result["weighted"][key] = weighted = _weighted(sheet, key, cycle, masses, positions)
            if key in held_to or key == "co2":
                result["final_exact"][key] = exact = _adjusted(sheet, test, vehicle, key, weighted)
                judged = _co2(sheet, vehicle, exact) if key == "co2" else _judged(sheet, key, exact, held_to[key])
                result["final"][key] = judged
            elif key == "pm":
                _report_unlimited_pm(sheet, vehicle, weighted)
        elif key in held_to:
            message = f"{name} has a limit for this type, but its readings are not whole."
            sheet.unfinished("missing_reading", message, _paragraph(key), f"Give {_READINGS[key]}.")


def _paragraph(key: str) -> str:
    return f"Annex II §6.1.1.4.{_EQUATIONS[key]}"


def _describe_cycle(sheet: Worksheet, vehicle: ExhaustType, cycle: Cycle) -> dict[str, Any]:
    section, tables = "Cycle", f"Annex II Table {'1-9' if vehicle.euro == 4 else '1-10'}"
    sheet.step(section, "", "Cycle", NAMES[cycle.name], "", tables)
    if cycle.subclass:
        sheet.step(section, "", "Sub-class", cycle.subclass, "", "Annex II §4.3")
    for number, (trace, weight) in enumerate(zip(cycle.traces, cycle.weights, strict=True), 1):
        sheet.step(section, f"w_{number}", f"Weight of part {number}, trace {trace}", weight, "", tables, 2)
    mass = reference_mass(vehicle)
    load = road_load(mass)
    sheet.step(section, "m_ref", "Reference mass, with a rider of 75 kg", mass, "kg", "Article 2(18)")
    sheet.step(section, "m_i", "Equivalent inertia", load.inertia, "kg", "Annex II App. 5", 0)
    sheet.step(section, "a", "Rolling resistance", load.a, "N", "Annex II App. 5")
    sheet.step(section, "b", "Air drag coefficient", load.b, "N/(km/h)²", "Annex II App. 5", 4)
    return {"cycle": cycle.name, "subclass": cycle.subclass, "weights": [*cycle.weights], "road_load": load._asdict()}


def _usable(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType) -> list[tuple[int, Bag]]:
    """With their positions, in the order of the parts. Of a part that stands twice, neither row counts."""
    spoilt = set()
    for bag, column, expected in bag_problems(test, vehicle):
        number = getattr(bag, "part", None)
        spoilt.add(number)
        code = "missing_reading" if getattr(bag, column) is None else "unusable_part"
        sheet.unfinished(code, f"In part {number}, {column} needs {expected}.", "Annex II §6.1.1", "Correct the test.")
    usable = []
    for at, bag in enumerate(test.bags):
        if bag.part in spoilt:
            sheet.discard(at, "Its readings cannot be used")
        else:
            sheet.use(at)
            usable.append((at, bag))
    return sorted(usable, key=lambda pair: pair[1].part or 0)


def _masses(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType, bag: Bag, at: int) -> bags.Part:
    part, section, runs = bags.part_of(bag, test, bags.FUELS[vehicle.fuel]), f"Part {bag.part}", (at,)
    source = "from the pump" if bag.volume_m3 is None else "as given"
    sheet.step(section, "V", f"Diluted volume, {source}", part.volume, "m³", "Annex II §6.1.1.4.1", 3, runs)
    sheet.step(section, "DiF", "Dilution factor", part.dilution, "", "Annex II §6.1.1.4.7", 3, runs)
    sheet.step(section, "H", "Absolute humidity", part.humidity, "g/kg", _paragraph("nox"), 2, runs)
    sheet.step(section, "K_h", "Humidity correction of NOx", part.kh, "", _paragraph("nox"), 4, runs)
    for gas, value in part.concentrations.items():
        name, (unit, places) = QUANTITIES.get(gas, "CH4"), ("%", 4) if gas == "co2" else ("ppm", 3)
        sheet.step(section, f"c_{name}", f"{name} less the dilution air's", value, unit, _paragraph(gas), places, runs)
    for key, mass in part.masses.items():
        name = QUANTITIES[key]
        sheet.step(section, f"m_{name}", f"Mass of {name}", mass, CHARACTERISTICS[key].unit, _paragraph(key), 3, runs)
    held_to = limits.pollutant_limits(vehicle)
    if names := [QUANTITIES[gas] for gas in bags.below_noise(part, test) if gas in held_to]:
        message = f"In part {bag.part}, {' and '.join(names)} comes out further below zero than noise explains."
        action = "Check that the readings of the two bags, or of THC and CH4, are not swapped."
        sheet.unfinished("bags_doubtful", message, "Annex II §6.1.1.4", action)
    return part


def _weighted(sheet: Worksheet, key: str, cycle: Cycle, masses: list[float], positions: tuple[int, ...]) -> float:
    name, paragraph = QUANTITIES[key], "Annex II §6.1.1.5"
    total = sum(weight * mass for weight, mass in zip(cycle.weights, masses, strict=True))
    if total < 0:
        message = f"{name} comes out below zero, and counts as 0: the air bags hold more of it than the exhaust bags."
        sheet.warning("below_background", message, paragraph, "Check that the two bags' readings are not swapped.")
    weighted = max(total, 0.0)
    sheet.step(name, "R", "Weighted over the parts", weighted, CHARACTERISTICS[key].unit, paragraph, 3, positions)
    return weighted


def _adjusted(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType, key: str, value: float) -> float:
    """For regeneration, running-in and deterioration, in this order."""
    name = QUANTITIES[key]
    factors = [("K_i", "Regeneration factor", getattr(vehicle, f"ki_{key}"), f"{_COP}.1.4")]
    if test.odometer_km <= NEW_UP_TO_KM:
        factors.append(("EC", "Evolution coefficient", getattr(vehicle, f"ec_{key}"), f"{_COP}.2.2"))
    if key != "co2" and vehicle.deterioration == "fixed":
        factors.append(("DF", "Deterioration factor", limits.fixed_factor(vehicle, key), limits.FACTORS_PARAGRAPH))
    for symbol, label, factor, paragraph in factors:
        if factor != 1 or symbol == "DF":
            sheet.step(name, symbol, label, factor, "", paragraph, 3)
            value *= factor
    if key != "co2" and vehicle.deterioration == "slope":
        paragraph = f"{_COP}.1.1.1"
        ahead = max((vehicle.durability_km or 0) - test.odometer_km, 0)
        added = getattr(vehicle, f"slope_{key}") * ahead / 1000
        sheet.step(name, "ΔR", f"Deterioration over {shown(ahead, 0)} km more", added, "mg/km", paragraph, 3)
        value += added
        message = (
            "The results depend on the slope method of deterioration, which is unconfirmed: "
            "Lurban was built without the text of Equation 4-1 as Regulation (EU) 2018/295 amended it."
        )
        sheet.note("slope_unconfirmed", message, paragraph, "Compare the steps with the text in force.")
    sheet.step(name, "R_exact", "Before rounding", value, CHARACTERISTICS[key].unit, f"{_COP}.1.1", 4)
    return value


def _judged(sheet: Worksheet, key: str, exact: float, limit: float) -> float:
    name, places = QUANTITIES[key], limits.places_of(limit)
    final = limits.half_even(exact, places)
    sheet.step(name, "R_final", "Rounded half to even", final, "mg/km", "Annex II §6.1.1.4", places)
    sheet.step(name, "L", "Limit, with no allowance", limit, "mg/km", limits.PARAGRAPH, places)
    sheet.characteristics.append(Characteristic(key, exact, limit, limits.fails_from(limit)))
    sheet.judge(Verdict.FAIL if final > limit else Verdict.PASS)
    if final > limit:
        message = f"{name} is {shown(final, places)} mg/km, above the limit of {limit:g} mg/km."
        action = "Find the cause. The type's CoP sample shows whether more must be tested."
        sheet.error("over_limit", message, limits.PARAGRAPH, action)
    return final


def _report_unlimited_pm(sheet: Worksheet, vehicle: ExhaustType, weighted: float) -> None:
    limit = limits.pollutant_limits(replace(vehicle, direct_injection=True)).get("pm")
    if limit and weighted * vehicle.ki_pm >= limits.fails_from(limit):
        message = f"direct_injection is empty in the type. With it, PM would be above its limit of {limit:g} mg/km."
        sheet.warning("default_decides", message, limits.PARAGRAPH, "Check the type.")


def _co2(sheet: Worksheet, vehicle: ExhaustType, exact: float) -> float:
    """It never fails a vehicle: only a sample is held to the declared value."""
    final, declared = limits.half_even(exact), vehicle.declared_co2
    sheet.step("CO2", "R_final", "Rounded half to even", final, "g/km", "Annex VII §2.2.2", 0)
    sheet.characteristics.append(Characteristic("co2", exact, declared))
    if declared is not None:
        sheet.step("CO2", "L", "Declared at approval; a sample is held to it", declared, "g/km", f"{_COP}.1.1.4")
        if not declared / 1.5 < exact < declared * 1.5:
            message = f"CO2 is {shown(final, 0)} g/km, far from the declared {declared:g}. So may all the masses be."
            action = "Check the volumes and declared_co2, and look for a leak."
            if exact < declared / 2:
                sheet.unfinished("co2_too_low", message, _paragraph("co2"), action)
            else:
                sheet.warning("co2_implausible", message, _paragraph("co2"), action)
    return final
