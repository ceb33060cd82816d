"""A vehicle's verdict by method A, with the second series."""

from dataclasses import dataclass
from itertools import product

from lurban.regulation.limit import Limit
from lurban.regulation.method_a.limits import THIRD_GEAR_SPEED, Limits
from lurban.regulation.method_a.measuring import (
    RUNS_NEEDED,
    Gear,
    Motion,
    Pair,
    Paragraphs,
    measure,
    report_unknown_third_gear_speed,
)
from lurban.regulation.outcome import Characteristic, RunUse, Verdict
from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, shown
from lurban.regulation.series import SIDES, Series, Wanted, both_sides
from lurban.regulation.verdicts import (
    allowed,
    beyond_saving,
    described,
    judge_level,
    record_allowed,
    three_of_four,
    worst,
)
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SECTION = "Second series"
Position = tuple[Gear, int]
"""A gear, and the side of a microphone."""


@dataclass(frozen=True, kw_only=True)
class MethodA:
    cite: Paragraphs
    limits: Limits
    allowance_paragraph: str

    def __call__(self, sheet: Worksheet) -> None:
        pairs: list[Pair] = []
        motion = measure(sheet, self.cite, pairs)
        if motion is None:
            self._judge_unfinished(sheet, pairs)
        limit = motion and self.limits.at(sheet.vehicle, motion.third_gear_speed)
        if not motion or not limit:
            return
        if limit.value != sheet.limit:
            if allowed(sheet, sheet.limit or 0) < motion.level <= allowed(sheet, limit.value):
                sheet.find("third_gear_speed_decides", self.limits.powerful)
            sheet.limit = limit.value
            sheet.steps.append(limit.steps[-1])
        if motion.level > limit.value and self._may_be_raised(sheet.vehicle, motion, limit):
            report_unknown_third_gear_speed(sheet, say("raises_limit"), self.limits.powerful)
        highest = allowed(sheet, limit.value)
        if motion.level <= highest:
            judge_level(
                sheet, say("the_level"), motion.level, limit.value, self.limits.table, self.allowance_paragraph, 1
            )
            verdict = Verdict.PASS
        else:
            record_allowed(sheet, limit.value, self.limits.table, self.allowance_paragraph, 1)
            verdict = self._second_series(sheet, motion, limit.value)
            sheet.judge(verdict)
        sheet.parts["pass_by"] = {**motion.as_json(), "verdict": verdict.value}
        sheet.characteristics.append(Characteristic("method_a", motion.level_exact, limit.value, highest + 0.05))

    def _judge_unfinished(self, sheet: Worksheet, pairs: list[Pair]) -> None:
        """One microphone in one gear may fail the vehicle, whatever the missing runs bring."""
        kindest = self.limits.at(sheet.vehicle, sheet.vehicle.third_gear_speed_kmh or THIRD_GEAR_SPEED + 1)
        for what, side, (levels, _) in pairs:
            if kindest and max(levels) > allowed(sheet, kindest.value) and beyond_saving(levels, kindest.value):
                where = _where([(what, side)])
                sheet.find("over_limit.pair", self.cite.result, where=where, results=levels, limit=kindest.value)

    def _may_be_raised(self, vehicle: VehicleType, motion: Motion, limit: Limit) -> bool:
        """A manual gearbox is left out: there the speed also decides the gears, and is asked for with them."""
        if motion.third_gear_speed is not None or vehicle.transmission == "manual":
            return False
        return self.limits.at(vehicle, THIRD_GEAR_SPEED + 1) != limit

    def _second_series(self, sheet: Worksheet, motion: Motion, limit: int) -> Verdict:
        paragraph, loud = self.cite.result, _too_loud(motion, allowed(sheet, limit))
        lost = any(beyond_saving(_results([gear.first[side] for gear, side in found]), limit) for found in loud)
        seconds = {
            (gear.what, gear.positions, side): _next_two(sheet, gear, side, ask=not lost)
            for positions in loud
            for gear, side in positions
        }
        verdicts, failed = set(), []
        for positions in loud:
            repeated = [series for gear, side in positions if (series := seconds[gear.what, gear.positions, side])]
            firsts = [gear.first[side] for gear, side in positions]
            if len(repeated) < len(positions):
                if not beyond_saving(_results(firsts), limit):
                    verdicts.add(Verdict.INCOMPLETE)
                    continue
                repeated = []
            results = _results(firsts) + _results(repeated)
            where, four = _where([(gear.what, side) for gear, side in positions]), ", ".join(map(shown, results))
            runs = tuple(sorted(position for series in (*firsts, *repeated) for position in series.positions))
            sheet.write("second_series.four" if repeated else "second_series.two", four, runs, paragraph, where=where)
            verdicts.add(Verdict.PASS if three_of_four(results, limit) else Verdict.FAIL)
            if not three_of_four(results, limit):
                failed.append((results, where))
        above = {"level": motion.level, "limit": described(sheet, limit)}
        verdict = worst(verdicts)
        if verdict is Verdict.FAIL:
            results, where = max(failed)
            sheet.find("over_limit.series", paragraph, where=where, results=results, **above)
        elif verdict is Verdict.INCOMPLETE:
            where = _where([(what, side) for (what, _, side), series in seconds.items() if series is None])
            sheet.find("second_series_owed", paragraph, where=where, **above)
        else:
            sheet.find("second_series_passed", paragraph, **above)
        return verdict


def _where(positions: list[tuple[Wanted, int]]) -> list[str]:
    sides: dict[Wanted, list[int]] = {}
    for what, side in positions:
        sides.setdefault(what, []).append(side)
    return [say("series_side", series=what.name, side="" if own[1:] else SIDES[own[0]]) for what, own in sides.items()]


def _too_loud(motion: Motion, highest: float) -> list[tuple[Position, ...]]:
    """The microphone positions that owe a second series: one in each gear where gears are averaged."""
    by_gear = [[(gear, 0), (gear, 1)] for gear in motion.gears]
    candidates = list(product(*by_gear)) if motion.averaged else [(p,) for sides in by_gear for p in sides]
    return [found for found in candidates if _results([gear.first[side] for gear, side in found])[0] > highest]


def _results(series: list[Series]) -> list[float]:
    """One series' two results, the higher first. Of two gears, the higher readings are averaged, and the lower."""
    ranked = zip(*(sorted(one.levels, reverse=True) for one in series), strict=True)
    return [half_up(sum(levels) / len(levels), 1) for levels in ranked]


def _next_two(sheet: Worksheet, gear: Gear, side: int, ask: bool) -> Series | None:
    series = both_sides(gear.readings)[side]
    start = series.positions.index(gear.first[side].positions[-1]) + 1
    second = series.agreeing(RUNS_NEEDED, start)
    if second is None and ask:
        later = Series(series.levels[start:], series.positions[start:])
        last = later.begun(RUNS_NEEDED)
        valid, begun = tuple(later.positions), ((), last) if side else (last, ())
        sheet.owe(
            OwedRuns("wot", later.lacking(RUNS_NEEDED), gear.name, speed=gear.what.speed, valid=valid, begun=begun)
        )
    for position in second.positions if second else ():
        use = sheet.uses[position] or RunUse(False, False)
        sheet.use(position, use.left or side == 0, use.right or side == 1, say("second_series"))
    return second
