"""The formulas of Annex 3 §3.1.2.1, each rounded as §2.24 asks."""

from dataclasses import replace
from functools import lru_cache
from math import log10

from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, noted

LOW_PMR = 25.0
_SHARE_OF_LENGTH = {"front": 1.0, "mid": 0.5, "rear": 0.0}


def is_light(vehicle: VehicleType) -> bool:
    """Tested by §3.1.2.1, and not by §3.1.2.2."""
    return vehicle.category in ("M1", "N1") or (vehicle.category == "M2" and (vehicle.max_mass_kg or 0) <= 3500)


def has_combustion_engine(vehicle: VehicleType) -> bool:
    return vehicle.propulsion in ("ice", "hev")


def pmr(power_kw: float, mass_kg: float) -> float:
    """§3.1.2.1.1. Round m_ro first, or use `pmr_of`."""
    return half_up(power_kw / mass_kg * 1000, 1)


def pmr_of(vehicle: VehicleType) -> float | None:
    if not vehicle.power_kw or not vehicle.mass_running_order_kg:
        return None
    return pmr(vehicle.power_kw, half_up(vehicle.mass_running_order_kg, -1))


def pmr_as_declared(vehicle: VehicleType) -> float | None:
    """Take the mass unrounded, for a text that has no table of precisions."""
    if not vehicle.power_kw or not vehicle.mass_running_order_kg:
        return None
    return pmr(vehicle.power_kw, vehicle.mass_running_order_kg)


def reference_length(vehicle: VehicleType) -> float | None:
    """l of §3.1.2.1.2."""
    if vehicle.reference_length_m is not None:
        return half_up(vehicle.reference_length_m, 2)
    share = _SHARE_OF_LENGTH[vehicle.engine_position]
    if vehicle.length_m is None:
        return None if share else 0.0
    return half_up(half_up(vehicle.length_m, 2) * share, 2)


def real_length(vehicle: VehicleType) -> float | None:
    """l where the text offers no standard length."""
    return reference_length(replace(vehicle, reference_length_m=None))


def a_urban(pmr: float) -> float:
    """§3.1.2.1.2.3."""
    return half_up(0.63 * log10(pmr) - 0.09, 2)


def a_wot_ref(pmr: float) -> float:
    """§3.1.2.1.2.4."""
    return half_up(1.59 * log10(pmr) - 1.41, 2) if pmr >= LOW_PMR else a_urban(pmr)


def n_max(pmr: float, rated_speed: float) -> float:
    """§3.1.2.1.4.1 (d)."""
    return half_up(min(1.56 * pmr**-0.227, 0.8) * rated_speed, -1)


@lru_cache(maxsize=16384)
def acceleration(v_from: float, v_bb: float, distance: float) -> float:
    """§3.1.2.1.2.1 and 2. Speeds in km/h; `distance` is 20 + l from AA', or 10 + l from PP'."""
    return half_up(((noted(v_bb) / 3.6) ** 2 - (noted(v_from) / 3.6) ** 2) / (2 * distance), 2)


def gear_weighting(a_wot_ref: float, a_lower_gear: float, a_higher_gear: float) -> float:
    """k of §3.1.2.1.4.1 (b)."""
    return half_up((a_wot_ref - a_higher_gear) / (a_lower_gear - a_higher_gear), 2)


def partial_power_factor(a_urban: float, a_wot: float) -> float:
    """k_P of §3.1.3.4.1.2."""
    return half_up(1 - a_urban / a_wot, 2) if a_wot > a_urban else 0.0
