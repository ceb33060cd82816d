"""Fingerprints by which a repeated upload and copied readings are recognised. They are stored: never change them."""

import hashlib
from collections.abc import Sequence
from typing import Any

import orjson

from lurban.intake.storage import record_to_json
from lurban.regulation.outcome import Finding, Severity
from lurban.regulation.records import VehicleTest, VehicleType

_FEWEST_LEVELS = 8
_VARIED_LEVELS = 6
"""With this many different levels, chance does not repeat them. With fewer, the speeds must agree too."""


def content_digest(record: VehicleTest | VehicleType) -> str:
    """The same for the same content, whatever the file's dialect and the rows in which it stood."""
    content = record_to_json(record)
    content.get("runs", {}).pop("row", None)
    count = len(record.runs) if isinstance(record, VehicleTest) else 0
    return _digest([content, count])


def readings_digest(test: VehicleTest) -> str:
    """Empty where the test has too few readings for a match to mean anything."""
    levels = [level for run in test.runs for level in (run.l_left, run.l_right) if level is not None]
    if len(levels) < _FEWEST_LEVELS:
        return ""
    if len(set(levels)) >= _VARIED_LEVELS:
        return _digest(levels)
    speeds = [(run.v_aa, run.v_pp, run.v_bb, run.n_bb) for run in test.runs]
    return _digest([levels, speeds]) if any(map(any, speeds)) else ""


def _digest(content: Any) -> str:
    text = orjson.dumps(content, option=orjson.OPT_SORT_KEYS)
    # 70 and 70.0 are one reading. Within a text this changes nothing that a person would call a difference.
    for end in (b",", b"]", b"}"):
        text = text.replace(b".0" + end, end)
    return hashlib.sha256(text).hexdigest()


def copied_readings_finding(other_test_id: str) -> Finding:
    return Finding(
        "copied_readings",
        Severity.WARNING,
        f"The readings are identical to those of test {other_test_id}, which is of another vehicle.",
        action="Check both tests against the measuring system's own records, and correct the one that was copied.",
    )


def copied_readings(tests: Sequence[VehicleTest]) -> dict[int, Finding]:
    """By position, the finding for each test that shares its readings with another vehicle's."""
    alike: dict[str, list[int]] = {}
    for at, test in enumerate(tests):
        if digest := readings_digest(test):
            alike.setdefault(digest, []).append(at)
    findings = {}
    for positions in alike.values():
        first = tests[positions[0]]
        if other := next((tests[at] for at in positions if tests[at].vin != first.vin), None):
            for at in positions:
                findings[at] = copied_readings_finding((other if tests[at].vin == first.vin else first).test_id)
    return findings
