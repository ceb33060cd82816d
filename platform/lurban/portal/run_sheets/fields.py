"""The fields of a run, made from the declared columns: which a type needs, and for which kinds of run."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lurban.intake.kinds import CONDITIONS
from lurban.regulation.next_runs import kinds_of
from lurban.regulation.next_runs.kinds import may_be_indoors
from lurban.regulation.records import ColumnSpec, Run, VehicleType, columns_of
from lurban.regulation.records.additional_sound import AdditionalSoundOfRun
from lurban.regulation.records.runs import INDOOR, INDOOR_COLUMNS, TYRE_COLUMNS

SERIES = ("run", "gear", "point")
CARRIED = (*(name for name in CONDITIONS if name != "wind"), "test_environment")
"""They stay filled in from run to run. The wind does not: a gust must be entered with its run."""
NOTE = "run_note"

_STATIONARY = {"stationary", "stationary_b"}
_RD_ASEP = {"rd_asep", "rd_asep_ref"}


class RunField(NamedTuple):
    spec: ColumnSpec
    kinds: list[str]


def _is_for(name: str, kind: str, vehicle: VehicleType) -> bool:
    """A column that is not named here is offered for every kind of run."""
    at_rest = kind in _STATIONARY or kind == "air"
    if name != NOTE and name in {spec.name for spec in columns_of(AdditionalSoundOfRun)}:
        return kind in _RD_ASEP
    if name in INDOOR_COLUMNS:
        return may_be_indoors(vehicle, kind)
    return {
        "gear": not at_rest and kind != "coast",
        "point": at_rest or kind == "asep",
        "v_aa": not at_rest,
        "v_pp": not at_rest,
        "v_bb": not at_rest,
        "n_bb": kind not in ("air", "coast") and vehicle.rated_speed_rpm is not None,
        "valid": False,
    }.get(name, True)


def run_fields(vehicle: VehicleType) -> list[RunField]:
    kinds = kinds_of(vehicle)
    fields = (RunField(spec, [kind for kind in kinds if _is_for(spec.name, kind, vehicle)]) for spec in columns_of(Run))
    return [field for field in fields if field.kinds]


def is_reading(name: str) -> bool:
    return name not in (*SERIES, *CARRIED, NOTE)


def cells_for_kind(vehicle: VehicleType, typed: Mapping[str, str]) -> dict[str, str]:
    """Without what is left in fields that this kind of run hides, such as a gear during a coast-by."""
    names = [field.spec.name for field in run_fields(vehicle) if typed.get("run") in field.kinds]
    on_rollers = typed.get("test_environment") == INDOOR
    return {name: typed.get(name, "") for name in names if on_rollers or name not in TYRE_COLUMNS}


def carried_from(runs: list[Run], vehicle: VehicleType) -> dict[str, Any]:
    """Each from the last run that has such a field: a stationary reading must not end an indoor test."""
    return {name: getattr(run, name) for run in runs for name in CARRIED if _is_for(name, run.run, vehicle)}
