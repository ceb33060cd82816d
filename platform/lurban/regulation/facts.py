"""Findings and steps from their declarations in `catalogue/`, and their codes and values as they are stored."""

from collections.abc import Mapping
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple, TypeVar

from lurban.regulation.outcome import Evaluation, Finding, RunUse, Severity, Step
from lurban.regulation.wording import Said, _catalogue, _worded, code_of

_Record = TypeVar("_Record", Finding, Step, RunUse)
_FIELDS = ("effect", "why", "at", "says", "do")


class Effect(StrEnum):
    """What a finding does to a verdict. Only the last two may stand beside a pass."""

    VOIDS = "voids"
    FAILS = "fails"
    LACKS = "lacks"
    REPEATS = "repeats"
    """A result is above its limit, and the text asks for more runs."""
    WITHHOLDS = "withholds"
    """A pass would rest on a refuted input, or on a test that the text excludes."""
    IF_LOUD = "if_loud"
    """An inference. The gate reports it if the vehicle is too loud without it."""
    IF_NO_PASS = "if_no_pass"
    IF_IT_TURNS = "if_it_turns"
    """An inference on which a failure must not rest either."""
    WARNING = "warning"
    NOTE = "note"


class _Declared(NamedTuple):
    effect: Effect
    why: str
    at: str
    says: Any
    do: Any


@cache
def _findings() -> dict[str, _Declared]:
    """List each wording under `code` or `code.case`. A case takes from its code what it does not declare itself."""
    found = {}
    for code, table in _catalogue("findings").items():
        cases = {f"{code}.{name}": table | case for name, case in table.items() if name not in _FIELDS}
        for key, own in ({code: table} | cases).items():
            if "says" in own:
                found[key] = _Declared(Effect(own["effect"]), *(own.get(name, "") for name in _FIELDS[1:]))
    return found


def finding_of(key: str, at: str | None = None, /, **values: Any) -> Finding:
    """`at` is the paragraph, where that depends on the rule set."""
    effect, _, paragraph, says, do = _findings()[key]
    severity = effect.value if effect in (Effect.WARNING, Effect.NOTE) else Severity.ERROR.value
    action = do and _worded(f"action.{key}", do, values)
    message = _worded(f"finding.{key}", says, values)
    return Finding(key.partition(".")[0], severity, message, paragraph if at is None else at, action)


def effect_of(finding: Finding) -> Effect:
    """A part that decides nothing lowers its errors to warnings, so the severity comes first."""
    if finding.severity != Severity.ERROR:
        return Effect(finding.severity)
    declared = _findings().get(code_of(finding.message).removeprefix("finding."))
    return declared.effect if declared else Effect.LACKS


def heading_of(section: str, /, **values: Any) -> Said:
    wording = _catalogue("steps")[section]["heading"]
    return _worded(f"section.{section}", wording, {k: v for k, v in values.items() if f"{{{k}" in str(wording)})


def step_of(key: str, value: float | str, runs: tuple[int, ...] = (), at: str = "", /, **values: Any) -> Step:
    """`key` is `section.step`. The values `section` and `places` replace what is declared."""
    section, name = key.split(".")
    symbol, label, unit, places, *paragraph = _catalogue("steps")[section][name]
    heading = values.pop("section", "") or heading_of(section, **values)
    return Step(
        heading,
        symbol.format_map(values),
        _worded(f"step.{key}", label, values),
        value,
        unit.format_map(values),
        at or "".join(paragraph),
        values.get("places", places),
        runs,
    )


def facts_of(record: Finding | Step | RunUse) -> dict[str, Any]:
    """Give the code and the values behind each field that is worded, as plain JSON values."""
    worded = ((name, text) for name, text in zip(record._fields, record, strict=True) if isinstance(text, Said))
    return {name: _stored(text) for name, text in worded}


def with_facts(record: _Record, facts: Mapping[str, Any]) -> _Record:
    """Undo `facts_of` for a record that was stored as plain text."""
    said: dict[str, Any] = {name: _restored({**fact, "text": getattr(record, name)}) for name, fact in facts.items()}
    return record._replace(**said)


def stored_finding(finding: Finding) -> dict[str, Any]:
    return {**finding._asdict(), "facts": facts_of(finding)}


def restored_finding(stored: Mapping[str, Any]) -> Finding:
    """Releases up to 1.1 stored no facts."""
    return with_facts(Finding(*(stored.get(name, "") for name in Finding._fields)), stored.get("facts", {}))


def facts_in(evaluation: Evaluation) -> dict[str, list[dict[str, Any]]]:
    """Give the facts of each finding, step and run, in their order."""
    return {name: list(map(facts_of, getattr(evaluation, name))) for name in ("findings", "steps", "run_uses")}


def _stored(said: Said) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Said):
            return {**_stored(value), "text": str(value)}
        return list(map(plain, value)) if isinstance(value, tuple | list) else value

    values = {name: plain(value) for name, value in said.values.items()}
    return {"code": said.code, "values": values} if values else {"code": said.code}


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return Said(value["text"], value["code"], {name: _restored(v) for name, v in value.get("values", {}).items()})
    return tuple(map(_restored, value)) if isinstance(value, list) else value
