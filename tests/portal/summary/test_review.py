"""One portal for all these tests. Alpha's cars fail at Graz, Beta has a Graz too, and Gamma builds bikes."""

import datetime
import html
import io
import re

import openpyxl
import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from lurban.portal.cases.actions import update_case
from lurban.portal.cases.models import Case
from lurban.portal.drift import actions as drift
from lurban.portal.drift.models import Signal, SignalNote
from lurban.portal.equipment.actions import add_equipment
from lurban.portal.jobs.queue import run_pending
from lurban.portal.notices.models import Notice
from lurban.portal.notices.send import drop_notices_out_of_scope
from lurban.portal.organisations.models import Manufacturer
from lurban.portal.oversight.audits import request_audit
from lurban.portal.results.models import StoredTest
from lurban.portal.sampling.models import Plan
from lurban.portal.sampling.planning import refresh_plans, set_plan
from lurban.portal.summary.jobs import tell_of_last_month
from lurban.portal.summary.selection import Period
from lurban.portal.vehicles.versions import store_types
from lurban.synthetic.exhaust import exhaust_test, motorcycle
from tests.portal.drift.histories import STEP, import_history, weekly
from tests.portal.exhaust.test_exhaust import OF_SOUND
from tests.portal.monitoring.test_submissions import monitored
from tests.support.readable import parts, parts_of
from tests.support.records import DAY, pass_by
from tests.support.routes import ROUTES
from tests.support.world import World

pytestmark = pytest.mark.django_db
ROLES = ("plant_user", "manager", "auditor", "other_auditor", "admin", "moto")
Day = datetime.date


def cars(world):
    graz = [pass_by(f"G{day}", level, day=day) for day, level in {-20: 66, 0: 66, 5: 71, 6: 71, 7: 71}.items()]
    brno = [pass_by(f"Győr-{day}", level, plant="Brno", day=day) for day, level in {1: 66, 29: 67, 30: 67}.items()]
    more = [pass_by("NO-RUNS", type="A3", runs=pass_by("").runs[:2]), pass_by("A2", type="A2")]
    watched = {"plant": "Brno", "type": "A2", "purpose": "monitoring"}
    more += [monitored("CASE-1", **watched), monitored("CASE-3", 69, 69, 69, **watched)]
    world.upload([*graz, *brno, *more, monitored("SHORT", count=14, **watched)])
    world.upload([pass_by("G0", 66.5)], reason="A slip of the pen.")
    world.beta.plants.create(code="Graz", name="Beta in GYŐR")
    world.upload([pass_by("B", type="B1"), pass_by("L", 71, type="B1", plant="Lyon")], world.other_manager)
    import_history(world, weekly(STEP, "Brno", "A3"))
    for plant in (world.graz, world.brno):
        set_plan(world.manager, plant, world.a1, every_days=25 if plant == world.graz else 10)
    Plan.objects.update(started=Day(2026, 3, 1))


def bikes(world):
    gamma, bike = Manufacturer.objects.create(name="Gamma"), motorcycle("BIKE", authority="E1")
    world.moto = world.user("moto", "manager", manufacturer=gamma)
    store_types(world.moto, gamma, [bike])
    tests = []
    for plant, values in {"Moto": (36, 48), "Velo": (30, 40)}.items():
        gamma.plants.create(code=plant, name=plant)
        tests += [exhaust_test(bike, {"nox": nox}, test_id=f"M{nox}", plant=plant, date=DAY) for nox in values]
    world.upload(tests, world.moto)


@pytest.fixture(scope="module")
def portal(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        world = World()
        cars(world)
        bikes(world)
        yield world
        transaction.set_rollback(True)


def summary(portal, user, query=""):
    return portal.api(user).get(f"/api/v1/summary/?{query}").json()


def text_of(response):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", response.text)).split())


def test_the_figures_of_a_month_by_hand(portal):
    found = summary(portal, portal.manager, "date_from=2026-03-01&date_to=2026-03-31")
    assert (found["tests"], found["failed"], found["verdicts"]["incomplete"]) == (11, 3, 1)
    assert (found["samples"]["non_conform"], found["cases"]["open"]) == (1, 1)
    assert (found["rd_asep_cases"], found["rd_asep_incomplete"]) == ({"1": 1, "2": 0, "3": 1, "4": 0}, 1)
    assert [found["previous"][key] for key in ("date_from", "date_to", "tests")] == ["2026-02-01", "2026-02-28", 1]
    assert "did not conform" in found["conclusion"][0]
    # Graz drove last on the 9th, so its next test is due in April. Brno let 28 days pass.
    plans = {
        each["plant"]: (each["planned"], each["tests"], each["plan_kept"])
        for each in found["testing"]
        if each["planned"]
    }
    assert plans == {"Graz": (1, 4, True), "Brno": (3, 2, False)}
    # Against 68, Graz has 66.5, 71, 71 and 71, and Brno 66 and 67.
    (margin,) = (each for each in found["margins"] if each["type"] == "A1")
    assert (margin["results"], margin["mean"], margin["smallest"]) == (6, -0.75, -3)


def test_without_filters_it_is_all_that_the_user_sees(portal):
    counts = {role: summary(portal, getattr(portal, role))["tests"] for role in ROLES}
    assert counts == {"plant_user": 7, "manager": 13, "auditor": 12, "other_auditor": 6, "admin": 19, "moto": 4}
    assert summary(portal, portal.plant_user)["plants"] == []
    for named in (portal.beta.pk, "Beta"):
        assert summary(portal, portal.other_auditor, f"manufacturer={named}&plant=Graz")["tests"] == 1
        assert summary(portal, portal.manager, f"manufacturer={named}")["tests"] == 0


@pytest.mark.parametrize("role", ROLES)
def test_each_count_on_the_page_equals_the_list_behind_it(portal, role):
    user = getattr(portal, role)
    client, api, raised = portal.client(user), portal.api(user), Signal.objects.get(vehicle_type=portal.a3).raised
    queries = ["period=2026-03", *([f"period={raised.year}&type=A3", "period=2026&plant=Graz"] * (role == "admin"))]
    for query in queries:
        links = set(re.findall(r'<a href="(/\w+/\?[^"]+)">([\d,]+)</a>', client.get(f"/review/?{query}").text))
        assert len(links) >= 24
        for address, count in links:
            assert api.get(f"/api/v1{html.unescape(address)}&page_size=1").json()["count"] == int(count), address
    found = summary(portal, user)
    totals = {"tests": found["tests"], "samples": sum(found["samples"].values()), "signals": found["signals"]}
    for name, total in totals.items():
        assert len(client.get(f"/{name}/").context["listing"]["rows"]) == total


def test_more_of_everything_takes_no_more_queries(portal):
    def queries():
        client = portal.client(portal.admin)
        with CaptureQueriesContext(connection) as made:
            for address in ("/review/?period=2026", portal.graz.get_absolute_url()):
                assert client.get(address).status_code == 200
        return len(made)

    def grow(type, days):
        portal.upload([pass_by(f"{type.code}-{day}", 71, type=type.code, day=day) for day in days])
        import_history(portal, weekly(STEP, "Graz", type.code, level=64))
        set_plan(portal.manager, portal.graz, type, every_days=5)
        add_equipment(portal.manager, portal.graz, kind="track", code=type.code)

    grow(portal.a2, range(50, 53))
    before = queries()
    grow(portal.a3, range(50, 59))
    assert queries() == before


def test_a_signal_stays_in_the_reviews_until_it_is_closed(portal):
    signal = Signal.objects.get(vehicle_type=portal.a3)
    drift.close(portal.manager, signal, "A new duct.")
    closed = datetime.datetime.combine(signal.raised + datetime.timedelta(days=40), datetime.time(12), datetime.UTC)
    SignalNote.objects.update(created_at=closed)
    for days, expected in {20: [40], 41: []}.items():
        found = summary(portal, portal.manager, f"type=A3&date_from={signal.raised + datetime.timedelta(days=days)}")
        assert (found["signals"], [each["days_open"] for each in found["signals_followed"]]) == (0, expected)


def test_a_closed_signal_stays_in_the_conclusion_until_tests_confirm_it(portal):
    signal = Signal.objects.get(vehicle_type=portal.a3)
    drift.close(portal.manager, signal, "A new duct.")
    page = portal.client(portal.manager).get(reverse("summary:review"), {"period": signal.raised.year, "type": "A3"})
    assert "1 signal is closed, but not yet confirmed by later tests." in text_of(page)


def test_a_plan_that_was_just_set_is_not_called_kept(portal):
    set_plan(portal.manager, portal.graz, portal.a2, every_days=3000)
    set_plan(portal.manager, portal.graz, portal.a1, every_days=1)
    Plan.objects.filter(plant=portal.graz).update(started=timezone.localdate())
    found = summary(portal, portal.manager, "plant=Graz")["testing"]
    assert {each["type"]: each["plan_kept"] for each in found} == {"A1": False, "A2": None, "A3": None}


def test_the_files_open_with_the_conclusion_and_hold_the_figures(portal):
    client = portal.client(portal.manager)
    pdf = parts_of(client.get("/review/review.pdf?period=2026-Q1"))[1][1]
    assert pdf.index("did not conform") < pdf.index("Tests against plan") < pdf.index("RD-ASEP cases by type")
    book = openpyxl.load_workbook(io.BytesIO(client.get("/review/review.xlsx?period=2026-Q1").content))
    assert list(book["Tests, samples and cases"].values)[:2] == [("Count of", "Q1 2026", "Q4 2025"), ("Tests", 12, 0)]


def test_a_maker_of_motorcycles_reads_nothing_of_sound(portal):
    offsets = {
        each["plant"]: each for each in summary(portal, portal.moto)["plants"] if each["characteristic"] == "nox"
    }
    assert (offsets["Moto"]["offset"], offsets["Moto"]["unit"]) == (pytest.approx(20, abs=0.5), "%")
    plant = portal.moto.manufacturer.plants.first().get_absolute_url()
    for address in ("/review/", "/review/review.pdf", plant):
        text = parts_of(portal.client(portal.moto).get(f"{address}?period=2026"))[1][1]
        assert ("NOx" in text, OF_SOUND.findall(text)) == (True, []), address


@pytest.mark.parametrize("query", ["period=2026-13", "date_from=2026-03-02&date_to=2026-03-01", "date_to=soon"])
def test_a_period_that_is_none_is_refused(portal, query):
    assert portal.api(portal.manager).get(f"/api/v1/summary/?{query}").status_code == 400
    assert portal.client(portal.manager).get(f"/review/?{query}").status_code == 400


def test_periods_and_those_before_them(portal):
    assert Period.named("2024-03").before == (Day(2024, 2, 1), Day(2024, 2, 29))
    assert Period.named("2026-Q1").before == (Day(2025, 10, 1), Day(2025, 12, 31))
    assert Period(Day(2026, 3, 11), Day(2026, 3, 20)).before == (Day(2026, 3, 1), Day(2026, 3, 10))
    assert summary(portal, portal.manager, "date_from=0001-01-01&date_to=9999-12-31")["previous"] is None
    assert "proves no conformity" in summary(portal, portal.manager, "period=2999")["conclusion"][-1]


def test_a_manager_who_chose_it_gets_last_month_once_with_its_pdf(portal, mailbox, monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda moment=None: moment.date() if moment else Day(2026, 4, 1))
    assert "its review" not in portal.client(portal.plant_user).get("/account/mail/").text
    portal.client(portal.manager).post("/account/mail/", {"kinds": "review"})
    for _ in range(2):
        tell_of_last_month()
        run_pending()
    (mail,) = (each for each in mailbox if "Review" in each["Subject"])
    assert (mail.recipients, mail["Subject"]) == (["manager@example.org"], "Lurban: Review of March 2026")
    assert "3 of 11 tests failed: A1 at Graz." in mail.get_body().get_content()
    (file,) = mail.iter_attachments()
    assert "Review of March 2026" in parts(file.get_content(), file.get_filename())[0][1]

    demoted = type(portal.manager).objects.get(pk=portal.manager.pk)
    demoted.role = "plant"
    drop_notices_out_of_scope(demoted)
    assert not Notice.objects.filter(kind="review").exists()


def test_a_plants_page(portal):
    add_equipment(portal.manager, portal.brno, kind="track", code="Oval")
    refresh_plans({(portal.brno.pk, portal.a1.pk): DAY})
    client = portal.client(portal.manager)
    assert portal.brno.get_absolute_url() in client.get("/plants/").text
    page = client.get(portal.brno.get_absolute_url())
    for words in ("Test overdue A1 Due on 2026-04-11", "Test track Oval – No certificate", "A3 at Brno"):
        assert words in text_of(page)
    assert [row[0].text for row in page.context["parts"][-1].rows] == ["Brno"]
    assert "A3" not in text_of(portal.client(portal.auditor).get(portal.brno.get_absolute_url()))


def test_every_list_takes_a_manufacturer(portal):
    schema = portal.api(portal.admin).get("/api/v1/schema/?format=json").json()
    without = set()
    for path, methods in schema["paths"].items():
        names = {each["name"] for each in methods.get("get", {}).get("parameters", [])}
        if "page" in names and "{" not in path:
            if "manufacturer" not in names:
                without.add(path)
            else:
                assert portal.api(portal.admin).get(f"{path}?manufacturer=999").json()["count"] == 0, path
    assert without == {"/api/v1/manufacturers/", "/api/v1/authorities/"}

    client, lists = portal.client(portal.admin), 0
    for route in ROUTES:
        if not (route.of or route.is_api or route.writers) and "auditor" in route.readers:
            page = client.get(reverse(route.name), {"manufacturer": 999})
            if page.context and "listing" in page.context:
                lists += 1
                assert (page.context["listing"]["rows"], '<select name="manufacturer"' in page.text) == ([], True), (
                    route
                )
    assert lists > 15
    found = portal.api(portal.other_auditor).get(f"/api/v1/tests/?manufacturer={portal.beta.pk}").json()["results"]
    assert {each["test_id"] for each in found} == {"B", "L"}


def test_the_search_finds_plants_types_and_tests_in_any_case(portal):
    def found(user, text):
        context = portal.client(user).get("/tests/", {"q": text}).context
        return [row.name for _, row in context["found"]], len(context["listing"]["rows"])

    assert found(portal.admin, "győr") == found(portal.admin, "GYŐR") == (["Beta in GYŐR"], 3)
    assert found(portal.admin, "gyor") == (["Beta in GYŐR"], 0)
    assert found(portal.manager, "GYŐR-2") == ([], 1)
    assert found(portal.manager, "ő.(\\") == ([], 0)
    assert found(portal.auditor, "SYNTHETIC a") == (["Synthetic A1"], 0)


def test_the_menu_is_short_and_its_tabs_reach_the_rest(portal):
    client = portal.client(portal.admin)
    menu = client.get("/").context["menu"]()
    assert len(menu) < 18
    for entry, tab in {"/batches/": "/reviews/", "/review/": "/dossiers/", "/plants/": "/equipment/"}.items():
        assert f'href="{tab}"' in client.get(entry).text
    assert "Equipment" in [each["label"] for each in portal.client(portal.auditor).get("/").context["menu"]()]


def test_the_auditor_is_given_no_orders_and_is_offered_the_plant_in_trouble(portal):
    asked = portal.client(portal.auditor).get(reverse("oversight:add_request"), {"type": "A1"})
    assert asked.context["form"].initial["where"].plant == portal.graz
    audit, case = request_audit(portal.auditor, portal.brno, portal.a1), Case.objects.get()
    update_case(portal.manager, case, cause="A duct.", action="A new one.", action_date=Day(2026, 4, 1))
    refresh_plans({(portal.brno.pk, portal.a1.pk): DAY})
    portal.upload([pass_by("HALF", runs=pass_by("").runs[:2])])
    half = StoredTest.objects.get(test_id="HALF")
    pages = ["/", *(each.get_absolute_url() for each in (audit, case, portal.a1, portal.brno, half, half.batch))]
    orders = re.compile(r"\bDrive |\bUpload |upload them|Test one|Next: |Still to drive")
    for address in pages:
        told = {role: text_of(portal.client(getattr(portal, role)).get(address)) for role in ("manager", "auditor")}
        assert orders.findall(told["auditor"]) == [], address
        assert orders.search(told["manager"].partition("Users")[2]), address
