"""§6.2.3."""

from datetime import date

import pytest

from lurban.regulation.asep import exemption
from tests.regulation.building import judged
from tests.support.additional_sound import annex_3, codes, evaluated, four_points, run
from tests.support.records import car

SMALL = {"category": "N1", "engine_cc": 660, "power_kw": 49.0, "max_mass_kg": 1400.0}
CARRIER = {"category": "N1", "payload_kg": 850, "power_kw": 100.0, "max_mass_kg": 2500.0}
HIGH = {"category": "N1", "r_point_mm": 851, "power_kw": 104.0, "max_mass_kg": 2600.0}
TOO_LOUD = [*annex_3(), *four_points(), run("asep_ref", "3", (50, 54, 59), 2950, 85.0)]


@pytest.mark.parametrize(
    ("declared", "exempt"),
    [
        (SMALL, True),
        (SMALL | {"engine_cc": 661}, False),
        (SMALL | {"engine_cc": None}, False),
        (SMALL | {"power_kw": 49.1}, False),
        (SMALL | {"category": "M1"}, False),
        (CARRIER, True),
        (CARRIER | {"payload_kg": 849}, False),
        (CARRIER | {"power_kw": 100.2}, False),
        (CARRIER | {"category": "M1", "derived_from_n1": True}, False),
        (HIGH, True),
        (HIGH | {"r_point_mm": 850}, False),
        (HIGH | {"max_mass_kg": 2500.0, "power_kw": 90.0}, False),
        (HIGH | {"power_kw": 104.2}, False),
        (HIGH | {"category": "M1"}, False),
        (HIGH | {"category": "M1", "derived_from_n1": True}, True),
        ({"asep_span_rpm": 900}, True),
        ({"asep_span_rpm": 901}, False),
    ],
)
def test_exemptions(declared, exempt):
    assert bool(exemption(car(**declared))) == exempt


def test_a_failed_asep_fails_the_vehicle_unless_its_type_is_exempt():
    assert evaluated(TOO_LOUD).verdict == "fail"
    exempt = evaluated(TOO_LOUD, **CARRIER)
    assert (exempt.verdict, exempt.parts["asep"]["verdict"], exempt.parts["asep"]["binding"]) == ("pass", "fail", False)
    assert not [finding for finding in exempt.findings if finding.severity == "error"]


def test_runs_that_contradict_the_documented_span_end_the_exemption():
    evaluation = evaluated(TOO_LOUD, asep_span_rpm=800)
    assert (evaluation.verdict, evaluation.parts["asep"]["binding"]) == ("fail", True)
    assert codes(evaluation) & {"asep_exempt", "asep_span_exceeded"} == {"asep_span_exceeded"}


@pytest.mark.parametrize("declared", [{"propulsion": "bev", "rated_speed_rpm": None}, {"category": "M2"}])
def test_outside_the_scope_the_runs_are_not_evaluated(declared):
    evaluation = evaluated(TOO_LOUD, **declared)
    assert ("asep" in evaluation.parts, evaluation.verdict) == (False, "pass")
    assert codes(evaluation) == {"asep_not_applicable"}


@pytest.mark.parametrize(
    ("rules", "coupling", "approved", "binding"),
    [
        ("R51.03-S9", "serial", date(2025, 6, 30), False),
        ("R51.03-S9", "serial", date(2025, 7, 1), True),
        ("R51.03-S9", "serial", None, True),
        ("R51.03-S9", "other", date(2025, 6, 30), True),
        ("R51.03-S2", "serial", date(2019, 6, 30), False),
        ("R51.03-S2", "serial", date(2019, 7, 1), True),
    ],
)
def test_serial_hybrids_were_exempt_for_a_time(rules, coupling, approved, binding):
    declared = {"rules": rules, "propulsion": "hev", "hybrid_coupling": coupling, "approval_date": approved}
    assert evaluated(TOO_LOUD, **declared).parts["asep"]["binding"] == binding


def test_a_serial_hybrid_tested_in_time_was_approved_in_time():
    vehicle = car(propulsion="hev", hybrid_coupling="serial")
    assert not judged(vehicle, TOO_LOUD, date=date(2025, 6, 30)).parts["asep"]["binding"]
