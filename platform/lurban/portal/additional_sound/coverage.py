"""Which types Annexes 7 and 9 are for, by their rule set and their scope."""

from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import asep, rd_asep, rule_set
from lurban.regulation.asep.procedure import Asep
from lurban.regulation.rd_asep.procedure import RdAsep


def _has(vehicle_type: VehicleType, procedure: type) -> bool:
    version = vehicle_type.current
    return version is not None and any(
        isinstance(each, procedure) for each in rule_set(version.record.rules).procedures
    )


def without_asep(vehicle_type: VehicleType) -> str:
    """Why Annex 7 is not for the type, or nothing."""
    if vehicle_type.current is None or not _has(vehicle_type, Asep):
        return "The type's rule set has no ASEP."
    return asep.outside_scope(vehicle_type.current.record)


def without_rd_asep(vehicle_type: VehicleType) -> str:
    """Why Annex 9 is not for the type, or nothing."""
    if vehicle_type.current is None or not _has(vehicle_type, RdAsep):
        return "The type's rule set has no RD-ASEP."
    return rd_asep.outside_scope(vehicle_type.current.record)
