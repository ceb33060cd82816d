"""Fingerprints by which a repeated upload and copied readings are recognised. They are stored: never change them."""

import datetime
import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import orjson

from lurban.intake.storage import record_to_json
from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Finding
from lurban.regulation.records import SOUND, VehicleTest, VehicleType, columns_of, kind_of
from lurban.regulation.vins import normalised

_FEWEST_LEVELS = 8
_VARIED_LEVELS = 6
"""With this many different levels, chance does not repeat them. With fewer, the speeds must agree too."""


def content_digest(record: VehicleTest | VehicleType) -> str:
    """The same for the same content, whatever the file's dialect and the rows in which it stood."""
    content = record_to_json(record)
    content.pop("time", None)  # a test is the same with and without its time of day
    content.pop("left_empty", None)
    runs = content.pop("runs", {"row": []})
    count = len(runs.pop("row"))
    columns = {name: _as_floats(values) for name, values in runs.items()}
    return _digest([dict(zip(content, _as_floats(content.values()), strict=True)), count, columns])


def readings_digest(test: VehicleTest) -> str:
    """Empty where the test has too few readings for a match to mean anything."""
    if kind_of(test) is not SOUND:
        return _measured_digest(test)
    levels = [level for run in test.runs for level in (run.l_left, run.l_right) if level is not None]
    if len(levels) < _FEWEST_LEVELS:
        return ""
    if len(set(levels)) >= _VARIED_LEVELS:
        return _digest(list(map(float, levels)))
    speeds = [speed for run in test.runs for speed in (run.v_aa, run.v_pp, run.v_bb, run.n_bb)]
    return _digest(_as_floats(levels + speeds)) if any(speeds) else ""


def _measured_digest(test: VehicleTest) -> str:
    """By the readings that every run must have, which are many."""
    names = [spec.name for spec in columns_of(kind_of(test).run_record) if spec.column.needed]
    readings = _as_floats(getattr(run, name) for run in test.runs for name in names)
    return _digest(readings) if len(set(readings)) >= _FEWEST_LEVELS else ""


def _as_floats(values: Iterable[Any]) -> list[Any]:
    """70 and 70.0 are one reading."""
    return [float(value) if type(value) is int else value for value in values]


def _digest(content: Any) -> str:
    return hashlib.sha256(orjson.dumps(content, option=orjson.OPT_SORT_KEYS)).hexdigest()


def copied_readings_finding(other_test_id: str) -> Finding:
    return finding_of("copied_readings", test=other_test_id)


def counted_twice_finding(other_test_id: str) -> Finding:
    return finding_of("counted_twice", test=other_test_id)


class Fingerprint(NamedTuple):
    """What it takes to compare a test with the others of its file."""

    test_id: str
    vin: str
    date: datetime.date
    readings: str
    same_vehicle: str

    @classmethod
    def of(cls, test: VehicleTest) -> "Fingerprint":
        readings = readings_digest(test)
        return cls(test.test_id, test.vin, test.date, readings, readings or same_vehicle_digest(test))


def findings_among(tests: Sequence[Fingerprint]) -> dict[int, Finding]:
    """By position, for each test that is copied or counts twice."""
    return _copied(tests) | _twice(tests)


def counted_twice(tests: Sequence[VehicleTest]) -> dict[int, Finding]:
    """By position, the finding for each test that stands in the file under another id too."""
    return _twice(list(map(Fingerprint.of, tests)))


def _twice(tests: Sequence[Fingerprint]) -> dict[int, Finding]:
    firsts: dict[tuple[Any, ...], int] = {}
    findings = {}
    for at, test in enumerate(tests):
        if (first := firsts.setdefault((normalised(test.vin), test.date, test.same_vehicle), at)) != at:
            findings[at] = counted_twice_finding(tests[first].test_id)
            findings.setdefault(first, counted_twice_finding(test.test_id))
    return findings


def same_vehicle_digest(test: VehicleTest) -> str:
    """For tests of one vehicle and day, where even a few equal readings are no chance. It is not stored."""
    runs = record_to_json(test)["runs"]
    return readings_digest(test) or _digest({name: _as_floats(runs[name]) for name in runs.keys() - {"row"}})


def copied_readings(tests: Sequence[VehicleTest]) -> dict[int, Finding]:
    """By position, the finding for each test that shares its readings with another vehicle's."""
    return _copied(list(map(Fingerprint.of, tests)))


def _copied(tests: Sequence[Fingerprint]) -> dict[int, Finding]:
    alike: dict[str, list[int]] = {}
    for at, test in enumerate(tests):
        if test.readings:
            alike.setdefault(test.readings, []).append(at)
    findings = {}
    for positions in (each for each in alike.values() if len(each) > 1):
        first = tests[positions[0]]
        if other := next((tests[at] for at in positions if tests[at].vin != first.vin), None):
            for at in positions:
                findings[at] = copied_readings_finding((other if tests[at].vin == first.vin else first).test_id)
    return findings
