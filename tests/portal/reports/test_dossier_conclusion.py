"""A dossier opens with what it comes to, and gives capability, the plan and the certificates."""

import datetime
from dataclasses import replace

import pytest

from lurban.portal.equipment.models import Equipment
from lurban.portal.sampling.keeping import Lapse, due_after, keeping_of
from lurban.portal.sampling.models import Plan
from tests.portal.drift.histories import STEP, import_history, weekly
from tests.portal.reports.reading import Unpacked
from tests.support.records import DAY, pass_by


def day(number):
    return DAY + datetime.timedelta(days=number)


def opening(dossier):
    return dossier.pdf[dossier.pdf.index("Conclusion:") :].partition(" Tests ")[0]


def test_drift_stands_in_the_conclusion_above_the_samples_that_conform(world, tmp_path):
    import_history(world, weekly(STEP))
    world.upload([pass_by("T-1", 67.5)])
    said = opening(Unpacked(tmp_path, world.auditor, world.a1))
    assert said.startswith("Conclusion: The samples conform, but this type is drifting.")
    assert said.index("louder") < said.index("Every sample conforms (1)")


@pytest.mark.parametrize(
    ("levels", "headline"),
    [
        ((67,), "The samples conform."),
        ((71, 67, 67), "The samples conform, with reservations."),
        ((71,), "Conformity is not established"),
        ((71, 71, 67), "Production did not conform"),
    ],
)
def test_the_conclusion_follows_the_samples(world, tmp_path, levels, headline):
    world.upload([pass_by(f"T-{at}", level, day=at) for at, level in enumerate(levels)])
    assert opening(Unpacked(tmp_path, world.auditor, world.a1)).startswith(f"Conclusion: {headline}")


def test_a_sample_of_one_vehicle_names_the_loud_test_that_it_passed_over(world, tmp_path):
    loud = pass_by("T-1", 75.0)
    world.upload([replace(loud, runs=loud.runs[:3]), pass_by("T-2", day=1)])
    assert "an unfinished test whose vehicle may fail: T-1" in Unpacked(tmp_path, world.auditor, world.a1).pdf


def test_capability_the_plan_and_the_certificates(world, tmp_path):
    world.upload([pass_by(f"T-{at}", level, day=at, track="T1") for at, level in ((0, 65), (7, 66), (30, 67))])
    Plan.objects.create(plant=world.graz, vehicle_type=world.a1, every_days=10, started=DAY)
    meter = Equipment.objects.create(plant=world.graz, kind="system", code="M1")
    meter.certificates.create(issued=day(-100), valid_until=day(20), reference="Synthetic 7")
    dossier = Unpacked(tmp_path, world.auditor, world.a1, until=day(35))
    # The mean is 66 and s is 1, so Ppk is (68 - 66) / 3.
    assert "66.0 dB(A)" in dossier.pdf and "0.67 (" in dossier.pdf
    assert "Not kept: the test due on 2026-03-19 came on 2026-04-01." in dossier.pdf
    assert "2025-11-22 to 2026-03-22 Synthetic 7" in dossier.pdf
    assert "plan was not kept at Graz" in opening(dossier) and "1 test used equipment" in opening(dossier)


def test_a_plan_is_judged_from_the_test_before_the_period_to_its_end(world):
    world.upload([pass_by("A"), pass_by("B", day=10), pass_by("MONITORED", day=15, purpose="monitoring")])
    plan = Plan.objects.create(plant=world.graz, vehicle_type=world.a1, every_days=10, started=DAY)

    def kept(since, until):
        return keeping_of([plan], day(since), day(until))[plan.pk]

    assert kept(5, 20) == (True, 1, [])
    assert kept(12, 21) == (True, 0, [Lapse(day(20), None)])
    assert kept(-9, -1).sentence == "Set after this period."


def test_the_third_vehicle_built_after_a_test_makes_the_next_due():
    built = [day(number) for number in (0, 1, 2, 2, 5, 9)]
    plan = Plan(every_vehicles=3, started=DAY)
    assert [due_after(plan, last, built) for last in (None, day(1), day(2))] == [day(2), day(5), None]
