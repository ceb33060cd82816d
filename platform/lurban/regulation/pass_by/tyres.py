"""The coast-by regression (Annex 3 Appendix 3) and the tyre correction (Appendix 2)."""

from dataclasses import dataclass
from functools import lru_cache
from math import log10
from statistics import linear_regression

from lurban.regulation.ambient import Reading
from lurban.regulation.far_readings import point_at_far_readings
from lurban.regulation.pass_by.measuring import Measured, mean_level
from lurban.regulation.pass_by.result import Sides, TyreLine
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import half_up, noted
from lurban.regulation.series import SIDES, Series, both_sides, keep, mark
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SECTION = "Tyre rolling sound"
REFERENCE_AIR = 20.0
COLDEST_AIR = 0.0
K1 = 3.4
K2 = {"C1": 3.0, "C2": 15.0}
RUNS_NEEDED = 6
SPEEDS = (40.0, 60.0)
UNUSED: str = say("no_correction")
MIN_SPAN = 5.0
"""In km/h. The text spreads the runs over 20; from less than a quarter of that, a slope is noise."""
POWER_TRAIN_FLOOR = 0.01
USUAL_SLOPE = 33.0
_REGRESSION = "Annex 3 Appendix 3 §4.3"

Conditions = dict[int, tuple[float, float]]
"""By a run's position: the logarithm of its speed, and by how much its air made the tyres louder."""


@dataclass(slots=True)
class TyreCorrection:
    measured: tuple[TyreLine, TyreLine]
    stored: tuple[TyreLine, TyreLine] | None
    k2: float

    @property
    def case(self) -> str:
        return "case_2" if self.stored else "case_1"

    @property
    def paragraph(self) -> str:
        return "Annex 3 Appendix 2 §4" if self.stored else "Annex 3 Appendix 2 §3"

    def means(self, measured: Measured, accelerating: bool) -> Sides:
        """The mean of each side's corrected readings."""
        conditions = {}
        for position, run in zip(measured.condition.runs, measured.condition.records, strict=True):
            log_speed = _log_speed(run.v_pp, run.v_bb if accelerating else run.v_pp)
            conditions[position] = log_speed, cold_excess(run.air_temp, self.k2)
        left = self._corrected(0, measured.left, conditions, accelerating)
        right = self._corrected(1, measured.right, conditions, accelerating)
        return Sides(mean_level(left), mean_level(right))

    def _corrected(self, side: int, series: Series, conditions: Conditions, accelerating: bool) -> list[float]:
        """Replace the tyres' sound in each reading by their sound under the reference conditions."""
        line, stored = self.measured[side], self.stored[side] if self.stored else None
        tyre_level, slope, log_reference = line.level, line.slope, log10(line.speed)
        corrected = []
        for level, position in zip(series.levels, series.positions, strict=True):
            log_speed, excess = conditions[position]
            at_reference = tyre_level + slope * (log_speed - log_reference)
            as_driven = at_reference + excess
            if as_driven < level - 1e-9:
                power_train = 10.0 ** (level / 10.0) - 10.0 ** (as_driven / 10.0)
            else:
                power_train = POWER_TRAIN_FLOOR * 10.0 ** (level / 10.0)
                if accelerating:
                    at_reference = tyre_level  # §3.3.4 (b)
            if stored:
                at_reference = stored.level + stored.slope * (log_speed - log10(stored.speed))
            corrected.append(10.0 * log10(power_train + 10.0 ** (at_reference / 10.0)))
        return corrected


@lru_cache(maxsize=8192)
def _log_speed(first: float | None, second: float | None) -> float:
    """Of the mean of two speeds."""
    return log10((noted(first or 0) + noted(second or 0)) / 2)


def tyre_correction(sheet: Worksheet, for_indoors: bool = False) -> TyreCorrection | None:
    """None, with a finding, where the test has no coast-by to correct with. An indoor test has its own finding."""
    vehicle = sheet.vehicle
    readings = keep(sheet, sheet.readings("coast"), _coast_objection)
    sides = both_sides(readings)
    speeds = {reading.position: noted(reading.run.v_pp or 0) for reading in readings}
    k2 = K2.get(vehicle.tyre_class)
    cause = _unfit(*[sorted(map(speeds.__getitem__, side.positions)) for side in sides])
    if for_indoors and (cause or k2 is None):
        sheet.discard_all(readings, UNUSED)
        return None
    if cause or k2 is None:
        sheet.find(f"tyre_correction_missing.{cause or 'tyre_class'}")
        sheet.discard_all(readings, UNUSED)
        return None
    reference = vehicle.test_speed_kmh  # Appendix 3 §4.1
    conditions = {
        reading.position: (log10(speeds[reading.position] / reference), cold_excess(reading.run.air_temp, k2))
        for reading in readings
    }
    # No rule of 2 dB keeps a far reading out of the regression, and it would move every corrected level.
    at_one_speed = [_at_one_speed(reading, speeds[reading.position]) for reading in readings]
    point_at_far_readings(sheet, at_one_speed, _REGRESSION, "reading_far_off.coast")
    mark(sheet, readings, sides[0].positions, sides[1].positions)
    lines = _regression(sides[0], conditions, reference), _regression(sides[1], conditions, reference)
    correction = TyreCorrection(lines, stored_lines(vehicle), k2)
    if sheet.explains:
        _record(sheet, correction, sides)
    return correction


def _record(sheet: Worksheet, correction: TyreCorrection, sides: tuple[Series, Series]) -> None:
    sheet.write("tyres.speed", correction.measured[0].speed)
    for name, line, side in zip(SIDES, correction.measured, sides, strict=True):
        sheet.write("tyres.level", line.level, tuple(side.positions), side=name)
        sheet.write("tyres.slope", line.slope, tuple(side.positions), side=name)
    for name, line in zip(SIDES, correction.stored or (), strict=False):
        sheet.write("tyres.stored_level", line.level, side=name)
        sheet.write("tyres.stored_slope", line.slope, side=name)


def stored_lines(vehicle: VehicleType) -> tuple[TyreLine, TyreLine] | None:
    left, right, speed = vehicle.tyre_ref_left, vehicle.tyre_ref_right, vehicle.tyre_ref_speed_kmh
    if left is None or right is None or vehicle.tyre_slope_left is None or vehicle.tyre_slope_right is None:
        return None
    return TyreLine(left, vehicle.tyre_slope_left, speed), TyreLine(right, vehicle.tyre_slope_right, speed)


@lru_cache(maxsize=4096)
def cold_excess(air: float | None, k2: float) -> float:
    """By how much tyres are louder in this air than at 20 °C."""
    if air is None:
        return 0.0
    return K1 * log10((REFERENCE_AIR + k2) / (max(air, COLDEST_AIR) + k2))


def _at_one_speed(reading: Reading, speed: float) -> Reading:
    """From 40 to 60 km/h tyres gain 6 dB, which would hide one far reading and make another seem far."""
    gain = USUAL_SLOPE * log10(speed / SPEEDS[0])
    position, run, left, right, remark = reading
    return Reading(position, run, left and left - gain, right and right - gain, remark)


def _coast_objection(run: Run) -> str:
    if run.v_pp is None:
        return say("no_v_pp")
    return "" if SPEEDS[0] <= noted(run.v_pp) <= SPEEDS[1] else say("coast_speed")


def _unfit(left: list[float], right: list[float]) -> str:
    """Name the case of `tyre_correction_missing`, from each side's speeds, slowest first."""
    if len(left) < RUNS_NEEDED or len(right) < RUNS_NEEDED:
        return "runs"
    if half_up(min(left[-1] - left[0], right[-1] - right[0]), 1) < MIN_SPAN:
        return "span"
    return ""


def _regression(side: Series, conditions: Conditions, speed: float) -> TyreLine:
    """Fit the tyre level at 20 °C against lg(speed), Appendix 3 §4.3."""
    logs = [conditions[position][0] for position in side.positions]
    levels = [level - conditions[position][1] for level, position in zip(side.levels, side.positions, strict=True)]
    slope, level = linear_regression(logs, levels)
    return TyreLine(half_up(level, 1), half_up(slope, 1), speed)
