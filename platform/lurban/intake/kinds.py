"""The four kinds of table that Lurban reads."""

from dataclasses import dataclass

from lurban.intake.records import ProducedVehicle, ReportedResult
from lurban.regulation.records import ColumnSpec, Run, VehicleTest, VehicleType, columns_of


@dataclass(frozen=True, eq=False)
class TableKind:
    name: str
    noun: str
    specs: dict[str, ColumnSpec]
    required: tuple[str, ...]
    usual: tuple[str, ...] = ()
    """If one of these is absent while an unknown column holds numbers, a person is asked."""


def _kind(name: str, noun: str, *classes: type, needs: tuple[str, ...] = (), usual: tuple[str, ...] = ()) -> TableKind:
    specs = {spec.name: spec for cls in classes for spec in columns_of(cls)}
    required = (*(name for name, spec in specs.items() if spec.required), *needs)
    return TableKind(name, noun, specs, required, usual)


RUNS = _kind(
    "runs", "runs", VehicleTest, Run, needs=("run", "l_left"), usual=("gear", "v_aa", "v_pp", "v_bb", "l_right")
)
CONDITIONS = ("mode", "air_temp", "surface_temp", "wind", "background")
"""Columns of a run that plants often write once for the whole test."""
TYPES = _kind("types", "vehicle types", VehicleType, usual=("power_kw", "max_mass_kg"))
RESULTS = _kind("results", "results", ReportedResult)
PRODUCTION = _kind("production", "produced vehicles", ProducedVehicle)

TABLE_KINDS = {kind.name: kind for kind in (RUNS, TYPES, RESULTS, PRODUCTION)}
KINDS = tuple(TABLE_KINDS)
