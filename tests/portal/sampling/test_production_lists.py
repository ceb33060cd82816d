"""One file for all plants and types, and what tests take from it."""

import csv
import datetime
import gzip
import importlib
import io
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from django.apps import apps
from django.utils import timezone

from lurban.intake import ReadOptions, read_types
from lurban.portal.access import Refusal
from lurban.portal.batches.models import ReadingHabit
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.results.details import listings
from lurban.portal.results.models import Result, StoredTest
from lurban.portal.revisions import actions
from lurban.portal.sampling import _reading, drawing, lists, planning
from lurban.portal.sampling.models import ListedVehicle, Plan, ProductionList
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from tests.support.records import DAY, car, pass_by
from tests.support.world import upload_of

MAKER = Path(__file__).parents[2] / "cases" / "maker"
PAGE = "/sampling/lists/new/"
MIXED = "vin,plant,type\nV1,Graz,A1\nV2,Brno,A1\nV3,graz,a2\n"


@pytest.fixture
def varied(world):
    """70 dB(A) passes as OLD, whose limit is 70, and fails as NEW, whose limit is 68."""
    store_types(world.manager, world.alpha, [car("T", variant="NEW"), car("T", variant="OLD", phase=2)])
    return VehicleType.objects.get(code="T")


def send(world, text, user=None, **more):
    file = upload_of(text if isinstance(text, bytes) else text.encode(), "built.csv")
    answer = world.api(user or world.manager).post("/api/v1/production-lists/", {"file": file, **more})
    run_pending()
    return answer.json()


def on_page(world, text, user=None, **more):
    return world.client(user or world.manager).post(PAGE, {"file": upload_of(text.encode()), **more}, follow=True).text


def stored():
    lines = ("production_list__plant__code", "production_list__vehicle_type__code")
    return sorted(ListedVehicle.objects.values_list(*lines, "vin"))


def facts(test_id="T1"):
    test = StoredTest.objects.get(test_id=test_id, status="current")
    return test.verdict, test.variant, test.built and test.built.isoformat(), test.tyre, test.parts


def remove(world, answer):
    assert world.api(world.manager).delete(f"/api/v1/production-lists/{answer['id']}/").status_code == 204
    run_pending()


class TestOneUpload:
    def test_a_makers_whole_file_is_stored(self, world):
        content = gzip.decompress((MAKER / "production.csv.gz").read_bytes())
        rows = list(csv.DictReader(io.StringIO(content.decode())))
        for code in {row["plant"] for row in rows}:
            world.alpha.plants.create(code=code, name=code)
        store_types(world.manager, world.alpha, read_types((MAKER / "types.csv").read_bytes(), "types.csv").records)
        answer = send(world, content)
        sizes = {(each["plant"], each["type"]): each["size"] for each in answer["lists"]}
        assert sizes == Counter((row["plant"], row["type"]) for row in rows)
        kept = {
            (v.vin, v.variant, str(v.built), v.tyre, v.parts.get("silencer", "")) for v in ListedVehicle.objects.all()
        }
        assert kept == {(r["vin"], r["variant"], r["date"], r["tyre"], r["part: silencer"]) for r in rows}
        again = send(world, content)
        assert again["lists"] == answer["lists"]
        assert again["notes"][-1] == "This file was stored before, so nothing was added."

    def test_a_team_stores_its_own_plants_and_hears_of_the_rest(self, world):
        page = on_page(world, MIXED + "V4,Brno,Unheard\nV5,,A1\n", world.plant_user)
        assert "passed over: 2. They are for Brno." in page
        assert stored() == [("Graz", "A1", "V1"), ("Graz", "A1", "V5"), ("Graz", "A2", "V3")]

    def test_a_call_for_one_type_names_what_it_passed_over(self, world):
        answer = send(world, MIXED + "V4,Graz,Unheard\nV5,,\n", plant="Graz", type="A1")
        assert (answer["plant"], answer["type"], answer["size"]) == ("Graz", "A1", 2)
        assert "passed over: 3. They are for A2, Brno, Unheard." in answer["notes"][-1]

    @pytest.mark.parametrize("named", [{"plant": "Brno"}, {"plant": "Lyon"}, {"type": "B1"}])
    def test_what_is_not_ones_own_cannot_be_named(self, world, named):
        assert "There is no such" in send(world, "vin\nV1\n", world.plant_user, **named)["detail"]

    def test_an_empty_type_must_be_named(self, world):
        assert "expected a type, here or named with the upload" in send(world, "vin,plant\nV1,Brno\n")["detail"]
        assert send(world, "vin,plant\nV1,Brno\n", type="A2")["plant"] == "Brno"

    def test_unknown_values_are_asked_about_once(self, world, varied):
        text = "vin,plant,type,variant\nV1,Werk G,A1,\nV2,Graz,Tee,NEW\nV3,Graz,T,neu\n"
        asked = send(world, text)["question"]["values"]
        assert (asked, stored()) == ({"plant": ["Werk G"], "type": ["Tee"], "variant": ["neu"]}, [])
        assert 'name="value:variant:neu"' in on_page(world, text)
        on_page(world, text, **{"value:plant:Werk G": "Graz", "value:type:Tee": "T", "value:variant:neu": "NEW"})
        send(world, "vin,plant,type,variant\nV4,Werk G,Tee,neu\n", world.plant_user)
        assert ListedVehicle.objects.get(vin="V4", production_list__vehicle_type=varied).variant == "NEW"
        assert len(stored()) == 4

    def test_unknown_values_can_be_passed_over_by_name(self, world, varied):
        text = "vin,plant,type,variant\nV1,Linz,A1,\nV2,Graz,Tee,\nV3,Graz,T,neu\nV4,Graz,old,\n"
        notes = " ".join(send(world, text, skip_unknown=True)["notes"])
        assert all(words in notes for words in ("They name Linz.", "They name Tee.", "stored as T neu."))
        assert dict(ListedVehicle.objects.values_list("vin", "variant")) == {"V3": "neu", "V4": "OLD"}

    def test_date_order_and_parts_are_asked_and_remembered_for_the_plant(self, world):
        text, team = "vin,type,date,Lieferant\nV1,A1,02/03/2026,Acme\n", world.plant_user
        assert 'name="map:Lieferant"' in on_page(world, text, team, unknown_columns="ask")
        assert 'type="radio" name="date_order"' in on_page(world, text, team)
        on_page(world, text, team, date_order="dmy", options='{"mapping": {"Lieferant": "part:"}}')
        send(world, later := "vin,type,date,Lieferant\nV2,A1,04/05/2026,Bolt\n", team)
        vehicle = ListedVehicle.objects.get(vin="V2")
        assert (vehicle.built, vehicle.parts) == (datetime.date(2026, 5, 4), {"Lieferant": "Bolt"})
        assert send(world, later, world.other_plant_user)["question"]["option"] == "date_order"
        assert ReadingHabit.objects.get().get_kind_display() == "Production lists"

    def test_a_browser_gets_only_the_question_and_is_sent_on_afterwards(self, world):
        def post(text):
            return world.client(world.plant_user).post(PAGE, {"file": upload_of(text)}, headers={"HX-Request": "true"})

        asked = post(b"vin,type,date\nV1,A1,02/03/2026\n").text
        assert "Day first" in asked and 'name="file"' not in asked
        assert "empty" in post(b"").text
        assert post(b"vin,type\nV1,A1\nV2,A2\n")["HX-Redirect"] == "/sampling/lists/"

    def test_a_download_holds_only_what_was_stated(self, world):
        answer = send(world, "vin,date,part: hose\nV1,,=1+1\nV2,2026-01-05,\n", plant="Graz", type="A1")
        text = world.client(world.auditor).get(f"/sampling/lists/{answer['id']}/vehicles/").content.decode("utf-8-sig")
        assert text.splitlines() == ["vin,date,part: hose", "V1,,'=1+1", "V2,2026-01-05,"]

    def test_all_lists_of_a_file_go_at_once_but_not_those_of_others_or_with_a_draw(self, world):
        send(world, MIXED + "V4,Graz,A3\n")
        a1, a2, _ = ProductionList.objects.filter(plant=world.graz).order_by("vehicle_type__code")
        drawing.draw_vehicles(world.manager, a2, 1)
        page = world.client(world.plant_user).post(f"/sampling/lists/{a1.pk}/remove/", {"whole_file": ""}, follow=True)
        assert f"stay on record for their draws: {a2.pk}." in page.text
        assert stored() == [("Brno", "A1", "V2"), ("Graz", "A2", "V3")]
        lists.remove_list(world.manager, a1)  # A second person had the page open too.
        assert Entry.objects.filter(action="production_list.removed").count() == 2
        with pytest.raises(Refusal, match="has been removed"):
            drawing.draw_vehicles(world.manager, a1, 1)


class TestWhatTestsTake:
    LIST = "vin,plant,type,variant,date,tyre,part: silencer\nvin-t1,Graz,T,OLD,2026-01-05,Tyre A,Acme\n"
    FILLED = ("pass", "OLD", "2026-01-05", "Tyre A", {"silencer": "Acme"})
    BARE = ("incomplete", "", None, "", {})

    def test_the_list_may_come_first(self, world, varied):
        send(world, self.LIST)
        world.upload([pass_by("T1", 70, type="T")])
        assert facts() == self.FILLED

    def test_it_may_come_later_and_go_again(self, world, varied):
        world.upload([pass_by("T1", 70, type="T")])
        assert facts() == self.BARE
        answer = send(world, self.LIST)
        assert facts() == self.FILLED
        assert Result.objects.get(is_current=True, characteristic="l_urban").parts == {"silencer": "Acme"}
        remove(world, answer)
        assert facts() == self.BARE

    def test_a_correction_wins_column_by_column_until_it_is_removed(self, world, varied):
        world.upload([pass_by("T1", 70, type="T")])
        send(world, self.LIST)
        correction = send(world, "vin,plant,type,variant,part: Silencer\nVIN-T1,Graz,T,new,Bolt\n")
        send(world, self.LIST)
        assert facts() == ("fail", "NEW", "2026-01-05", "Tyre A", {"Silencer": "Bolt"})
        remove(world, correction)
        assert facts() == ("fail", "NEW", *self.FILLED[2:])  # A failure keeps its variant.

    def test_what_a_test_states_holds_but_a_disputed_pass_does_not(self, world, varied):
        world.upload([pass_by("T1", 70, type="T", variant="OLD", tyre="Own")])
        send(world, self.LIST.replace("OLD", "NEW"))
        assert facts() == ("incomplete", "OLD", "2026-01-05", "Own", {"silencer": "Acme"})

    def test_another_plant_or_type_gives_nothing(self, world, varied):
        world.upload([pass_by("T1", 70, type="T"), pass_by("T2", type="T", plant="Brno"), pass_by("T3")])
        send(world, self.LIST.replace("Graz", "Brno"), world.other_plant_user)
        send(world, self.LIST.replace(",T,", ",A1,"))
        assert "passed over" in send(world, self.LIST, world.other_plant_user)["detail"]
        assert (facts(), len(stored())) == (self.BARE, 2)
        assert listings([(world.graz.pk, varied.pk, "VIN-T1"), (world.brno.pk, world.a1.pk, "VIN-T1")]) == [None, None]

    def test_neither_the_day_of_upload_nor_a_planned_day_is_a_build_date(self, world):
        today = timezone.localdate()
        world.upload([pass_by(name, day=(today - DAY).days) for name in ("T1", "T2", "T3")])
        text = f"vin,date,tyre\nVIN-T1,,A\nVIN-T2,{today + datetime.timedelta(9)},A\nVIN-T3,{today},A\n"
        assert "not yet built: 1." in send(world, text, plant="Graz", type="A1")["notes"][-1]
        assert [facts(name)[2:4] for name in ("T1", "T2", "T3")] == [(None, "A"), (None, "A"), (str(today), "A")]

    def test_any_number_of_vins_takes_few_queries(self, world, varied, django_assert_max_num_queries):
        send(world, self.LIST)
        asked = [(world.graz.pk, varied.pk, f"vin-t{number}") for number in range(40_000)]
        with django_assert_max_num_queries(8):
            assert [each["vin"] for each in listings(asked) if each] == ["VIN-T1"]

    def test_a_dossier_reproduces_the_verdicts(self, world, varied, tmp_path):
        world.upload([pass_by("T1", 70, type="T"), pass_by("T2", 70, type="T", day=1, variant="OLD")])
        send(world, self.LIST + "VIN-T2,Graz,T,OLD,,,Bolt\n")
        api, asked = world.api(world.manager), {"type": "T", "date_from": DAY, "date_to": DAY.replace(month=6)}
        made = api.post("/api/v1/dossiers/", asked, format="json").json()
        run_pending()
        zipfile.ZipFile(io.BytesIO(api.get(f"/api/v1/dossiers/{made['id']}/archive/").content)).extractall(tmp_path)
        (script,) = tmp_path.rglob("reproduce.py")
        ran = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
        assert "Verdicts reproduced: 2. Samples reproduced: 2." in ran.stdout, ran.stdout + ran.stderr


def test_a_list_of_release_1_1_gives_its_stated_dates_and_is_completed_by_the_same_file(world):
    text = f"vin,type,date,tyre\nvin-t1,A1,2026-01-05,A\nVIN-T2,A1,,B\nV3,A2,{DAY},C\n"
    old, _ = drawing.add_list(world.manager, world.graz, world.a1, text.encode(), "built.csv")
    draw = drawing.draw_vehicles(world.manager, old, 2)
    ListedVehicle.objects.update(normalised_vin="", is_dated=False, tyre="")
    world.upload([pass_by("T1"), pass_by("T2", day=(timezone.localdate() - DAY).days)])
    importlib.import_module("lurban.portal.sampling.migrations.0005_read_stored_lists").read_stored_lists(apps, None)
    assert [facts(name)[2:4] for name in ("T1", "T2")] == [("2026-01-05", ""), (None, "")]
    assert [StoredTest.objects.get(test_id="T1").listed] == listings([(world.graz.pk, world.a1.pk, "VIN-T1")])

    answer = send(world, text, plant="Graz")
    assert [(each["type"], each["id"] == old.pk) for each in answer["lists"]] == [("A1", True), ("A2", False)]
    assert [facts(name)[2:4] for name in ("T1", "T2")] == [("2026-01-05", "A"), (None, "B")]
    assert drawing.replay(draw) == draw.vins


class TestJoin:
    @pytest.fixture
    def apart(self, world):
        store_types(world.manager, world.alpha, [car("J-NEW"), car("J-OLD", phase=2)])
        return list(VehicleType.objects.filter(code__startswith="J-"))

    def join(self, world, preview=False):
        revision = actions.join_types(world.manager, world.alpha, "J", {"J-NEW": "", "J-OLD": ""}, "One", preview)
        run_pending()
        return revision

    def test_plans_keep_the_strictest_terms_and_the_preview_says_so(self, world, apart):
        planning.set_plan(world.manager, world.graz, apart[0], 90, 3)
        planning.set_plan(world.manager, world.graz, apart[1], 30)
        Plan.objects.filter(vehicle_type=apart[1]).update(started=DAY)
        send(world, "vin,type,date\nV1,J-NEW,2026-03-03\nV2,J-OLD,2026-03-04\nV3,J-OLD,2026-03-05\n", plant="Graz")
        revision = self.join(world, preview=True)
        assert "“Every 30 days or 3 vehicles”" in world.client(world.manager).get(revision.get_absolute_url()).text
        assert (Plan.objects.count(), Entry.objects.filter(action="plan.joined").count()) == (2, 0)
        actions.apply(world.manager, revision)
        plan = Plan.objects.get(vehicle_type__code="J")
        assert (plan.every_days, plan.every_vehicles, plan.started) == (30, 3, DAY)
        assert (plan.built_since, plan.due_on) == (3, datetime.date(2026, 3, 5))
        assert Entry.objects.get(action="plan.joined").before["J-NEW"]["every_days"] == 90

    def test_lists_of_one_file_keep_their_draws_and_give_the_variant(self, world, apart):
        text = "vin,type,date\nVIN-T1,J-OLD,2026-01-05\nVIN-T2,J-NEW,2026-01-06\nV3,J-NEW,\n"
        world.upload([pass_by("T1", 70, type="J-OLD")])
        send(world, text, plant="Graz")
        draws = [drawing.draw_vehicles(world.manager, each, 1) for each in ProductionList.objects.all()]
        self.join(world)
        joined = VehicleType.objects.get(code="J")
        assert [drawing.replay(draw) for draw in draws] == [draw.vins for draw in draws]
        assert ProductionList.objects.filter(vehicle_type=joined).count() == 2
        assert StoredTest.objects.get().listed == {"vin": "VIN-T1", "date": "2026-01-05", "variant": "OLD"}
        world.upload([pass_by("T2", 70, type="J")])
        assert [facts(name)[:2] for name in ("T1", "T2")] == [("pass", "OLD"), ("fail", "NEW")]

        whole = send(world, text, plant="Graz")
        assert (whole["type"], whole["size"], send(world, text, plant="Graz")["id"]) == ("J", 3, whole["id"])
        send(world, "vin\nV9\n", plant="Graz", type="J-OLD")
        assert ListedVehicle.objects.get(vin="V9").variant == "OLD"

    def test_a_vehicle_under_several_types_gets_no_variant_and_no_verdict_changes(self, world, apart):
        world.upload([pass_by("T1", 70, type="J-OLD")])
        for code in ("J-OLD", "J-NEW"):
            send(world, "vin\nV2\n", plant="Graz", type=code)
        send(world, "vin,tyre\nVIN-T1,A\nV3,A\n", plant="Graz", type="J-NEW")
        assert "several of these types: V2, VIN-T1." in self.join(world).joining["notes"][0]
        assert set(ListedVehicle.objects.values_list("vin", "variant")) == {("V2", ""), ("VIN-T1", ""), ("V3", "NEW")}
        assert facts() == ("pass", "OLD", None, "A", {})

    def test_a_variant_that_the_approved_types_list_states_disputes_a_joined_test(self, world, apart):
        store_types(world.manager, world.alpha, [car("J", variant="FIRST")])
        world.upload([pass_by("T1", 70, type="J-OLD")])
        send(world, "vin,variant\nVIN-T1,FIRST\n", plant="Graz", type="J")
        assert "another variant: VIN-T1." in self.join(world).joining["notes"][0]
        assert facts()[:2] == ("incomplete", "OLD")

    def test_a_join_during_an_upload_stores_nothing_under_a_former_type(self, world, apart, monkeypatch):
        read = _reading.read_production
        monkeypatch.setattr(_reading, "read_production", lambda *a, **k: (self.join(world), read(*a, **k))[1])
        with pytest.raises(Refusal, match="Types were joined"):
            lists.add_lists(world.plant_user, world.alpha.pk, b"vin,type\nV1,J-OLD\n", "built.csv", ReadOptions())
        assert stored() == []
