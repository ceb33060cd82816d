"""The test in motion from its runs to its verdict."""

from dataclasses import dataclass
from functools import partial

from lurban.regulation._modes import only_mode
from lurban.regulation.outcome import INDOORS, Characteristic, Verdict
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.pass_by.heavy import evaluate_heavy
from lurban.regulation.pass_by.light import evaluate_light, targets_for
from lurban.regulation.pass_by.light_runs import distance_from_reference
from lurban.regulation.pass_by.measuring import RUNS_NEEDED
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records.runs import INDOOR
from lurban.regulation.rounding import half_up
from lurban.regulation.validity import report_weather
from lurban.regulation.verdicts import allowed, judge_level
from lurban.regulation.worksheet import Worksheet

UNPROVEN = {"gear_unproven", "engine_speed_high", "targets_replaced"}
"""Findings which say that another gear might have been the right one. It is kept for other programs."""


@dataclass(frozen=True)
class InMotion:
    method: Method

    def __call__(self, sheet: Worksheet) -> None:
        method = self.method
        kinds = (method.wot, method.crs)
        report_weather(sheet, (*kinds, "coast") if method.corrects_tyres else kinds)
        light = is_light(sheet.vehicle)
        targets = targets_for(sheet, method) if light else None
        distance = partial(distance_from_reference, sheet, method, targets) if targets else None
        mode = only_mode(sheet, kinds, RUNS_NEEDED, method.cite.of("3.1.2.1.4"), distance)
        part = evaluate_light(sheet, method, mode) if light else evaluate_heavy(sheet, method, mode)
        if part is None:
            return
        exact = part["level_exact"]
        level = part["level"] = int(half_up(exact))
        sheet.parts[method.part] = part
        paragraph = method.cite.light_result if light else method.cite.heavy_result
        sheet.write("result.l_urban", level, (), paragraph)
        limit = sheet.limit if method.judged else None
        fails_from = None if limit is None else limit + sheet.allowance + 0.5
        basis = part.get("correction", "none")
        key = method.characteristic
        if environment := _environment(sheet, kinds):
            part["environment"] = environment
            key, basis = INDOORS[key], environment if environment == INDOOR else f"{environment}, {basis}"
        sheet.characteristics.append(Characteristic(key, exact, limit, fails_from, basis))
        if limit is not None and method.part in sheet.overstated and level > allowed(sheet, limit):
            sheet.judge(Verdict.INCOMPLETE)
            part["verdict"] = Verdict.INCOMPLETE.value
        elif limit is not None:
            passes = judge_level(sheet, "L_urban", level, limit, "§6.2.2", sheet.sampling_paragraph, places=0)
            part["verdict"] = (Verdict.PASS if passes else Verdict.FAIL).value


def _environment(sheet: Worksheet, kinds: tuple[str, ...]) -> str:
    """Of the runs that count: indoor, mixed, or nothing where all are outdoors."""
    if not sheet.indoors:
        return ""
    positions = (position for kind in kinds for position in sheet.positions(kind))
    inside = [position in sheet.indoors for position in positions if (use := sheet.uses[position]) and any(use[:2])]
    return "" if not any(inside) else INDOOR if all(inside) else "mixed"
