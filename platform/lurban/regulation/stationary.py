"""The sound of the stationary vehicle. It has no limit, so it never makes a vehicle fail or a test incomplete."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lurban.regulation.ambient import Reading
from lurban.regulation.outcome import Characteristic
from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, settled, shown
from lurban.regulation.series import SURPLUS, Series, keep, more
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
        if part := self.measure(sheet):
            sheet.characteristics.append(Characteristic(self.characteristic, part["level_exact"], None))

    def measure(self, sheet: Worksheet) -> dict[str, Any] | None:
        """Set and return the part; None where an outlet lacks its readings."""
        positions = sheet.positions(self.kind)
        if not positions:
            return None
        runs = [sheet.test.runs[position] for position in positions]
        outlets: dict[tuple[str, str], list[Reading]] = {(run.mode, run.point): [] for run in runs if run.valid}
        target = self._target(sheet)
        for reading in self._usable(sheet, target):
            outlets[reading.run.mode, reading.run.point].append(reading)
        found = {key: self._outlet(sheet, *key, readings) for key, readings in outlets.items()}
        levels = {key: level for key, level in found.items() if level is not None}
        if not levels or len(levels) < len(found):
            return None
        exact = max(levels.values())
        sheet.step(
            SECTION,
            "L_stat",
            "Highest of all outlets and modes",
            self._rounded(exact),
            "dB(A)",
            self.paragraph,
            self.places,
        )
        part = sheet.parts[self.part] = {
            "level": self._rounded(exact),
            "level_exact": half_up(exact, 3),
            "target_speed": target,
            "outlets": [{"mode": m, "outlet": o, "level": self._rounded(level)} for (m, o), level in levels.items()],
        }
        return part

    def _rounded(self, level: float) -> float:
        return half_up(level, self.places) if self.places else int(half_up(level))

    def _target(self, sheet: Worksheet) -> float | None:
        declared, rated = sheet.vehicle.stationary_speed_rpm, sheet.vehicle.rated_speed_rpm
        target = declared or (self.target(rated) if rated else None)
        if target is not None:
            label = "Target engine speed, as declared" if declared else "Target engine speed"
            sheet.step(SECTION, "n_target", label, target, "1/min", self.target_paragraph, 0)
        return target

    def _usable(self, sheet: Worksheet, target: float | None) -> list[Reading]:
        def off_target(run: Run) -> str:
            if target is None or run.n_bb is None or settled(abs(run.n_bb - target) - SPEED_TOLERANCE * target) <= 0:
                return ""
            return f"Engine speed more than 3 % off {shown(target, 0)} 1/min"

        readings = sheet.readings(self.kind)
        remarks = [remark for reading in readings if (remark := off_target(reading.run))]
        # An engine that is limited or fixed at standstill is tested at the speed that it has (Annex 3 §3.2.5.3.2.1).
        may_be_limited = len(remarks) == len(readings) and sheet.vehicle.stationary_speed_rpm is None
        counts = self.off_target_counts or may_be_limited
        if remarks:
            action = "Repeat at the target; if the engine cannot run at it, enter the type's stationary test speed."
            effect = "count all the same" if counts else "do not count"
            message = f"{remarks[0]}: such stationary readings {effect}."
            sheet.warning("stationary_engine_speed", message, self.target_paragraph, action)
        return readings if counts else keep(sheet, readings, off_target)

    def _outlet(self, sheet: Worksheet, mode: str, outlet: str, readings: list[Reading]) -> float | None:
        series = Series([], [])
        for reading in readings:
            sheet.discard(reading.position, SURPLUS if reading.left is not None else reading.remark)
            if reading.left is not None:
                series.levels.append(half_up(reading.left, self.reading_places))
                series.positions.append(reading.position)
        where = (f"outlet {outlet}" if outlet else "the outlet") + (f" in mode {mode}" if mode else "")
        counted = series.agreeing(READINGS_NEEDED)
        if counted is None:
            message = f"There is no stationary result: {where} lacks three consecutive valid readings within 2 dB."
            action = f"Take at least {more(series.lacking(READINGS_NEEDED), 'reading')} at {where}."
            sheet.warning("stationary_incomplete", message, self.paragraph, action)
            valid, begun = tuple(series.positions), (series.begun(READINGS_NEEDED), ())
            sheet.owed.append(
                OwedRuns(self.kind, series.lacking(READINGS_NEEDED), "", outlet, mode, None, valid, begun)
            )
            return None
        for position in counted.positions:
            sheet.use(position, True, False)
        level, runs = self.combine(counted.levels), tuple(counted.positions)
        sheet.step(
            SECTION,
            "L_stat",
            f"{self.label} at {where}",
            self._rounded(level),
            "dB(A)",
            self.paragraph,
            self.places,
            runs,
        )
        return level
