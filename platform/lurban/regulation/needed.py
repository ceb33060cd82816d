"""Which of a type's columns must be filled in. The rule set's own requirements are asked, so the two cannot differ."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

from lurban.regulation.evaluation import type_problems
from lurban.regulation.records import ColumnSpec, KindOfTest, VehicleType, columns_of


def _some_value(spec: ColumnSpec) -> Any:
    column = spec.column
    return column.choices[0] if column.choices else column.plausible[0] if column.plausible else "1"


def _of_one(kind: KindOfTest, given: Mapping[str, Any]) -> set[str]:
    specs = {spec.name: spec for spec in columns_of(kind.type_record)}
    given = {name: value for name, value in given.items() if name in specs}
    needed = {name for name, spec in specs.items() if spec.required or spec.column.needed}
    vehicle = kind.type_record(**{**{name: _some_value(specs[name]) for name in needed}, **given})

    def lacking(vehicle: VehicleType) -> set[str]:
        return {name for name, _ in type_problems(vehicle) if getattr(vehicle, name, 0) in (None, "")}

    # One column may be asked for only once another is there.
    while missing := lacking(vehicle):
        needed |= missing
        vehicle = replace(vehicle, **{name: _some_value(specs[name]) for name in missing})
    may_be_empty = (name for name in given.keys() - needed if specs[name].default in (None, ""))
    return needed | {name for name in may_be_empty if name in lacking(replace(vehicle, **{name: specs[name].default}))}


def _categories(kind: KindOfTest) -> tuple[str, ...]:
    return next(spec.column.choices for spec in columns_of(kind.type_record) if spec.name == "category")


def needed_columns(kind: KindOfTest, given: Mapping[str, Any]) -> set[str]:
    """For a type of which `given` is known. Without a rule set or a category, what every one of them needs."""
    each = (
        _of_one(kind, {**given, "rules": rules, "category": category})
        for rules in ([given["rules"]] if given.get("rules") in kind.rule_sets else kind.rule_sets)
        for category in ([given["category"]] if "category" in given else _categories(kind))
    )
    return reduce(set.intersection, each)


def needed_by_rule_set(kind: KindOfTest) -> dict[str, dict[str, bool]]:
    """For each column, the rule sets that ask for it, and whether they do so of every type."""
    found: dict[str, dict[str, bool]] = {}
    for rules in kind.rule_sets:
        each = [_of_one(kind, {"rules": rules, "category": category}) for category in _categories(kind)]
        without_engine = [_of_one(kind, {"rules": rules, "category": _categories(kind)[0], "propulsion": "bev"})]
        for name in set.union(*each):
            found.setdefault(name, {})[rules] = all(name in needed for needed in each + without_engine)
    return found
