"""Turns tests and reported results into what the detector reads."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from lurban.regulation import principal_characteristic
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import VehicleTest, VehicleType
from lurban.regulation.rounding import half_up
from lurban.regulation.variants import ApprovedType, as_approved, evaluate_variant
from lurban.spc.drift.components import components_of
from lurban.spc.drift.records import Result


def results_of(
    records: Iterable[Any], vehicles: Mapping[str, VehicleType | ApprovedType]
) -> tuple[dict[str, list[Result]], list[VehicleTest]]:
    """The results by characteristic, and the tests that gave none. A row that names none is a level in motion."""
    results, left_out = defaultdict(list), []
    approved = {code: as_approved(each) for code, each in vehicles.items()}
    principal = {code: principal_characteristic(each.first) for code, each in approved.items()}
    for each in records:
        if not isinstance(each, VehicleTest):
            results[each.characteristic or principal.get(each.type, "l_urban")].append(
                Result(each.date, each.plant, each.type, each.value, "", each.track, each.tyre, each.vin, each.air_temp)
            )
        elif found := _of_test(each, approved[each.type]):
            for key, result in found:
                results[key].append(result)
        else:
            left_out.append(each)
    return dict(results), left_out


def _of_test(test: VehicleTest, approved: ApprovedType) -> list[tuple[str, Result]]:
    if (vehicle := approved.declaration_for(test.variant)) is None:
        return []
    evaluation = evaluate_variant(test, approved)
    air = [run.air_temp for run in test.runs if run.air_temp is not None and run.valid]
    conditions = (test.track, test.tyre, test.vin, half_up(sum(air) / len(air), 1) if air else None)
    found = []
    for each in evaluation.characteristics:
        parts = components_of(test, vehicle, evaluation.run_uses) if CHARACTERISTICS[each.key].principal else None
        found.append((each.key, Result(test.date, test.plant, test.type, each.value, each.basis, *conditions, parts)))
    return found
