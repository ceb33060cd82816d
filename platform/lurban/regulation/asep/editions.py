"""Where the editions' Annex 7 differ."""

import datetime

from lurban.regulation.asep import anchor, methods, points, reference
from lurban.regulation.asep.assessment import Assessment
from lurban.regulation.asep.procedure import Asep
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, settled

STABLE_RATIO = 1.20  # Supplement 9, Annex 7 §2.4


def _by_stability(from_aa: float, from_pp: float, vehicle: VehicleType) -> float:
    """Supplement 9, §2.4."""
    return from_pp if from_pp > settled(STABLE_RATIO * from_aa) else from_aa


def _as_in_annex_3(from_aa: float, from_pp: float, vehicle: VehicleType) -> float:
    """Supplement 2, §2.5.3."""
    return from_pp if vehicle.test_setup == "non_locked" else from_aa


def _alpha_by_gears(vehicle: VehicleType) -> int | None:
    """Supplement 9, §5.2."""
    if vehicle.gears is None:
        return None
    return 3 if vehicle.gears <= 5 else 4


def _alpha_3_if_manual(vehicle: VehicleType) -> int | None:
    """Supplement 2, §5.2."""
    return 3 if vehicle.transmission == "manual" else _alpha_by_gears(vehicle)


def _margin_by_lockability(assessment: Assessment, headroom: float) -> float:
    """540/2014, Annex VII §4."""
    if assessment.locked or assessment.sheet.vehicle.lockable:
        return half_up(methods.MARGIN_LOCKED + headroom, 1)
    return methods.MARGIN_NON_LOCKED


SUPPLEMENT_9 = Asep(
    anchor=anchor.of_lower_gear,
    acceleration=_by_stability,
    first_alpha=_alpha_by_gears,
    serial_hybrids_until=datetime.date(2025, 6, 30),
)
SUPPLEMENT_2 = Asep(
    anchor=anchor.of_gear_i,
    acceleration=_as_in_annex_3,
    first_alpha=_alpha_3_if_manual,
    serial_hybrids_until=datetime.date(2019, 6, 30),
)
REGULATION_540_2014 = Asep(
    anchor=anchor.of_gear_i,
    acceleration=_as_in_annex_3,  # Annex VII §2.6
    first_alpha=_alpha_3_if_manual,  # §5.1
    serial_hybrids_until=datetime.date(2019, 6, 30),  # Article 13(2)
    exempts_high_vans=False,  # Article 6(7)
    top_speed=points.top_speed_by_vehicle,  # §2.3
    needs_every_point=False,  # §2.4
    higher_gear_has_anchor=True,  # §3.1
    refuses_negative_slope=False,  # §3.2.2
    margin=_margin_by_lockability,
    l_urban_has_headroom=False,  # §6.2 (g)
    # §5 never lowers the entry speed of a reference run. It gives no tolerance, so that of §2.5 is taken.
    reference_sound=reference.ReferenceRules(
        limit=reference.limit_by_power,
        alpha_moves_up=False,
        speed_tolerance=points.SPEED_TOLERANCE,
        top_speed=points.EXTENDED_TOP_SPEED,
    ),
    attests="Article 6 of Regulation (EU) No 540/2014",
)
