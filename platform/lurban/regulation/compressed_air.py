"""Compressed-air noise, which all the texts evaluate alike."""

from dataclasses import dataclass

from lurban.regulation.ambient import Reading
from lurban.regulation.far_readings import point_at_far_readings
from lurban.regulation.outcome import Characteristic, Verdict
from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, shown
from lurban.regulation.series import Series, agree, both_sides, mark
from lurban.regulation.verdicts import allowed, beyond_saving, described, three_of_four, worst
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SECTION = "Compressed air"
LIMIT = 72
DEDUCTION = 1.0
FROM_MASS = 2800
SOURCES: dict[str, str] = {source: say(source) for source in ("regulator", "service", "parking")}
MICROPHONES = (2, 6)


def _must_be_measured(vehicle: VehicleType) -> bool:
    return vehicle.compressed_air and (vehicle.max_mass_kg or 0) > FROM_MASS


@dataclass(frozen=True, kw_only=True)
class CompressedAir:
    paragraph: str
    duty_paragraph: str
    waiver_paragraph: str = ""
    """Where the text leaves it out of the checks on production, if it does."""

    def __call__(self, sheet: Worksheet) -> None:
        runs = sheet.test.runs
        sources: dict[str, list[Reading]] = {runs[p].point: [] for p in sheet.positions("air") if runs[p].valid}
        for reading in sheet.readings("air"):
            sources[reading.run.point].append(reading)
        if _must_be_measured(sheet.vehicle):
            self._report_unmeasured(sheet, list(sources))
        if not sources:
            return
        verdicts: dict[str, set[Verdict]] = {source: set() for source in sources}
        levels = []
        for source, readings in sources.items():
            counted, apart = [], []
            point_at_far_readings(sheet, readings, self.paragraph)
            for microphone, series in zip(MICROPHONES, both_sides(readings), strict=True):
                results = Series([half_up(level - DEDUCTION, 1) for level in series.levels], series.positions)
                where = say("air_position", source=SOURCES.get(source, source), microphone=microphone)
                first_two, results = results.levels[:2], self._from_valid_pair(results)
                verdict, used = self._position(
                    sheet, where, results, is_repeat=len(results.levels) < len(series.levels)
                )
                verdicts[source].add(verdict)
                if verdict is Verdict.INCOMPLETE:
                    sheet.owed.append(OwedRuns("air", used - len(results.levels), point=source))
                if verdict is not Verdict.FAIL and self._lost_a_loud_one(sheet, where, series, results):
                    verdicts[source].add(Verdict.INCOMPLETE)
                counted.append(results.positions[:used])
                apart += series.positions[: len(series.levels) - len(results.levels)]
                levels += results.levels[:2] if len(results.levels) >= 2 else first_two
            for reading in readings:
                why_not = say("air_apart" if reading.position in apart else "air_surplus")
                mark(sheet, [reading], counted[0], counted[1], why_not)
        by_source = {source: worst(found) for source, found in verdicts.items()}
        verdict = worst(set(by_source.values()))
        sheet.judge(verdict)
        if verdict is Verdict.FAIL and (self._is_waived(sheet) or not _must_be_measured(sheet.vehicle)):
            sheet.find("air_not_asked_for", self.duty_paragraph)
        sheet.parts["air"] = {
            "level": max(levels, default=None),
            "limit": LIMIT,
            "verdict": verdict.value,
            "sources": {source: found.value for source, found in by_source.items()},
        }
        if levels:
            sheet.write("air.highest", max(levels), (), self.paragraph)
            sheet.characteristics.append(Characteristic("air", max(levels), LIMIT, allowed(sheet, LIMIT) + 0.05))

    def _is_waived(self, sheet: Worksheet) -> bool:
        return bool(self.waiver_paragraph) and sheet.test.purpose != "approval"

    def _report_unmeasured(self, sheet: Worksheet, measured: list[str]) -> None:
        if self._is_waived(sheet):
            if not measured:
                sheet.find("air_not_required", self.waiver_paragraph)
        elif not measured:
            sheet.find("air_missing", self.duty_paragraph)
        # A brake may work without air, and readings that name no source may be the highest of them all.
        elif "" not in measured and (missing := [name for source, name in SOURCES.items() if source not in measured]):
            sheet.find("air_source_missing", self.duty_paragraph, sources=missing)

    def _from_valid_pair(self, results: Series) -> Series:
        """Two readings that are more than 2 dB apart are not valid, and two others take their place."""
        while len(results.levels) >= 2 and not agree(results.levels[:2]):
            results = Series(results.levels[2:], results.positions[2:])
        return results

    def _lost_a_loud_one(self, sheet: Worksheet, where: str, read: Series, results: Series) -> bool:
        """Only the operator can tell that a reading above the limit was the wrong one of its pair."""
        level = half_up(max(read.levels[: len(read.levels) - len(results.levels)], default=0) - DEDUCTION, 1)
        if level > allowed(sheet, LIMIT):
            sheet.find("air_incomplete.loud", self.paragraph, where=where, level=level, limit=described(sheet, LIMIT))
        return level > allowed(sheet, LIMIT)

    def _position(self, sheet: Worksheet, where: str, results: Series, is_repeat: bool) -> tuple[Verdict, int]:
        """The verdict of one source at one microphone, and how many readings it rests on."""
        levels, paragraph = results.levels, self.paragraph
        if len(levels) < 2:
            key = "air_incomplete.apart" if is_repeat else "air_incomplete"
            sheet.find(key, paragraph, where=where, count=2 - len(levels))
            return Verdict.INCOMPLETE, 2
        highest = max(levels[:2])
        sheet.write("air.higher", highest, tuple(results.positions[:2]), paragraph, where=where)
        if highest <= allowed(sheet, LIMIT):
            return Verdict.PASS, 2
        above = {"where": where, "level": highest, "limit": described(sheet, LIMIT)}
        if len(levels) < 4 and not beyond_saving(levels, LIMIT):
            sheet.find("air_incomplete.four", paragraph, count=4 - len(levels), **above)
            return Verdict.INCOMPLETE, 4
        four = ", ".join(shown(level) for level in levels[:4])
        sheet.write("air.results", four, tuple(results.positions[:4]), paragraph, where=where)
        passes = three_of_four(levels[:4], LIMIT)
        sheet.find("air_repeated" if passes else "air_over_limit", paragraph, **above)
        return Verdict.PASS if passes else Verdict.FAIL, 4
