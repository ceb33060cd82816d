"""Which types Annexes 7 and 9 are for, by their rule set and their scope."""

from typing import TypeVar

from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import as_allowed, asep, rd_asep, rule_set
from lurban.regulation.asep.procedure import Asep
from lurban.regulation.rd_asep.procedure import RdAsep

T = TypeVar("T")


def _procedure(vehicle_type: VehicleType, kind: type[T]) -> T | None:
    procedures = rule_set(vehicle_type.current.record.rules).procedures if vehicle_type.current else ()
    return next((each for each in procedures if isinstance(each, kind)), None)


def asep_exemption(vehicle_type: VehicleType) -> str:
    edition, version = _procedure(vehicle_type, Asep), vehicle_type.current
    if edition is None or version is None:
        return ""
    return rule_set(version.record.rules).cited(edition.exemption(as_allowed(version.record)))


def asep_attests(vehicle_type: VehicleType) -> str:
    edition = _procedure(vehicle_type, Asep)
    return edition.attests if edition else ""


def without_asep(vehicle_type: VehicleType) -> str:
    """Why Annex 7 is not for the type, or nothing."""
    if vehicle_type.current is None or not _procedure(vehicle_type, Asep):
        return "The type's rule set has no ASEP."
    return asep.outside_scope(vehicle_type.current.record)


def without_rd_asep(vehicle_type: VehicleType) -> str:
    """Why Annex 9 is not for the type, or nothing."""
    if vehicle_type.current is None or not _procedure(vehicle_type, RdAsep):
        return "The type's rule set has no RD-ASEP."
    return rd_asep.outside_scope(vehicle_type.current.record)
