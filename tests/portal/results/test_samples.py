import random
from dataclasses import replace

import pytest

from lurban.portal.results.models import Sample, Standing
from tests.regulation.building import runs
from tests.support.records import pass_by

PASS, FAIL = 67.0, 71.0
# Day, id, level and VIN. Worked by hand from Annex 6 §3 below.
DRIVEN = [
    (0, "a", PASS, "1"), (1, "b", FAIL, "2"), (1, "c", PASS, "2"), (1, "d", PASS, "3"), (2, "e", PASS, "4"),
    (2, "f", FAIL, "5"), (3, "g", FAIL, "6"), (3, "h", PASS, "7"), (3, "i", FAIL, "8"), (5, "j", PASS, "9"),
]  # fmt: skip
EXPECTED = [("a", "conform"), ("bde", "conform"), ("fgh", "non_conform"), ("ij", "awaiting")]


@pytest.mark.parametrize("seed", range(6))
def test_samples_are_the_same_in_whatever_order_batches_arrive(world, seed):
    tests = [pass_by(name, level, day=day, vin=f"VIN{vin}") for day, name, level, vin in DRIVEN]
    random.Random(seed).shuffle(tests)
    size = 1 + seed % 3
    for start in range(0, len(tests), size):
        world.upload(tests[start : start + size])

    assert sorted(("".join(sample.test_ids), sample.state) for sample in Sample.objects.all()) == EXPECTED
    standing = Standing.objects.get()
    assert (standing.sample_state, standing.next_action) == ("awaiting", "one more vehicle of this type")


def test_a_sample_keeps_its_id_as_it_grows(world):
    world.upload([pass_by("T1", FAIL)])
    opened = Sample.objects.get()
    world.upload([pass_by("T2", FAIL, day=1)])
    assert Sample.objects.get(pk=opened.pk).state == "non_conform"


def test_the_margin_is_the_limit_less_the_mean_of_the_last_five(world):
    levels = [60.0, 66.0, 66.5, 67.0, 67.5, 68.0]
    world.upload([pass_by(f"T{day}", level, day=day) for day, level in enumerate(levels)])
    assert Standing.objects.get().margin == pytest.approx(68 - 67.0)

    world.upload([pass_by("loud", 70.0, day=9)])
    assert Standing.objects.get().margin == pytest.approx(68 - 70.0)


def test_a_sample_that_compressed_air_opened_waits_until_both_vehicles_show_the_failed_source(world):
    def with_air(name, day, level, source):
        test = pass_by(name, PASS, day=day)
        return replace(test, runs=[*test.runs, *runs("air", level, count=2, point=source)])

    def sample():
        (only,) = world.api(world.manager).get("/api/v1/samples/").json()["results"]
        return only["state"], only["next_action"], [each["message"].split(".")[0] for each in only["findings"]]

    world.upload([with_air("T1", 0, 76, "service")])
    assert sample() == ("awaiting", "two more vehicles of this type, with compressed-air runs", [])
    world.upload([pass_by("T2", PASS, day=1), with_air("T3", 2, 70, "parking")])
    told = "Test T1 failed by the noise of the service brake, but that was not measured in T2 and T3"
    assert sample() == ("awaiting", "two more vehicles of this type, with compressed-air runs", [told])
    world.upload([with_air("T2", 1, 70, "service"), with_air("T3", 2, 70, "service")], reason="Air added")
    assert sample() == ("conform", "", [])
