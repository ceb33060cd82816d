"""The test in motion from its runs to its verdict."""

from dataclasses import dataclass

from lurban.regulation.outcome import INDOORS, Characteristic, Verdict
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.pass_by.heavy import could_be_chosen, evaluate_heavy
from lurban.regulation.pass_by.light import evaluate_light
from lurban.regulation.pass_by.measuring import RUNS_NEEDED
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records.runs import INDOOR
from lurban.regulation.rounding import half_up
from lurban.regulation.series import only_mode
from lurban.regulation.validity import report_weather
from lurban.regulation.verdicts import judge_level
from lurban.regulation.worksheet import Worksheet

UNPROVEN = {"gear_unproven", "engine_speed_high", "targets_replaced"}
"""Findings which say that another gear might have been the right one."""


@dataclass(frozen=True)
class InMotion:
    method: Method

    def __call__(self, sheet: Worksheet) -> None:
        method = self.method
        kinds = (method.wot, method.crs)
        report_weather(sheet, (*kinds, "coast") if method.corrects_tyres else kinds)
        steps, findings = len(sheet.steps), len(sheet.findings)
        self._judge(sheet)
        if method.judged and method.part not in sheet.parts and (trial := self._failing_without_strays(sheet)):
            sheet.steps[steps:] = [step for step in trial.steps if step not in sheet.steps[:steps]]
            sheet.findings[findings:] = trial.findings
            sheet.uses = [new or old for new, old in zip(trial.uses, sheet.uses, strict=True)]
            sheet.parts |= trial.parts
            sheet.characteristics += trial.characteristics
            sheet.pass_by, sheet.owed = trial.pass_by, trial.owed
            sheet.judge(Verdict.FAIL)

    def _failing_without_strays(self, sheet: Worksheet) -> Worksheet | None:
        """An unfinished gear must not hide a failure that the other gears prove by themselves."""
        method, runs = self.method, sheet.test.runs
        unfinished = {owed.gear for owed in sheet.owed if owed.kind == method.wot}
        driven = [at for at in sheet.positions(method.wot) if runs[at].valid]
        strays = {at for at in driven if runs[at].gear in unfinished}
        if not 0 < len(strays) < len(driven):
            return None
        if not is_light(sheet.vehicle) and any(could_be_chosen(sheet, runs[at]) for at in strays):
            return None
        trial = sheet.scratch(without=strays)
        self._judge(trial)
        if Verdict.FAIL not in trial.verdicts or UNPROVEN.intersection(finding.code for finding in trial.findings):
            return None
        for position in strays:
            trial.discard(position, "An unfinished gear, which the choice of gears does not need")
        return trial

    def _judge(self, sheet: Worksheet) -> None:
        method = self.method
        kinds = (method.wot, method.crs)
        mode = only_mode(sheet, kinds, RUNS_NEEDED, method.cite.of("3.1.2.1.4"))
        light = is_light(sheet.vehicle)
        part = evaluate_light(sheet, method, mode) if light else evaluate_heavy(sheet, method, mode)
        if part is None:
            return
        exact = part["level_exact"]
        level = part["level"] = int(half_up(exact))
        sheet.parts[method.part] = part
        paragraph = method.cite.light_result if light else method.cite.heavy_result
        sheet.step("Result", "L_urban", "The louder side, rounded", level, "dB(A)", paragraph, 0)
        limit = sheet.limit if method.judged else None
        fails_from = None if limit is None else limit + sheet.allowance + 0.5
        basis = part.get("correction", "none")
        key = method.characteristic
        if environment := _environment(sheet, kinds):
            part["environment"] = environment
            key, basis = INDOORS[key], environment if environment == INDOOR else f"{environment}, {basis}"
        sheet.characteristics.append(Characteristic(key, exact, limit, fails_from, basis))
        if limit is not None:
            passes = judge_level(sheet, "L_urban", level, limit, "§6.2.2", sheet.sampling_paragraph, places=0)
            part["verdict"] = (Verdict.PASS if passes else Verdict.FAIL).value


def _environment(sheet: Worksheet, kinds: tuple[str, ...]) -> str:
    """Of the runs that count: indoor, mixed, or nothing where all are outdoors."""
    if not sheet.indoors:
        return ""
    positions = (position for kind in kinds for position in sheet.positions(kind))
    inside = [position in sheet.indoors for position in positions if (use := sheet.uses[position]) and any(use[:2])]
    return "" if not any(inside) else INDOOR if all(inside) else "mixed"
