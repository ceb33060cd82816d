import datetime
import hashlib

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pytest import approx

from lurban.intake import ReadOptions
from lurban.portal.access import Refusal
from lurban.portal.notices.models import Notice
from lurban.portal.sampling import drawing, planning
from lurban.portal.sampling.jobs import tell_of_overdue_tests
from lurban.portal.sampling.models import Draw, ListedVehicle, Plan, ProductionList
from lurban.portal.vehicles.versions import store_types
from tests.portal.drift.histories import FLAT, STEP, import_history, weekly
from tests.support.records import DAY, car, pass_by


def ago(days):
    return timezone.localdate() - datetime.timedelta(days)


def driven(test_id, days_ago, **more):
    return pass_by(test_id, day=(ago(days_ago) - DAY).days, **more)


def production(days_ago, prefix="V"):
    return ("vin,date\n" + "".join(f"{prefix}{n},{ago(days)}\n" for n, days in enumerate(days_ago))).encode()


def series_page(world):
    return f"/sampling/types/{world.a1.pk}/plants/{world.graz.pk}/"


def statistics(world, user=None):
    return world.api(user or world.manager).get("/api/v1/statistics/").json()["results"]


def test_statistics_stand_apart_from_the_verdict(world):
    # Mean 68.5 and s = 0.5 against the limit 68; t = -1 / (0.5 √(4/3)) with 2 degrees of freedom gives 0.1127.
    world.upload([pass_by(f"T{number}", level, day=number) for number, level in enumerate([68.0, 69.0, 68.5])])
    (figures,) = statistics(world, world.auditor)
    assert (figures["too_few_tests"], figures["fails_from"], figures["recommended_days"]) == (True, 69.5, 7)
    assert (figures["outlook"]["ppk"]["value"], figures["outlook"]["vehicle_fails"]) == approx(
        (-1 / 3, 0.1127), abs=1e-4
    )
    assert {"mean": 69.5, "vehicle_fails": 0.5, "non_conform": 0.375} in figures["operating_characteristic"]
    legal, advice = world.client(world.plant_user).get(series_page(world)).text.split("Statistical advice")
    assert "Conforms" in legal
    assert "11.3 %" in advice
    assert "11.3 %" in world.client(world.manager).get("/sampling/").text
    for outsider in (world.other_plant_user, world.other_auditor, world.other_manager):
        assert statistics(world, outsider) == []
        assert world.client(outsider).get(series_page(world)).status_code == 404


def test_only_results_since_a_shift_count_and_the_next_phase_has_its_margin(world):
    store_types(world.manager, world.alpha, [car("P2", phase=2)])
    import_history(world, weekly(STEP, type="P2"))
    (figures,) = statistics(world)
    assert (figures["tests"], figures["limit"], figures["next_phase_limit"]) == (20, 70, 68)
    latest = sum(result.value for result in weekly(STEP, type="P2")[-5:]) / 5
    assert figures["outlook"]["level_now"] == approx(67.5)
    assert (figures["outlook"]["margin"], figures["next_phase_margin"]) == approx((70 - latest, 68 - latest))


def test_a_rising_series_says_when_it_reaches_the_limit(world):
    # 65 dB(A) until week 30, then 0.04 dB more each week: 68 in week 105, which is in January 2025.
    import_history(world, weekly([max(week - 30, 0) * 0.04 for week in range(80)], level=65))
    reaches = statistics(world)[0]["outlook"]["reaches_limit"]
    assert "2024-09" < reaches["earliest"] < "2025-01-06" < reaches["latest"] < "2025-07"
    assert "dB a year" in world.client(world.manager).get(series_page(world)).text


def test_history_without_a_limit_has_no_risk(world):
    world.alpha.types.create(code="Undeclared")
    import_history(world, weekly(FLAT, type="Undeclared"))
    assert statistics(world)[0]["outlook"] is None


@pytest.mark.parametrize(("days_ago", "state"), [(52, "on_plan"), (53, "due"), (60, "due"), (61, "overdue")])
def test_a_plan_by_days(world, days_ago, state):
    world.upload([driven("T1", days_ago), driven("T2", 1, purpose="monitoring"), driven("T3", 1, calibration_drift=2)])
    plan = world.api(world.manager).post("/api/v1/sampling-plans/", {"plant": "Graz", "type": "A1", "every_days": 60})
    assert (plan.json()["state"], plan.json()["due_on"]) == (state, ago(days_ago - 60).isoformat())


def test_an_overdue_test_is_told_once_and_a_test_clears_it(world):
    world.upload([driven("T1", 40)])
    planning.set_plan(world.manager, world.graz, world.a1, 30)
    for _ in range(2):
        tell_of_overdue_tests()
    assert Notice.objects.filter(kind="overdue", user=world.plant_user).count() == 1
    assert "Test one A1 at Graz" in world.client(world.plant_user).get("/").text
    assert "Test overdue" in world.client(world.auditor).get("/sampling/plans/").text
    world.upload([driven("T2", 0)])
    assert Plan.objects.get().state == "on_plan"


def test_a_plan_by_vehicles_counts_each_one_built_since_the_last_test_once(world):
    world.upload([driven("T1", 10)])
    planning.set_plan(world.manager, world.graz, world.a1, every_vehicles=5)
    states = []
    for built in ([12, 10, 9, 8, 7], [12, 10, 9, 8, 7, 6], [12, 10, 9, 8, 7, 6, 5, 4]):
        drawing.add_list(world.plant_user, world.graz, world.a1, production(built), "built.csv")
        plan = Plan.objects.get()
        states.append((plan.built_since, plan.state, plan.due_on))
    assert states == [(3, "on_plan", None), (4, "due", None), (6, "overdue", ago(5))]


def test_a_list_sent_again_with_another_date_order_is_refused(world):
    def send(order):
        content = b"vin,date\nV1,02/03/2026\n"
        return drawing.add_list(world.plant_user, world.graz, world.a1, content, "built.csv", ReadOptions(order))[0]

    assert send("mdy") == send("mdy")
    with pytest.raises(Refusal, match="Remove that list"):
        send("dmy")


def test_only_a_manager_sets_and_ends_a_plan(world):
    url, client = f"{series_page(world)}plan/", world.client(world.manager)
    assert world.client(world.plant_user).post(url, {"every_days": 9}).status_code == 403
    assert "Give a number" in client.post(url, {"reason": "None"}).text
    assert "Every 9 days" in client.post(url, {"every_days": 9}, follow=True).text
    assert world.api(world.plant_user).delete(f"/api/v1/sampling-plans/{Plan.objects.get().pk}/").status_code == 403
    client.post(url, {"reason": "Production ended"})
    assert not Plan.objects.exists()


def test_an_auditor_replays_a_draw_from_its_seed_and_the_list(world):
    api = world.api(world.plant_user)
    for _ in range(2):
        file = SimpleUploadedFile("built.csv", production(range(40)))
        listed = api.post("/api/v1/production-lists/", {"plant": "Graz", "type": "A1", "file": file}).json()
    drawn = api.post("/api/v1/draws/", {"production_list": listed["id"]}).json()
    auditor = world.client(world.auditor)
    rows = auditor.get(f"/sampling/lists/{listed['id']}/vehicles/").content.decode().splitlines()[1:]
    vins = sorted(
        (row.split(",")[0] for row in rows), key=lambda vin: hashlib.sha256(f"{drawn['seed']}:{vin}".encode()).digest()
    )
    assert (ProductionList.objects.count(), len(vins), drawn["vins"]) == (1, 40, vins[:3])
    assert "Replayed: the same vehicles" in auditor.get(Draw.objects.get().get_absolute_url()).text
    assert api.delete(f"/api/v1/production-lists/{listed['id']}/").status_code == 400
    assert api.post("/api/v1/draws/", {"production_list": listed["id"], "count": 41}).status_code == 400
    assert (
        world.api(world.other_plant_user).post("/api/v1/draws/", {"production_list": listed["id"]}).status_code == 400
    )

    ListedVehicle.objects.filter(vin=vins[0]).delete()
    assert world.api(world.auditor).get(f"/api/v1/draws/{drawn['id']}/replay/").json()["agrees"] is False


def test_a_list_keeps_only_its_own_rows_and_a_bad_one_says_why(world):
    def upload(content):
        file = SimpleUploadedFile("built.csv", content)
        return world.client(world.plant_user).post(f"{series_page(world)}list/", {"file": file}, follow=True).text

    assert "other plants or types were passed over: 2" in upload(
        b"vin,plant,type\nV1,Graz,A1\nV2,Brno,A1\nV3,Graz,A2\n"
    )
    assert "No row of this file is for A1 at Graz" in upload(b"vin,plant\nV2,Brno\n")
    assert "soon" in upload(b"vin,date\nV1,2026-01-05\nV2,soon\n")
    stored = ProductionList.objects.get()
    assert stored.vins() == ["V1"]
    world.client(world.plant_user).post(f"/sampling/lists/{stored.pk}/remove/")
    assert not ProductionList.objects.exists()
