"""Signals that an earlier release raised, where today's detector would raise them otherwise or not at all."""

from importlib import import_module

import numpy as np
from django.apps import apps

from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.drift import actions
from lurban.portal.drift.models import Signal, SignalPart
from lurban.portal.jobs.queue import run_pending
from tests.portal.drift.histories import FLAT, STEP, import_history, signals_of, weekly
from tests.spc.fleets import week


def upgrade():
    import_module("lurban.portal.drift.migrations.0003_keep_released_signals").carry_over(apps, None)
    run_pending()


def released(world, raised, since, **scope):
    figures = {"size": 1, "low": 0.5, "high": 1.5, "gradual": False, "lasting": True, "direction": "up"}
    signal = Signal.objects.create(
        manufacturer=world.alpha, characteristic="l_urban", raised=week(raised), since=week(since), **figures, **scope
    )
    SignalPart.objects.create(signal=signal, plant=world.graz, vehicle_type=world.a1, size=1, error=0.2)
    return signal


def test_it_keeps_its_dates_and_notes_while_its_size_is_refined(world):
    import_history(world, weekly(STEP))
    Signal.objects.update(raised=week(47), since=week(38), size=1)
    actions.acknowledge(world.manager, Signal.objects.get(), "Silencer")
    upgrade()
    import_history(world, weekly(FLAT[:3] + 1.5, start=60))
    (signal,) = signals_of(world, world.manager)
    assert (signal["raised"], signal["since"], signal["cause"]) == (str(week(47)), str(week(38)), "Silencer")
    assert np.isclose(signal["size"], 1.5, atol=0.1)


def test_one_that_is_not_found_again_stays_until_its_results_are_withdrawn(world):
    import_history(world, weekly(FLAT[:20]))
    later = import_history(world, weekly(FLAT[:20], start=20))
    released(world, 30, 25, plant=world.graz, vehicle_type=world.a1)
    upgrade()
    assert [signal["status"] for signal in signals_of(world, world.manager)] == ["Open"]
    withdraw(world.manager, later, "Wrong plant")
    run_pending()
    assert signals_of(world, world.manager) == []


def test_one_that_is_found_with_another_scope_gives_no_second_work_item(world):
    import_history(world, weekly(STEP))
    SignalPart.objects.all().delete()
    Signal.objects.all().delete()
    old = released(world, 44, 40, plant=world.graz)
    upgrade()
    assert [signal["id"] for signal in signals_of(world, world.manager) if signal["status"] == "Open"] == [old.pk]
