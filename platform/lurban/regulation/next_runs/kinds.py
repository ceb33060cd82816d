"""Which kinds of run a type's rule set uses, read from its procedures."""

from lurban.regulation.asep.applicability import outside_scope
from lurban.regulation.asep.procedure import KINDS as ASEP_KINDS
from lurban.regulation.asep.procedure import Asep
from lurban.regulation.compressed_air import FROM_MASS, CompressedAir
from lurban.regulation.evaluation import rule_set
from lurban.regulation.indoor import Indoor
from lurban.regulation.method_a.procedure import MethodA
from lurban.regulation.method_a.silencer import Silencer
from lurban.regulation.monitoring import Monitored
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.pass_by.method import Method
from lurban.regulation.pass_by.procedure import InMotion
from lurban.regulation.rd_asep.procedure import RdAsep
from lurban.regulation.records import VehicleType
from lurban.regulation.stationary import Stationary
from lurban.regulation.worksheet import Procedure

RUN_NAMES = {
    "wot": "Accelerating",
    "crs": "Constant speed",
    "coast": "Coast-by",
    "stationary": "Stationary",
    "air": "Compressed air",
    "asep": "ASEP",
    "asep_ref": "ASEP reference",
    "rd_asep": "RD-ASEP",
    "rd_asep_ref": "RD-ASEP reference",
    "wot_b": "Accelerating, method B",
    "crs_b": "Constant speed, method B",
    "stationary_b": "Stationary, method B",
}


def _procedures(vehicle: VehicleType) -> list[Procedure]:
    return [each.procedure if isinstance(each, Monitored) else each for each in rule_set(vehicle.rules).procedures]


def _kinds(procedure: Procedure, vehicle: VehicleType) -> tuple[str, ...]:
    match procedure:
        case InMotion(method=method) if is_light(vehicle):
            return (method.wot, method.crs, "coast") if method.corrects_tyres else (method.wot, method.crs)
        case InMotion(method=method):
            return (method.wot,)
        case MethodA():
            return ("wot",)
        case Silencer():
            return ("wot", procedure.stationary.kind)
        case Stationary():
            return (procedure.kind,)
        # A sample may wait for compressed-air runs though the type does not declare any.
        case CompressedAir() if vehicle.compressed_air or (vehicle.max_mass_kg or 0) > FROM_MASS:
            return ("air",)
        case Asep() if not outside_scope(vehicle):
            return ASEP_KINDS
        case RdAsep() if vehicle.category in ("M1", "N1"):
            return ("rd_asep", "rd_asep_ref")
    return ()


def kinds_of(vehicle: VehicleType) -> list[str]:
    return [kind for procedure in _procedures(vehicle) for kind in _kinds(procedure, vehicle)]


def may_be_indoors(vehicle: VehicleType, kind: str) -> bool:
    return kind in ("wot", "crs", *ASEP_KINDS) and any(isinstance(each, Indoor) for each in _procedures(vehicle))


def method_of(vehicle: VehicleType, kind: str) -> Method | None:
    """The test in motion that takes this kind of run. Method A has none."""
    methods = (each.method for each in _procedures(vehicle) if isinstance(each, InMotion))
    return next((method for method in methods if kind in (method.wot, method.crs)), None)


def stationary_of(vehicle: VehicleType, kind: str) -> Stationary | None:
    found = (each.stationary if isinstance(each, Silencer) else each for each in _procedures(vehicle))
    return next((each for each in found if isinstance(each, Stationary) and each.kind == kind), None)


def facts_unused(vehicle: VehicleType) -> set[str]:
    """The columns of a whole test that no procedure reads for this type."""
    has_silencer = any(isinstance(each, Silencer) for each in _procedures(vehicle))
    unused = set() if has_silencer else {"back_pressure_kpa", "original_back_pressure_kpa"}
    return unused if "rd_asep" in kinds_of(vehicle) else unused | {"tyre_share", "plan_seed"}
