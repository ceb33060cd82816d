"""The Q-DAS export, read back with the independent package aqdefreader."""

import datetime

import aqdefreader
import pytest

from lurban.portal.vehicles.versions import store_types
from lurban.synthetic.exhaust import exhaust_test, motorcycle
from tests.support.records import DAY, car, pass_by

URL = "/api/v1/results/dfq/"


@pytest.fixture
def parts_of(tmp_path):
    def parts(response):
        assert response.status_code == 200
        (path := tmp_path / "results.dfq").write_bytes(response.content)
        found = aqdefreader.read_dfq_file(path).get_parts()
        return {(part.get_data("K1001"), part.get_data("K1303")): part for part in found}

    return parts


def values(characteristic):
    return [(each.datetime.isoformat(), float(each.value)) for each in characteristic.get_measurements()]


def test_part_characteristic_unit_limit_date_plant_and_vin(world, parts_of):
    store_types(world.manager, world.alpha, [car("A4", name="Lerche Ž\nK1001 forged")])
    world.upload([pass_by("T1", 67.0, type="A4", time="14:05:00"), pass_by("T2", 66.5, type="A4", plant="Brno", day=9)])
    history = b"plant,type,date,value,limit\nGraz,A4,2025-02-01,66.25,68\nGraz,A4,2019-05-06,69.5,72\n"
    world.upload(history, kind="results")
    response = world.api(world.manager).get(URL)
    parts = parts_of(response)

    assert list(parts) == [("A4", "Brno"), ("A4", "Graz")]
    assert parts["A4", "Graz"].get_data("K1002") == "Lerche Ž K1001 forged"
    older, newer = parts["A4", "Graz"].get_characteristics()
    assert [newer.get_data(key) for key in ("K2002", "K2142", "K2111", "K2110")] == ["L_urban", "dB(A)", 68, None]
    assert values(newer) == [("2025-02-01T00:00:00", 66.25), ("2026-03-02T14:05:00", 67.0)]
    assert (older.get_data("K2111"), values(older)) == (72, [("2019-05-06T00:00:00", 69.5)])
    assert values(*parts["A4", "Brno"].get_characteristics()) == [("2026-03-11T00:00:00", 66.5)]
    # aqdefreader passes over the key that holds a VIN.
    lines = response.content.decode("utf-8-sig").splitlines()
    assert lines[0] == "K0100 3"
    assert lines[-5:] == ["K0001/3 67", "K0002/3 0", "K0004/3 2026-03-02/14:05:00", "K0009/3 T1", "K0014/3 VIN-T1"]
    assert "Q-DAS file" in world.upload(response.content, name="results.dfq").failure


def test_a_type_or_a_period_within_the_readers_scope(world, parts_of):
    world.upload([pass_by("T1"), pass_by("T2", type="A2", day=40), pass_by("T3", plant="Brno", day=40)])
    world.upload([pass_by("T1", 66.0)], reason="Misread")

    def exported(user, query=""):
        page = world.client(user).get(f"/results/?export=dfq&{query}")
        assert page.content == world.api(user).get(f"{URL}?{query}").content
        return parts_of(page)

    assert list(exported(world.manager, "type=A2")) == [("A2", "Graz")]
    assert list(exported(world.manager, f"date_from={DAY + datetime.timedelta(1)}")) == [("A1", "Brno"), ("A2", "Graz")]
    assert list(exported(world.plant_user)) == [("A1", "Graz"), ("A2", "Graz")]
    assert list(exported(world.other_manager)) == []
    audited = exported(world.auditor)
    assert list(audited) == [("A1", "Brno"), ("A1", "Graz")]
    assert values(*audited["A1", "Graz"].get_characteristics()) == [("2026-03-02T00:00:00", 66.0)]
    assert world.api(world.manager).get(f"{URL}?date_to=soon").status_code == 400
    assert "/results/?export=dfq&amp;type=A2" in world.client(world.manager).get("/tests/?type=A2&verdict=pass").text


def test_pollutants_have_their_own_units_and_limits(world, parts_of):
    store_types(world.manager, world.alpha, [bike := motorcycle("L1")])
    world.upload([exhaust_test(bike, {"nox": 41}, test_id="E1", plant="Graz", date=DAY)])
    (part,) = parts_of(world.api(world.manager).get(URL)).values()
    nox = next(each for each in part.get_characteristics() if each.get_data("K2001") == "nox")
    assert (nox.get_data("K2142"), nox.get_data("K2111")) == ("mg/km", 60)
    assert values(nox)[0][1] == pytest.approx(41, abs=0.5)
