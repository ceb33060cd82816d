"""From a test's bags to its final results and its verdict."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

from lurban.regulation.exhaust import bags, limits
from lurban.regulation.exhaust.conditions import on_exhaust, refuting_saturation
from lurban.regulation.exhaust.cycle import NAMES, Cycle, cycle_of, reference_mass, road_load
from lurban.regulation.gate import LOUD
from lurban.regulation.outcome import CHARACTERISTICS, Characteristic, Verdict
from lurban.regulation.records import Run, VehicleTest, VehicleType
from lurban.regulation.records.exhaust import QUANTITIES, Bag, ExhaustTest, ExhaustType
from lurban.regulation.rounding import shown
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

NEW_UP_TO_KM = 100
"""Only so far does an evolution coefficient stand in for running the vehicle in."""

LEAST_CO2_PER_KG = 0.06
"""In g/km for each kg of reference mass. It is our figure, about half of what a very frugal vehicle emits."""

UNPROVEN = ("unusable_part", "bags_doubtful", "co2_too_low", "volume", "declaration_missing")
"""Findings with which a test's results prove nothing, so that it joins no sample."""
_EQUATIONS = {"thc": 2, "nmhc": 2, "ch4": 2, "co": 3, "nox": 4, "pm": 5, "co2": 6}


def bag_problems(test: VehicleTest, vehicle: VehicleType | None) -> Iterator[tuple[Run, str, str]]:
    """Each bag that cannot be used, the column at fault, and what was expected there."""
    count = len(cycle_of(vehicle).traces) if isinstance(vehicle, ExhaustType) else 3
    seen = set()
    for bag in test.bags if isinstance(test, ExhaustTest) else ():
        if bag.part is not None and bag.part in seen:
            yield bag, "part", say("needs_part_once")
        elif bag.part is not None and not 1 <= bag.part <= count:
            yield bag, "part", say("needs_part", parts=count)
        seen.add(bag.part)
        # A part that was broken off may never have been analysed.
        yield from ((bag, column, wanted) for column, wanted in bags.faults_of(bag) if bag.valid or column == "part")
    weighed = [bag for bag in test.runs if isinstance(bag, Bag) and bag.pm_ug]
    gains = [abs(bag.pm_ug or 0) for bag in weighed]
    if gains and max(gains) < 1 and any(round(gain, 2) != gain for gain in gains):
        yield weighed[0], "pm_ug", say("needs_micrograms")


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
        sheet.find("missing_part", part=number, parts=len(cycle.traces))
    measured = {number: part for number, (_, part) in parts.items()}
    if len(parts) < len(cycle.traces):
        if any(_projected(sheet, test, vehicle, key, measured) > limit for key, limit in held_to.items()):
            sheet.find(LOUD)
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
        elif key in held_to:
            sheet.find("missing_reading.gas", _paragraph(key), gas=name, readings=say(f"{key}_readings"))
    if "pm" not in held_to and any("pm" in part.masses for part in measured.values()):
        _report_unlimited_pm(sheet, vehicle, _projected(sheet, test, vehicle, "pm", measured))
    _check_blanks(sheet, test, vehicle, measured)
    _check_co2_of_parts(sheet, test, vehicle, {number: part.masses["co2"] for number, part in measured.items()})


def _projected(
    sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType, key: str, parts: dict[int, bags.Part]
) -> float:
    """Give the result that a pollutant would have if all parts were like those of these that measured it."""
    known, weights = {n: part.masses[key] for n, part in parts.items() if key in part.masses}, cycle_of(vehicle).weights
    mean = fmean(known.values(), [weights[n - 1] for n in known]) if known else 0.0
    return _adjusted(sheet.scratch(), test, vehicle, key, mean)


def _check_blanks(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType, parts: dict[int, bags.Part]) -> None:
    """A bag that shows nothing of a gas must not make up for parts that are above its limit."""
    blanks = {bag.part: bags.blank_gases(bag) for bag in test.bags if bag.part in parts}
    for key, limit in limits.pollutant_limits(vehicle).items():
        others = {number: part for number, part in parts.items() if key not in blanks[number]}
        if 0 < len(others) < len(parts) and _projected(sheet, test, vehicle, key, others) >= limits.fails_from(limit):
            sheet.find("bags_doubtful.blank", part=min(parts.keys() - others.keys()), gas=QUANTITIES[key])


def _paragraph(key: str) -> str:
    return f"Annex II §6.1.1.4.{_EQUATIONS[key]}"


def _describe_cycle(sheet: Worksheet, vehicle: ExhaustType, cycle: Cycle) -> dict[str, Any]:
    tables = f"Annex II Table {'1-9' if vehicle.euro == 4 else '1-10'}"
    sheet.write("cycle.name", NAMES[cycle.name], (), tables)
    if cycle.subclass:
        sheet.write("cycle.subclass", cycle.subclass)
    for number, (trace, weight) in enumerate(zip(cycle.traces, cycle.weights, strict=True), 1):
        sheet.write("cycle.weight", weight, (), tables, part=number, trace=trace)
    mass = reference_mass(vehicle)
    load = road_load(mass)
    for key, value in zip(("mass", "inertia", "rolling", "drag"), (mass, *load), strict=True):
        sheet.write(f"cycle.{key}", value)
    return {"cycle": cycle.name, "subclass": cycle.subclass, "weights": [*cycle.weights], "road_load": load._asdict()}


def _usable(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType) -> list[tuple[int, Bag]]:
    """With their positions, in the order of the parts. Of a part that stands twice, neither row counts."""
    spoilt = set()
    for bag, column, expected in bag_problems(test, vehicle):
        number = getattr(bag, "part", None)
        spoilt.add(number)
        key = "missing_reading" if getattr(bag, column) is None else "unusable_part"
        sheet.find(key, part=number, column=column, expected=expected)
    usable = []
    for at, bag in enumerate(test.bags):
        if bag.part in spoilt:
            sheet.discard(at, say("unusable_bags"))
        else:
            sheet.use(at)
            usable.append((at, bag))
    return sorted(usable, key=lambda pair: pair[1].part or 0)


def _masses(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType, bag: Bag, at: int) -> bags.Part:
    if refuting_saturation(bag) and not sheet.assumes("saturation.decides"):
        bag = replace(bag, saturation_kpa=None)
    part, number, runs = bags.part_of(bag, test, bags.FUELS[vehicle.fuel]), bag.part, (at,)
    sheet.write("part.pumped" if bag.volume_m3 is None else "part.volume", part.volume, runs, part=number)
    sheet.write("part.dilution", part.dilution, runs, part=number)
    sheet.write("part.humidity", part.humidity, runs, part=number)
    sheet.write("part.kh", part.kh, runs, part=number)
    for gas, value in part.concentrations.items():
        name, (unit, places) = QUANTITIES.get(gas, "CH4"), ("%", 4) if gas == "co2" else ("ppm", 3)
        sheet.write("part.net", value, runs, _paragraph(gas), part=number, gas=name, unit=unit, places=places)
    for key, mass in part.masses.items():
        sheet.write("part.mass", mass, runs, _paragraph(key), part=number, **_named(key))
    held_to = limits.pollutant_limits(vehicle)
    if gases := [QUANTITIES[gas] for gas in bags.below_noise(part, test) if gas in held_to]:
        sheet.find("bags_doubtful", part=number, gases=gases)
    return part


def _named(key: str) -> dict[str, str]:
    return {"gas": QUANTITIES[key], "unit": CHARACTERISTICS[key].unit}


def _weighted(sheet: Worksheet, key: str, cycle: Cycle, masses: list[float], positions: tuple[int, ...]) -> float:
    total = sum(weight * mass for weight, mass in zip(cycle.weights, masses, strict=True))
    if total < 0:
        sheet.find("below_background", gas=QUANTITIES[key])
    weighted = max(total, 0.0)
    sheet.write("gas.weighted", weighted, positions, **_named(key))
    return weighted


def _adjusted(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType, key: str, value: float) -> float:
    """For regeneration, running-in and deterioration, in this order."""
    factors = {"gas.regeneration": getattr(vehicle, f"ki_{key}")}
    if test.odometer_km <= NEW_UP_TO_KM:
        factors["gas.evolution"] = getattr(vehicle, f"ec_{key}")
    if key != "co2" and vehicle.deterioration == "fixed":
        factors["gas.factor"] = limits.fixed_factor(vehicle, key)
    for step, factor in factors.items():
        if factor != 1 or step == "gas.factor":
            sheet.write(step, factor, gas=QUANTITIES[key])
            value *= factor
    if key != "co2" and vehicle.deterioration == "slope":
        ahead = max((vehicle.durability_km or 0) - test.odometer_km, 0)
        added = (getattr(vehicle, f"slope_{key}") or 0) * ahead / 1000
        sheet.write("gas.slope", added, gas=QUANTITIES[key], km=ahead)
        value += added
    sheet.write("gas.exact", value, **_named(key))
    return value


def _judged(sheet: Worksheet, key: str, exact: float, limit: float) -> float:
    gas, places = QUANTITIES[key], limits.places_of(limit)
    final = limits.half_even(exact, places)
    sheet.write("gas.final", final, gas=gas, places=places)
    sheet.write("gas.limit", limit, gas=gas, places=places)
    sheet.characteristics.append(Characteristic(key, exact, limit, limits.fails_from(limit)))
    sheet.judge(Verdict.PASS)
    if final > limit:
        sheet.find("over_limit.gas", gas=gas, result=shown(final, places), limit=limit)
    return final


def _report_unlimited_pm(sheet: Worksheet, vehicle: ExhaustType, exact: float) -> None:
    limit = limits.pollutant_limits(replace(vehicle, direct_injection=True)).get("pm")
    if limit and exact >= limits.fails_from(limit):
        is_empty = vehicle.stated("direct_injection") == ""
        sheet.find("declaration_missing.injection" if is_empty else "default_decides.injection", limit=limit)


def _co2(sheet: Worksheet, vehicle: ExhaustType, exact: float) -> float:
    """It never fails a vehicle: only a sample is held to the declared value."""
    final, declared = limits.half_even(exact), vehicle.declared_co2
    sheet.write("gas.final_co2", final, gas="CO2")
    sheet.characteristics.append(Characteristic("co2", exact, declared))
    if declared is not None:
        sheet.write("gas.declared_co2", declared, gas="CO2")
        if not declared / 1.5 < exact < declared * 1.5:
            sheet.find("co2_too_low" if exact < declared / 2 else "co2_implausible", co2=final, declared=declared)
    return final


def _check_co2_of_parts(sheet: Worksheet, test: ExhaustTest, vehicle: ExhaustType, parts: dict[int, float]) -> None:
    """No part burns half as much fuel as the type declares, or a third of what another, well diluted part does."""
    diluted = [bag.part for bag in test.bags if (bag.co2_pct or 0) < bags.FUELS[vehicle.fuel].most_co2]
    declared, most = vehicle.declared_co2, max((co2 for number, co2 in parts.items() if number in diluted), default=0)
    for number, co2 in parts.items():
        if co2 < (declared / 2 if declared else most / 3):
            sheet.find("co2_too_low.part", part=number, co2=co2, usual=declared or most)
        elif not declared and co2 < (least := LEAST_CO2_PER_KG * reference_mass(vehicle)):
            sheet.find("co2_too_low.mass", part=number, co2=co2, least=least)
