"""Which vehicles ASEP binds (§6.2.3)."""

import datetime

from lurban.regulation.pass_by.formulas import has_combustion_engine as has_combustion_engine
from lurban.regulation.pass_by.formulas import pmr
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import settled

NARROW_SPAN = 0.15  # of S


def outside_scope(vehicle: VehicleType) -> str:
    """Why Annex 7 is not for this type, or nothing."""
    if vehicle.category not in ("M1", "N1"):
        return "ASEP applies to categories M1 and N1 only."
    if not has_combustion_engine(vehicle):
        return "ASEP applies only to vehicles with a combustion engine."
    return ""


def is_narrow(span: float | None, vehicle: VehicleType) -> bool:
    """Whether a span of engine speeds is within 0.15 S."""
    return span is not None and span <= settled(NARROW_SPAN * (vehicle.rated_speed_rpm or 0))


def exemption(
    vehicle: VehicleType,
    serial_hybrids_until: datetime.date = datetime.date.min,
    tested: datetime.date = datetime.date.max,
    exempts_high_vans: bool = True,
) -> str:
    """Why a type within the scope need not meet Annex 7, or nothing."""
    if is_narrow(vehicle.asep_span_rpm, vehicle):
        return "The type is deemed to meet ASEP: its engine speed is documented to vary by at most 0.15 S."
    serial = vehicle.propulsion == "hev" and vehicle.hybrid_coupling == "serial"
    if serial and (vehicle.approval_date or tested) <= serial_hybrids_until:
        return f"The type is exempt from ASEP by §11.6: a serial hybrid approved by {serial_hybrids_until}."
    if not vehicle.power_kw or not vehicle.max_mass_kg:
        return ""
    laden_pmr = pmr(vehicle.power_kw, vehicle.max_mass_kg)
    van = vehicle.category == "N1"
    if van and vehicle.engine_cc is not None and vehicle.engine_cc <= 660 and laden_pmr <= 35:
        return "The type is exempt from ASEP by (a): an N1 of at most 660 cm³ with a laden PMR of at most 35."
    if van and (vehicle.payload_kg or 0) >= 850 and laden_pmr <= 40:
        return (
            "The type is exempt from ASEP by (b): an N1 with a payload of 850 kg or more and a laden PMR of at most 40."
        )
    high_and_heavy = vehicle.max_mass_kg > 2500 and (vehicle.r_point_mm or 0) > 850
    if exempts_high_vans and (van or vehicle.derived_from_n1) and high_and_heavy and laden_pmr <= 40:
        return "The type is exempt from ASEP by (c): above 2.5 t, R-point above 850 mm and a laden PMR of at most 40."
    return ""
