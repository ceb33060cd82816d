"""Conformity of production: one vehicle, then two more. All the texts sample alike (Annex 6 §3)."""

import datetime
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from lurban.regulation.evaluation import rule_set
from lurban.regulation.outcome import Verdict
from lurban.regulation.records import VehicleType
from lurban.regulation.series import more

SAMPLED_PURPOSES = ("cop", "audit")
FULL_SIZE = 3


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


class Sample(NamedTuple):
    tests: list[str]
    state: str
    next_action: str = ""


def form_samples(entries: Iterable[SampleEntry], vehicle: VehicleType) -> list[Sample]:
    """The samples of one plant and type, oldest first, whatever the order of `entries`."""
    specimen = rule_set(vehicle.rules).specimen
    deciding = (e for e in entries if e.purpose in SAMPLED_PURPOSES and e.verdict in (Verdict.PASS, Verdict.FAIL))
    samples = []
    members: dict[str, str] = {}
    for entry in sorted(deciding, key=lambda entry: (entry.date, entry.test_id)):
        vin = entry.vin.strip().upper()
        if vin in members:
            continue
        members[vin] = entry.test_id
        if entry.verdict == Verdict.PASS and len(members) in (1, FULL_SIZE):
            samples.append(Sample(list(members.values()), SampleState.CONFORM.value))
        elif entry.verdict == Verdict.FAIL and len(members) > 1:
            action = "measures that restore conformity, then a new sample"
            samples.append(Sample(list(members.values()), SampleState.NON_CONFORM.value, action))
        else:
            continue
        members = {}
    if members:
        action = f"{more(FULL_SIZE - len(members), specimen)} of this type"
        samples.append(Sample(list(members.values()), SampleState.AWAITING.value, action))
    return samples
