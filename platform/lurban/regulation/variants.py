"""An approved type and its variants (§2.2, Annex 6 §2.1(a)): which declaration judges a test."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lurban.regulation import gate
from lurban.regulation.evaluation import evaluate, limit_of, rule_set
from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Evaluation, Finding, RunUse, Verdict
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.records import VehicleTest, VehicleType, columns_of
from lurban.regulation.wording import say

OF_THE_APPROVAL = ("rules", "authority")
"""The columns in which the variants of one type cannot differ."""
_USUAL_LOAD = 0.07
"""Instruments, fuel and options rarely put a car further from its m_ro than this share. The figure is ours."""


@dataclass(frozen=True, eq=False)
class ApprovedType:
    declarations: tuple[VehicleType, ...]
    """At least one. That without a variant is the type itself."""
    former_codes: Mapping[str, str] = field(default_factory=dict)
    """From the code that a variant had as a type of its own to its code as a variant."""

    @cached_property
    def variants(self) -> dict[str, VehicleType]:
        return {each.variant: each for each in self.declarations if each.variant}

    @property
    def built_as(self) -> list[VehicleType]:
        """The declarations of the vehicles that are built: its variants, or else the type itself."""
        return list(self.variants.values() or self.declarations)

    @property
    def first(self) -> VehicleType:
        """It serves for what all variants have in common, such as the rules."""
        return self.built_as[0]

    @property
    def only(self) -> VehicleType | None:
        """The declaration of a type that leaves no choice."""
        return self.declarations[0] if len(self.declarations) == 1 else None

    @cached_property
    def shared(self) -> dict[str, Any]:
        """By column, the values on which all its variants agree."""
        names = (spec.name for spec in columns_of(type(self.first)) if spec.name != "variant")
        values = {name: {each.stated(name) for each in self.built_as} for name in names}
        return {name: own.pop() for name, own in values.items() if len(own) == 1}

    @property
    def highest_approved_level(self) -> float | None:
        """Results above it are above the approved level whatever their variant. None unless each variant has one."""
        levels = [each.approved_level for each in self.built_as if each.approved_level is not None]
        return max(levels) if len(levels) == len(self.built_as) else None

    def variant_named(self, variant: str) -> VehicleType | None:
        return self._folded.get(variant.casefold())

    def declaration_for(self, variant: str) -> VehicleType | None:
        """None where that is not known. For a type that declares no variants, the variant is only a label."""
        return self.variant_named(variant) if variant and self.variants else self.only

    @cached_property
    def _folded(self) -> dict[str, VehicleType]:
        return {code.casefold(): each for code, each in self.variants.items()}


def approved_types(declarations: Iterable[VehicleType]) -> dict[str, ApprovedType]:
    """By code, from the rows of a table of types."""
    rows: dict[str, list[VehicleType]] = {}
    for each in declarations:
        rows.setdefault(each.type, []).append(each)
    return {code: ApprovedType(tuple(own)) for code, own in rows.items()}


def as_approved(declared: VehicleType | ApprovedType) -> ApprovedType:
    return declared if isinstance(declared, ApprovedType) else ApprovedType((declared,))


def evaluate_variant(test: VehicleTest, approved: ApprovedType, explain: bool = True, listed: str = "") -> Evaluation:
    """Judge a test by its variant's declaration. `listed` is the variant that a production list gives its VIN."""
    own = approved.declaration_for(test.variant)
    if own is None:
        return _without_a_variant(test, approved)
    evaluation = evaluate(test, own, explain)
    others = [each for each in approved.variants.values() if each is not own]
    if others and (better := _fitting_better(evaluation, own, others)):
        values = {"mass": test.test_mass_kg, "better": better.variant, "variant": own.variant}
        gate.add(evaluation, _finding(own, "mass_fits_another_variant", **values))
    if (rival := approved.variant_named(listed)) and rival is not own:
        _weigh_rival(evaluation, own, rival)
    return evaluation


def _finding(vehicle: VehicleType, key: str, **values: Any) -> Finding:
    return finding_of(key, rule_set(vehicle.rules).variant_paragraph, **values)


def _is_mass_allowed(evaluation: Evaluation) -> bool:
    return all(finding.code != "test_mass" for finding in evaluation.findings)


def _distance(test: VehicleTest, vehicle: VehicleType) -> float:
    """Of the test mass from m_ro, as a share of it. A heavy vehicle may be loaded, so its mass tells nothing."""
    mass, empty = test.test_mass_kg, vehicle.mass_running_order_kg
    return abs(mass / empty - 1) if mass and empty and is_light(vehicle) else 0.0


def _fitting_better(evaluation: Evaluation, own: VehicleType, others: list[VehicleType]) -> VehicleType | None:
    test = evaluation.test
    if _is_mass_allowed(evaluation):
        if (distance := _distance(test, own)) <= _USUAL_LOAD:
            return None
        others = [each for each in others if is_light(each) and _distance(test, each) <= distance / 2]
    allowing = (each for each in others if _is_mass_allowed(evaluate(test, each, explain=False)))
    return min(allowing, key=lambda each: _distance(test, each), default=None)


def _weigh_rival(evaluation: Evaluation, own: VehicleType, rival: VehicleType) -> None:
    """A pass must hold whichever of the two records is right."""
    other = evaluate(evaluation.test, rival, explain=False) if evaluation.verdict == Verdict.PASS else None
    key = "variant_disputed" if other and other.verdict != Verdict.PASS else "variant_differs_from_list"
    gate.add(evaluation, _finding(own, key, variant=own.variant, listed=rival.variant))
    if other and gate.shows_excess(other.findings):
        gate.add(evaluation, finding_of(gate.LOUD))


def _without_a_variant(test: VehicleTest, approved: ApprovedType) -> Evaluation:
    rules, variants = rule_set(approved.first.rules), [each.variant for each in approved.built_as]
    key = "variant_unknown" if test.variant else "variant_missing"
    findings = [_finding(approved.first, key, type=test.type, variant=test.variant, variants=variants)]
    trials = {each: evaluate(test, each, explain=False) for each in approved.built_as}
    if failing := [each.variant for each, trial in trials.items() if trial.verdict == Verdict.FAIL]:
        findings += [_finding(approved.first, "fails_as_a_variant", variants=failing)]
    if failing or any(finding.code == gate.LOUD for trial in trials.values() for finding in trial.findings):
        findings.append(finding_of(gate.LOUD))
    allowing = [each for each, trial in trials.items() if _is_mass_allowed(trial)]
    if test.test_mass_kg and allowing and (len(allowing) == 1 or all(map(is_light, allowing))):
        nearest = min(allowing, key=lambda each: _distance(test, each))
        findings.append(_finding(nearest, "mass_fits_a_variant", mass=test.test_mass_kg, variant=nearest.variant))
    limits = set(map(limit_of, approved.built_as))
    uses = [RunUse(False, False, say("variant_unknown"))] * len(test.runs)
    limit = limits.pop() if len(limits) == 1 else None
    return Evaluation(test, rules.name, rules.version, limit, Verdict.INCOMPLETE, findings=findings, run_uses=uses)
