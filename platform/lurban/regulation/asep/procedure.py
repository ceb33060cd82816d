"""Annex 7 from end to end."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from lurban.regulation.ambient import Reading
from lurban.regulation.asep import methods, points, reference
from lurban.regulation.asep.anchor import TABLE_1, Anchor, MissingAnchor, as_driven
from lurban.regulation.asep.applicability import exemption, is_narrow, outside_scope
from lurban.regulation.asep.assessment import SECTION, Assessment, in_mode, listed
from lurban.regulation.asep.methods import JudgedPoint
from lurban.regulation.asep.points import GearRuns
from lurban.regulation.asep.reference import Fitted, ReferenceSound
from lurban.regulation.outcome import INDOORS, Characteristic, Verdict
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up, shown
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
        if "asep" not in sheet.kinds and "asep_ref" not in sheet.kinds:
            return
        if why := outside_scope(sheet.vehicle):
            sheet.note("asep_not_applicable", f"{why} Its runs are not evaluated.", "§6.2.3")
            _discard_unjudged(sheet, "ASEP does not apply to this type")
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
            sheet.note("asep_exempt", f"{why} Its ASEP result does not affect the verdict.", "§6.2.3")
        assessment.report()
        _discard_unjudged(sheet, "ASEP cannot be evaluated")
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
                raise MissingAnchor("The test has no result by Annex 3.")
            anchor = self.anchor(pass_by, sheet.vehicle)
        except MissingAnchor as missing:
            action = "Complete or repeat the Annex 3 runs of the same test."
            assessment.incomplete("asep_anchor_missing", f"ASEP has no anchor. {missing}", "Annex 7 §3.1", action)
            return None
        if not rated_speed:
            message = "The control range of ASEP needs the rated engine speed S."
            assessment.incomplete("asep_rated_speed_missing", message, "Annex 7 §2.3", "Enter it in the vehicle type.")
            return None
        if not all(sheet.test.runs[position].n_bb for position in anchor.runs):
            anchor = anchor._replace(n_bb=None, n_per_v=None)  # a 0 among them would pull the mean down
        l_urban = half_up(max(pass_by.l_urban), 1)
        n_max = points.max_engine_speed(pass_by.pmr, rated_speed)
        if anchor.gear != pass_by.gears[0].gear:
            for position in anchor.runs:
                sheet.use(position, reason="Counts only as the anchor of ASEP")
        paragraph = TABLE_1 if anchor.corrected else "Annex 7 §3.1"
        of_anchor = f"of the anchor, gear {anchor.gear}{', corrected to full load' if anchor.corrected else ''}"
        sheet.step(SECTION, "L_urban", "Of Annex 3, as measured", l_urban, "dB(A)", "Annex 7 §1")
        sheet.step(SECTION, "n_BB_ASEP", "Highest engine speed of the control range", n_max, "1/min", "Annex 7 §2.3", 0)
        sheet.step(SECTION, "L_anchor", f"Level {of_anchor}", anchor.level, "dB(A)", paragraph, 1, anchor.runs)
        if anchor.n_bb is not None:
            n_anchor = half_up(anchor.n_bb)
            sheet.step(SECTION, "n_anchor", f"Engine speed {of_anchor}", n_anchor, "1/min", paragraph, 0, anchor.runs)
            if n_anchor > n_max and self.needs_every_point:
                message = f"No gear is valid for ASEP: the anchor lies above {shown(n_max, 0)} 1/min."
                assessment.incomplete("asep_no_valid_gear", message, "Annex 7 §2.4", "Check the gears of Annex 3.")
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
        judged_before, lowest_valid, fitted = len(self.judged), None, []
        for gear in gears:
            top_speed = edition.top_speed(assessment.locked, lowest_valid, gear, self.n_max)
            if not points.within_control_range(assessment, gear, self.n_max, top_speed, edition.needs_every_point):
                continue
            lowest_valid = lowest_valid or (gear if gear.four else None)
            line = self._fit(gear, highest)
            if line is not None and line.slope < 0 and not assessment.locked and edition.refuses_negative_slope:
                message = f"The slope of {gear.name} is negative, so it is judged by the L_urban method."
                sheet.note("asep_negative_slope", message, "Annex 7 §3.2.2")
                self.method, method = "l_urban", "l_urban"
            else:
                method = sheet.vehicle.asep_method
                fitted += [Fitted(gear, line)] if line else []
            if highest is not None and (gear.number or 0) > highest:
                points.check_gear_number(assessment, gear, self.anchor.gear, self.anchor.n_per_v)
                for position in gear.positions:
                    sheet.discard(position, f"Outside the control range: above gear i = {highest}")
                continue
            points.check_complete(assessment, gear)
            points.check_targets(assessment, gear, self.n_max, top_speed)
            self._judge_gear(gear, line, method)
        if len(self.judged) == judged_before:
            message = f"ASEP has no point to judge{in_mode(mode)}."
            action = "Drive the four points, in gear i and the gears below it, within the control range."
            assessment.incomplete("asep_no_valid_gear", message, "Annex 7 §2.4", action)
        numbers = {gear.number for gear in gears}
        # A gear's number comes from a file and may be anything.
        up_to_i = range(1, min(highest or 0, sheet.vehicle.gears or 30) + 1)
        if undriven := [str(number) for number in up_to_i if number not in numbers]:
            (sheet.note if undriven == ["1"] else sheet.warning)(
                "asep_gear_not_driven",
                f"ASEP was not driven in {listed('gear', undriven)}{in_mode(mode)}.",
                "Annex 7 §2.3",
                "Drive it, unless it cannot stay within the control range.",
            )
        return fitted

    def _fit(self, gear: GearRuns, gear_i: int | None) -> methods.SlopeLine | None:
        anchor = self.anchor
        if self.edition.higher_gear_has_anchor and gear_i and (gear.number or 0) > gear_i:
            if gear.number != gear_i + 1 or gear.gear not in self.pass_by.driven:
                return None
            anchor = as_driven(self.pass_by.driven[gear.gear])
            label = f"Level of the anchor, gear {anchor.gear}"
            self.assessment.sheet.step(
                SECTION, "L_anchor", label, anchor.level, "dB(A)", "Annex 7 §3.1", 1, anchor.runs
            )
        line = methods.fit(anchor, gear)
        if line is not None:
            self.lines.append(Fitted(gear, line))
            runs = tuple(run.position for run in gear.four)
            label, unit = f"Slope of {gear.name}, at most 5", "dB per 1000 1/min"
            self.assessment.sheet.step(SECTION, "Slope_κ", label, line.slope, unit, "Annex 7 §3.2", 1, runs)
        return line

    def _judge_gear(self, gear: GearRuns, line: methods.SlopeLine | None, method: str) -> None:
        assessment = self.assessment
        if method == "l_urban":
            headroom = self.headroom if self.edition.l_urban_has_headroom else 0.0
            self.judged += methods.judge_by_l_urban(assessment, gear, self.pass_by, headroom)
            return
        if line is not None:
            self.judged += methods.judge_by_slope(assessment, gear, line, self.headroom, self.edition.margin)
            return
        for position in gear.positions:
            assessment.sheet.discard(position, "The gear has no slope")
        if self.anchor.n_bb is None:
            message = f"The ASEP anchor has no engine speed: the wot runs in gear {self.anchor.gear} give no n_bb."
            action = "Enter it. A hybrid that drove them electrically needs the L_urban method."
            assessment.incomplete("asep_engine_speed_missing", message, "Annex 7 §3.1", action)
        elif len(gear.four) == len(points.POINTS):
            message = f"There is no slope in {gear.name}: all its points have the engine speed of the anchor."
            action = "Use the L_urban method, or document the span of engine speed (0.15 S) in the vehicle type."
            assessment.incomplete("asep_no_slope", message, "Annex 7 §3.2.1", action)

    def refutes_declared_span(self) -> bool:
        sheet = self.assessment.sheet
        if not is_narrow(sheet.vehicle.asep_span_rpm, sheet.vehicle):
            return False
        speeds = [n for n in (self.anchor.n_bb, *(point.runs[0].n_bb for point in self.judged)) if n]
        if not speeds or is_narrow(span := max(speeds) - min(speeds), sheet.vehicle):
            return False
        sheet.warning(
            "asep_span_exceeded",
            f"The engine speed varied by {shown(span, 0)} 1/min, more than 0.15 S, so asep_span_rpm exempts nothing.",
            "§6.2.3",
            "Check the documents, and correct the type.",
        )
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
