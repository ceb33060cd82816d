"""The limit of the synthetic car is 68 dB(A): with the allowance, 67 passes and 72 fails."""

import datetime
from dataclasses import replace
from itertools import permutations

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.cases import hooks
from lurban.portal.cases.actions import attach, update_case
from lurban.portal.cases.models import Case, CaseEvent
from lurban.portal.cases.tracking import track
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.notices.models import Notice
from lurban.portal.results.models import Sample
from lurban.portal.revisions.actions import change_types
from tests.regulation.building import runs
from tests.support.records import DAY, car, pass_by


def loud(test_id, day, **more):
    return pass_by(test_id, 72.0, day=day, **more)


def quiet(test_id, day, **more):
    return pass_by(test_id, 67.0, day=day, **more)


def unfinished(test_id, day):
    return replace(loud(test_id, day), runs=loud(test_id, day).runs[:3])


def act(world, day, case=None):
    date = DAY + datetime.timedelta(days=day)
    case = case or Case.objects.get()
    return update_case(world.manager, case, cause="Loose heat shield", action="New clip", action_date=date)


def take_back(world, batch):
    withdraw(world.manager, batch, "Wrong file")
    run_pending()


def state():
    return Case.objects.get().state


def flags(world):
    return [(flag.plant_id, flag.type_id, flag.label) for flag in hooks.flags(world.plant_user)]


@pytest.fixture
def failed(world):
    return world.upload([loud("T1", 0), loud("T2", 1)])


def test_one_failed_vehicle_opens_no_case(world):
    world.upload([loud("T1", 0), quiet("T2", 1), quiet("T3", 2), loud("T4", 3)])
    assert not Case.objects.exists()


def test_a_sample_that_does_not_conform_opens_a_case_and_tells_who_can_see_it(world, failed):
    case = Case.objects.get()
    assert (case.state, case.test_ids, case.opened) == ("open", ["T1", "T2"], datetime.date(2026, 3, 3))
    assert flags(world) == [(world.graz.pk, world.a1.pk, "Case open")]
    assert Entry.objects.filter(action="case.opened", subject_id=case.pk).count() == 1
    told = Notice.objects.filter(url=case.get_absolute_url()).values_list("user__username", flat=True)
    assert sorted(told) == ["admin", "auditor", "manager", "plant"]


def test_a_conforming_sample_alone_does_not_clear_the_flag(world, failed):
    world.upload([quiet("T3", 10)])
    update_case(world.manager, Case.objects.get(), cause="Loose heat shield", action="Planned: a new clip")
    assert state() == "open"
    assert flags(world)


def test_the_action_alone_does_not_clear_the_flag(world, failed):
    act(world, 5)
    assert flags(world) == [(world.graz.pk, world.a1.pk, "New sample needed")]


@pytest.mark.parametrize(
    ("later", "closes"),
    [
        ([quiet("T3", 4)], False),
        ([quiet("T3", 5)], True),
        ([quiet("T3", 6, vin="vin-t2")], False),
        ([quiet("T3", 6, vin="VIN-T1"), quiet("T4", 7)], True),
        ([quiet("T3", 6, plant="Brno")], False),
        ([quiet("T3", 6, type="A2")], False),
        ([quiet("T3", 6, purpose="monitoring")], False),
        ([loud("T3", 6), quiet("T4", 7)], False),
        ([loud("T3", 6), quiet("T4", 7), quiet("T5", 8)], True),
        ([loud("T3", 6), quiet("T4", 7), quiet("T5", 8, vin="VIN-T1")], False),
        ([loud("T3", 4), quiet("T4", 7), quiet("T5", 8)], False),
        ([unfinished("T3", 6), quiet("T4", 7), quiet("T5", 8)], False),
        ([unfinished("T3", 6), quiet("T4", 7), quiet("T5", 8, vin="VIN-T3")], True),
        ([unfinished("T3", 4), quiet("T4", 7)], False),
        ([unfinished("T3", 4), quiet("T4", 7), quiet("T5", 8)], True),
    ],
)
def test_what_closes_a_case_whose_action_is_in_effect_from_day_5(world, failed, later, closes):
    act(world, 5)
    world.upload(later)
    assert state() == ("closed" if closes else "confirming")
    assert bool(flags(world)) != closes


def test_each_case_of_a_line_waits_for_its_own_action(world, failed):
    world.upload([loud("T3", 2), loud("T4", 3)])
    first, second = cases = Case.objects.order_by("opened")
    act(world, 5, first)
    act(world, 9, second)
    world.upload([quiet("T5", 7)])
    assert [case.state for case in cases.all()] == ["closed", "confirming"]


def test_a_sample_of_the_same_day_that_came_first_does_not_close_it(world):
    world.upload([quiet("T0", 0), loud("T1", 0), loud("T2", 0)])
    assert act(world, 0).state == "confirming"


@pytest.mark.parametrize(
    "order", [order for order in permutations("12AN") if order.index("A") > max(map(order.index, "12"))]
)
def test_the_order_of_arrival_does_not_matter(world, order):
    """While T2 is missing, N joins T1's sample; T2 then pushes it into a sample of its own."""
    tests = {"1": loud("T1", 0), "2": loud("T2", 1), "N": quiet("N", 9)}
    for step in order:
        act(world, 5) if step == "A" else world.upload([tests[step]])
    case = Case.objects.get()
    assert (case.state, case.test_ids, case.closing_test_ids) == ("closed", ["T1", "T2"], ["N"])


def test_withdrawing_the_new_sample_flags_the_type_again(world, failed):
    act(world, 5)
    take_back(world, world.upload([quiet("T3", 6)]))
    assert (state(), Case.objects.get().closing_members) == ("confirming", [])


def test_a_late_failure_before_the_new_sample_flags_the_type_again(world, failed):
    act(world, 5)
    world.upload([quiet("T4", 8)])
    world.upload([loud("T3", 6)])
    assert state() == "confirming"


def test_a_closed_case_stays_closed_and_the_next_failure_gets_its_own(world, failed):
    act(world, 5)
    world.upload([quiet("T3", 6)])
    world.upload([loud("T4", 20), loud("T5", 21)])
    assert [(case.state, case.test_ids) for case in Case.objects.all()] == [
        ("open", ["T4", "T5"]),
        ("closed", ["T1", "T2"]),
    ]


def test_a_case_outlives_its_sample_and_returns_with_it(world, failed):
    attach(world.plant_user, act(world, 5), b"report", "8D.pdf")
    take_back(world, failed)
    case = Case.objects.get()
    assert (case.state, case.cause, case.test_ids, flags(world)) == ("lapsed", "Loose heat shield", ["T1", "T2"], [])
    assert b"no longer form a sample" in world.client(world.auditor).get(case.get_absolute_url()).content

    world.upload([loud("T1", 0), loud("T2", 1)])
    assert (state(), Case.objects.get().attachments.count()) == ("confirming", 1)
    assert [event.state for event in CaseEvent.objects.all()] == ["open", "confirming", "lapsed", "confirming"]


def test_a_correction_to_pass_lets_the_case_lapse(world, failed):
    world.upload([quiet("T2", 1)], reason="The microphone's channel was swapped")
    assert state() == "lapsed"


def test_a_correction_that_still_fails_keeps_the_case(world, failed):
    corrected = world.upload([pass_by("T2", 73.0, day=2)], reason="Typing error")
    case = Case.objects.get()
    assert (case.state, case.opened) == ("open", datetime.date(2026, 3, 4))
    assert case.members[1]["pk"] == corrected.tests.get().pk


def test_a_higher_limit_lets_the_case_lapse(world, failed):
    change_types(
        world.manager, world.alpha, [car("A1", phase=1)], "It was approved in phase 1: 72 dB(A)", preview=False
    )
    run_pending()
    assert state() == "lapsed"


def test_the_case_follows_its_tests_into_another_sample(world, failed):
    first = act(world, 5)
    world.upload([loud("T0", -3), loud("T3", 2)])
    first.refresh_from_db()
    assert (first.test_ids, first.action) == (["T0", "T1"], "New clip")
    assert Case.objects.exclude(pk=first.pk).get().test_ids == ["T2", "T3"]


def test_where_two_samples_merge_the_case_with_notes_goes_on(world):
    earliest = world.upload([loud("T0", -1)])
    world.upload([loud("T1", 0), loud("T2", 1), loud("T3", 2)])
    noted = act(world, 5, Case.objects.first())
    take_back(world, earliest)
    noted.refresh_from_db()
    assert (noted.state, noted.test_ids) == ("confirming", ["T1", "T2"])
    assert Case.objects.exclude(pk=noted.pk).get().state == "lapsed"


def test_the_queries_do_not_grow_with_the_batch(world):
    def queries_for(pairs, plant):
        world.upload([loud(f"T{n:03}", n, plant=plant.code) for n in range(2 * pairs)])
        CaseEvent.objects.all().delete()
        Case.objects.all().delete()
        with CaptureQueriesContext(connection) as queries:
            track({(plant.pk, world.a1.pk): DAY})
        assert Case.objects.count() == pairs
        run_pending()
        return len(queries)

    assert queries_for(1, world.graz) == queries_for(30, world.brno)
    (line,) = hooks.attention(world.manager)
    assert (line.title, line.count) == ("30 cases wait for a corrective action", 30)


def test_a_test_dated_in_the_future_confirms_no_action(world, failed):
    act(world, 2)
    world.upload([quiet("T3", 13_000)])
    assert state() == "confirming"
    world.upload([quiet("T3", 3)], reason="The year was mistyped")
    assert state() == "closed"


def with_air(test, level):
    return replace(test, runs=[*test.runs, *runs("air", level, count=2, point="service")])


def test_a_case_of_compressed_air_closes_only_on_a_vehicle_that_shows_it(world):
    world.upload([with_air(quiet("T1", 0), 76), with_air(quiet("T2", 1), 76)])
    act(world, 5)
    world.upload([quiet("T3", 10)])
    assert state() == "confirming"
    world.upload([with_air(quiet("T4", 11), 70)])
    assert state() == "closed"


def test_a_case_does_not_close_on_a_sample_that_passes_over_a_loud_vehicle(world, failed):
    act(world, 5)
    unfinished = loud("T3", 8)
    batch = world.upload([replace(unfinished, runs=unfinished.runs[:3])])
    world.upload([quiet("T4", 10)])
    (finding,) = Sample.objects.get(state="conform").findings
    assert (state(), finding["facts"]["message"]["values"]) == ("confirming", {"tests": ["T3"]})
    take_back(world, batch)
    assert state() == "closed"
