"""Declarations that the text does not allow. Each warns, and the type is judged without it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Finding, Severity
from lurban.regulation.pass_by.formulas import a_urban, has_combustion_engine, is_light, pmr_of
from lurban.regulation.pass_by.mass import DRIVER_KG
from lurban.regulation.pass_by.method import Method, Paragraphs
from lurban.regulation.records import VehicleType
from lurban.regulation.series import approved_gears, gear_number

STANDARD_LENGTHS = {"front": 5.0, "mid": 2.5}
HARDEST_ACCELERATION = 5.0
"""In m/s²: the end of the control range of ASEP, and far beyond any test at urban acceleration."""
DOUBTFUL_CATEGORY = "category_doubtful"
_MASSES = {"N1": (0, 3500), "N2": (3500, 12000), "N3": (12000, inf), "M2": (0, 5000), "M3": (5000, inf)}
_NO_APPROVAL = {"approved_gears": "", "approved_k": None, "approved_kp": None}
_CORRECT = finding_of("acceleration_from_pp").action
"""Every contradiction asks for the same."""


class Contradiction(NamedTuple):
    holds: Callable[[VehicleType], object]
    message: str
    instead: Mapping[str, Any]
    """The columns as they are used. Empty where the type does not show which of its columns is wrong."""
    paragraph: str = ""
    code: str = "declaration_not_used"


def without(contradictions: Iterable[Contradiction], vehicle: VehicleType) -> tuple[VehicleType, list[Finding]]:
    findings = []
    for found in contradictions:
        if found.holds(vehicle):
            vehicle = replace(vehicle, **found.instead)
            findings.append(Finding(found.code, Severity.WARNING.value, found.message, found.paragraph, _CORRECT))
    return vehicle, findings


def _unused(
    case: str, holds: Callable[[VehicleType], object], instead: Mapping[str, Any], at: str | None = None
) -> Contradiction:
    return _contradiction(f"declaration_not_used.{case}", holds, instead, at)


def _contradiction(
    key: str, holds: Callable[[VehicleType], object], instead: Mapping[str, Any], at: str | None = None
) -> Contradiction:
    code, _, message, paragraph, _ = finding_of(key, at)
    return Contradiction(holds, message, instead, paragraph, code)


def _mass_misfits(vehicle: VehicleType) -> bool:
    above, up_to = _MASSES.get(vehicle.category, (0, inf))
    return vehicle.max_mass_kg is not None and not above < vehicle.max_mass_kg <= up_to


def _seats_misfit(vehicle: VehicleType) -> bool:
    return (
        vehicle.seats is not None and vehicle.category[0] == "M" and (vehicle.seats > 9) == (vehicle.category == "M1")
    )


def _payload_too_high(vehicle: VehicleType) -> bool:
    empty, laden = vehicle.mass_running_order_kg, vehicle.max_mass_kg
    return bool(empty and laden and (vehicle.payload_kg or 0) > laden - empty + DRIVER_KG)


def _approved_gears_misfit(vehicle: VehicleType) -> bool:
    gears = approved_gears(vehicle)
    if not is_light(vehicle) or not gears:
        return False
    if vehicle.transmission == "single" or (vehicle.test_setup != "locked" and vehicle.transmission != "manual"):
        return len(gears) > 1
    if "D" in gears:
        return len(gears) > 1 or (vehicle.transmission, vehicle.test_setup) == ("manual", "locked")
    return max(gear_number(gear) or 0 for gear in gears) > (vehicle.gears or inf)


def _kp_too_high(vehicle: VehicleType) -> bool:
    pmr = pmr_of(vehicle)
    return bool(pmr and is_light(vehicle) and (vehicle.approved_kp or 0) > 1 - a_urban(pmr) / HARDEST_ACCELERATION)


OF_EVERY_TYPE = (
    _unused(
        "no_engine",
        lambda v: not has_combustion_engine(v) and (v.petrol_only or v.diesel_direct_injection or v.engine_cc),
        {"petrol_only": False, "diesel_direct_injection": False, "engine_cc": None},
    ),
    _unused(
        "two_fuels",
        lambda v: v.petrol_only and v.diesel_direct_injection,
        {"petrol_only": False, "diesel_direct_injection": False},
    ),
    _unused(
        "no_hybrid",
        lambda v: v.propulsion != "hev" and (v.hybrid_coupling or v.hybrid_crs_ratio or v.hybrid_wot_ratio),
        {"hybrid_coupling": "", "hybrid_crs_ratio": None, "hybrid_wot_ratio": None},
    ),
    _unused("single_ratio", lambda v: v.transmission == "single" and (v.gears or 1) > 1, {"gears": 1}),
    _unused(
        "limited_manual",
        lambda v: v.engine_speed_limited and v.transmission == "manual",
        {"engine_speed_limited": False},
    ),
    _unused("payload", _payload_too_high, {"payload_kg": None}),
    _contradiction(f"{DOUBTFUL_CATEGORY}.mass", _mass_misfits, {}),
    _contradiction(f"{DOUBTFUL_CATEGORY}.seats", _seats_misfit, {}),
)
AVAS_WITHOUT_ELECTRIC_DRIVE = _unused(
    "avas", lambda v: v.propulsion == "ice" and (v.avas or v.avas_only), {"avas": False, "avas_only": False}
)
PARTIAL_LOAD_WITHOUT_CORRECTION = _unused("partial_load", lambda v: v.partial_load, {"partial_load": False})


def without_later_leave(cite: Paragraphs) -> tuple[Contradiction, ...]:
    """For a text that lacks what the supplements of UN R51.03 allow."""
    return (
        _unused(
            "real_length",
            lambda v: is_light(v) and v.reference_length_m is not None,
            {"reference_length_m": None},
            cite.of("3.1.2.1.2"),
        ),
        _unused(
            "always_50", lambda v: is_light(v) and v.test_speed_kmh != 50, {"test_speed_kmh": 50.0}, cite.engine_speed
        ),
        _unused(
            "heavy_in_d",
            lambda v: not is_light(v) and v.transmission in ("automatic", "cvt") and v.test_setup == "locked",
            {"test_setup": "non_locked"},
            cite.of("3.1.2.2.1.2"),
        ),
    )


def of_l_urban(method: Method) -> tuple[Contradiction, ...]:
    cite = method.cite
    return (
        *OF_EVERY_TYPE,
        _unused(
            "length",
            lambda v: is_light(v) and v.reference_length_m not in (None, STANDARD_LENGTHS.get(v.engine_position)),
            {"reference_length_m": None},
            cite.of("3.1.2.1.2"),
        ),
        _contradiction(
            "acceleration_from_pp",
            lambda v: is_light(v) and v.transmission == "single" and v.test_setup == "non_locked",
            {"test_setup": "non_locked_controlled"},
            cite.single_ratio,
        ),
        _unused(
            "manual", lambda v: v.transmission == "manual" and v.test_setup != "locked", {}, cite.of("3.1.2.1.4.1")
        ),
        _unused(
            "test_speed",
            lambda v: is_light(v) and not has_combustion_engine(v) and v.test_speed_kmh != 50,
            {"test_speed_kmh": 50.0},
            cite.engine_speed,
        ),
        _unused("wheelchair", lambda v: v.wheelchair and v.category != "M1", {"wheelchair": False}),
        *(_of_the_approval(cite) if method.uses_approval else ()),
    )


def _of_the_approval(cite: Paragraphs) -> tuple[Contradiction, ...]:
    return (
        _unused("heavy_gears", lambda v: v.approved_gears and not is_light(v), _NO_APPROVAL, cite.approved),
        _unused("gears", _approved_gears_misfit, _NO_APPROVAL, cite.approved),
        _unused("kp", _kp_too_high, {"approved_kp": None}, cite.approved),
    )
