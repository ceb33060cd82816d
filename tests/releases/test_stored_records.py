"""Stored evidence leaves defaults out and keeps steps as lists, so it changes its meaning if either changes.

Each `*.records.json` holds the defaults and the order of fields as a release had them. It is never edited.
"""

import json
from pathlib import Path

import pytest

from lurban.regulation import outcome, plan, records
from lurban.regulation.records import exhaust
from lurban.spc.drift import components
from lurban.spc.drift import records as drift_records

MODULES = (outcome, records, exhaust, plan, components, drift_records)
RELEASES = {path.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.records.json")}


def record_named(name):
    return next(getattr(module, name) for module in MODULES if hasattr(module, name))


def defaults_of(record):
    if issubclass(record, tuple):
        return record._field_defaults
    return {spec.name: spec.default for spec in records.columns_of(record) if not spec.required}


def frozen(part):
    return [
        pytest.param(name, then, id=f"{release} {name}")
        for release, parts in sorted(RELEASES.items())
        for name, then in parts[part].items()
    ]


@pytest.mark.parametrize(("name", "then"), frozen("defaults"))
def test_a_released_default_stays(name, then):
    now = json.loads(json.dumps(defaults_of(record_named(name))))
    assert {field: now.get(field, "no default") for field in then} == then


@pytest.mark.parametrize(("name", "then"), frozen("order"))
def test_new_fields_come_last_and_may_be_left_out(name, then):
    record = record_named(name)
    now = list(record.__match_args__)
    assert now[: len(then)] == then
    assert set(now[len(then) :]) <= set(defaults_of(record))
