"""Synthetic motorcycles, and bags that give the results asked for."""

import datetime
from collections.abc import Mapping
from random import Random
from typing import Any

from lurban.regulation.exhaust import bags, limits
from lurban.regulation.exhaust.cycle import NOMINAL_KM, cycle_of, reference_mass, road_load
from lurban.regulation.records.exhaust import Bag, ExhaustTest, ExhaustType

_COLD_START = {"co": 1.8, "thc": 2.4, "nmhc": 2.4, "nox": 1.3, "pm": 1.4, "co2": 1.15}
"""How much more the first part emits than the later ones."""
_AIR = {"thc": 2.6, "co": 0.5, "nox": 0.05, "ch4": 2.0, "co2": 0.045}
_RESPONSE, _FILTER_M3, _R47_KM = 1.04, 0.35, 3.2


def motorcycle(code: str, **changes: Any) -> ExhaustType:
    """A Euro 5 petrol L3e of sub-class 3-2, with fixed deterioration factors."""
    declared: dict[str, Any] = {
        "type": code, "name": f"Synthetic {code}", "rules": "134/2014", "category": "L3e", "euro": 5, "fuel": "petrol",
        "engine_cc": 649.0, "max_speed_kmh": 190.0, "mass_running_order_kg": 195.0, "deterioration": "fixed",
    }  # fmt: skip
    return ExhaustType(**{**declared, **changes})


def exhaust_test(
    vehicle: ExhaustType,
    results: Mapping[str, float],
    *,
    test_id: str,
    plant: str,
    date: datetime.date,
    vin: str = "",
    seed: int = 0,
) -> ExhaustTest:
    """`results` are after the fixed factors, and come out to about three figures. Others are at half their limits."""
    chance, cycle = Random(f"{seed} {plant} {test_id}"), cycle_of(vehicle)
    wanted = {key: limit / 2 for key, limit in limits.pollutant_limits(vehicle).items()} | dict(results)
    weighted = {key: value / limits.fixed_factor(vehicle, key) for key, value in wanted.items()}
    weighted["co2"] = results.get("co2", 0.97 * (vehicle.declared_co2 or 100))
    runs = []
    for part, trace in enumerate(cycle.traces, 1):
        masses = {
            key: value * (_COLD_START[key] if part == 1 else 1) / (1 + cycle.weights[0] * (_COLD_START[key] - 1))
            for key, value in weighted.items()
        }
        runs.append(_bag(part, NOMINAL_KM.get(trace, _R47_KM), masses, bags.FUELS[vehicle.fuel], chance))
    return ExhaustTest(
        test_id=test_id,
        plant=plant,
        type=vehicle.type,
        vin=vin or f"SYN-{plant}-{test_id}".upper(),
        date=date,
        odometer_km=float(chance.randint(5, 60)),
        soak_h=float(chance.randint(10, 24)),
        inertia_kg=float(road_load(reference_mass(vehicle)).inertia),
        ch4_response=_RESPONSE,
        runs=[*runs],
    )


def _bag(part: int, nominal_km: float, masses: dict[str, float], fuel: bags.Fuel, chance: Random) -> Bag:
    distance, volume = round(nominal_km * chance.uniform(0.995, 1.005), 3), round(chance.uniform(58, 62), 3)
    celsius, pressure, relative = (round(chance.uniform(*ends), 1) for ends in ((23, 27), (97, 102), (35, 60)))
    kh = bags.humidity_correction(bags.absolute_humidity(relative, bags.saturation_pressure(celsius), pressure))
    per_km = volume / distance / 1000
    net = {
        "thc": masses["thc"] / fuel.hydrocarbon_density / per_km,
        "co": masses["co"] / bags.CO_DENSITY / per_km,
        "nox": masses["nox"] / bags.NO2_DENSITY / per_km / kh,
        "co2": masses["co2"] / bags.CO2_DENSITY / per_km / 10,
    }
    if "nmhc" in masses:
        net["ch4"] = (net["thc"] - masses["nmhc"] / fuel.hydrocarbon_density / per_km) / _RESPONSE
    share = 1 - 1 / bags.dilution_factor(fuel, net["co2"] + _AIR["co2"], net["thc"], net["co"])
    bag = Bag(part=part, distance_km=distance, air_temp=celsius, pressure_kpa=pressure, humidity=relative)
    bag.volume_m3, bag.analysis_min, bag.analyser_drift = volume, float(chance.randint(4, 15)), 0.3
    for gas, value in net.items():
        unit, places = ("pct", 4) if gas == "co2" else ("ppm", 3)
        setattr(bag, f"{gas}_{unit}", round(value + _AIR[gas] * share, places))
        setattr(bag, f"{gas}_air_{unit}", _AIR[gas])
    if "pm" in masses:
        bag.pm_ug, bag.pm_m3 = round(masses["pm"] * _FILTER_M3 / per_km, 1), _FILTER_M3
    return bag
