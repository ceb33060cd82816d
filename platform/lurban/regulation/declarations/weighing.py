"""A test is judged under every value that its type's doubtful columns could have. Only a common verdict stands."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from lurban.regulation import gate
from lurban.regulation.declarations.doubts import Doubt, Option
from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import CHARACTERISTICS, Evaluation, RunUse, Severity, Verdict
from lurban.regulation.records import VehicleType
from lurban.regulation.wording import code_of, say

Judge = Callable[[VehicleType], Evaluation]
Outcomes = dict[tuple[int, ...], Evaluation]
"""By the option taken for each doubt."""

_WAITS = RunUse(False, False, say("type_unfinished"))


def weigh(doubts: list[Doubt], vehicle: VehicleType, judge: Judge) -> Evaluation:
    evaluation = judge(vehicle)
    open_ones = [doubt for doubt in doubts if doubt.warns_on is None]
    if not all(doubt.is_idle and doubt.is_idle(evaluation) for doubt in open_ones):
        evaluation = _settle(open_ones, vehicle, judge, evaluation)
    other = Verdict.FAIL if evaluation.verdict is Verdict.PASS else Verdict.PASS
    for doubt in (doubt for doubt in doubts if doubt.warns_on is evaluation.verdict):
        if turning := next((one for one in doubt.options if judge(replace(vehicle, **one)).verdict is other), None):
            option = () if doubt.condition else _written(turning)
            _warn(evaluation, f"default_decides.{other.value}", doubt=doubt.why, option=option)
    return evaluation


def _settle(doubts: list[Doubt], vehicle: VehicleType, judge: Judge, as_declared: Evaluation) -> Evaluation:
    outcomes: Outcomes = {}
    skipped = []
    for picks in product(*(range(len(doubt.options)) for doubt in doubts)):
        options = _options(doubts, picks)
        outcome = judge(replace(vehicle, **_merged(options))) if any(options) else as_declared
        if (
            outcome.verdict is Verdict.INCOMPLETE
            and _may_skip(doubts, picks)
            and not gate.shows_excess(outcome.findings)
        ):
            skipped.append(picks)
        else:
            outcomes[picks] = outcome
    if len({outcome.verdict for outcome in outcomes.values()}) > 1:
        evaluation = _undecided(doubts, outcomes, as_declared)
    else:
        evaluation = _agreed(doubts, outcomes, as_declared)
    if evaluation.verdict in (Verdict.PASS, Verdict.FAIL):
        _warn_of_skipped(evaluation, doubts, outcomes, skipped)
    return _without_open_case(evaluation, doubts, outcomes)


def _may_skip(doubts: list[Doubt], picks: tuple[int, ...]) -> bool:
    return any(doubt.skips_unfinished and option for doubt, option in zip(doubts, _options(doubts, picks), strict=True))


def _agreed(doubts: list[Doubt], outcomes: Outcomes, as_declared: Evaluation) -> Evaluation:
    picks = max(outcomes, key=lambda picks: _level(outcomes[picks]) or 0)
    if outcomes[picks].verdict is as_declared.verdict and not any(doubt.refuted for doubt in doubts):
        return as_declared
    for doubt, option in zip(doubts, _options(doubts, picks), strict=True):
        if option:
            key = "declaration_assumed.alike" if len(doubt.options) > 1 else "declaration_assumed.only"
            _warn(outcomes[picks], key, doubt=doubt.why, option=_written(option))
    return outcomes[picks]


def _warn_of_skipped(
    evaluation: Evaluation, doubts: list[Doubt], outcomes: Outcomes, skipped: list[tuple[int, ...]]
) -> None:
    for at, doubt in enumerate(doubts):
        dropped = {picks[at] for picks in skipped} - {picks[at] for picks in outcomes}
        if doubt.warns_of_skipped and dropped:
            values = [value for pick in sorted(dropped) for value in doubt.options[pick].values()]
            _warn(evaluation, "declaration_assumed.ruled_out", doubt=doubt.why, values=values)


def _without_open_case(evaluation: Evaluation, doubts: list[Doubt], outcomes: Outcomes) -> Evaluation:
    """RD-ASEP has a verdict of its own, which goes to the authority. It too stands only if it is common."""
    verdicts = {
        picks: part["verdict"]
        for picks, outcome in outcomes.items()
        if (part := outcome.parts.get("rd_asep")) and (part["case"] or not _may_skip(doubts, picks))
    }
    if "rd_asep" in evaluation.parts and len(set(verdicts.values())) > 1:
        evaluation.parts["rd_asep"] |= {"case": None, "verdict": Verdict.INCOMPLETE.value}
        evaluation.findings = [found for found in evaluation.findings if found.code != "rd_asep_not_compliant"]
        evaluation.steps = [step for step in evaluation.steps if code_of(step.label) != "step.rd_asep.case"]
        evaluation.characteristics = [found for found in evaluation.characteristics if found.key != "rd_asep_excess"]
        for doubt in _turning(doubts, verdicts):
            _warn(evaluation, "rd_asep_declaration_missing", doubt=doubt.why)
    return evaluation


def _undecided(doubts: list[Doubt], outcomes: Outcomes, as_declared: Evaluation) -> Evaluation:
    """What holds whichever value is right, and an error for each column that turns the verdict."""
    first, *others = outcomes.values()

    def common(pick: Callable[[Evaluation], list[Any]]) -> list[Any]:
        return [item for item in pick(first) if all(item in pick(other) for other in others)]

    verdicts = {picks: outcome.verdict for picks, outcome in outcomes.items()}
    errors = [finding_of("declaration_missing", doubt=doubt.why) for doubt in _turning(doubts, verdicts)]
    loud = [finding_of(gate.LOUD)] * any(gate.shows_excess(outcome.findings) for outcome in outcomes.values())
    if first is as_declared and first.verdict is Verdict.INCOMPLETE:
        # To fill in the likeliest value would not finish the test, so say what else it lacks.
        errors += [found for found in first.findings if found.severity == Severity.ERROR]
    one_level = all(_level(other) == _level(first) for other in others)
    parts = {}
    for name, part in first.parts.items():
        alike = [other.parts.get(name, {}) for other in others]
        if one_level or all(part == other for other in alike):
            agreed = all(part.get("verdict") == other.get("verdict") for other in alike)
            parts[name] = part if agreed else {**part, "verdict": Verdict.INCOMPLETE.value}
    principal = [found for found in first.characteristics if one_level and CHARACTERISTICS[found.key].principal]
    return replace(
        first,
        verdict=Verdict.INCOMPLETE,
        parts=parts,
        findings=list(dict.fromkeys(errors + common(lambda one: one.findings) + loud)),
        steps=first.steps if one_level else common(lambda one: one.steps),
        run_uses=[
            use if one_level or not (use.left or use.right) else _WAITS if run.run in ("wot", "crs") else use
            for run, use in zip(first.test.runs, first.run_uses, strict=True)
        ],
        characteristics=list(dict.fromkeys(principal + common(lambda one: one.characteristics))),
    )


def _turning(doubts: list[Doubt], verdicts: Mapping[tuple[int, ...], str]) -> list[Doubt]:
    """The doubts with which alone the verdict changes, or all where it takes several."""

    def turns(at: int) -> bool:
        by_the_others: dict[tuple[int, ...], set[str]] = {}
        for picks, verdict in verdicts.items():
            by_the_others.setdefault(picks[:at] + picks[at + 1 :], set()).add(verdict)
        return any(len(found) > 1 for found in by_the_others.values())

    return [doubt for at, doubt in enumerate(doubts) if turns(at)] or doubts


def _options(doubts: list[Doubt], picks: tuple[int, ...]) -> list[Option]:
    return [doubt.options[pick] for doubt, pick in zip(doubts, picks, strict=True)]


def _merged(options: Iterable[Option]) -> dict[str, Any]:
    return {column: value for option in options for column, value in option.items()}


def _level(evaluation: Evaluation) -> float | None:
    return evaluation.parts.get("pass_by", {}).get("level_exact")


def _written(option: Option) -> tuple[str, ...]:
    values = {column: "yes" if value is True else value for column, value in option.items() if value is not None}
    return tuple(say("option", column=column, value=str(value).removesuffix(".0")) for column, value in values.items())


def _warn(evaluation: Evaluation, key: str, /, **values: Any) -> None:
    gate.add(evaluation, finding_of(key, **values))
