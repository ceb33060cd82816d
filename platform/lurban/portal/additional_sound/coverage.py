"""Which types Annexes 7 and 9 are for, by their rule set and their scope."""

from collections.abc import Callable
from typing import TypeVar

from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import as_allowed, asep, rd_asep, records, rule_set
from lurban.regulation.asep.procedure import Asep
from lurban.regulation.rd_asep.procedure import RdAsep

T = TypeVar("T")


def _procedure(vehicle_type: VehicleType, kind: type[T]) -> T | None:
    procedures = rule_set(vehicle_type.current.record.rules).procedures if vehicle_type.current else ()
    return next((each for each in procedures if isinstance(each, kind)), None)


def _of_all_variants(vehicle_type: VehicleType, excuse: Callable[[records.VehicleType], str]) -> str:
    """A type is excused only if each of its variants is."""
    excuses = list(map(excuse, vehicle_type.declarations()))
    return " ".join(dict.fromkeys(excuses)) if all(excuses) else ""


def rd_asep_not_required(vehicle_type: VehicleType) -> str:
    return _of_all_variants(vehicle_type, lambda each: rd_asep.outside_scope(each) or rd_asep.not_required(each))


def asep_exemption(vehicle_type: VehicleType) -> str:
    edition, version = _procedure(vehicle_type, Asep), vehicle_type.current
    if edition is None or version is None:
        return ""
    exemption = _of_all_variants(vehicle_type, lambda each: edition.exemption(as_allowed(each)))
    return rule_set(version.record.rules).cited(exemption)


def asep_attests(vehicle_type: VehicleType) -> str:
    edition = _procedure(vehicle_type, Asep)
    return edition.attests if edition else ""


def without_asep(vehicle_type: VehicleType) -> str:
    """Why Annex 7 is not for the type, or nothing."""
    if vehicle_type.current is None or not _procedure(vehicle_type, Asep):
        return "The type's rule set has no ASEP."
    return _of_all_variants(vehicle_type, asep.outside_scope)


def without_rd_asep(vehicle_type: VehicleType) -> str:
    """Why Annex 9 is not for the type, or nothing."""
    if vehicle_type.current is None or not _procedure(vehicle_type, RdAsep):
        return "The type's rule set has no RD-ASEP."
    return _of_all_variants(vehicle_type, rd_asep.outside_scope)
