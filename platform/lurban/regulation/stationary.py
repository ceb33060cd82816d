"""The sound of the stationary vehicle. It has no limit, so it never makes a vehicle fail or a test incomplete."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.far_readings import point_at_far_readings
from lurban.regulation.outcome import Characteristic, RunUse
from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.series import SURPLUS, Series, both_sides, keep
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SECTION = "Stationary sound"
READINGS_NEEDED = 3
SPEED_TOLERANCE = 0.03


def capped_target(rated: float) -> float:
    """Annex 3 §3.2.5.3.2.1."""
    if rated <= 5000:
        return 0.75 * rated
    return 3750 if rated < 7500 else 0.5 * rated


def three_quarters(rated: float) -> float:
    return 0.75 * rated


def mean(levels: list[float]) -> float:
    return sum(levels) / len(levels)


class Outlet(NamedTuple):
    mode: str
    point: str
    side: int
    """1 for a second outlet that is read in the same rows, as `l_right`."""

    @property
    def name(self) -> str:
        return f"{self.point} right".strip() if self.side else self.point


@dataclass(frozen=True, kw_only=True)
class Stationary:
    target: Callable[[float], float]
    """The engine speed, from S."""
    off_target_counts: bool = False
    """The text sets no tolerance, so a reading more than 3 % off is only reported."""
    reading_places: int = 1
    combine: Callable[[list[float]], float]
    label: str
    places: int
    target_paragraph: str
    paragraph: str
    characteristic: str
    kind: str = "stationary"
    part: str = "stationary"

    def __call__(self, sheet: Worksheet) -> None:
        if self.kind in sheet.kinds and (part := self.measure(sheet)):
            sheet.characteristics.append(Characteristic(self.characteristic, part["level_exact"], None))

    def measure(self, sheet: Worksheet) -> dict[str, Any] | None:
        """Set and return the part; None where an outlet lacks its readings."""
        return self.result(sheet, self.outlets(sheet))

    def outlets(self, sheet: Worksheet) -> dict[Outlet, float | None]:
        """The level of each outlet in each mode; None where it lacks its readings."""
        positions = sheet.positions(self.kind)
        if not positions:
            return {}
        self._record_target(sheet)
        runs = [run for position in positions if (run := sheet.test.runs[position]).valid]
        found: dict[Outlet, float | None] = {}
        for (mode, point), readings in self._usable(sheet, runs).items():
            read = [(run.l_left, run.l_right) for run in runs if (run.mode, run.point) == (mode, point)]
            sides = [side for side in (0, 1) if any(levels[side] is not None for levels in read)]
            sheet.discard_all(readings, SURPLUS)
            point_at_far_readings(sheet, readings, self.paragraph)
            for side in sides or [0]:
                outlet = Outlet(mode, point, side)
                found[outlet] = self._outlet(sheet, outlet, both_sides(readings)[side])
        return found

    def result(self, sheet: Worksheet, found: dict[Outlet, float | None]) -> dict[str, Any] | None:
        levels = {key: level for key, level in found.items() if level is not None}
        if not levels or len(levels) < len(found):
            return None
        exact = max(levels.values())
        sheet.write("stationary.highest", self.rounded(exact), (), self.paragraph, places=self.places)
        part = sheet.parts[self.part] = {
            "level": self.rounded(exact),
            "level_exact": half_up(exact, 3),
            "target_speed": self._target(sheet),
            "outlets": [
                {"mode": outlet.mode, "outlet": outlet.name, "level": self.rounded(level)}
                for outlet, level in levels.items()
            ],
        }
        return part

    def rounded(self, level: float) -> float:
        return half_up(level, self.places) if self.places else int(half_up(level))

    def _target(self, sheet: Worksheet) -> float | None:
        rated = sheet.vehicle.rated_speed_rpm
        return sheet.vehicle.stationary_speed_rpm or (self.target(rated) if rated else None)

    def _record_target(self, sheet: Worksheet) -> None:
        if (target := self._target(sheet)) is not None:
            key = "stationary.declared_target" if sheet.vehicle.stationary_speed_rpm else "stationary.target"
            sheet.write(key, target, (), self.target_paragraph)

    def _usable(self, sheet: Worksheet, runs: list[Run]) -> dict[tuple[str, str], list[Reading]]:
        """By mode and point."""
        target = self._target(sheet)

        def off_target(run: Run) -> str:
            if target is None or run.n_bb is None or settled(abs(run.n_bb - target) - SPEED_TOLERANCE * target) <= 0:
                return ""
            return say("stationary_speed", target=target)

        readings = sheet.readings(self.kind)
        remarks = [remark for reading in readings if (remark := off_target(reading.run))]
        # An engine that is limited or fixed at standstill is tested at the speed that it has (Annex 3 §3.2.5.3.2.1).
        may_be_limited = len(remarks) == len(readings) and sheet.vehicle.stationary_speed_rpm is None
        counts = self.off_target_counts or may_be_limited
        points: dict[tuple[str, str], list[Reading]] = {(run.mode, run.point): [] for run in runs}
        for reading in readings:
            points[reading.run.mode, reading.run.point].append(reading)
        for key, of_point in points.items():
            if not counts or sum(not off_target(reading.run) for reading in of_point) >= READINGS_NEEDED:
                points[key] = keep(sheet, of_point, off_target)
        if remarks:
            kept = any(off_target(reading.run) for of_point in points.values() for reading in of_point)
            finding = "stationary_engine_speed.kept" if kept else "stationary_engine_speed"
            sheet.find(finding, self.target_paragraph, target=target)
        return points

    def _outlet(self, sheet: Worksheet, outlet: Outlet, read: Series) -> float | None:
        series = Series([half_up(level, self.reading_places) for level in read.levels], read.positions)
        mode = outlet.mode
        where = say("outlet", outlet=outlet.name, mode=mode)
        counted = series.agreeing(READINGS_NEEDED)
        if counted is None:
            sheet.find("stationary_incomplete", self.paragraph, outlet=where, count=series.lacking(READINGS_NEEDED))
            last = series.begun(READINGS_NEEDED)
            valid, begun = tuple(series.positions), ((), last) if outlet.side else (last, ())
            sheet.owed.append(
                OwedRuns(self.kind, series.lacking(READINGS_NEEDED), "", outlet.point, mode, None, valid, begun)
            )
            return None
        for position in counted.positions:
            use = sheet.uses[position] or RunUse(False, False)
            sheet.use(position, use.left or outlet.side == 0, use.right or outlet.side == 1)
        level, runs = self.combine(counted.levels), tuple(counted.positions)
        values = {"result": self.label, "outlet": where, "places": self.places}
        sheet.write("stationary.outlet", self.rounded(level), runs, self.paragraph, **values)
        return level
