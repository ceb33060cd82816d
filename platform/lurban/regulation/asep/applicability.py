"""Which vehicles ASEP binds (§6.2.3)."""

import datetime

from lurban.regulation.pass_by.formulas import has_combustion_engine as has_combustion_engine
from lurban.regulation.pass_by.formulas import pmr
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import settled
from lurban.regulation.wording import say

NARROW_SPAN = 0.15  # of S


def outside_scope(vehicle: VehicleType) -> str:
    """Why Annex 7 is not for this type, or nothing."""
    if vehicle.category not in ("M1", "N1"):
        return say("asep_categories")
    if not has_combustion_engine(vehicle):
        return say("asep_engines")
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
        return say("exempt_by_span")
    serial = vehicle.propulsion == "hev" and vehicle.hybrid_coupling == "serial"
    if serial and (vehicle.approval_date or tested) <= serial_hybrids_until:
        return say("exempt_hybrid", until=serial_hybrids_until.isoformat())
    if not vehicle.power_kw or not vehicle.max_mass_kg:
        return ""
    laden_pmr = pmr(vehicle.power_kw, vehicle.max_mass_kg)
    van = vehicle.category == "N1"
    if van and vehicle.engine_cc is not None and vehicle.engine_cc <= 660 and laden_pmr <= 35:
        return say("exempt_a")
    if van and (vehicle.payload_kg or 0) >= 850 and laden_pmr <= 40:
        return say("exempt_b")
    high_and_heavy = vehicle.max_mass_kg > 2500 and (vehicle.r_point_mm or 0) > 850
    if exempts_high_vans and (van or vehicle.derived_from_n1) and high_and_heavy and laden_pmr <= 40:
        return say("exempt_c")
    return ""
