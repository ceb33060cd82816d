"""What a submission says, in the order of the report sheet of Annex 9 Appendix 5. The workbook and the PDF set it."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils import timezone

from lurban.portal.additional_sound.wording import is_compliant
from lurban.portal.monitoring.candidates import Candidate
from lurban.portal.monitoring.models import Submission
from lurban.portal.ui.tags import num
from lurban.portal.vehicles.models import name_of
from lurban.regulation import rule_set
from lurban.regulation.rd_asep.conditions import RUNS_NEEDED
from lurban.regulation.rd_asep.procedure import TOLERANCE

TITLE = "RD-ASEP monitoring data"
LAYOUT = (
    "The report sheets follow UN Regulation No. 51, Annex 9 Appendix 5. "
    "They are not UNECE's RD-ASEP Monitoring Data Sheet."
)
Value = str | float | None
Pairs = list[tuple[str, str]]


class Heading(NamedTuple):
    group: str
    label: str
    unit: str = ""
    places: int | None = None
    """None for text."""
    as_given: bool = False
    """The regulation gives the value no precision, so it keeps the decimals that it has."""


RUN_HEADINGS = (
    Heading("", "Run", places=0),
    Heading("Target", "Gear"),
    Heading("Target", "Mode"),
    Heading("Target", "v_AA'", "km/h", 0, as_given=True),
    Heading("Target", "Pedal", "%", 0, as_given=True),
    Heading("Target", "Start point", "m", 0, as_given=True),
    Heading("Measured", "v_AA'", "km/h", 1),
    Heading("Measured", "v_PP'", "km/h", 1),
    Heading("Measured", "v_BB'", "km/h", 1),
    Heading("Measured", "n_BB'", "1/min", 0),
    Heading("Measured", "L_LEFT", "dB(A)", 1),
    Heading("Measured", "L_RIGHT", "dB(A)", 1),
    Heading("Measured", "Valid"),
    Heading("Measured", "Comments"),
    Heading("Calculated", "a_TEST", "m/s²", 2),
    Heading("Calculated", "v·a", "m²/s³", 1),
    Heading("Calculated", "L_TEST", "dB(A)", 1),
    Heading("Calculated", "L_EXP", "dB(A)", 1),
    Heading("Conformity", "Up to L_EXP"),
    Heading("Conformity", "Up to + 2 dB"),
    Heading("Conformity", "Above + 2 dB"),
)
TEST_HEADINGS = (
    *(Heading("", label) for label in ("Type", "Plant", "Test", "VIN", "Date")),
    Heading("", "Largest excess", "dB", 1),
    Heading("", "Case", places=0),
    Heading("", "Compliant"),
    Heading("", "Not given"),
    Heading("", "Annex 3"),
    Heading("", "Warnings", places=0),
)
LEFT_OUT_HEADINGS = (*TEST_HEADINGS[:5], Heading("", "Case", places=0), Heading("", "Compliant"))
_ANCHORS = {
    "l_acc": Heading("", "L_ACC_ANCHOR", "dB(A)", 1),
    "v_acc": Heading("", "v_BB_ACC_ANCHOR", "km/h", 1),
    "n_acc": Heading("", "n_BB_ACC_ANCHOR", "1/min", 0),
    "a_acc": Heading("", "a_ACC_ANCHOR", "m/s²", 2),
    "l_crs": Heading("", "L_CRS_ANCHOR", "dB(A)", 1),
    "v_test": Heading("", "v_BB_CRS_ANCHOR", "km/h", 1),
    "n_crs": Heading("", "n_BB_CRS_ANCHOR", "1/min", 0),
}
Fields = list[tuple[Heading, Value]]


def cover(submission: Submission) -> Pairs:
    pairs = [
        ("Submission", f"{submission.number}, revision {submission.revision}"),
        ("Manufacturer", submission.manufacturer.name),
        ("Authority", submission.authority.name),
        ("Period", f"{submission.period_start} to {submission.period_end}"),
        ("Submitted", f"{timezone.localtime(submission.submitted_at):%Y-%m-%d %H:%M %Z} by {submission.submitted_by}"),
    ]
    if submission.replaces:
        pairs.append((f"Revision {submission.replaces.revision} was returned", submission.replaces.reason))
    return [*pairs, ("Note", submission.note)] if submission.note else pairs


def test_rows(chosen: Sequence[Candidate]) -> list[list[Value]]:
    return [
        [
            each.test.vehicle_type.code,
            each.test.plant.code,
            each.test.test_id,
            each.test.vin,
            each.test.date.isoformat(),
            each.part["excess"],
            each.part["case"],
            _yes_or_no(each.part["verdict"] == "pass"),
            "; ".join(each.missing),
            each.annex_3.capitalize(),
            len(each.warnings),
        ]
        for each in chosen
    ]


def left_out_sentence(submission: Submission) -> str:
    if not (count := len(submission.left_out)):
        return "No RD-ASEP test of this period is left out."
    return f"Left out: {count} RD-ASEP {'test' if count == 1 else 'tests'} of this period that no submission holds."


def left_out_rows(submission: Submission) -> list[list[Value]]:
    return [
        [
            *(each.type, each.plant, each.test_id, each.vin, each.date.isoformat(), each.case),
            "Incomplete" if each.case is None else _yes_or_no(is_compliant(each.case)),
        ]
        for each in submission.left_out
    ]


def vehicle(candidate: Candidate) -> Pairs:
    test, evaluation = candidate.test, candidate.evaluation
    declared = evaluation.type_version.record
    return [
        ("Type", f"{name_of(declared)} {declared.name}".strip() + f", version {evaluation.type_version.number}"),
        ("Approval number", declared.approval_number or "–"),
        ("VIN", test.vin),
        ("Tested", f"{test.date} at {test.plant.code}" + (f", {test.track}" if test.track else "")),
        ("Rules", f"{rule_set(evaluation.rules).name}, version {evaluation.rules_version}"),
        ("Seed of the plan", test.record.plan_seed or "–"),
    ]


def anchor_fields(candidate: Candidate) -> Fields:
    at = candidate.part["anchors"]
    return [
        (Heading("", "Reference gear, index"), at.get("gear_index", "Not recorded")),
        (Heading("", "Reference gear, number", places=0), int(at["gear"]) if at["gear"].isdecimal() else at["gear"]),
        *((heading, at[key]) for key, heading in _ANCHORS.items()),
        (Heading("", "Basis"), at["basis"]),
    ]


def model_fields(candidate: Candidate) -> Fields:
    used = candidate.part["model"]
    return [
        (Heading("", "Parameter set"), used["parameter_set"]),
        (Heading("", "Reference gear ratio κ_REF", "km/h per 1000 1/min", 2), used["kappa_ref"]),
        (Heading("", "Reference acceleration a_MAX_REF", "m/s²", 2), used["a_max_ref"]),
        (Heading("", "Tyre share x", "%, measured" if used["x_measured"] else "%", 1), 100 * used["x"]),
        (Heading("", "AVAS tolerance"), _yes_or_no(used["avas"])),
    ]


def anchors(candidate: Candidate) -> Pairs:
    return _as_text(anchor_fields(candidate))


def model(candidate: Candidate) -> Pairs:
    return _as_text(model_fields(candidate))


def _as_text(fields: Fields) -> Pairs:
    return [(heading.label, f"{num(value, heading.places or 0)} {heading.unit}".strip()) for heading, value in fields]


def run_sections(candidate: Candidate) -> list[tuple[str, list[list[Value]]]]:
    """A planned run that was never driven is left out."""
    rows: list[list[Value]] = []
    for number, (run, row) in enumerate(candidate.runs, start=1):
        if run.l_left is None and run.l_right is None and run.v_bb is None:
            continue
        excess = row.get("excess")
        crosses = [False] * 3 if excess is None else [excess <= 0, 0 < excess <= TOLERANCE, excess > TOLERANCE]
        virtual = "Virtual engine speed" if row.get("n_bb") and not run.n_bb else ""
        rows.append(
            [
                *(number, run.gear, run.mode, run.target_v_aa, run.target_pedal, run.pre_acceleration_m),
                *(run.v_aa, run.v_pp, run.v_bb, row.get("n_bb", run.n_bb), run.l_left, run.l_right),
                _yes_or_no(row["valid"]),
                "; ".join(filter(None, (row.get("reason"), virtual, run.run_note))),
                *(row.get(key) for key in ("a", "va", "level", "expected")),
                *("X" if crossed else "" for crossed in crosses),
            ]
        )
    sections = [("Test runs", rows[:RUNS_NEEDED]), ("Additional runs", rows[RUNS_NEEDED:])]
    return [(name, own) for name, own in sections if own]


def outcome(candidate: Candidate) -> Pairs:
    return [
        ("Compliant with Annex 9", _yes_or_no(candidate.part["verdict"] == "pass")),
        ("Case of compliance, §5", str(candidate.part["case"])),
    ]


def verdicts(candidate: Candidate) -> Pairs:
    """What decides conformity, which Annex 9 does not."""
    summary = candidate.evaluation.summary
    level = (summary.get("pass_by") or {}).get("level")
    figures = "" if level is None else f": L_urban {num(level, 0)} dB(A), limit {num(summary['limit'], 0)} dB(A)"
    return [
        ("Verdict by Annex 3", candidate.annex_3.capitalize() + figures),
        ("Verdict of the whole test", summary["verdict"].capitalize()),
    ]


def warnings(candidate: Candidate) -> list[str]:
    return [f"{each.message} ({each.paragraph})" if each.paragraph else each.message for each in candidate.warnings]


def _yes_or_no(value: bool) -> str:
    return "Yes" if value else "No"
