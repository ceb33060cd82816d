"""Declarations that the text does not allow. Each warns, and the type is judged without it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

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
            findings.append(
                Finding(found.code, Severity.WARNING.value, found.message, found.paragraph, "Correct the type.")
            )
    return vehicle, findings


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
    Contradiction(
        lambda v: not has_combustion_engine(v) and (v.petrol_only or v.diesel_direct_injection or v.engine_cc),
        "The type has no combustion engine, so petrol_only, diesel_direct_injection and engine_cc are not used.",
        {"petrol_only": False, "diesel_direct_injection": False, "engine_cc": None},
    ),
    Contradiction(
        lambda v: v.petrol_only and v.diesel_direct_injection,
        "The type declares both petrol_only and diesel_direct_injection, so neither is used.",
        {"petrol_only": False, "diesel_direct_injection": False},
    ),
    Contradiction(
        lambda v: v.propulsion != "hev" and (v.hybrid_coupling or v.hybrid_crs_ratio or v.hybrid_wot_ratio),
        "The type's propulsion is not hev, so hybrid_coupling and the hybrid's ratios are not used.",
        {"hybrid_coupling": "", "hybrid_crs_ratio": None, "hybrid_wot_ratio": None},
    ),
    Contradiction(
        lambda v: v.transmission == "single" and (v.gears or 1) > 1,
        "The type's transmission is a single ratio, so gears is not used.",
        {"gears": 1},
    ),
    Contradiction(
        lambda v: v.engine_speed_limited and v.transmission == "manual",
        "engine_speed_limited is for a transmission that offers only D. It is not used for a manual one.",
        {"engine_speed_limited": False},
    ),
    Contradiction(
        _payload_too_high,
        "payload_kg is more than max_mass_kg leaves above the mass in running order, so it is not used.",
        {"payload_kg": None},
    ),
    Contradiction(
        _mass_misfits,
        "max_mass_kg does not fit the category. The limit is that of the category as declared.",
        {},
        code=DOUBTFUL_CATEGORY,
    ),
    Contradiction(
        _seats_misfit,
        "seats does not fit the category. The limit is that of the category as declared.",
        {},
        code=DOUBTFUL_CATEGORY,
    ),
)

AVAS_WITHOUT_ELECTRIC_DRIVE = Contradiction(
    lambda v: v.propulsion == "ice" and (v.avas or v.avas_only),
    "The tolerance for an AVAS is for electrified vehicles, so avas and avas_only are not used with propulsion ice.",
    {"avas": False, "avas_only": False},
    "Annex 9 Appendix 1 §3.7",
)
PARTIAL_LOAD_WITHOUT_CORRECTION = Contradiction(
    lambda v: v.partial_load,
    "These rules do not correct the anchor of ASEP for partial load, so partial_load is not used.",
    {"partial_load": False},
    "Annex 7 §3.1",
)


def without_later_leave(cite: Paragraphs) -> tuple[Contradiction, ...]:
    """For a text that lacks what the supplements of UN R51.03 allow."""
    return (
        Contradiction(
            lambda v: is_light(v) and v.reference_length_m is not None,
            "These rules know only the real length, so reference_length_m is not used.",
            {"reference_length_m": None},
            cite.of("3.1.2.1.2"),
        ),
        Contradiction(
            lambda v: is_light(v) and v.test_speed_kmh != 50,
            "These rules always test at 50 km/h, so test_speed_kmh is not used.",
            {"test_speed_kmh": 50.0},
            cite.engine_speed,
        ),
        Contradiction(
            lambda v: not is_light(v) and v.transmission in ("automatic", "cvt") and v.test_setup == "locked",
            "These rules test a heavy automatic in D, so its test_setup counts as non_locked.",
            {"test_setup": "non_locked"},
            cite.of("3.1.2.2.1.2"),
        ),
    )


def of_l_urban(method: Method) -> tuple[Contradiction, ...]:
    cite = method.cite
    return (
        *OF_EVERY_TYPE,
        Contradiction(
            lambda v: is_light(v) and v.reference_length_m not in (None, STANDARD_LENGTHS.get(v.engine_position)),
            "reference_length_m is not used: it may be 5 where engine_position is front, and 2.5 where it is mid.",
            {"reference_length_m": None},
            cite.of("3.1.2.1.2"),
        ),
        Contradiction(
            lambda v: is_light(v) and v.transmission == "single" and v.test_setup == "non_locked",
            "A single ratio takes its acceleration from AA', so test_setup non_locked is not used for it.",
            {"test_setup": "non_locked_controlled"},
            cite.single_ratio,
            "acceleration_from_pp",
        ),
        Contradiction(
            lambda v: v.transmission == "manual" and v.test_setup != "locked",
            "A manual transmission is tested in locked gears, so test_setup is used only for runs in D.",
            {},
            cite.of("3.1.2.1.4.1"),
        ),
        Contradiction(
            lambda v: is_light(v) and not has_combustion_engine(v) and v.test_speed_kmh != 50,
            "Only a combustion engine that turns too fast allows a lower test speed, so test_speed_kmh is not used.",
            {"test_speed_kmh": 50.0},
            cite.engine_speed,
        ),
        Contradiction(
            lambda v: v.wheelchair and v.category != "M1",
            "Only an M1 gets a higher limit for being wheelchair accessible, so wheelchair is not used.",
            {"wheelchair": False},
            "§6.2.2.3",
        ),
        *(_of_the_approval(cite) if method.uses_approval else ()),
    )


def _of_the_approval(cite: Paragraphs) -> tuple[Contradiction, ...]:
    return (
        Contradiction(
            lambda v: v.approved_gears and not is_light(v),
            "The targets choose the gears of a heavy vehicle, so approved_gears is not used.",
            _NO_APPROVAL,
            cite.approved,
        ),
        Contradiction(
            _approved_gears_misfit,
            "approved_gears does not fit transmission, gears and test_setup, so gears, k and k_P are determined anew.",
            _NO_APPROVAL,
            cite.approved,
        ),
        Contradiction(
            _kp_too_high,
            "approved_kp would take an acceleration above 5 m/s², so k_P is determined anew.",
            {"approved_kp": None},
            cite.approved,
        ),
    )
