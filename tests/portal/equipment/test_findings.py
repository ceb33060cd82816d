from datetime import date

import pytest

from lurban.portal.equipment import actions
from lurban.portal.equipment.findings import equipment_findings
from lurban.portal.equipment.findings import tests_without_certificate as uncertified
from lurban.portal.results.models import StoredEvaluation, StoredTest
from lurban.portal.vehicles.versions import store_types
from lurban.regulation.records import SOUND
from tests.support.records import car, pass_by


def listed(world, kind, code, *issued, plant=None, **more):
    equipment = actions.add_equipment(world.manager, plant or world.graz, kind=kind, code=code)
    for day in issued:
        actions.add_certificate(world.manager, equipment, issued=day, **more)
    return equipment


def findings(world, day, rules="R51.03-S9", **named):
    test = StoredTest(pk=1, plant=world.graz, date=day, **named)
    test.evaluation = StoredEvaluation(rules=rules)
    return [finding for _, finding in equipment_findings(world.manager, [test])]


def codes(world, day, **named):
    return [finding.code for finding in findings(world, day, **named)]


@pytest.mark.parametrize(
    ("kind", "issued", "stated", "last_good", "first_bad"),
    [
        ("calibrator", date(2024, 3, 2), None, date(2025, 3, 2), date(2025, 3, 3)),
        ("calibrator", date(2024, 2, 29), None, date(2025, 2, 28), date(2025, 3, 1)),
        ("system", date(2023, 12, 31), None, date(2025, 12, 31), date(2026, 1, 1)),
        ("calibrator", date(2024, 3, 2), date(2027, 1, 1), date(2025, 3, 2), date(2025, 3, 3)),
        ("system", date(2024, 3, 2), date(2025, 1, 1), date(2025, 1, 1), date(2025, 1, 2)),
        ("track", date(2015, 6, 1), date(2025, 6, 1), date(2025, 6, 1), date(2025, 6, 2)),
    ],
)
def test_the_last_day_of_a_certificate(world, kind, issued, stated, last_good, first_bad):
    listed(world, kind, "X", issued, valid_until=stated)
    assert codes(world, issued, **{kind: "X"}) == codes(world, last_good, **{kind: "X"}) == []
    assert codes(world, first_bad, **{kind: "X"}) == [f"{kind}_expired"]


def test_a_track_certificate_has_no_end_of_its_own(world):
    listed(world, "track", "Süd 1", date(2010, 6, 1))
    assert codes(world, date(2026, 3, 2), track="SÜD1") == []
    assert codes(world, date(2010, 5, 31), track="Süd 1") == ["track_uncertified"]


def test_a_later_certificate_does_not_cover_a_gap(world):
    calibrator = listed(world, "calibrator", "C1", date(2024, 1, 10), date(2025, 3, 1))
    days = [date(2025, 1, 10), date(2025, 2, 28), date(2025, 3, 1)]
    assert [codes(world, day, calibrator="C1") for day in days] == [[], ["calibrator_expired"], []]
    actions.withdraw_certificate(world.manager, calibrator.certificates.first(), "It was another instrument's")
    assert codes(world, days[2], calibrator="C1") == ["calibrator_expired"]


def test_a_code_is_looked_up_in_the_tests_own_plant(world):
    listed(world, "calibrator", "C1", date(2020, 1, 1), plant=world.brno)
    assert codes(world, date(2026, 3, 2), calibrator="C1") == []
    listed(world, "calibrator", "C2", date(2026, 1, 1))
    assert codes(world, date(2026, 3, 2), calibrator="C1") == ["calibrator_unknown"]


def test_a_test_that_names_none_is_judged_by_what_the_plant_had_in_service(world):
    old = listed(world, "calibrator", "Old", date(2023, 1, 1))
    listed(world, "calibrator", "New", date(2025, 1, 1))
    assert codes(world, date(2023, 6, 1)) == []
    assert codes(world, date(2024, 6, 1)) == ["calibrator_expired"]
    assert codes(world, date(2025, 6, 1)) == ["calibrator_not_named"]
    actions.change_equipment(world.manager, old, code="Old", description="", last_used=date(2024, 12, 31))
    assert codes(world, date(2025, 6, 1)) == []
    assert codes(world, date(2024, 6, 1)) == ["calibrator_expired"]


def test_the_finding_shows_on_a_stored_test_and_leaves_its_verdict(world):
    named = [pass_by("In time", calibrator="C1"), pass_by("Late", day=1, calibrator="c1")]
    world.upload([*named, pass_by("Unnamed", day=1, type="A2"), pass_by("Other", day=1, calibrator="C2")])
    calibrator = listed(world, "calibrator", "C1", date(2025, 3, 2))
    late = StoredTest.objects.get(test_id="Late")
    assert late.verdict == "pass"
    page = world.client(world.auditor).get(late.get_absolute_url()).text
    assert "Sound calibrator C1 had an expired certificate on 2026-03-03: it was valid until 2026-03-02." in page
    assert {test.test_id for test in uncertified(world.manager, calibrator)} == {"Late", "Unnamed"}
    assert {test.test_id for test in uncertified(world.auditor, calibrator)} == {"Late"}


def test_a_finding_cites_the_text_that_judged_the_test(world):
    listed(world, "calibrator", "X", date(2020, 1, 1))
    listed(world, "system", "X", date(2020, 1, 1))
    listed(world, "track", "X", date(2020, 1, 1), valid_until=date(2021, 1, 1))
    directive = ("70/157/EEC Annex I §5.2.2.2.1", "note", "70/157/EEC Annex IV §1.5")
    expected = {
        "R51.03-S9": ("R51.03 Annex 3 §1.3", "warning", "R51.03 Annex 3 §2.1.1"),
        "R51.03-S2": ("R51.03 Annex 3 §1.3", "warning", "R51.03 Annex 3 §2.1"),
        "R51.02": ("R51.02 Annex 3 §1.1.2", "warning", "R51.02 Annex 8 §2.5"),
        "70/157/EEC": directive,
        "70/157/EEC-silencer": directive,
        "540/2014": ("540/2014 Annex II §2.2", "warning", "540/2014 Annex II §3.1.1"),
    }
    for rules in SOUND.rule_sets:
        instruments, severity, track = expected[rules]
        found = [(each.paragraph, each.severity) for each in findings(world, date(2026, 3, 2), rules)]
        assert found == [(instruments, severity), (instruments, severity), (track, "warning")]


def test_the_earlier_texts_want_the_track_checked_each_year(world):
    track = listed(world, "track", "X", date(2025, 3, 2))
    for rules in ("R51.02", "70/157/EEC"):
        assert codes(world, date(2026, 3, 2), rules=rules, track="X") == []
        assert codes(world, date(2026, 3, 3), rules=rules, track="X") == ["track_expired"]
    assert codes(world, date(2026, 3, 3), rules="R51.03-S2", track="X") == []

    store_types(world.manager, world.alpha, [car("Old", rules="R51.02", phase=None)])
    world.upload([pass_by("In time", type="Old"), pass_by("Late", type="Old", day=1), pass_by("03 series", day=1)])
    assert [test.test_id for test in uncertified(world.manager, track)] == ["Late"]
