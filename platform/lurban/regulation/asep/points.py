"""The ASEP runs, gear by gear: their control range (Annex 7 §2.3) and their targets (§2.4)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.asep.assessment import Assessment, in_mode, listed
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import acceleration
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, settled, shown

POINTS = ("1", "2", "3", "4")
LEAST_ENTRY_SPEED = 20.0  # km/h
MOST_ACCELERATION = 5.0  # m/s²
TOP_SPEED = 70.0  # km/h
EXTENDED_TOP_SPEED = 80.0  # km/h: the lowest valid gear, and non-locked
SPEED_TOLERANCE = 3.0  # km/h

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


def collect(assessment: Assessment, length: float, choose: AccelerationRule) -> list[GearRuns]:
    """The usable runs by mode and gear, lower gears first."""
    gears: dict[tuple[str, str], GearRuns] = {}
    for position in assessment.sheet.positions("asep"):
        run = assessment.sheet.test.runs[position]
        # A gear that the operator struck out was not driven; one that the weather spoilt is still owed.
        if run.valid:
            gears.setdefault((run.mode, run.gear), GearRuns(run.mode, run.gear))
    for reading in assessment.sheet.readings("asep"):
        gear = gears[reading.run.mode, reading.run.gear]
        if measurement := _measure(assessment, gear, reading, length, choose):
            _file(assessment, gear, measurement)
    return sorted(gears.values(), key=lambda gear: gear.number or 0)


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
    lone_side = "right" if run.l_left is None else "left" if run.l_right is None else ""
    v_aa, v_bb = half_up(run.v_aa, 1), half_up(run.v_bb, 1)
    return Measurement(reading.position, run.point, v_aa, v_bb, half_up(n_bb), a, from_aa, reading.louder, lone_side)


def _file(assessment: Assessment, gear: GearRuns, run: Measurement) -> None:
    runs = next((runs for runs in gear.points if run.point and runs[0].point == run.point), None)
    if runs is None:
        gear.points.append([run])
    elif {runs[-1].lone_side, run.lone_side} == {"left", "right"}:
        # §2.5.2 lets the two sides be measured in separate runs.
        quieter, louder = sorted((runs[-1], run), key=lambda side: side.level)
        assessment.sheet.discard(quieter.position, "The other side, measured separately, is the one that counts")
        runs[-1] = louder._replace(lone_side="")
    else:
        runs.append(run)


def within_control_range(assessment: Assessment, gear: GearRuns, n_max: float, top_speed: float) -> bool:
    """Whether the gear is valid. A repeat or an additional sample outside the range is dropped alone."""
    sheet = assessment.sheet
    for run in gear.four:
        if breach := _breach(run, n_max, top_speed):
            for position in gear.positions:
                sheet.discard(position, f"The gear is left out: at point {run.point}, {breach}")
            # First gear leaves the control range in nearly every car.
            (sheet.note if gear.number == 1 else sheet.warning)(
                "asep_gear_left_out",
                f"ASEP leaves out {gear.name}: at point {run.point}, {breach}.",
                "Annex 7 §2.3",
                "If the gear can stay within the control range, mark that run as not valid and drive it again.",
            )
            return False
    for runs in gear.points:
        for run in list(runs):
            if breach := _breach(run, n_max, top_speed):
                sheet.discard(run.position, f"Outside the control range: {breach}")
                runs.remove(run)
    gear.points = [runs for runs in gear.points if runs]
    return True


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


def check_targets(assessment: Assessment, gear: GearRuns, n_max: float, top_speed: float) -> None:
    if len(gear.four) < len(POINTS):
        return
    first, *between, last = gear.four
    missed = []
    # An unstable acceleration lets point 1 move up in steps of 5 km/h.
    if settled(first.v_aa - LEAST_ENTRY_SPEED) >= SPEED_TOLERANCE:
        missed.append(f"point 1 enters at {shown(first.v_aa)} km/h, not at 20 to 23 (allowed if that is unstable)")
    for step, run in enumerate(between, start=1):
        target = first.v_bb + step / 3 * (last.v_bb - first.v_bb)
        if settled(abs(run.v_bb - target)) > SPEED_TOLERANCE:
            missed.append(f"point {run.point} ends at {shown(run.v_bb)} km/h, not within 3 of {shown(target)}")
    if last.n_bb < settled(0.95 * n_max) and last.v_bb < top_speed - SPEED_TOLERANCE:
        missed.append(
            f"point 4 reaches neither {shown(0.95 * n_max, 0)} 1/min nor {shown(top_speed - SPEED_TOLERANCE, 0)} km/h"
        )
    if missed:
        assessment.sheet.warning(
            "asep_target_missed",
            f"In {gear.name}, {'; '.join(missed)}.",
            "Annex 7 §2.4",
            "The runs are judged as driven. Drive them again if the authority asks for it.",
        )
