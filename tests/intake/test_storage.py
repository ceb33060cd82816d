"""Stored records and their digests."""

import datetime
import hashlib
import json
from dataclasses import replace

import pytest

from lurban import intake
from lurban.intake import content_digest, copied_readings, examples, readings_digest, record_from_json, record_to_json
from lurban.regulation.records import Run, VehicleTest
from tests.intake.files import clean_tests

SMALL = VehicleTest(
    test_id="1",
    plant="P",
    type="T",
    vin="V",
    date=datetime.date(2025, 1, 2),
    runs=[Run(gear="3", l_left=70.0, row=2), Run(run="crs", l_left=65.5, row=3)],
)
STORED = {
    "test_id": "1",
    "plant": "P",
    "type": "T",
    "vin": "V",
    "date": "2025-01-02",
    "runs": {"row": [2, 3], "run": ["wot", "crs"], "gear": ["3", ""], "l_left": [70.0, 65.5]},
}


def with_runs(test, **changes):
    return replace(test, runs=[replace(run, **changes) for run in test.runs])


@pytest.mark.parametrize("record", [*clean_tests(), examples.TYPE, examples.RESULTS[0], intake.ProducedVehicle("V1")])
def test_a_record_survives_json(record):
    assert record_from_json(type(record), json.loads(json.dumps(record_to_json(record), sort_keys=True))) == record


def test_the_stored_form_leaves_defaults_out_and_keeps_rows():
    assert record_to_json(SMALL) == STORED
    assert [run.row for run in record_from_json(VehicleTest, STORED).runs] == [2, 3]


def test_fields_of_a_later_release_are_passed_over():
    assert record_from_json(VehicleTest, STORED | {"later": 1, "runs": STORED["runs"] | {"later": [1, 2]}}) == SMALL


def test_the_content_digest_never_changes():
    canonical = (
        b'[{"date":"2025-01-02","plant":"P","test_id":"1","type":"T","vin":"V"},2,'
        b'{"gear":["3",""],"l_left":[70.0,65.5],"run":["wot","crs"]}]'
    )
    assert content_digest(with_runs(SMALL, row=9)) == hashlib.sha256(canonical).hexdigest()
    assert content_digest(with_runs(SMALL, wind=2)) == content_digest(with_runs(SMALL, wind=2.0))


def test_any_change_of_content_changes_the_digest():
    versions = [SMALL, replace(SMALL, runs=SMALL.runs[::-1]), with_runs(SMALL, valid=False), with_runs(SMALL, wind=0.0)]
    versions += [replace(SMALL, comment=text) for text in ("2.0, wet", "2, wet")]
    assert len(set(map(content_digest, versions))) == len(versions)


class TestCopiedReadings:
    COPY = replace(with_runs(examples.TEST, air_temp=25.0), test_id="COPY", vin="OTHER1")

    def test_both_tests_get_the_finding(self):
        findings = copied_readings([examples.TEST, SMALL, self.COPY])
        assert list(findings) == [0, 2]
        assert "test COPY" in findings[0].message
        assert "test EXAMPLE-1" in findings[2].message

    def test_the_same_vehicle_gets_none(self):
        assert copied_readings([examples.TEST, replace(examples.TEST, test_id="AGAIN")]) == {}

    def test_copied_levels_are_enough_and_one_other_level_is_no_copy(self):
        assert readings_digest(with_runs(self.COPY, v_aa=45.0)) == readings_digest(examples.TEST)
        other = replace(self.COPY, runs=[replace(self.COPY.runs[0], l_left=68.0), *self.COPY.runs[1:]])
        assert readings_digest(other) != readings_digest(examples.TEST)

    def test_few_readings_mean_nothing(self):
        assert readings_digest(SMALL) == ""

    def test_even_levels_count_only_with_their_speeds(self):
        even = with_runs(examples.TEST, l_left=68.0, l_right=68.0)
        assert readings_digest(even) not in ("", readings_digest(with_runs(even, v_aa=45.0)))
