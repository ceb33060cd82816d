"""Forms samples by the rule set's plan: one vehicle and then two more, or vehicle by vehicle on measured values."""

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from lurban.regulation import vins
from lurban.regulation.compressed_air import SOURCES, CompressedAir
from lurban.regulation.editions import RuleSet
from lurban.regulation.evaluation import rule_set
from lurban.regulation.outcome import Evaluation, Finding, Severity, Verdict
from lurban.regulation.plan import Measures, SampleStep, Sequential
from lurban.regulation.records import VehicleType
from lurban.regulation.series import more

SAMPLED_PURPOSES = ("cop", "audit")
FULL_SIZE = 3
ASEP_ASSESSMENT = "Annex 6 §2.3"
ASEP_NOT_SHOWN = "asep_not_shown"
AIR_NOT_SHOWN = "air_not_shown"
CHECK_VINS = "a check of the VINs"
ADD_AIR_RUNS = "compressed-air runs of the further vehicles"
_RESTORE = "measures that restore conformity, then a new sample"
_DIGITS = re.compile(r"(\d+)")


class SampleState(StrEnum):
    CONFORM = "conform"
    AWAITING = "awaiting"
    NON_CONFORM = "non_conform"


class SampleEntry(NamedTuple):
    test_id: str
    vin: str
    date: datetime.date
    purpose: str
    verdict: str
    time: str = ""
    """The time of day, as 14:05:00."""
    has_asep: bool = False
    failed_asep: bool = False
    measures: Measures | None = None
    """For a plan that decides by measured values."""
    air: Mapping[str, str] | None = None
    """The verdict of each source of compressed air that was measured."""

    @classmethod
    def of(cls, evaluation: Evaluation) -> "SampleEntry":
        test, asep = evaluation.test, evaluation.parts.get("asep")
        named = (test.test_id, test.vin, test.date, test.purpose)
        measures, air = measures_of(evaluation), air_sources(evaluation.parts.get("air"))
        return cls(*named, evaluation.verdict, test.time, bool(asep), fails_asep(asep), measures, air)


class Sample(NamedTuple):
    tests: list[str]
    state: str
    next_action: str = ""
    findings: tuple[Finding, ...] = ()
    """Why the state may prove less than it seems to."""
    steps: tuple[SampleStep, ...] = ()
    """Of a sequential plan: one for each vehicle."""


def measures_of(evaluation: Evaluation) -> Measures | None:
    sequential = rule_set(evaluation.rules).plan.sequential
    return sequential.measures(evaluation) if sequential else None


def fails_asep(part: dict[str, Any] | None) -> bool:
    """Whether an evaluation's `asep` part fails the vehicle."""
    return part is not None and part.get("verdict") == Verdict.FAIL and part.get("binding", True)


def air_sources(part: dict[str, Any] | None) -> Mapping[str, str] | None:
    """From an evaluation's `air` part. One that 1.1.0 or earlier stored names no source."""
    return part.get("sources", {"": part["verdict"]}) if part else None


def id_order(test_id: str) -> list[str | int]:
    """A key that compares digits as numbers, so that T-99 comes before T-100."""
    return [int(part) if at % 2 else part for at, part in enumerate(_DIGITS.split(test_id))]


def in_order(entries: Iterable[SampleEntry]) -> Iterator[SampleEntry]:
    """The tests that can decide a sample: by date, by time where all of that day have one, then by id."""
    deciding = (e for e in entries if e.purpose in SAMPLED_PURPOSES and e.verdict in (Verdict.PASS, Verdict.FAIL))
    for _, group in groupby(sorted(deciding, key=attrgetter("date")), attrgetter("date")):
        day = list(group)
        if len(day) > 1:
            # Ids that differ only in their padding are told apart by what does not depend on it.
            day.sort(key=lambda entry: (id_order(entry.test_id), entry.vin, entry.verdict, entry.test_id))
            if all(entry.time for entry in day):
                day.sort(key=attrgetter("time"))
        yield from day


def form_samples(entries: Iterable[SampleEntry], vehicle: VehicleType) -> list[Sample]:
    """The samples of one plant and type, oldest first, whatever the order of `entries`."""
    rules = rule_set(vehicle.rules)
    if rules.plan.sequential:
        return list(_sequential_samples(in_order(entries), rules.plan.sequential, rules))
    return [_sample(members, rules) for members in _grouped(in_order(entries))]


def _sequential_samples(entries: Iterable[SampleEntry], plan: Sequential, rules: RuleSet) -> Iterator[Sample]:
    members: list[SampleEntry] = []
    steps: list[SampleStep] = []

    def sample(action: str) -> Sample:
        tests = [member.test_id for member in members]
        return Sample(tests, steps[-1]["state"], action, tuple(_mistyped_vins(members, rules)), tuple(steps))

    for entry in entries:
        if not entry.measures or vins.normalised(entry.vin) in _vehicles(members):
            continue
        members.append(entry)
        step = plan.advance([member.measures or {} for member in members], steps[-1] if steps else {})
        steps.append({"test_id": entry.test_id, **step})
        if step["state"] != SampleState.AWAITING:
            yield sample(_RESTORE if step["state"] == SampleState.NON_CONFORM else "")
            members, steps = [], []
    if members:
        yield sample(plan.awaits(steps[-1]))


def _vehicles(members: list[SampleEntry]) -> list[str]:
    return list(dict.fromkeys(vins.normalised(member.vin) for member in members))


def _state(members: list[SampleEntry]) -> SampleState:
    if members[0].verdict == Verdict.PASS:
        return SampleState.CONFORM
    if any(member.verdict == Verdict.FAIL for member in members[1:]):
        return SampleState.NON_CONFORM
    return SampleState.CONFORM if len(members) == FULL_SIZE else SampleState.AWAITING


def _has_room(members: list[SampleEntry], day: datetime.date) -> bool:
    """Both further vehicles are often driven on one day. The last must not open a sample of its own that conforms."""
    state = _state(members)
    if state == SampleState.NON_CONFORM:
        return day == members[-1].date and len(_vehicles(members)) < FULL_SIZE
    return state == SampleState.AWAITING


def _grouped(entries: Iterable[SampleEntry]) -> list[list[SampleEntry]]:
    groups: list[list[SampleEntry]] = []
    for entry in entries:
        if not groups or not _has_room(groups[-1], entry.date):
            groups.append([entry])
            continue
        vehicles, vin = _vehicles(groups[-1]), vins.normalised(entry.vin)
        # A vehicle counts once, but no failure of a further vehicle is dropped.
        if vin not in vehicles or (entry.verdict == Verdict.FAIL and vin != vehicles[0]):
            groups[-1].append(entry)
    return groups


def _sample(members: list[SampleEntry], rules: RuleSet) -> Sample:
    tests, state = [member.test_id for member in members], _state(members)
    if len(members) == 1 and state == SampleState.CONFORM:
        return Sample(tests, state.value)
    findings = tuple(_mistyped_vins(members, rules))
    if state == SampleState.NON_CONFORM:
        return Sample(tests, state.value, _RESTORE, findings)
    if state == SampleState.AWAITING:
        action = f"{more(FULL_SIZE - len(members), rules.specimen)} of this type"
        kinds = ["ASEP"] * members[0].failed_asep + ["compressed-air"] * bool(_failed_sources(members[0]))
        return Sample(tests, state.value, action + (f", with {' and '.join(kinds)} runs" if kinds else ""), findings)
    actions = []
    if members[0].failed_asep and (untested := [each.test_id for each in members[1:] if not each.has_asep]):
        actions.append(f"the manufacturer's assessment of ASEP ({rules.cited(ASEP_ASSESSMENT)})")
        findings += (_asep_not_shown(tests[0], untested)._replace(paragraph=rules.cited(ASEP_ASSESSMENT)),)
    if finding := _air_not_shown(members, rules):
        actions.append(ADD_AIR_RUNS)
        findings += (finding,)
    return Sample(tests, state.value, " and ".join(actions) or (CHECK_VINS if findings else ""), findings)


def _mistyped_vins(members: list[SampleEntry], rules: RuleSet) -> Iterator[Finding]:
    for at, second in enumerate(members):
        if first := next((each for each in members[:at] if vins.is_likely_mistyping(each.vin, second.vin)), None):
            yield Finding(
                "vin_likely_mistyped",
                Severity.WARNING,
                f"The VIN {second.vin} of test {second.test_id} may be a mistyping of {first.vin} in test "
                f"{first.test_id}. The sample counts them as two {rules.specimen}s.",
                rules.sampling_paragraph,
                "Check both VINs, and correct the one that is wrong.",
            )


def _asep_not_shown(failed: str, untested: list[str]) -> Finding:
    return Finding(
        ASEP_NOT_SHOWN,
        Severity.WARNING,
        f"Test {failed} failed ASEP, but there are no ASEP runs in {' and '.join(untested)}. "
        "The sample does not show that the type meets ASEP.",
        ASEP_ASSESSMENT,
        "Assess ASEP and record the assessment, or add ASEP runs to these tests.",
    )


def _failed_sources(entry: SampleEntry) -> list[str]:
    return [source for source, verdict in (entry.air or {}).items() if verdict == Verdict.FAIL]


def _shows_air(entry: SampleEntry, sources: list[str]) -> bool:
    """Readings that name no source may be of any."""
    measured = entry.air or {}
    return bool(measured) and ("" in measured or all(not source or source in measured for source in sources))


def _air_not_shown(members: list[SampleEntry], rules: RuleSet) -> Finding | None:
    sources = _failed_sources(members[0])
    if not sources or not (untested := [each.test_id for each in members[1:] if not _shows_air(each, sources)]):
        return None
    named = " and ".join(SOURCES.get(source, source) for source in sources if source) or "compressed air"
    return Finding(
        AIR_NOT_SHOWN,
        Severity.WARNING,
        f"Test {members[0].test_id} failed by the noise of {named}, but that was not measured in "
        f"{' and '.join(untested)}. The sample does not show that the type meets the limit for compressed air.",
        next((each.duty_paragraph for each in rules.procedures if isinstance(each, CompressedAir)), ""),
        "Measure it on these vehicles, and add the air runs to their tests.",
    )
