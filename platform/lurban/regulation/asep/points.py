"""The ASEP runs, gear by gear: their control range (Annex 7 §2.3) and their targets (§2.4)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.asep.assessment import Assessment, in_mode, listed
from lurban.regulation.far_readings import point_at_far_sides
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import acceleration
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import half_up, settled, shown

POINTS = ("1", "2", "3", "4")
_AS_IN_THE_TEXT = {f"{letter}{point}": point for letter in "Pp" for point in POINTS}
LEAST_ENTRY_SPEED = 20.0  # km/h
MOST_ACCELERATION = 5.0  # m/s²
TOP_SPEED = 70.0  # km/h
EXTENDED_TOP_SPEED = 80.0  # km/h: the lowest valid gear, and non-locked
SPEED_TOLERANCE = 3.0  # km/h
RUNS_AT_A_LOUD_POINT = 3  # §3.5
LEVEL_SCATTER = 2.0  # dB between repeats
RATIO_SCATTER = 0.03  # of n_BB over v_BB in one locked gear

AccelerationRule = Callable[[float, float, VehicleType], float]
"""Chooses between the accelerations from AA' and from PP'."""


class Measurement(NamedTuple):
    position: int
    point: str
    v_aa: float
    v_bb: float
    n_bb: float
    a: float
    a_from_aa: float
    level: float
    lone_side: str
    """The only side that was read, where the other one was not."""


@dataclass(slots=True)
class GearRuns:
    mode: str
    gear: str
    points: list[list[Measurement]] = field(default_factory=list)
    """Each point's first run and its repeats. Points other than 1 to 4 are additional samples (§3.4)."""

    @property
    def name(self) -> str:
        return f"gear {self.gear or '?'}{in_mode(self.mode)}"

    @property
    def number(self) -> int | None:
        return int(self.gear) if self.gear.isdecimal() else None

    @property
    def four(self) -> list[Measurement]:
        """The first run at each of the points 1 to 4 that was driven."""
        return sorted((runs[0] for runs in self.points if runs[0].point in POINTS), key=lambda run: run.point)

    @property
    def positions(self) -> list[int]:
        return [run.position for runs in self.points for run in runs]


def max_engine_speed(pmr: float, rated_speed: float) -> float:
    """n_BB_ASEP."""
    return half_up(min(2.0 * pmr**-0.222, 0.9) * rated_speed, -1)


def point_of(run: Run) -> str:
    """P1 is point 1."""
    return _AS_IN_THE_TEXT.get(run.point, run.point)


def collect(assessment: Assessment, length: float, choose: AccelerationRule) -> list[GearRuns]:
    """The usable runs by mode and gear, lower gears first."""
    sheet = assessment.sheet
    # A gear that the operator struck out was not driven; one that the weather spoilt is still owed.
    driven = [run for position in sheet.positions("asep") if (run := sheet.test.runs[position]).valid]
    names = _gear_names(driven, assessment.locked and sheet.vehicle.transmission != "single")
    gears = {(mode, name): GearRuns(mode, name) for (mode, _), name in names.items()}
    for reading in sheet.readings("asep"):
        gear = gears[reading.run.mode, names[reading.run.mode, reading.run.gear]]
        if measurement := _measure(assessment, gear, reading, length, choose):
            _file(assessment, gear, measurement)
    return sorted(gears.values(), key=lambda gear: gear.number or 0)


def _gear_names(driven: list[Run], locked: bool) -> dict[tuple[str, str], str]:
    """Where no gear is locked, the gear column may change from point to point. Only full sets stay apart."""
    points: dict[tuple[str, str], set[str]] = {}
    for run in driven:
        points.setdefault((run.mode, run.gear), set()).add(point_of(run))
    names = {}
    for mode, gear in points:
        sets = [found for (other, _), found in points.items() if other == mode]
        apart = locked or len(sets) == 1 or all(found.issuperset(POINTS) for found in sets)
        names[mode, gear] = gear if apart else "D"
    return names


def _measure(
    assessment: Assessment, gear: GearRuns, reading: Reading, length: float, choose: AccelerationRule
) -> Measurement | None:
    sheet, run = assessment.sheet, reading.run
    # A hybrid writes 0 for an engine that is off; anywhere else 0 is a sensor that gave nothing.
    n_bb = run.n_bb if run.n_bb or sheet.vehicle.propulsion == "hev" else None
    if run.v_aa is None or run.v_pp is None or run.v_bb is None or n_bb is None:
        given = {"v_aa": run.v_aa, "v_pp": run.v_pp, "v_bb": run.v_bb, "the engine speed n_bb": n_bb}
        lacks = " and ".join(name for name, value in given.items() if value is None)
        sheet.discard(reading.position, f"Lacks {lacks}")
        assessment.incomplete(
            "asep_engine_speed_missing" if n_bb is None else "asep_speed_missing",
            f"The ASEP run at point {run.point or '?'} of {gear.name} lacks {lacks}.",
            "Annex 7 §2.5.2",
            "Enter the value, or mark the run as not valid and drive it again.",
        )
        return None
    from_aa = acceleration(run.v_aa, run.v_bb, 20 + length)
    a = choose(from_aa, acceleration(run.v_pp, run.v_bb, 10 + length), sheet.vehicle)
    sheet.use(reading.position, reading.left is not None, reading.right is not None, reading.remark)
    point_at_far_sides(sheet, reading, "Annex 7 §2.5.2")
    lone_side = "right" if run.l_left is None else "left" if run.l_right is None else ""
    v_aa, v_bb = half_up(run.v_aa, 1), half_up(run.v_bb, 1)
    point = point_of(run)
    return Measurement(reading.position, point, v_aa, v_bb, half_up(n_bb), a, from_aa, reading.louder, lone_side)


def _file(assessment: Assessment, gear: GearRuns, run: Measurement) -> None:
    runs = next((runs for runs in gear.points if run.point and runs[0].point == run.point), None)
    if runs is None:
        gear.points.append([run])
    elif {runs[-1].lone_side, run.lone_side} == {"left", "right"} and _same_speeds(runs[-1], run):
        # §2.5.2 lets the two sides be measured in separate runs.
        quieter, louder = sorted((runs[-1], run), key=lambda side: side.level)
        assessment.sheet.discard(quieter.position, "The other side, measured separately, is the one that counts")
        runs[-1] = louder._replace(lone_side="")
    else:
        runs.append(run)


def within_control_range(
    assessment: Assessment, gear: GearRuns, n_max: float, top_speed: float, needs_every_point: bool = True
) -> bool:
    """Whether the gear is valid: each point driven has a run in the range. Any other run outside is dropped alone."""
    sheet = assessment.sheet
    inside = [[run for run in runs if not _breach(run, n_max, top_speed)] for runs in gear.points]
    reached = {runs[0].point for runs in inside if runs}
    outside = [run for run in gear.four if run.point not in reached]
    if outside and (needs_every_point or not reached):
        run = outside[0]
        breach = _breach(run, n_max, top_speed)
        for position in gear.positions:
            sheet.discard(position, f"The gear is left out: at point {run.point}, {breach}")
        # First gear leaves the control range in nearly every car.
        (sheet.note if gear.number == 1 else sheet.warning)(
            "asep_gear_left_out",
            f"ASEP leaves out {gear.name}: at point {run.point}, {breach}.",
            "Annex 7 §2.3",
            "If the gear can stay within the control range, drive that point again.",
        )
        return False
    for run in (run for runs in gear.points for run in runs):
        if breach := _breach(run, n_max, top_speed):
            sheet.discard(run.position, f"Outside the control range: {breach}")
    gear.points = [runs for runs in inside if runs]
    _set_strays_apart(gear, n_max, top_speed)
    return True


def top_speed_by_gear(locked: bool, lowest_valid: GearRuns | None, gear: GearRuns, n_max: float) -> float:
    """80 km/h in the lowest valid gear and when non-locked. `lowest_valid` is one below `gear`, if there is any."""
    return TOP_SPEED if locked and lowest_valid else EXTENDED_TOP_SPEED


def top_speed_by_vehicle(locked: bool, lowest_valid: GearRuns | None, gear: GearRuns, n_max: float) -> float:
    """80 km/h in every gear, unless the lowest valid one reaches n_BB_ASEP by 70."""
    runs = [run for runs in (lowest_valid or gear).points for run in runs if run.v_bb]
    if locked:
        reaches = bool(runs) and median(run.n_bb / run.v_bb for run in runs) * TOP_SPEED >= n_max
    else:
        reaches = any(run.n_bb >= n_max and run.v_bb <= TOP_SPEED for run in runs)
    return TOP_SPEED if reaches else EXTENDED_TOP_SPEED


def _set_strays_apart(gear: GearRuns, n_max: float, top_speed: float) -> None:
    """A run at other speeds than its point is no repeat of it, and is judged as an additional sample."""
    # Points 2 and 3 take their targets from the other two.
    for runs in sorted(gear.points, key=lambda runs: runs[0].point in POINTS[1:3]):
        nearest = max(runs, key=lambda run: run.v_bb) if runs[0].point == POINTS[-1] else runs[0]
        lead = next((run for run in runs if not _missed(gear, run, n_max, top_speed)), nearest)
        tries = [] if _missed(gear, lead, n_max, top_speed) else _quiet_tries(runs, lead)
        repeats = [run for run in runs if run not in tries]
        lead = repeats[0] if _same_speeds(repeats[0], lead) else lead
        repeats = [run for run in repeats if _same_speeds(run, lead)]
        strays = [run._replace(point="") for run in runs if run not in repeats]
        runs[:] = repeats
        while strays:
            gear.points.append([run for run in strays if _same_speeds(run, strays[0])])
            strays = [run for run in strays if run not in gear.points[-1]]


def _quiet_tries(runs: list[Measurement], on_target: Measurement) -> list[Measurement]:
    """The first run decides (§3.5), so a quiet try that missed the target must not stand for the run that met it.

    Where a point has no more than its three runs, one that is only a little quieter is a part of them.
    """
    at = runs.index(on_target)
    scatter = 0 if len(runs) - at >= RUNS_AT_A_LOUD_POINT else LEVEL_SCATTER
    return [run for run in runs[:at] if settled(on_target.level - run.level) > scatter]


def _same_speeds(one: Measurement, other: Measurement) -> bool:
    return settled(max(abs(one.v_aa - other.v_aa), abs(one.v_bb - other.v_bb))) <= SPEED_TOLERANCE


def _missed(gear: GearRuns, run: Measurement, n_max: float, top_speed: float) -> str:
    """How a run misses the target of its point, or nothing."""
    four = gear.four
    # An unstable acceleration lets point 1 move up in steps of 5 km/h.
    if run.point == "1" and settled(run.v_aa - LEAST_ENTRY_SPEED) >= SPEED_TOLERANCE:
        return f"point 1 enters at {shown(run.v_aa)} km/h, not at 20 to 23 (allowed if that is unstable)"
    if run.point in POINTS[1:3] and len(four) == len(POINTS):
        target = four[0].v_bb + POINTS.index(run.point) / 3 * (four[-1].v_bb - four[0].v_bb)
        if settled(abs(run.v_bb - target)) > SPEED_TOLERANCE:
            return f"point {run.point} ends at {shown(run.v_bb)} km/h, not within 3 of {shown(target)}"
    if run.point == "4" and run.n_bb < settled(0.95 * n_max) and run.v_bb < top_speed - SPEED_TOLERANCE:
        return (
            f"point 4 reaches neither {shown(0.95 * n_max, 0)} 1/min nor {shown(top_speed - SPEED_TOLERANCE, 0)} km/h"
        )
    return ""


def _breach(run: Measurement, n_max: float, top_speed: float) -> str:
    if run.v_aa < LEAST_ENTRY_SPEED:
        return f"v_AA is below {shown(LEAST_ENTRY_SPEED, 0)} km/h"
    if run.a > MOST_ACCELERATION:
        return f"the acceleration is above {shown(MOST_ACCELERATION)} m/s²"
    if run.n_bb > n_max:
        return f"n_BB is above {shown(n_max, 0)} 1/min"
    if run.v_bb > top_speed:
        return f"v_BB is above {shown(top_speed, 0)} km/h"
    return ""


def check_complete(assessment: Assessment, gear: GearRuns) -> None:
    driven = {run.point for run in gear.four}
    if missing := [point for point in POINTS if point not in driven]:
        assessment.sheet.owed += [OwedRuns("asep", 1, gear.gear, point, gear.mode) for point in missing]
        assessment.incomplete(
            "asep_point_missing",
            f"ASEP has no usable run at {listed('point', missing)} of {gear.name}.",
            "Annex 7 §2.4",
            f"Drive {listed('point', missing)} in {gear.name}.",
        )
    for run in (run for runs in gear.points for run in runs if run.lone_side):
        assessment.incomplete(
            "asep_side_missing",
            f"Point {run.point or '?'} of {gear.name} was read on the {run.lone_side} side only.",
            "Annex 7 §2.5.2",
            "Measure the other side.",
        )


def check_gear_number(assessment: Assessment, gear: GearRuns, anchor_gear: str, anchor_n_per_v: float | None) -> None:
    """For a gear above i, which is not judged. It cannot turn the engine faster than gear i does."""
    ratios = [run.n_bb / run.v_bb for runs in gear.points for run in runs if run.v_bb]
    if anchor_n_per_v and max(ratios, default=0) > (1 - RATIO_SCATTER) * anchor_n_per_v:
        # Two gears may lie close together, so only a ratio clearly beyond gear i's is a contradiction.
        impossible = max(ratios) > (1 + RATIO_SCATTER) * anchor_n_per_v
        (assessment.incomplete if impossible else assessment.sheet.warning)(
            "asep_gear_doubtful",
            f"ASEP does not judge {gear.name}, as it is above gear i. But a run in it has {shown(max(ratios), 0)} "
            f"1/min per km/h, and gear {anchor_gear} has {shown(anchor_n_per_v, 0)}.",
            "Annex 7 §2.3",
            "Check the gear of these runs.",
        )


def check_targets(assessment: Assessment, gear: GearRuns, n_max: float, top_speed: float) -> None:
    if len(gear.four) < len(POINTS):
        return
    if missed := [how for run in gear.four if (how := _missed(gear, run, n_max, top_speed))]:
        assessment.sheet.warning(
            "asep_target_missed",
            f"In {gear.name}, {'; '.join(missed)}.",
            "Annex 7 §2.4",
            "The runs are judged as driven. Drive them again if the authority asks for it.",
        )
