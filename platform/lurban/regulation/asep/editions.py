"""Where the editions' Annex 7 differ."""

import datetime

from lurban.regulation.asep import anchor
from lurban.regulation.asep.procedure import Asep
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import settled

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
