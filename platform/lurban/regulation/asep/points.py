"""The ASEP runs, gear by gear: their control range (Annex 7 §2.3) and their targets (§2.4)."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.asep.assessment import Assessment
from lurban.regulation.far_readings import point_at_far_sides
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import acceleration
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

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
_TORQUE_RISE = 1.25
"""By this factor one run's acceleration may exceed that of all the other runs in its gear."""
_MOST_TRIES = 3
"""After so many runs at a point it is the vehicle, not the driver, that misses the target."""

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
        return say("asep_gear", gear=self.gear or "?", mode=self.mode)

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
        given = {"v_aa": run.v_aa, "v_pp": run.v_pp, "v_bb": run.v_bb, say("n_bb"): n_bb}
        columns = tuple(name for name, value in given.items() if value is None)
        sheet.discard(reading.position, say("lacks", columns=columns))
        key = "asep_engine_speed_missing" if n_bb is None else "asep_speed_missing"
        assessment.find(key, point=run.point or "?", gear=gear.name, columns=columns)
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
        assessment.sheet.discard(quieter.position, say("asep_other_side"))
        runs[-1] = louder._replace(lone_side="")
    else:
        runs.append(run)


def within_control_range(
    assessment: Assessment, gear: GearRuns, n_max: float, top_speed: float, needs_every_point: bool = True
) -> bool:
    """Whether the gear is valid: each point driven has a run in the range. Any other run outside is dropped alone."""
    sheet = assessment.sheet
    if outside := _outside(gear, n_max, top_speed, needs_every_point):
        point, breach = outside[0].point, _breach(outside[0], n_max, top_speed)
        why = "asep_badly_driven" if badly_driven(gear, n_max, top_speed, needs_every_point) else "asep_gear_invalid"
        for position in gear.positions:
            sheet.discard(position, say(why, point=point, breach=breach))
        # First gear leaves the control range in nearly every car.
        key = "asep_gear_left_out.first" if gear.number == 1 else "asep_gear_left_out"
        assessment.find(key, gear=gear.name, point=point, breach=breach)
        return False
    for run in (run for runs in gear.points for run in runs):
        if breach := _breach(run, n_max, top_speed):
            sheet.discard(run.position, say("outside_range", breach=breach))
    gear.points = as_driven(gear, n_max, top_speed, ()).points
    return True


def _outside(gear: GearRuns, n_max: float, top_speed: float, needs_every_point: bool) -> list[Measurement]:
    """Give the first run of each point that has none in the control range, if that leaves the gear out."""
    reached = {runs[0].point for runs in gear.points if not all(_breach(run, n_max, top_speed) for run in runs)}
    return [run for run in gear.four if run.point not in reached] if needs_every_point or not reached else []


def badly_driven(gear: GearRuns, n_max: float, top_speed: float, needs_every_point: bool) -> dict[str, str]:
    """Give the breach at each point that leaves the gear out, unless the runs show that the gear cannot do better."""
    outside = _outside(gear, n_max, top_speed, needs_every_point)
    names = {run.point for run in outside}
    driven = [run for runs in gear.points for run in runs]
    if any(_is_the_gears(run, driven, n_max, top_speed) for run in driven if run.point in names):
        return {}
    return {run.point: _breach(run, n_max, top_speed) for run in outside}


def _is_the_gears(run: Measurement, driven: list[Measurement], n_max: float, top_speed: float) -> bool:
    """Only too hard an acceleration, or a slowest entry that ends too fast, is not the driver's doing.

    Either may also be one wrong value, so the gear's other runs must not refute it.
    """
    others = [other for other in driven if other is not run]
    hardest = max((other.a for other in others), default=run.a)
    if run.a > MOST_ACCELERATION and (hardest > MOST_ACCELERATION or run.a <= _TORQUE_RISE * hardest):
        return True
    is_slowest = run.point == POINTS[0] and settled(run.v_aa - LEAST_ENTRY_SPEED) < SPEED_TOLERANCE
    ends_too_fast = run.n_bb > n_max or run.v_bb > top_speed
    return is_slowest and ends_too_fast and all(_breach(other, n_max, top_speed) for other in others)


def as_driven(gear: GearRuns, n_max: float, top_speed: float, exempt: Collection[str]) -> GearRuns:
    """Copy the gear with its runs in the control range, and with all the runs of the points that are `exempt`."""
    kept = ([run for run in runs if run.point in exempt or not _breach(run, n_max, top_speed)] for runs in gear.points)
    copy = GearRuns(gear.mode, gear.gear, [runs for runs in kept if runs])
    _set_strays_apart(copy, n_max, top_speed)
    return copy


def owe(sheet: Worksheet, gear: GearRuns, point: str, top_speed: float, advised: bool = False) -> None:
    """Ask for a run at a point, with its target speed at BB' where that is known."""
    runs = (sheet.test.runs[position] for position in sheet.positions("asep"))
    tries = sum((run.gear, run.mode, point_of(run)) == (gear.gear, gear.mode, point) for run in runs)
    if not advised or tries < _MOST_TRIES:
        speed = top_speed if point == POINTS[-1] else _target(gear, point)
        sheet.owed.append(OwedRuns("asep", 1, gear.gear, point, gear.mode, speed, advised=advised))


def _target(gear: GearRuns, point: str) -> float | None:
    """Points 2 and 3 divide the speeds at BB' between points 1 and 4."""
    ends = [run.v_bb for run in gear.four if run.point in (POINTS[0], POINTS[-1])]
    return ends[0] + POINTS.index(point) / 3 * (ends[1] - ends[0]) if point in POINTS[1:3] and len(ends) == 2 else None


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
    strays = [run for runs in gear.points for run in runs if not run.point]
    gear.points = [runs for runs in gear.points if runs[0].point]
    # Points 2 and 3 take their targets from the other two.
    for runs in sorted(gear.points, key=lambda runs: runs[0].point in POINTS[1:3]):
        nearest = max(runs, key=lambda run: run.v_bb) if runs[0].point == POINTS[-1] else runs[0]
        lead = next((run for run in runs if not _missed(gear, run, n_max, top_speed)), nearest)
        tries = [] if _missed(gear, lead, n_max, top_speed) else _quiet_tries(runs, lead)
        repeats = [run for run in runs if run not in tries]
        lead = repeats[0] if _same_speeds(repeats[0], lead) else lead
        repeats = [run for run in repeats if _same_speeds(run, lead)]
        strays += [run._replace(point="") for run in runs if run not in repeats]
        runs[:] = repeats
    strays.sort()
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
    # An unstable acceleration lets point 1 move up in steps of 5 km/h.
    if run.point == "1" and settled(run.v_aa - LEAST_ENTRY_SPEED) >= SPEED_TOLERANCE:
        return say("point_1_missed", speed=run.v_aa)
    target = _target(gear, run.point) if len(gear.four) == len(POINTS) else None
    if target and settled(abs(run.v_bb - target)) > SPEED_TOLERANCE:
        return say("point_missed", point=run.point, speed=run.v_bb, target=target)
    if run.point == "4" and run.n_bb < settled(0.95 * n_max) and run.v_bb < top_speed - SPEED_TOLERANCE:
        return say("point_4_missed", n=0.95 * n_max, speed=top_speed - SPEED_TOLERANCE)
    return ""


def _breach(run: Measurement, n_max: float, top_speed: float) -> str:
    if run.v_aa < LEAST_ENTRY_SPEED:
        return say("entry_too_slow", least=LEAST_ENTRY_SPEED)
    if run.a > MOST_ACCELERATION:
        return say("too_hard", most=MOST_ACCELERATION)
    if run.n_bb > n_max:
        return say("n_too_high", most=n_max)
    if run.v_bb > top_speed:
        return say("v_too_high", most=top_speed)
    return ""


def check_complete(assessment: Assessment, gear: GearRuns, top_speed: float = TOP_SPEED) -> None:
    driven = {run.point for run in gear.four}
    if missing := tuple(point for point in POINTS if point not in driven):
        for point in missing:
            owe(assessment.sheet, gear, point, top_speed)
        assessment.find("asep_point_missing", points=say("points", names=missing, count=len(missing)), gear=gear.name)
    for run in (run for runs in gear.points for run in runs if run.lone_side):
        assessment.find("asep_side_missing", point=run.point or "?", gear=gear.name, side=say(run.lone_side))


def check_gear_number(assessment: Assessment, gear: GearRuns, anchor_gear: str, anchor_n_per_v: float | None) -> None:
    """For a gear above i, which is not judged. It cannot turn the engine faster than gear i does."""
    ratio = max((run.n_bb / run.v_bb for runs in gear.points for run in runs if run.v_bb), default=0)
    if anchor_n_per_v and ratio > (1 - RATIO_SCATTER) * anchor_n_per_v:
        # Two gears may lie close together, so only a ratio clearly beyond gear i's is a contradiction.
        key = "asep_gear_doubtful.impossible" if ratio > (1 + RATIO_SCATTER) * anchor_n_per_v else "asep_gear_doubtful"
        assessment.find(key, gear=gear.name, ratio=ratio, anchor=anchor_gear, usual=anchor_n_per_v)


def check_targets(
    assessment: Assessment, gear: GearRuns, n_max: float, top_speed: float, aim: float | None = None
) -> None:
    """`aim` is the top speed that the gear will have once the lower gears are driven."""
    misses = [how for run in gear.four if (how := _missed(gear, run, n_max, top_speed))]
    if misses and len(gear.four) == len(POINTS):
        assessment.find("asep_target_missed", gear=gear.name, misses=misses)
    for run in gear.four:
        if _missed(gear, run, n_max, aim or top_speed):
            owe(assessment.sheet, gear, run.point, aim or top_speed, advised=True)
