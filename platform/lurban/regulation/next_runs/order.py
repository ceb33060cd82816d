"""The runs that a test still needs, in the order in which to drive them."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from lurban.regulation.asep.points import POINTS
from lurban.regulation.compressed_air import SOURCES
from lurban.regulation.evaluation import as_allowed
from lurban.regulation.method_a import measuring as method_a
from lurban.regulation.next_runs.aims import aim_of
from lurban.regulation.next_runs.kinds import kinds_of, method_of
from lurban.regulation.outcome import Evaluation, Severity, Verdict
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by import tyres
from lurban.regulation.pass_by.formulas import is_light, pmr_of
from lurban.regulation.pass_by.measuring import RUNS_NEEDED
from lurban.regulation.records import VehicleType
from lurban.regulation.series import approved_gears, gear_number
from lurban.regulation.stationary import READINGS_NEEDED
from lurban.regulation.wording import Ground

_USUAL_GEAR = 3
_POINT_ORDER = {"1": 0, "4": 1, "2": 2, "3": 3}
"""The targets of ASEP's points 2 and 3 follow from what points 1 and 4 reached."""


class Need(StrEnum):
    OWED = "owed"
    """There is no verdict without it."""
    ADVISED = "advised"
    """Without it the verdict carries a warning, or a part that was begun has no result."""
    OPTIONAL = "optional"


class NextRun(NamedTuple):
    kind: str
    count_needed: int
    gear: str
    point: str
    mode: str
    need: Need
    target: str
    entry: str
    """The speed at AA'. Where the text does not set it, it is an estimate from the runs so far."""


Wanted = Iterator[tuple[OwedRuns, Need]]


def next_runs(evaluation: Evaluation, vehicle: VehicleType) -> list[NextRun]:
    """The series of the last run comes first while it is unfinished, and parts that were not begun come last."""
    if evaluation.verdict is Verdict.INVALID or _finding(evaluation, "type_unusable"):
        return []
    vehicle = as_allowed(vehicle)
    kinds, runs = kinds_of(vehicle), evaluation.test.runs
    merged: dict[tuple[str, str, str, str], tuple[OwedRuns, Need]] = {}
    for source in (_unfinished_series, _gears, _cruises_to_come, _coast_by, _at_rest, _asep):
        for owed, need in source(evaluation, vehicle):
            key = (owed.kind, owed.gear, owed.point, owed.mode)
            if key not in merged or owed.count_needed > merged[key][0].count_needed:
                merged[key] = owed, merged.get(key, (owed, need))[1]

    def rank(entry: tuple[OwedRuns, Need]) -> tuple[bool, bool, int, int]:
        owed, need = entry
        goes_on = bool(runs) and runs[-1].run == owed.kind and owed.gear in ("", runs[-1].gear)
        place = kinds.index(owed.kind) if owed.kind in kinds else len(kinds)
        return need is Need.OPTIONAL, not goes_on, place, _POINT_ORDER.get(owed.point, 0)

    # With no accelerating run to drive, it is not runs that keep the gears from being chosen.
    if all(owed.kind != "crs" for owed in evaluation.owed) and all(kind != "wot" for kind, *_ in merged):
        merged = {key: entry for key, entry in merged.items() if key[0] != "crs"}
    return [
        NextRun(
            owed.kind, owed.count_needed, owed.gear, owed.point, owed.mode, need, *aim_of(owed, evaluation, vehicle)
        )
        for owed, need in sorted(merged.values(), key=rank)
    ]


def _finding(evaluation: Evaluation, *codes: str) -> Need | None:
    """How much the gravest finding with one of these codes asks for."""
    found = next((finding for finding in evaluation.findings if finding.code in codes), None)
    return found and {Severity.ERROR: Need.OWED, Severity.WARNING: Need.ADVISED}.get(
        Severity(found.severity), Need.OPTIONAL
    )


def _unfinished_series(evaluation: Evaluation, vehicle: VehicleType) -> Wanted:
    deciding = {"wot", "crs", "air"}
    if evaluation.parts.get("asep", {}).get("binding"):
        deciding |= {"asep", "asep_ref"}
    if _finding(evaluation, "stationary_missing"):
        deciding.add("stationary")
    for owed in evaluation.owed:
        # The points that are still to be driven may give the reference sound.
        if owed.kind != "asep_ref" or all(other.kind != "asep" for other in evaluation.owed):
            yield owed, Need.OWED if owed.kind in deciding and not owed.advised else Need.ADVISED


def _gears(evaluation: Evaluation, vehicle: VehicleType) -> Wanted:
    """Before the first run, no series asks for a gear."""
    if all(owed.kind != "wot" for owed in evaluation.owed) and not _is_begun(evaluation, vehicle):
        by_method_a = method_of(vehicle, "wot") is None
        count, gear = method_a.RUNS_NEEDED if by_method_a else RUNS_NEEDED, _first_gear(vehicle, by_method_a)
        yield OwedRuns("wot", count, gear, mode=vehicle.approved_mode), Need.OWED


def _is_begun(evaluation: Evaluation, vehicle: VehicleType) -> bool:
    modes = {run.mode.casefold() for run in evaluation.test.runs if run.run == "wot" and run.valid}
    return bool(modes & {"", vehicle.approved_mode.casefold()} if vehicle.approved_mode else modes)


def _first_gear(vehicle: VehicleType, by_method_a: bool) -> str:
    """Empty where only a trial run can tell."""
    if by_method_a:
        return method_a.first_gear(vehicle) if vehicle.transmission == "manual" else "D"
    if vehicle.test_setup != "locked" or vehicle.transmission == "single":
        return "D"
    return str(min(_USUAL_GEAR, vehicle.gears or _USUAL_GEAR)) if is_light(vehicle) else ""


def _cruises_to_come(evaluation: Evaluation, vehicle: VehicleType) -> Wanted:
    """The rules ask for them only once the gears are chosen, but a driver must know that more will follow."""
    method = method_of(vehicle, "crs")
    if "pass_by" in evaluation.parts or any(owed.kind == "crs" for owed in evaluation.owed):
        return
    if method and is_light(vehicle) and method.needs_cruise(pmr_of(vehicle) or 0):
        driven = {run.gear for run in evaluation.test.runs if run.run == "crs" and run.valid}
        approved = approved_gears(vehicle) if method.uses_approval and vehicle.test_setup == "locked" else []
        gears = [gear for gear in approved if gear not in driven] if approved else [] if driven else [""]
        yield from ((OwedRuns("crs", RUNS_NEEDED, gear), Need.OWED) for gear in gears)


def _coast_by(evaluation: Evaluation, vehicle: VehicleType) -> Wanted:
    if vehicle.tyre_class and (need := _finding(evaluation, "tyre_correction_missing")):
        runs = zip(evaluation.test.runs, evaluation.run_uses, strict=True)
        waiting = (at for at, (run, use) in enumerate(runs) if use.ground is Ground.WAITING and run.run == "coast")
        valid = tuple(waiting)
        yield OwedRuns("coast", max(1, tyres.RUNS_NEEDED - len(valid)), valid=valid), need


def _at_rest(evaluation: Evaluation, vehicle: VehicleType) -> Wanted:
    runs = [run for run in evaluation.test.runs if run.valid]
    if need := _finding(evaluation, "air_missing", "air_source_missing"):
        measured = {run.point for run in runs if run.run == "air"}
        yield from ((OwedRuns("air", 2, point=source), need) for source in SOURCES if source not in measured)
    need = _finding(evaluation, "stationary_missing") or (Need.OPTIONAL if vehicle.rated_speed_rpm else None)
    if need and all(run.run != "stationary" for run in runs):
        yield OwedRuns("stationary", READINGS_NEEDED), need


def _asep(evaluation: Evaluation, vehicle: VehicleType) -> Wanted:
    """ASEP is owed only once it is begun, and it builds on the result in motion."""
    result, part = evaluation.parts.get("pass_by"), evaluation.parts.get("asep", {})
    if not result or "asep" not in kinds_of(vehicle):
        return
    anchor = part.get("anchor", {}).get("gear", result["gears"][0])
    driven = {run.gear for run in evaluation.test.runs if run.run == "asep" and run.valid}
    if not driven:
        # The lowest valid gear sets the top speed of the others, so the test begins there.
        gear = "2" if vehicle.test_setup == "locked" and (gear_number(anchor) or 0) > 2 else anchor
        yield OwedRuns("asep", 1, gear, POINTS[0]), _finding(evaluation, "asep_no_valid_gear") or Need.OPTIONAL
    elif _finding(evaluation, "asep_gear_not_driven") is Need.OPTIONAL:
        yield OwedRuns("asep", 1, "1", POINTS[0]), Need.OPTIONAL
