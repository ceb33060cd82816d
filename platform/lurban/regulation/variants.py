"""An approved type and its variants (§2.2, Annex 6 §2.1(a)): which declaration judges a test."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lurban.regulation.evaluation import evaluate, limit_of, rule_set
from lurban.regulation.outcome import Evaluation, Finding, RunUse, Severity, Verdict
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.records import VehicleTest, VehicleType, columns_of
from lurban.regulation.rounding import shown

OF_THE_APPROVAL = ("rules", "authority")
"""The columns in which the variants of one type cannot differ."""
_PARAGRAPH = "Annex 6 §2.1"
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
        _add(evaluation, _mass_fits_another(test, own, better))
    if (rival := approved.variant_named(listed)) and rival is not own:
        _weigh_rival(evaluation, own, rival)
    return evaluation


def _add(evaluation: Evaluation, finding: Finding) -> None:
    evaluation.findings.insert(sum(each.severity == Severity.ERROR for each in evaluation.findings), finding)


def _codes(declarations: Iterable[VehicleType]) -> str:
    return ", ".join(each.variant for each in declarations)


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


def _mass_fits_another(test: VehicleTest, own: VehicleType, better: VehicleType) -> Finding:
    return Finding(
        "mass_fits_another_variant",
        Severity.WARNING.value,
        f"The test mass of {shown(test.test_mass_kg or 0, 0)} kg fits the variant {better.variant} better than "
        f"{own.variant}, as which the vehicle was judged.",
        _PARAGRAPH,
        "Check the vehicle's variant and its test mass, and correct the one that is wrong.",
    )


def _weigh_rival(evaluation: Evaluation, own: VehicleType, rival: VehicleType) -> None:
    """A pass must hold whichever of the two records is right."""
    action = "Correct the test, or upload a production list with the right variant."
    if evaluation.verdict == Verdict.PASS and evaluate(evaluation.test, rival, explain=False).verdict != Verdict.PASS:
        message = (
            f"The test names the variant {own.variant}, but the production list names {rival.variant}, "
            "as which the vehicle does not pass."
        )
        evaluation.verdict = Verdict.INCOMPLETE
        _add(evaluation, Finding("variant_disputed", Severity.ERROR.value, message, _PARAGRAPH, action))
    else:
        message = f"The test names the variant {own.variant}, but the production list names {rival.variant}."
        _add(evaluation, Finding("variant_differs_from_list", Severity.WARNING.value, message, _PARAGRAPH, action))


def _without_a_variant(test: VehicleTest, approved: ApprovedType) -> Evaluation:
    codes, rules = _codes(approved.built_as), rule_set(approved.first.rules)
    if test.variant:
        code, message = "variant_unknown", f"{test.type} has no variant {test.variant}. Its variants are {codes}."
        action = "Correct the variant, or have the CoP manager add it to the type."
    else:
        code, message = "variant_missing", f"The test does not say which variant of {test.type} was tested: {codes}."
        action = "Send the test again with its variant, or upload a production list that names it."
    findings = [Finding(code, Severity.ERROR.value, message, _PARAGRAPH, action)]
    trials = {each: evaluate(test, each, explain=False) for each in approved.built_as}
    if failing := [each for each, trial in trials.items() if trial.verdict == Verdict.FAIL]:
        message = f"The vehicle fails if it is one of these variants: {_codes(failing)}."
        findings.append(Finding("fails_as_a_variant", Severity.WARNING.value, message, _PARAGRAPH))
    allowing = [each for each, trial in trials.items() if _is_mass_allowed(trial)]
    if test.test_mass_kg and allowing and (len(allowing) == 1 or all(map(is_light, allowing))):
        nearest = min(allowing, key=lambda each: _distance(test, each))
        message = f"The test mass of {shown(test.test_mass_kg, 0)} kg fits the variant {nearest.variant} best."
        findings.append(Finding("mass_fits_a_variant", Severity.NOTE.value, message, _PARAGRAPH))
    limits = set(map(limit_of, approved.built_as))
    uses = [RunUse(False, False, "The variant is not known")] * len(test.runs)
    limit = limits.pop() if len(limits) == 1 else None
    return Evaluation(test, rules.name, rules.version, limit, Verdict.INCOMPLETE, findings=findings, run_uses=uses)
