"""Components and pollutants, from uploaded runs to the pages."""

import datetime
from random import Random

import pytest
from django.urls import reverse
from pytest import approx

from lurban.portal.drift import actions
from lurban.portal.drift.models import Signal
from lurban.portal.notices.models import Notice
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from lurban.synthetic import Fault, passenger_car, synthetic_test
from lurban.synthetic.exhaust import exhaust_test, motorcycle
from tests.portal.drift.histories import signals_of
from tests.portal.drift.test_signals import flags_of
from tests.spc.fleets import week

CAR = passenger_car("C1")


def upload(world, faults, start=0, at_rest=False):
    def test(number, fault):
        chance = Random(number)
        own = fault._replace(tyre_road=chance.gauss(0, 0.25), power_train=fault.power_train + chance.gauss(0, 0.4))
        date = datetime.date(2025, 1, 6) + datetime.timedelta(weeks=number)
        return synthetic_test(
            CAR,
            65,
            test_id=f"T{number}",
            plant="Graz",
            date=date,
            fault=own,
            stationary=76 + own.power_train if at_rest else None,
        )

    assert world.upload([test(number, fault) for number, fault in enumerate(faults, start)]).state == "done"


@pytest.fixture
def car_type(world):
    store_types(world.manager, world.alpha, [CAR])
    return VehicleType.objects.get(code="C1")


def test_a_louder_power_train_is_named_in_the_api_the_pages_and_the_notice(world, car_type):
    upload(world, [Fault()] * 18 + [Fault(power_train=2)] * 10)
    (signal,) = signals_of(world, world.manager, "?component=power_train")
    assert (signal["size"], signal["unit"]) == (approx(2, abs=0.4), "dB")
    assert "power train" in Notice.objects.get(kind="signal", user=world.manager).body
    client = world.client(world.plant_user)
    charted = [title for title, _ in client.get(f"/signals/{signal['id']}/").context["components"]]
    assert charted == ["Power-train level under load", "Tyre/road level", "Left minus right"]

    def rise(component):
        points = (
            client.get(car_type.get_absolute_url(), {"component": component}).context["trend"].chart.series[-1].points
        )
        return sum(point.y for point in points[18:]) / 10 - sum(point.y for point in points[:18]) / 18

    assert (rise("power_train"), rise("tyre_road")) == approx((2, 0), abs=0.4)


def test_a_microphone_that_reads_low_needs_work_and_its_repair_is_confirmed_on_the_two_sides(world, car_type):
    # The right side is the quieter one, so the result itself does not move.
    upload(world, [Fault()] * 16 + [Fault(right_channel=-1)] * 6)
    signal = Signal.objects.get()
    assert (signal.component, signal.direction) == ("right_channel", "down")
    assert flags_of(world.manager) == {(world.graz.pk, car_type.pk, "Check microphone")}
    actions.close(world.manager, signal, "Cable changed")
    upload(world, [Fault(right_channel=-1)] * 3, start=22)
    assert Signal.objects.get().state == "open"
    actions.close(world.manager, signal, "Capsule changed")
    upload(world, [Fault()] * 4, start=25)
    signal.refresh_from_db()
    assert signal.confirmation == "confirmed"


def test_a_pollutant_has_its_own_unit_and_scale_on_every_page(world):
    bike, chance = motorcycle("M1"), Random(1)
    store_types(world.other_manager, world.beta, [bike])
    levels = [base * chance.lognormvariate(0, 0.06) for base in [25] * 18 + [40] * 8]
    tests = [
        exhaust_test(bike, {"nox": level}, test_id=f"E{at}", plant="Lyon", date=week(at))
        for at, level in enumerate(levels)
    ]
    assert world.upload(tests, world.other_manager).state == "done"
    (signal,) = signals_of(world, world.other_manager)
    assert (signal["characteristic"], signal["unit"], signal["size_db"]) == ("nox", "%", None)
    assert signal["size"] == approx(60, abs=10)
    pk, client = VehicleType.objects.get(code="M1").pk, world.client(world.other_manager)
    charts, series = f"/types/{pk}/charts/?characteristic=nox", reverse("sampling:series", args=[pk, world.lyon.pk])
    for page in ("/", "/signals/", f"/signals/{signal['id']}/", f"/trends/{pk}/", charts, series, "/sampling/"):
        text = client.get(page).text
        assert ("NOx" in text, " dB" in text, "Annex 6" in text) == (True, False, False), page
    (figures,) = world.api(world.other_manager).get("/api/v1/statistics/").json()["results"]
    assert (figures["characteristic"], figures["outlook"]["non_conform"]) == ("nox", None)
    assert figures["outlook"]["mean"]["value"] == approx(40, rel=0.06)


def test_an_engine_that_is_louder_at_rest_too_gives_one_work_item(world, car_type):
    upload(world, [Fault()] * 16 + [Fault(power_train=2.5)] * 6, at_rest=True)
    statuses = {signal["characteristic"]: signal["status"] for signal in signals_of(world, world.manager)}
    assert statuses == {"l_urban": "Open", "stationary": "Part of a wider one"}
    assert Notice.objects.filter(kind="signal", user=world.manager).count() == 1
