"""The type form's help: a copy, the marks of what is required, decimal commas, and a dated version on the trend."""

import datetime
import io
import re
from dataclasses import replace

import openpyxl
import pytest
from django.urls import reverse

from lurban.intake import template_workbook
from lurban.portal.vehicles.hooks import dated_versions
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from tests.support.records import DAY, car, pass_by

pytestmark = pytest.mark.django_db
ALWAYS = {"type", "rules", "category", "power_kw"}


@pytest.mark.parametrize(
    ("given", "more"),
    [
        ({"rules": "R51.03-S9", "category": "M1"}, "phase rated_speed_rpm mass_running_order_kg length_m"),
        ({"rules": "R51.03-S9", "category": "N3", "propulsion": "bev", "phase": "2"}, "phase"),
        ({"rules": "R51.02", "category": "M1", "transmission": "manual"}, "rated_speed_rpm transmission gears"),
        ({"rules": "R51.02", "category": "M1", "transmission": "cvt", "power_kw": "x"}, "rated_speed_rpm transmission"),
    ],
)
def test_what_is_required_follows_the_rule_set_and_the_vehicle(world, given, more):
    answer = world.client(world.manager).get(reverse("revisions:needed"), given).json()
    assert set(answer["needed"]) == ALWAYS | set(more.split())


def test_the_template_says_which_rule_sets_require_a_column():
    book = openpyxl.load_workbook(io.BytesIO(template_workbook("types")))
    when_empty = {row[0]: row[-1] for row in book.worksheets[1].iter_rows(values_only=True)}
    assert when_empty["power_kw"] == "required"
    assert when_empty["approved_stationary_level"] == "required by 70/157/EEC-silencer"
    assert when_empty["length_m"].startswith("required of some types by R51.03-S9")


def test_a_copy_has_every_value_but_the_code_and_takes_a_decimal_comma(world):
    client, url = world.client(world.manager), reverse("revisions:add_type")
    page = client.get(url, {"like": world.a1.pk})
    assert re.search(r'name="length_m" value="4.5"[^>]*aria-required="true"', page.text)
    values = {field.name: field.value() for field in page.context["form"] if field.value()}
    assert "type" not in values
    client.post(url, values | {"type": "A9", "power_kw": "110,5"})
    assert VehicleType.objects.get(code="A9").current.record == car("A9", name="Synthetic A1", power_kw=110.5)
    assert "Synthetic B1" not in client.get(url, {"like": world.b1.pk}).text


def test_a_dated_version_is_marked_on_the_trend_while_it_judges_tests(world):
    world.upload([pass_by("T1"), pass_by("T2", day=20)])
    since = DAY + datetime.timedelta(days=10)
    store_types(world.manager, world.alpha, [car(phase=2)], "New phase", since)
    assert "Type version 2: Phase" in world.client(world.auditor).get(world.a1.get_absolute_url()).text
    store_types(world.manager, world.alpha, [car(phase=1)], "A mistake")
    assert list(dated_versions(world.manager, world.a1, "l_urban")) == []


def test_an_empty_engine_position_stays_empty_until_it_is_stated(world):
    (version,) = store_types(world.manager, world.alpha, [car("A9", left_empty=("engine_position",))])
    client, url = world.client(world.manager), reverse("revisions:edit_type", args=[version.vehicle_type_id])
    values = {field.name: field.value() for field in client.get(url).context["form"] if field.value()}
    assert "engine_position" not in values
    assert "Nothing differs" in client.post(url, values | {"reason": "None"}, follow=True).text
    preview = client.post(url, values | {"reason": "From the report", "engine_position": "front"}, follow=True)
    assert [(each.spec.name, each.before, each.after) for each in preview.context["changed"][0][1]] == [
        ("engine_position", "", "front")
    ]


def test_a_file_that_leaves_a_stated_column_empty_makes_no_version(world):
    again = replace(world.a1.current.record, left_empty=("engine_position", "propulsion"))
    assert store_types(world.manager, world.alpha, [again]) == []
