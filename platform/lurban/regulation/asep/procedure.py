"""Annex 7 from end to end."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from lurban.regulation.ambient import Reading
from lurban.regulation.asep import methods, points, reference
from lurban.regulation.asep.anchor import Anchor, MissingAnchor, as_driven
from lurban.regulation.asep.applicability import exemption, is_narrow, outside_scope
from lurban.regulation.asep.assessment import Assessment
from lurban.regulation.asep.methods import JudgedPoint
from lurban.regulation.asep.points import GearRuns
from lurban.regulation.asep.reference import Fitted, ReferenceSound
from lurban.regulation.gate import shows_excess
from lurban.regulation.outcome import INDOORS, Characteristic, Verdict
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

KINDS = ("asep", "asep_ref")
# Margins come in tenths of a dB, and 0.0 still passes.
_FAILS_FROM = -0.05


@dataclass(frozen=True, kw_only=True)
class Asep:
    """One edition's Annex 7."""

    anchor: Callable[[PassBy, VehicleType], Anchor]
    acceleration: points.AccelerationRule
    first_alpha: reference.AlphaRule
    serial_hybrids_until: datetime.date
    """§11.6."""
    exempts_high_vans: bool = True
    top_speed: Callable[[bool, GearRuns | None, GearRuns, float], float] = points.top_speed_by_gear
    needs_every_point: bool = True
    """A gear is valid only if all its points and the anchor lie in the control range."""
    higher_gear_has_anchor: bool = False
    """Gear i + 1 has its own, and a gear above it none."""
    refuses_negative_slope: bool = True
    margin: methods.MarginRule = methods.slope_margin
    l_urban_has_headroom: bool = True
    reference_sound: reference.ReferenceRules = reference.USUAL_RULES
    attests: str = "paragraph 6.2.3 of UN Regulation No. 51"
    """What the manufacturer's statement of compliance refers to."""

    def exemption(self, vehicle: VehicleType, tested: datetime.date = datetime.date.max) -> str:
        return exemption(vehicle, self.serial_hybrids_until, tested, self.exempts_high_vans)

    def __call__(self, sheet: Worksheet) -> None:
        if not any(sheet.test.runs[position].valid for kind in KINDS for position in sheet.positions(kind)):
            _discard_unjudged(sheet, say("discarded"))
            return
        if why := outside_scope(sheet.vehicle):
            sheet.find("asep_not_applicable", reason=why)
            _discard_unjudged(sheet, say("asep_not_applicable"))
            return
        why = self.exemption(sheet.vehicle, sheet.test.date)
        assessment = Assessment(sheet, binding=not why)
        part: dict[str, Any] = {"method": sheet.vehicle.asep_method, "points": [], "l_ref": None}
        if evaluation := self._prepare(assessment):
            part |= evaluation.run()
            if evaluation.refutes_declared_span():
                why = self.exemption(replace(sheet.vehicle, asep_span_rpm=None), sheet.test.date)
                assessment.binding = not why
        if why:
            sheet.find("asep_exempt", reason=why)
        assessment.report()
        _discard_unjudged(sheet, say("asep_unfinished"))
        verdict = assessment.verdict
        sheet.parts["asep"] = part | {"verdict": verdict.value, "binding": assessment.binding}
        if assessment.binding:
            sheet.judge(verdict)
        if verdict is not Verdict.INCOMPLETE and part.get("margin") is not None:
            fails_from = _FAILS_FROM if assessment.binding else None
            indoors = any((use := sheet.uses[at]) and (use.left or use.right) for at in sheet.indoors)
            key = INDOORS["asep_margin"] if indoors else "asep_margin"
            sheet.characteristics.append(Characteristic(key, part["margin"], 0.0, fails_from, part["method"]))

    def _prepare(self, assessment: Assessment) -> "_Evaluation | None":
        sheet = assessment.sheet
        pass_by, rated_speed = sheet.pass_by, sheet.vehicle.rated_speed_rpm
        try:
            if pass_by is None or sheet.limit is None or not pass_by.pmr:
                raise MissingAnchor(say("no_result"))
            anchor = self.anchor(pass_by, sheet.vehicle)
        except MissingAnchor as missing:
            assessment.find("asep_anchor_missing", reason=missing.args[0])
            return None
        if not rated_speed:
            assessment.find("asep_rated_speed_missing")
            return None
        if not all(sheet.test.runs[position].n_bb for position in anchor.runs):
            anchor = anchor._replace(n_bb=None, n_per_v=None)  # a 0 among them would pull the mean down
        l_urban = half_up(max(pass_by.l_urban), 1)
        n_max = points.max_engine_speed(pass_by.pmr, rated_speed)
        if anchor.gear != pass_by.gears[0].gear:
            for position in anchor.runs:
                sheet.use(position, reason=say("only_anchor"))
        which = "corrected" if anchor.corrected else "anchor"
        sheet.write("asep.l_urban", l_urban)
        sheet.write("asep.n_max", n_max)
        sheet.write(f"asep.l_{which}", anchor.level, anchor.runs, gear=anchor.gear)
        if anchor.n_bb is not None:
            n_anchor = half_up(anchor.n_bb)
            sheet.write(f"asep.n_{which}", n_anchor, anchor.runs, gear=anchor.gear)
            if n_anchor > n_max and self.needs_every_point:
                assessment.find("asep_no_valid_gear.anchor", most=n_max)
                return None
        return _Evaluation(self, assessment, pass_by, anchor, n_max, sheet.limit - l_urban)


@dataclass
class _Evaluation:
    edition: Asep
    assessment: Assessment
    pass_by: PassBy
    anchor: Anchor
    n_max: float
    headroom: float
    """The limit less L_urban."""
    judged: list[JudgedPoint] = field(default_factory=list)
    lines: list[Fitted] = field(default_factory=list)
    """Every slope, also one that only chose the method or gave the reference sound."""
    references: list[ReferenceSound] = field(default_factory=list)
    method: str = ""

    def run(self) -> dict[str, Any]:
        sheet = self.assessment.sheet
        self.method = sheet.vehicle.asep_method
        gears = points.collect(self.assessment, self.pass_by.length, self.edition.acceleration)
        driven = list(dict.fromkeys(gear.mode for gear in gears)) or [""]
        references: dict[str, list[Reading]] = {mode: [] for mode in driven}
        for reading in sheet.readings("asep_ref"):
            # A reference run that names no mode belongs to the only one driven.
            mode = reading.run.mode or (driven[0] if len(driven) == 1 else "")
            references.setdefault(mode, []).append(reading)
        for mode, readings in references.items():
            in_this_mode = [gear for gear in gears if gear.mode == mode]
            fitted = self._judge_mode(mode, in_this_mode) if mode in driven else []
            alpha, rules = self.edition.first_alpha, self.edition.reference_sound
            if sound := reference.assess(
                self.assessment, self.pass_by, self.anchor, mode, readings, fitted, alpha, in_this_mode, rules
            ):
                self.references.append(sound)
        return self._to_json(several_modes=len(driven) > 1)

    def _judge_mode(self, mode: str, gears: list[GearRuns]) -> list[Fitted]:
        """Returns the slopes that a simulation of the reference sound may use."""
        assessment, sheet, edition = self.assessment, self.assessment.sheet, self.edition
        highest = int(self.anchor.gear) if assessment.locked and self.anchor.gear.isdecimal() else None
        # A gear's number comes from a file and may be anything.
        up_to_i = range(1, min(highest or 0, sheet.vehicle.gears or 30) + 1)
        undriven = [number for number in up_to_i if number not in {gear.number for gear in gears}]
        judged_before, lowest_valid, fitted, waits = len(self.judged), None, [], False
        for gear in gears:
            top_speed = aim = edition.top_speed(assessment.locked, lowest_valid, gear, self.n_max)
            if not lowest_valid and any(1 < number < (gear.number or 0) for number in undriven):
                # A lower gear is still to be driven, and will then be the lowest valid one.
                aim = edition.top_speed(assessment.locked, gear, gear, self.n_max)
            is_above_i = highest is not None and (gear.number or 0) > highest
            if not is_above_i and self._waits_for_a_point(gear, top_speed, aim):
                lowest_valid, waits = lowest_valid or gear, True
                continue
            if not points.within_control_range(assessment, gear, self.n_max, top_speed, edition.needs_every_point):
                continue
            lowest_valid = lowest_valid or (gear if gear.four else None)
            line = self._fit(gear, highest)
            if self._refuses(line):
                assessment.find("asep_negative_slope", gear=gear.name)
                self.method = "l_urban"
            elif line:
                fitted.append(Fitted(gear, line))
            if is_above_i:
                points.check_gear_number(assessment, gear, self.anchor.gear, self.anchor.n_per_v)
                for position in gear.positions:
                    sheet.discard(position, say("above_gear_i", gear=highest))
                continue
            points.check_complete(assessment, gear, aim)
            points.check_targets(assessment, gear, self.n_max, top_speed, aim)
            self._judge_gear(gear, line)
        if len(self.judged) == judged_before and not waits:
            assessment.find("asep_no_valid_gear", mode=mode)
        if undriven:
            key = "asep_gear_not_driven.first" if undriven == [1] else "asep_gear_not_driven"
            assessment.find(key, gears=say("gears", names=tuple(map(str, undriven)), count=len(undriven)), mode=mode)
            for number in [number for number in undriven if number > 1][:1]:
                points.owe(sheet, GearRuns(mode, str(number)), points.POINTS[0], 0, advised=True)
        return fitted

    def _waits_for_a_point(self, gear: GearRuns, top_speed: float, aim: float) -> bool:
        """A badly driven point leaves its gear out only if the gear would pass with that run as its point."""
        sheet = self.assessment.sheet
        if not (breaches := points.badly_driven(gear, self.n_max, top_speed, self.edition.needs_every_point)):
            return False
        trial = replace(self, assessment=Assessment(sheet.scratch(), binding=True), judged=[], lines=[])
        driven = points.as_driven(gear, self.n_max, top_speed, breaches)
        points.check_complete(trial.assessment, driven)
        trial._judge_gear(driven, trial._fit(driven, None))
        passes = trial.assessment.verdict is Verdict.PASS
        for point in breaches:
            points.owe(sheet, driven, point, aim, advised=passes and gear.gear != self.anchor.gear)
        if passes:
            return False
        (point, breach), *_ = breaches.items()
        key = "asep_gear_left_out.loud" if shows_excess(trial.assessment.objections) else "asep_gear_left_out.owed"
        self.assessment.find(key, gear=gear.name, point=point, breach=breach)
        for run in (run for runs in gear.points for run in runs):
            own = breaches.get(run.point)
            sheet.discard(
                run.position, say("outside_range", breach=own) if own else say("asep_awaits_point", point=point)
            )
        return True

    def _refuses(self, line: methods.SlopeLine | None) -> bool:
        """A negative slope sends a non-locked test to the L_urban method (§3.2.2)."""
        return bool(line and line.slope < 0) and not self.assessment.locked and self.edition.refuses_negative_slope

    def _fit(self, gear: GearRuns, gear_i: int | None) -> methods.SlopeLine | None:
        anchor = self.anchor
        if self.edition.higher_gear_has_anchor and gear_i and (gear.number or 0) > gear_i:
            if gear.number != gear_i + 1 or gear.gear not in self.pass_by.driven:
                return None
            anchor = as_driven(self.pass_by.driven[gear.gear])
            self.assessment.sheet.write("asep.l_anchor", anchor.level, anchor.runs, gear=anchor.gear)
        line = methods.fit(anchor, gear)
        if line is not None:
            self.lines.append(Fitted(gear, line))
            runs = tuple(run.position for run in gear.four)
            self.assessment.sheet.write("asep.slope", line.slope, runs, gear=gear.name)
        return line

    def _judge_gear(self, gear: GearRuns, line: methods.SlopeLine | None) -> None:
        assessment = self.assessment
        if assessment.sheet.vehicle.asep_method == "l_urban" or self._refuses(line):
            headroom = self.headroom if self.edition.l_urban_has_headroom else 0.0
            self.judged += methods.judge_by_l_urban(assessment, gear, self.pass_by, headroom)
            return
        if line is not None:
            self.judged += methods.judge_by_slope(assessment, gear, line, self.headroom, self.edition.margin)
            return
        for position in gear.positions:
            assessment.sheet.discard(position, say("asep_no_slope"))
        if self.anchor.n_bb is None:
            assessment.find("asep_engine_speed_missing.anchor", gear=self.anchor.gear)
        elif len(gear.four) == len(points.POINTS):
            assessment.find("asep_no_slope", gear=gear.name)

    def refutes_declared_span(self) -> bool:
        sheet = self.assessment.sheet
        if not is_narrow(sheet.vehicle.asep_span_rpm, sheet.vehicle):
            return False
        speeds = [n for n in (self.anchor.n_bb, *(point.runs[0].n_bb for point in self.judged)) if n]
        if not speeds or is_narrow(span := max(speeds) - min(speeds), sheet.vehicle):
            return False
        sheet.find("asep_span_exceeded", span=span)
        return True

    def _to_json(self, several_modes: bool) -> dict[str, Any]:
        limit = self.edition.reference_sound.limit(self.assessment.sheet.vehicle)
        loudest = max(self.references, key=lambda sound: sound.level, default=None)
        margins = [point.limit - point.value for point in self.judged] + ([limit - loudest.level] if loudest else [])
        part = {
            "method": self.method,
            "points": [point.to_json() for point in sorted(self.judged, key=lambda point: point.runs[0].position)],
            "l_ref": loudest.level if loudest else None,
            "l_ref_limit": limit,
            "l_ref_method": loudest.method if loudest else None,
            "margin": half_up(min(margins), 1) + 0.0 if margins else None,
            "anchor": {
                "gear": self.anchor.gear,
                "level": self.anchor.level,
                "n_bb": self.anchor.n_bb and half_up(self.anchor.n_bb),
            },
            "n_bb_asep": self.n_max,
        }
        if self.lines:
            part["slopes"] = {
                f"{gear.gear}/{gear.mode}" if several_modes and gear.mode else gear.gear: line.slope
                for gear, line in self.lines
            }
        if any(point.method == "slope" for point in self.judged):
            part["limit_at_anchor"] = half_up(
                self.anchor.level + self.edition.margin(self.assessment, self.headroom), 1
            )
        return part


def _discard_unjudged(sheet: Worksheet, reason: str) -> None:
    for kind in KINDS:
        sheet.discard_all([reading for reading in sheet.readings(kind) if sheet.uses[reading.position] is None], reason)
