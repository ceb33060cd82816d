"""Findings, steps and reasons are declared once. To rewrite docs/findings.md: python -m tests.regulation.test_facts"""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest

import lurban
from lurban.regulation import evaluate, facts, wording
from lurban.regulation.facts import Effect, facts_of, restored_finding, stored_finding, with_facts
from lurban.regulation.outcome import Finding, RunUse
from lurban.regulation.wording import code_of
from tests.cases.reading import CASES, FOLDERS, read_case
from tests.regulation.building import car, finding, judged, one_gear, step, wot

PAGE = Path(__file__).parents[2] / "docs" / "findings.md"
SOURCES = {path: path.read_text(encoding="utf-8") for path in Path(lurban.__file__).parent.rglob("*.py")}
STANDS = (Effect.WARNING, Effect.NOTE)
NO_PASS = {
    Effect.VOIDS: "The test is `invalid`",
    Effect.FAILS: "The vehicle fails",
    Effect.LACKS: "Something is missing or unusable",
    Effect.REPEATS: "A result is above its limit, and more runs must decide",
    Effect.WITHHOLDS: "An input is refuted, or the text excludes the test as driven",
    Effect.IF_LOUD: "Without an inference of ours, the vehicle is too loud",
    Effect.IF_NO_PASS: "Without an inference of ours, the test gives no pass",
    Effect.IF_IT_TURNS: "Without an inference of ours, a pass or a failure turns",
}


def why(key, declared):
    return "RD-ASEP never decides conformity (§5.1.1)." if key.startswith("rd_asep") else declared.why


def tables():
    never, standing = {effect: set() for effect in NO_PASS}, {}
    for key, declared in facts._findings().items():
        code = "`track_…`, `room_…`, `calibrator_…`, `system_…`" if "equipment" in key else f"`{key.split('.')[0]}`"
        if declared.effect in STANDS:
            standing.setdefault(why(key, declared), set()).add(code)
        else:
            never[declared.effect].add(code)
    rows = ["| no pass, because | codes |", "| --- | --- |"]
    rows += [f"| {NO_PASS[effect]} | {', '.join(sorted(codes))} |" for effect, codes in never.items()]
    rows += ["", "| codes | may stand beside a pass, because |", "| --- | --- |"]
    return "\n".join(rows + sorted(f"| {', '.join(sorted(codes))} | {reason} |" for reason, codes in standing.items()))


def page():
    text = PAGE.read_text(encoding="utf-8")
    return re.sub(r"(?s)(?<=<!-- generated: findings -->\n).*(?=<!-- end -->)", tables() + "\n", text)


def test_the_manual_lists_every_finding():
    assert PAGE.read_text(encoding="utf-8") == page()


def test_each_finding_that_may_stand_beside_a_pass_says_why():
    assert [key for key, each in facts._findings().items() if each.effect in STANDS and not why(key, each)] == []


def names_in(declared):
    """Of several wordings the last is the fallback, so only its values are always needed."""
    texts = (
        declared.values() if isinstance(declared, dict) else declared[-1:] if isinstance(declared, list) else [declared]
    )
    return set(re.findall(r"{(\w+)", "".join(texts)))


def needed_by(function, key):
    if function == "say":
        return names_in(wording._words()[key][1])
    if function in ("write", "step_of"):
        section, name = key.split(".")
        symbol, label, unit, *_ = wording._catalogue("steps")[section][name]
        return names_in(label) | names_in(symbol + unit)
    return names_in(facts._findings()[key].says) | names_in(facts._findings()[key].do)


def test_each_call_names_a_declared_fact_and_gives_its_values():
    checked = 0
    for path, text in SOURCES.items():
        for call in (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call) and node.args):
            name, first = ast.unparse(call.func), call.args[0]
            if re.fullmatch(r"say|finding_of|step_of|.*(sheet|assessment)\.(find|write|assumes)", name):
                given = {keyword.arg for keyword in call.keywords}
                for key in [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]:
                    if isinstance(key, ast.Constant):
                        assert needed_by(name.split(".")[-1], key.value) <= given or None in given, (path, key.value)
                        checked += 1
    assert checked > 400


def test_no_rule_words_a_finding_or_a_step_itself():
    plain = re.compile(r"sheet\.(error|warning|note|unfinished|step)\(|assessment\.(fail|incomplete)\(")
    assert [path.name for path, text in SOURCES.items() if plain.search(text)] == []


@pytest.mark.parametrize("folder", [*FOLDERS, "exhaust", "spot"])
def test_all_that_is_said_has_a_code_and_survives_storage(folder):
    folders = [f"spot/{path.name}" for path in (CASES / folder).iterdir()] if folder == "spot" else [folder]
    for test, vehicle in (pair for name in folders for pair in read_case(name)[:25]):
        evaluation = evaluate(test, vehicle)
        assert all(use.ground for use in evaluation.run_uses if not (use.left or use.right))
        assert all(code_of(each.section) and code_of(each.label) for each in evaluation.steps)
        assert all(code_of(each.message) and (code_of(each.action) or not each.action) for each in evaluation.findings)
        for record in (*evaluation.findings, *evaluation.steps, *evaluation.run_uses):
            fields, stored = json.loads(json.dumps([record, facts_of(record)]))
            assert facts_of(with_facts(type(record)(*fields), stored)) == stored


def test_a_fact_holds_its_values_and_reads_as_plain_text():
    evaluation = judged(car(), wot(3, 1.62, 70, wind=6, count=1) + one_gear(), calibration_drift=0.25)
    assert evaluation.run_uses[0] == RunUse(False, False, "Wind above 5.0 m/s")
    assert facts_of(evaluation.run_uses[0]) == {"reason": {"code": "wind", "values": {"most": 5.0}}}
    assert facts_of(step(evaluation, "ΔL_cal"))["label"] == {"code": "step.validity.drift"}
    drifted = pickle.loads(pickle.dumps(finding(judged(car(), [], calibration_drift=-0.6), "calibration_drift")))
    assert (drifted.message.code, drifted.message.values) == ("finding.calibration_drift", {"drift": 0.6, "most": 0.5})


def test_a_finding_that_an_earlier_release_stored_opens_without_facts():
    old = {"code": "over_limit", "severity": "error", "message": "Too loud.", "paragraph": "§6.2.2", "action": ""}
    assert restored_finding(old) == Finding(**old)
    assert stored_finding(restored_finding(old)) == old | {"facts": {}}
    assert RunUse(False, False, "Wind above 5.0 m/s").ground is None


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
