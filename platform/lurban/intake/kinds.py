"""The four kinds of table that Lurban reads."""

from dataclasses import dataclass, replace
from functools import cache

from lurban.intake.details import part_name
from lurban.intake.records import ProducedVehicle, ReportedResult
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import KINDS_OF_TEST, SOUND, Column, ColumnSpec, KindOfTest, columns_of


class _SpecsAndParts(dict[str, ColumnSpec]):
    """It lists the fixed columns, and also knows every column “part: NAME”."""

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or bool(part_name(str(name)))

    def __missing__(self, name: str) -> ColumnSpec:
        if not part_name(name):
            raise KeyError(name)
        return ColumnSpec(name, str, False, "", Column(f"Part: {part_name(name)}"))


@dataclass(frozen=True, eq=False)
class TableKind:
    name: str
    noun: str
    specs: dict[str, ColumnSpec]
    required: tuple[str, ...]
    usual: tuple[str, ...] = ()
    """If one of these is absent while an unknown column holds numbers, a person is asked."""
    of_test: KindOfTest = SOUND
    """Runs and types have other columns for each kind of test."""
    measures: str = ""
    """The characteristic, in whose unit the results are."""

    def __post_init__(self) -> None:
        if self.has_parts:
            object.__setattr__(self, "specs", _SpecsAndParts(self.specs))

    @property
    def has_parts(self) -> bool:
        """Its rows are of single vehicles."""
        return "vin" in self.specs


def _kind(name: str, noun: str, *classes: type, needs: tuple[str, ...] = (), usual: tuple[str, ...] = ()) -> TableKind:
    specs = {spec.name: spec for cls in classes for spec in columns_of(cls)}
    required = (*(name for name, spec in specs.items() if spec.required or spec.column.needed), *needs)
    return TableKind(name, noun, specs, required, usual)


def _runs(kind: KindOfTest, needs: tuple[str, ...] = (), usual: tuple[str, ...] = ()) -> TableKind:
    return replace(_kind("runs", "runs", kind.test_record, kind.run_record, needs=needs, usual=usual), of_test=kind)


def _types(kind: KindOfTest, usual: tuple[str, ...] = ()) -> TableKind:
    return replace(_kind("types", "vehicle types", kind.type_record, usual=usual), of_test=kind)


RUNS = _runs(SOUND, needs=("run", "l_left"), usual=("gear", "v_aa", "v_pp", "v_bb", "l_right"))
CONDITIONS = ("mode", "air_temp", "surface_temp", "wind", "background")
"""Columns of a run that plants often write once for the whole test."""
TYPES = _types(SOUND, usual=("power_kw", "max_mass_kg"))
RESULTS = _kind("results", "results", ReportedResult)
PRODUCTION = _kind("production", "produced vehicles", ProducedVehicle)

TABLE_KINDS = {kind.name: kind for kind in (RUNS, TYPES, RESULTS, PRODUCTION)}
KINDS = tuple(TABLE_KINDS)

VARIANTS = {
    "runs": {kind: RUNS if kind is SOUND else _runs(kind) for kind in KINDS_OF_TEST.values()},
    "types": {kind: TYPES if kind is SOUND else _types(kind) for kind in KINDS_OF_TEST.values()},
}
_RANGES = {"dB": (-60, 60), "%": (-100, 1000), "mg/km": (0.001, 50_000), "g/km": (1, 1000)}


@cache
def results_of(characteristic: str) -> TableKind:
    """The table of results, with `value` and `limit` in the characteristic's unit."""
    if characteristic not in CHARACTERISTICS:
        return RESULTS
    unit, specs = CHARACTERISTICS[characteristic].unit, dict(RESULTS.specs)
    for name in ("value", "limit"):
        column = specs[name].column
        specs[name] = replace(
            specs[name], column=replace(column, unit=unit, plausible=_RANGES.get(unit, column.plausible))
        )
    return replace(RESULTS, specs=specs, measures=characteristic)


@cache
def joined_kind(*kinds: TableKind) -> TableKind:
    """For a table with rows of several kinds of test: it may have the columns of any."""
    first, *others = kinds
    if not others:
        return first
    specs = {name: first.specs.get(name, spec) for kind in kinds for name, spec in kind.specs.items()}
    required = tuple(name for name in first.required if all(name in other.required for other in others))
    return replace(first, specs=specs, required=required, usual=())
