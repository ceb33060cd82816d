"""Compressed-air noise, which all the texts evaluate alike."""

from dataclasses import dataclass

from lurban.regulation.ambient import Reading
from lurban.regulation.far_readings import point_at_far_readings
from lurban.regulation.outcome import Characteristic, Verdict
from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, shown
from lurban.regulation.series import Series, agree, both_sides, mark, more
from lurban.regulation.verdicts import allowed, beyond_saving, described, three_of_four, worst
from lurban.regulation.worksheet import Worksheet

SECTION = "Compressed air"
LIMIT = 72
DEDUCTION = 1.0
FROM_MASS = 2800
SOURCES = {"regulator": "the pressure regulator", "service": "the service brake", "parking": "the parking brake"}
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
            counted = []
            point_at_far_readings(sheet, readings, self.paragraph)
            for microphone, series in zip(MICROPHONES, both_sides(readings), strict=True):
                results = Series([half_up(level - DEDUCTION, 1) for level in series.levels], series.positions)
                where = f"{SOURCES.get(source) or source or 'the source'} at position {microphone}"
                verdict, used = self._position(sheet, where, results)
                verdicts[source].add(verdict)
                if verdict is Verdict.INCOMPLETE:
                    sheet.owed.append(OwedRuns("air", max(1, used - len(results.levels)), point=source))
                counted.append(results.positions[:used])
                levels += results.levels[:2]
            mark(sheet, readings, counted[0], counted[1], "No further reading was needed")
        by_source = {source: worst(found) for source, found in verdicts.items()}
        verdict = worst(set(by_source.values()))
        sheet.judge(verdict)
        if verdict is Verdict.FAIL and (self._is_waived(sheet) or not _must_be_measured(sheet.vehicle)):
            message = "Other vehicles of this type pass without air runs, so a sample may close without testing this."
            action = "Measure it on the further vehicles too. Check compressed_air and max_mass_kg in the type."
            sheet.warning("air_not_asked_for", message, self.duty_paragraph, action)
        sheet.parts["air"] = {
            "level": max(levels, default=None),
            "limit": LIMIT,
            "verdict": verdict.value,
            "sources": {source: found.value for source, found in by_source.items()},
        }
        if levels:
            sheet.step(SECTION, "L_air", "Highest result", max(levels), "dB(A)", self.paragraph)
            sheet.characteristics.append(Characteristic("air", max(levels), LIMIT, allowed(sheet, LIMIT) + 0.05))

    def _is_waived(self, sheet: Worksheet) -> bool:
        return bool(self.waiver_paragraph) and sheet.test.purpose != "approval"

    def _report_unmeasured(self, sheet: Worksheet, measured: list[str]) -> None:
        if self._is_waived(sheet):
            if not measured:
                message = "Compressed air was not measured; this text asks for that only at approval."
                sheet.note("air_not_required", message, self.waiver_paragraph)
        elif not measured:
            message = "The type has a compressed-air system and exceeds 2,800 kg, but its noise was not measured."
            action = "Take two readings at positions 2 and 6 of the regulator, the service brake and the parking brake."
            sheet.unfinished("air_missing", message, self.duty_paragraph, action)
        # A brake may work without air, and readings that name no source may be the highest of them all.
        elif "" not in measured and (missing := [name for source, name in SOURCES.items() if source not in measured]):
            message = f"The compressed-air result leaves out {' and '.join(missing)}."
            action = "Take two readings at positions 2 and 6 of every source that vents air."
            sheet.warning("air_source_missing", message, self.duty_paragraph, action)

    def _position(self, sheet: Worksheet, where: str, results: Series) -> tuple[Verdict, int]:
        """The verdict of one source at one microphone, and how many readings it rests on."""
        levels, paragraph = results.levels, self.paragraph
        if len(levels) < 2:
            action = f"Take {more(2 - len(levels), 'reading')} of {where}."
            sheet.error("air_incomplete", f"There are not two valid readings of {where}.", paragraph, action)
            return Verdict.INCOMPLETE, 2
        highest = max(levels[:2])
        label = f"Higher reading of {where}, less 1 dB"
        sheet.step(SECTION, "L_air", label, highest, "dB(A)", paragraph, 1, tuple(results.positions[:2]))
        if not agree(levels[:2]):
            action = "Mark them as not valid and take two more."
            sheet.error(
                "air_incomplete", f"The first two readings of {where} are more than 2 dB apart.", paragraph, action
            )
            return Verdict.INCOMPLETE, 2
        if highest <= allowed(sheet, LIMIT):
            return Verdict.PASS, 2
        above = f"The noise of {where} is {shown(highest)} dB(A), above {described(sheet, LIMIT)}"
        if len(levels) < 4 and not beyond_saving(levels, LIMIT):
            action = f"Take {more(4 - len(levels), 'reading')} of {where}."
            sheet.error("air_incomplete", f"{above}, so four readings are needed.", paragraph, action)
            return Verdict.INCOMPLETE, 4
        four = ", ".join(shown(level) for level in levels[:4])
        sheet.step(SECTION, "L_air", f"Results of {where}", four, "dB(A)", paragraph, 1, tuple(results.positions[:4]))
        if three_of_four(levels[:4], LIMIT):
            sheet.note("air_repeated", f"{above}, but three of four results are within the limit.", paragraph)
            return Verdict.PASS, 4
        message = f"{above}, and fewer than three of four results can be within the limit."
        sheet.error("air_over_limit", message, paragraph, "Check the air system's silencers.")
        return Verdict.FAIL, 4
