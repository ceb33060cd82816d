"""Forms samples by the rule set's plan: one vehicle and then two more, or vehicle by vehicle on measured values."""

import datetime
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import StrEnum
from itertools import groupby
from operator import attrgetter
from statistics import fmean
from typing import Any, NamedTuple

from lurban.regulation import gate, vins
from lurban.regulation.compressed_air import SOURCES, CompressedAir
from lurban.regulation.editions import RuleSet
from lurban.regulation.evaluation import rule_set
from lurban.regulation.exhaust.sequential import known_measures
from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Evaluation, Finding, Verdict
from lurban.regulation.plan import Measures, SampleStep, Sequential
from lurban.regulation.records import VehicleType
from lurban.regulation.series import more
from lurban.regulation.wording import say

SAMPLED_PURPOSES = ("cop", "audit")
FULL_SIZE = 3
ASEP_ASSESSMENT = "Annex 6 §2.3"
ASEP_NOT_SHOWN = "asep_not_shown"
AIR_NOT_SHOWN = "air_not_shown"
PASSED_OVER = "loud_vehicle_passed_over"
CHECK_VINS = "a check of the VINs"
ADD_AIR_RUNS = "compressed-air runs of the further vehicles"
_FINISH_TEST = "the end of the unfinished test"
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
    is_loud: bool = False
    """The test is incomplete, and its vehicle may well fail."""
    failed_with: Measures | None = None
    """What a failed test measured, also where that is not whole enough for a sample."""

    @classmethod
    def of(cls, evaluation: Evaluation) -> "SampleEntry":
        test, has_asep = evaluation.test, bool(evaluation.parts.get("asep"))
        named = (test.test_id, test.vin, test.date, test.purpose)
        entry = cls(*named, evaluation.verdict, test.time, has_asep, measures=measures_of(evaluation))
        return entry.with_causes(evaluation.parts, {finding.code for finding in evaluation.findings})

    def with_causes(self, parts: Mapping[str, Any], codes: Collection[str]) -> "SampleEntry":
        """Add what a sample must know beyond the verdict, from the evaluation's parts and the codes of its findings."""
        failed_with = known_measures(parts.get("exhaust"), codes) if self.verdict == Verdict.FAIL else None
        failed_asep, air = fails_asep(parts.get("asep")), air_sources(parts.get("air"))
        return self._replace(failed_asep=failed_asep, air=air, is_loud=gate.LOUD in codes, failed_with=failed_with)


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


def failed_sources(air: Mapping[str, str] | None) -> list[str]:
    return [source for source, verdict in (air or {}).items() if verdict == Verdict.FAIL]


def shows_air(air: Mapping[str, str] | None, earlier: Mapping[str, str] | None) -> bool:
    """Tell whether a test measured the sources that failed earlier. Readings that name no source may be of any."""
    return all(air and (not source or source in air or "" in air) for source in failed_sources(earlier))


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
    rules, entries = rule_set(vehicle.rules), list(entries)
    if rules.plan.sequential:
        samples = list(_sequential_samples(in_order(entries), rules.plan.sequential, rules))
    else:
        samples = [_sample(group, rules) for group in _grouped(in_order(entries))]
    return list(_with_loud_vehicles(samples, entries))


def next_check(codes: Collection[str]) -> str:
    """Say what a sample that conforms still asks for, by the codes of its findings."""
    return _FINISH_TEST if PASSED_OVER in codes else CHECK_VINS if "vin_likely_mistyped" in codes else ""


def _with_loud_vehicles(samples: list[Sample], entries: list[SampleEntry]) -> Iterator[Sample]:
    """An unfinished test belongs to the first sample that reaches its day, unless that holds its vehicle."""
    by_id = {entry.test_id: entry for entry in entries}
    loud = sorted(
        (e for e in entries if e.is_loud and e.purpose in SAMPLED_PURPOSES), key=lambda e: id_order(e.test_id)
    )
    for sample in samples:
        members = [by_id[test_id] for test_id in sample.tests]
        reached = (entry for entry in loud if entry.date <= members[-1].date)
        tests = [entry.test_id for entry in reached if vins.normalised(entry.vin) not in _vehicles(members)]
        loud = [entry for entry in loud if entry.date > members[-1].date]
        if tests and sample.state == SampleState.CONFORM:
            findings = (*sample.findings, finding_of(PASSED_OVER, tests=tests))
            sample = sample._replace(findings=findings, next_action=sample.next_action or _FINISH_TEST)
        yield sample


def _sequential_samples(entries: Iterable[SampleEntry], plan: Sequential, rules: RuleSet) -> Iterator[Sample]:
    members: list[SampleEntry] = []
    left_out: list[SampleEntry] = []
    steps: list[SampleStep] = []
    findings: list[Finding] = []

    def sample(action: str) -> Sample:
        tests = [member.test_id for member in members]
        return Sample(tests, steps[-1]["state"], action, (*findings, *_mistyped_vins(members, rules)), tuple(steps))

    for entry in entries:
        if not entry.measures or vins.normalised(entry.vin) in _vehicles(members):
            left_out += [entry] if entry.failed_with else []
            continue
        members.append(entry)
        step = plan.advance([member.measures or {} for member in members], steps[-1] if steps else {})
        findings, state = list(plan.remarks(step, entry.measures)), step["state"]
        if state == SampleState.CONFORM and left_out:
            with_them = _state_with(left_out, members, plan)
            key = "failure_left_out" if with_them == state else "failure_left_out.decides"
            findings.append(finding_of(key, tests=[each.test_id for each in left_out]))
            state = state if gate.lets_pass(findings) else with_them
        steps.append({"test_id": entry.test_id, **step, "state": state})
        if state != SampleState.AWAITING:
            yield sample(_RESTORE if state == SampleState.NON_CONFORM else "")
            members, left_out, steps = [], [], []
    if members:
        yield sample(plan.awaits(steps[-1]))


def _state_with(left_out: list[SampleEntry], members: list[SampleEntry], plan: Sequential) -> str:
    """Decide with the failed tests too. A vehicle counts by the mean of its tests (134/2014 Annex II §6.1.1.5.1)."""
    tests: dict[str, list[Measures]] = {}
    for entry in in_order([*members, *left_out]):
        tests.setdefault(vins.normalised(entry.vin), []).append(entry.failed_with or entry.measures or {})
    state = SampleState.CONFORM.value
    for key in dict.fromkeys(key for entry in left_out for key in entry.failed_with or ()):
        series = (found for own in tests.values() if (found := [each[key] for each in own if key in each]))
        vehicles = [{key: found[-1]._replace(value=fmean(each.value for each in found))} for found in series]
        step: SampleStep = {}
        for count in range(1, len(vehicles) + 1):
            step = plan.advance(vehicles[:count], step)
            if step["state"] == SampleState.NON_CONFORM:
                return SampleState.NON_CONFORM.value
        state = state if step["state"] == SampleState.CONFORM else SampleState.AWAITING.value
    return state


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


class _Group(NamedTuple):
    members: list[SampleEntry]
    of_first: list[SampleEntry]
    """All tests of the first vehicle. A repeat joins no sample, but the air that fails in it must be measured."""
    without_air: list[SampleEntry]
    """The vehicles that passed without the compressed air that failed."""


def _grouped(entries: Iterable[SampleEntry]) -> list[_Group]:
    groups: list[_Group] = []
    for entry in entries:
        if not groups or not _has_room(groups[-1].members, entry.date):
            groups.append(_Group([entry], [entry], []))
            continue
        members, of_first, without_air = groups[-1]
        vehicles, vin = _vehicles(members), vins.normalised(entry.vin)
        # A vehicle counts once, but no failure of a further vehicle is dropped.
        if vin not in vehicles or (entry.verdict == Verdict.FAIL and vin != vehicles[0]):
            counts = entry.verdict == Verdict.FAIL or all(shows_air(entry.air, each.air) for each in of_first)
            (members if counts else without_air).append(entry)
        elif vin == vehicles[0]:
            of_first.append(entry)
    return groups


def _sample(group: _Group, rules: RuleSet) -> Sample:
    members, of_first, without_air = group
    by_air = [each for each in of_first if failed_sources(each.air)]
    tests, state, first = [member.test_id for member in members], _state(members), members[0]
    findings = tuple(_mistyped_vins(members, rules))
    if state == SampleState.NON_CONFORM:
        return Sample(tests, state.value, _RESTORE, findings)
    if state == SampleState.AWAITING:
        if untested := [each.test_id for each in without_air if vins.normalised(each.vin) not in _vehicles(members)]:
            findings += tuple(_air_not_shown(each, untested, rules) for each in by_air)
        action = f"{more(FULL_SIZE - len(members), rules.specimen)} of this type"
        kinds = ["ASEP"] * first.failed_asep + ["compressed-air"] * bool(by_air)
        return Sample(tests, state.value, action + (f", with {' and '.join(kinds)} runs" if kinds else ""), findings)
    if first.failed_asep and (untested := [each.test_id for each in members[1:] if not each.has_asep]):
        paragraph = rules.cited(ASEP_ASSESSMENT)
        findings += (finding_of(ASEP_NOT_SHOWN, paragraph, failed=first.test_id, tests=untested),)
        return Sample(tests, state.value, f"the manufacturer's assessment of ASEP ({paragraph})", findings)
    return Sample(tests, state.value, next_check([finding.code for finding in findings]), findings)


def _mistyped_vins(members: list[SampleEntry], rules: RuleSet) -> Iterator[Finding]:
    for at, second in enumerate(members):
        if first := next((each for each in members[:at] if vins.is_likely_mistyping(each.vin, second.vin)), None):
            named = {"vin": second.vin, "test": second.test_id, "other_vin": first.vin, "other_test": first.test_id}
            specimens = say(f"{rules.specimen}s")
            yield finding_of("vin_likely_mistyped", rules.sampling_paragraph, specimens=specimens, **named)


def _air_not_shown(failed: SampleEntry, untested: list[str], rules: RuleSet) -> Finding:
    sources = [SOURCES.get(source, source) for source in failed_sources(failed.air) if source] or [
        say("compressed_air")
    ]
    paragraph = next((each.duty_paragraph for each in rules.procedures if isinstance(each, CompressedAir)), "")
    return finding_of(AIR_NOT_SHOWN, paragraph, failed=failed.test_id, sources=sources, tests=untested)
