"""Which vehicles RD-ASEP is for (§5.1.1, Annex 9 §1). Any other may be tested and submitted all the same."""

import datetime

from lurban.regulation.asep.applicability import has_combustion_engine
from lurban.regulation.pass_by.formulas import pmr_of
from lurban.regulation.records import VehicleType
from lurban.regulation.wording import say

MANDATORY_ABOVE_PMR = 60.0  # §5.1.1
APPROVED_INDOORS: str = say("rd_asep_indoors")
MONITORING_PERIOD = (datetime.date(2023, 7, 1), datetime.date(2024, 6, 30))  # §5.1.1: twelve months


def outside_scope(vehicle: VehicleType) -> str:
    """Why the model has no parameters for this type, or nothing."""
    return "" if vehicle.category in ("M1", "N1") else say("rd_asep_categories")


def not_required(vehicle: VehicleType) -> str:
    """Why this type need not be tested, or nothing."""
    if why := outside_scope(vehicle):
        return why
    if not has_combustion_engine(vehicle):
        if vehicle.avas_only:
            return say("rd_asep_avas")
        if not vehicle.sound_enhancement:
            return say("rd_asep_silent")
    pmr = pmr_of(vehicle)
    if pmr is not None and pmr <= MANDATORY_ABOVE_PMR:
        return say("rd_asep_low_pmr")
    if vehicle.approved_indoors:
        return APPROVED_INDOORS
    first, last = MONITORING_PERIOD
    if vehicle.approval_date and not first <= vehicle.approval_date <= last:
        return say("rd_asep_period", approved=str(vehicle.approval_date), first=str(first), last=str(last))
    return ""
