"""The kinds of test. Each has its own records, and so its own files, forms and templates."""

from dataclasses import dataclass
from typing import Any

from lurban.regulation.records.columns import columns_of
from lurban.regulation.records.exhaust import Bag, ExhaustTest, ExhaustType
from lurban.regulation.records.runs import Run, VehicleTest
from lurban.regulation.records.vehicle import VehicleType


@dataclass(frozen=True, eq=False)
class KindOfTest:
    name: str
    type_record: type[VehicleType]
    test_record: type[VehicleTest]
    run_record: type[Run]
    run_noun: str
    """What one row of a test is called."""
    judging: str
    """What someone must know to read a list of results beside their limits."""
    deciding: tuple[str, ...] = ()
    """Where several characteristics can fail a vehicle alike. The overview shows the one nearest its limit."""

    @property
    def rule_sets(self) -> tuple[str, ...]:
        return next(spec.column.choices for spec in columns_of(self.type_record) if spec.name == "rules")


SOUND = KindOfTest(
    "sound",
    VehicleType,
    VehicleTest,
    Run,
    "run",
    "A production vehicle passes up to 1 dB above the limit. "
    "Compressed air, ASEP or a silencer’s other values can fail it too.",
)
EXHAUST = KindOfTest(
    "exhaust",
    ExhaustType,
    ExhaustTest,
    Bag,
    "part",
    "The result shown is that of the pollutant nearest its limit. There is no allowance.",
    deciding=("co", "thc", "nmhc", "nox", "pm"),
)
KINDS_OF_TEST = {kind.name: kind for kind in (SOUND, EXHAUST)}

_BY_RECORD: dict[Any, KindOfTest] = {
    record: kind for kind in KINDS_OF_TEST.values() for record in (kind.type_record, kind.test_record, kind.run_record)
}
_BY_RULES = {name: kind for kind in KINDS_OF_TEST.values() for name in kind.rule_sets}


def kind_of(record: VehicleType | VehicleTest | Run) -> KindOfTest:
    return _BY_RECORD.get(record.__class__, SOUND)


def kind_under(rules: str | None) -> KindOfTest:
    """By the name of a rule set. A type that is known only from history has none, and counts as sound."""
    return _BY_RULES.get(rules or "", SOUND)
