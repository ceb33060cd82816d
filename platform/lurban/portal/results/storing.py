"""From an evaluation to the rows that keep it."""

from collections.abc import Sequence
from typing import NamedTuple

from lurban.portal.results.details import copy_details
from lurban.portal.results.models import Result, Status, StoredEvaluation, StoredTest
from lurban.portal.vehicles.models import Choice, TypeVersion
from lurban.regulation import rule_set
from lurban.regulation.facts import facts_in
from lurban.regulation.figures import nearest_its_limit
from lurban.regulation.outcome import CHARACTERISTICS, Characteristic, Evaluation
from lurban.regulation.records import VehicleTest
from lurban.regulation.rounding import half_up
from lurban.regulation.sampling import measures_of
from lurban.spc.drift.components import components_of

HEADLINE_FIELDS = ("verdict", "level", "level_exact", "limit", "has_asep", "has_rd_asep", "characteristic", "measures")


class Judged(NamedTuple):
    test: StoredTest
    version: TypeVersion
    evaluation: Evaluation
    lacks_variant: bool = False
    rival_variant: str = ""

    @classmethod
    def of(cls, test: StoredTest, choice: Choice, evaluation: Evaluation) -> "Judged":
        """It gives the test its details."""
        copy_details(test, evaluation.test, choice)
        return cls(test, choice.version, evaluation, choice.lacks_variant, choice.rival_variant)


def principal_of(characteristics: Sequence[Characteristic]) -> Characteristic | None:
    return next((each for each in characteristics if CHARACTERISTICS[each.key].principal), None)


def copy_headline(test: StoredTest, evaluation: Evaluation) -> None:
    pass_by = evaluation.parts.get("pass_by") or {}
    test.verdict, test.limit = evaluation.verdict.value, evaluation.limit
    if test.limit is None and (principal := principal_of(evaluation.characteristics)):
        # A silencer has no limit but its approved level.
        test.limit = principal.limit
    test.level = pass_by.get("level")
    test.level_exact = pass_by.get("level_exact", test.level)
    if (rules := rule_set(evaluation.rules)).several_limits:
        nearest = nearest_its_limit(rules.figures_of(evaluation.parts))
        test.characteristic = nearest.characteristic if nearest else rules.principal
        test.level, test.level_exact, test.limit = (
            (nearest.value, nearest.exact, nearest.limit) if nearest else [None] * 3
        )
    test.measures = measures_of(evaluation)
    test.has_asep, test.has_rd_asep = bool(evaluation.parts.get("asep")), bool(evaluation.parts.get("rd_asep"))


def _mean_air_temperature(test: VehicleTest) -> float | None:
    given = [run.air_temp for run in test.runs if run.air_temp is not None and run.valid]
    return half_up(sum(given) / len(given), 1) if given else None


def _results(test: StoredTest, version: TypeVersion, evaluation: Evaluation) -> list[Result]:
    principal = principal_of(evaluation.characteristics)
    components = principal and components_of(evaluation.test, version.record, evaluation.run_uses)
    air_temp = _mean_air_temperature(evaluation.test)
    return [
        Result(
            batch_id=test.batch_id,
            test_id=test.pk,
            plant_id=test.plant_id,
            vehicle_type_id=test.vehicle_type_id,
            characteristic=each.key,
            date=test.date,
            value=each.value,
            limit=each.limit,
            fails_from=each.fails_from,
            basis=each.basis,
            vin=test.vin,
            track=test.track,
            tyre=evaluation.test.tyre,
            variant=test.variant,
            built=test.built,
            parts=test.parts,
            air_temp=air_temp,
            components=list(components) if components and each is principal else None,
            is_current=test.status == Status.CURRENT,
        )
        for each in evaluation.characteristics
    ]


def store_evaluations(judged: Sequence[Judged]) -> None:
    """The tests are saved already, and have no current evaluation and no results."""
    StoredEvaluation.objects.bulk_create(
        StoredEvaluation(
            test_id=test.pk,
            type_version_id=version.pk,
            lacks_variant=lacks_variant,
            rival_variant=rival_variant,
            rules=evaluation.rules,
            rules_version=evaluation.rules_version,
            summary=evaluation.summary(),
            workings={
                "steps": evaluation.steps,
                "run_uses": evaluation.run_uses,
                "characteristics": evaluation.characteristics,
                "facts": facts_in(evaluation),
            },
        )
        for test, version, evaluation, lacks_variant, rival_variant in judged
    )
    Result.objects.bulk_create(result for each in judged for result in _results(*each[:3]))
