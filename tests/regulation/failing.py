"""Synthetic tests that only just fail, for any sound rule set: the least slip in their favour would let them pass."""

import datetime
from dataclasses import replace

from lurban.regulation import as_allowed, evaluate, rule_set, type_problems
from lurban.regulation.records import VehicleTest
from tests.cases.reading import read_case
from tests.regulation.building import car, codes, heavy, lorry, runs

IN_MOTION, ASEP = ("wot", "crs"), ("asep", "asep_ref")
OFF_TARGET_ALREADY = {"approach_speed", "stationary_engine_speed"}
DECLARATIONS = {
    "off_road": [True], "armoured": [True], "wheelchair": [True], "derived_from_n1": [True], "partial_load": [True],
    "diesel_direct_injection": [True], "lockable": [True], "rear_axle_drive": [True], "third_gear_only": [True],
    "seats": [2, 5], "r_point_mm": [440.0, 900.0], "engine_cc": [650.0, 1200.0], "payload_kg": [400.0],
    "axle_to_r_point_mm": [1000.0], "axle_to_engine_mm": [500.0], "propulsion": ["hev"], "asep_span_rpm": [500.0],
    "approval_date": [datetime.date(2019, 1, 7)], "asep_method": ["l_urban"], "engine_position": ["mid", "rear"],
    "third_gear_speed_kmh": [60.0, 63.0], "approved_mode": ["normal"],
}  # fmt: skip


def _test(name, driven):
    return VehicleTest(test_id=name, plant="P", type="T", vin="V", date=datetime.date(2025, 1, 6), runs=driven)


def _method_a(gear, level, v_bb=58.0, count=4):
    levels = [level, level + 0.4, level + 0.2, level + 0.5][:count]
    return runs("wot", levels, level - 1, gear=gear, v_aa=50.0, v_bb=v_bb, n_bb=4200.0)


def _heavy_ones():
    """What the shared cases lack."""
    rising = [78.0, 78.4, 78.8, 79.6]
    bus = lorry(category="M3", test_setup="non_locked", transmission="automatic")
    return [
        (_test("two speeds", heavy("D", 28, 1400, rising) + heavy("D", 42, 1650, rising)), bus),
        (_test("in D", heavy("D", 35, 1740, rising)), bus),
        (_test("hybrid", heavy(6, 35, 1400, 75.0) + heavy(5, 31, 1740, rising)), lorry(propulsion="hev")),
        (_test("electric", heavy(1, 35, None, rising)), lorry(propulsion="bev", transmission="single", gears=1)),
    ]


def _by_method_a():
    at_rest = runs("stationary", [79.0, 79.6, 80.6], n_bb=4500.0)
    return [
        (_test("automatic", _method_a("D", 75) + at_rest), car(power_kw=160, transmission="automatic")),
        (_test("powerful", _method_a("2", 78) + _method_a("3", 74, 62) + at_rest), car(power_kw=160)),
        (_test("one pair", _method_a("2", 75, count=2) + at_rest), car(gears=4)),
    ]


def louder(test, kinds, by):
    def raised(run):
        return {side: round(level + by, 1) for side in ("l_left", "l_right") if (level := getattr(run, side))}

    return replace(test, runs=[replace(run, **raised(run)) if run.run in kinds else run for run in test.runs])


def _just_failing(test, vehicle, kinds):
    """By halving, to 0.1 dB. None where no level of those runs turns the verdict."""

    def fails(tenths):
        return evaluate(louder(test, kinds, tenths / 10), vehicle).verdict == "fail"

    low, high = -100, 150
    if fails(low) or not fails(high):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if fails(middle) else (middle, high)
    return louder(test, kinds, high / 10)


def _with_repeats(test):
    """Three runs at each ASEP point, so that a loud one fails."""
    return replace(test, runs=[run for run in test.runs for _ in range(3 if run.run == "asep" else 1)])


def _declared(vehicle, rules, rng):
    more = {name: rng.choice(DECLARATIONS[name]) for name in rng.sample(sorted(DECLARATIONS), 5)}
    if not rule_set(rules).next_phase:
        more |= {"approved_level": 73.0, "approved_stationary_level": 81.0}
    return as_allowed(replace(vehicle, rules=rules, phase=vehicle.phase or 2, **more))


def _on_rollers(test, rng):
    """The same test as power-train levels, with the tyres in their columns or, for Annex 3, left to a line."""
    from_line = ("wot", "crs") if any(run.run == "coast" for run in test.runs) and rng.random() < 0.7 else ()

    def moved(run):
        if run.run not in IN_MOTION + ASEP:
            return run
        tyres = None if run.run in from_line else 62.0
        return replace(run, test_environment="indoor", tyre_left=tyres, tyre_right=tyres, air_temp=20.0)

    return replace(test, runs=[moved(run) for run in test.runs])


def failing_tests(rules, rng, each=12, indoors=False):
    """Pairs of a test and its type."""
    pool = (_heavy_ones() if rule_set(rules).next_phase else _by_method_a()) * 2
    for folder in ("light", "heavy", "asep") if rule_set(rules).next_phase else ("legacy",):
        pool += rng.sample(read_case(folder), each)
    found = []
    for test, declared in pool:
        vehicle = _declared(declared, rules, rng)
        test = replace(_with_repeats(test), back_pressure_kpa=10.0, original_back_pressure_kpa=10.0, test_mass_kg=None)
        if vehicle.approved_stationary_level and not any(run.run == "stationary" for run in test.runs):
            test.runs += runs("stationary", [79.0, 79.6, 80.6], n_bb=0.75 * (vehicle.rated_speed_rpm or 0))
        test = _on_rollers(test, rng) if indoors else test
        present = {run.run for run in test.runs}
        for kinds in (IN_MOTION, ASEP, ("stationary",)) if not type_problems(vehicle) else ():
            if present.intersection(kinds) and (failed := _just_failing(test, vehicle, kinds)):
                found.append((failed, vehicle))
    return [(test, vehicle) for test, vehicle in found if not codes(evaluate(test, vehicle)) & OFF_TARGET_ALREADY]
