"""A maker of motorcycles goes the whole way through the portal, beside a maker of cars."""

import datetime
import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest
from django.urls import reverse

from lurban.intake import read_types, results_table, write_table
from lurban.intake.records import ReportedResult
from lurban.portal.access import Refusal
from lurban.portal.cases.models import Case
from lurban.portal.jobs.queue import run_pending
from lurban.portal.organisations.models import Manufacturer
from lurban.portal.results.models import Result, Sample, Standing
from lurban.portal.revisions.actions import change_types
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from lurban.synthetic.exhaust import exhaust_test, motorcycle
from tests.cases.reading import CASES, cut_to
from tests.support.readable import parts_of
from tests.support.records import car, pass_by
from tests.support.world import csv_of, upload_of

BIKE = motorcycle("BIKE", authority="E1", declared_co2=100.0)
DAY = datetime.date(2025, 1, 6)
OF_SOUND = re.compile(
    r"\bdB|Annex 6|ASEP|[Ss]ound|\bloud|L_urban|[Tt]yre|[Cc]alibrator|[Tt]rack\b|[Mm]icrophone|pass-by"
)
OF_EXHAUST = re.compile(r"NOx|g/km|[Ee]xhaust|Euro\b|L3e|[Pp]ollutant|\bnox\b")


@pytest.fixture
def maker(world):
    """The manager of a manufacturer that builds only motorcycles."""
    gamma = Manufacturer.objects.create(name="Gamma")
    for code in ("Moto", "Aldmoor", "Brenwick", "Corvane"):
        gamma.plants.create(code=code, name=code)
    manager = world.user("moto", "manager", manufacturer=gamma)
    store_types(manager, gamma, [BIKE])
    return manager


def bike(number, **results):
    date = DAY + datetime.timedelta(days=7 * number)
    return exhaust_test(BIKE, results, test_id=f"M{number}", plant="Moto", date=date)


def all_of(api, url):
    found = []
    while url:
        page = api.get(url).json()
        found, url = found + page["results"], page["next"]
    return found


def text_of(response):
    return " ".join(text for _, text in parts_of(response))


def test_the_portal_gives_what_the_command_gives(world, maker):
    folder, api = CASES / "exhaust", world.api(maker)
    expected = json.loads((folder / "expected.json").read_bytes())
    assert api.post("/api/v1/types/import/", {"file": upload_of((folder / "types.csv").read_bytes())}).status_code < 300
    header, *rows = (folder / "runs.csv").read_bytes().splitlines(keepends=True)
    kept = {f"L00{number}" for number in range(1, 9)}  # the test of the command takes all types
    rows = [row for row in rows if row.split(b",")[2].decode() in kept]
    expected = {key: [each for each in found if each["type"] in kept] for key, found in expected.items()}
    later = {row.split(b",")[0] for row in rows if int(row[3:9]) % 3 == 0}
    # In two files, the second of which reaches into the samples of the first.
    for second in (False, True):
        own = (row for row in rows if (row.split(b",")[0] in later) == second)
        assert world.upload(b"".join([header, *own]), maker).state == "done"

    got = {kind: all_of(api, f"/api/v1/{kind}/") for kind in ("tests", "samples")}
    for each in (expected, got):
        each["tests"].sort(key=lambda test: test["test_id"])
        each["samples"].sort(key=lambda sample: sample["tests"])
    assert cut_to(expected, got) == expected


def test_the_overview_and_the_lists_show_the_pollutant_nearest_its_limit(world, maker):
    world.upload([bike(1, nox=54.0, co=700.0, co2=104.0)], maker)
    standing, client = Standing.objects.get(vehicle_type__code="BIKE"), world.client(maker)
    assert (standing.characteristic, standing.margin) == ("nox", pytest.approx(10, abs=0.1))
    assert "NOx 54 mg/km" in client.get("/tests/").text
    assert "has failed" not in client.get("/").text


def test_a_sample_that_fails_by_co2_alone_opens_one_case(world, maker):
    for number, co2 in enumerate((110.0, 110.2, 110.4, 90.0)):
        world.upload([bike(number, co2=co2)], maker)
    assert list(Sample.objects.order_by("opened").values_list("state", flat=True)) == ["non_conform", "awaiting"]
    assert list(Case.objects.values_list("state", flat=True)) == ["open"]


def test_the_page_of_a_sample_has_its_statistic_its_plan_and_the_warning(world, maker):
    world.upload([bike(number, nox=nox) for number, nox in enumerate((66.0, 58.0, 55.0))], maker)
    page = " ".join(world.client(world.auditor).get(Sample.objects.get().get_absolute_url()).text.split())
    assert "The test statistic of NOx, vehicle by vehicle" in page and "Passes below" in page
    assert "one more vehicle of this type, to decide NOx" in page
    assert "passes about 30 % of lots that are 65 % defective" in page
    chances = [int(each) for each in re.findall(r'"num">(\d+) %', page)]
    assert chances == pytest.approx([40, 95, 95, 96, 65, 10, 10, 30], abs=1)


def test_history_takes_its_limits_from_the_type_and_follows_it(world, maker):
    def history(*rows, **more):
        results = [ReportedResult("Moto", "BIKE", DAY, value, characteristic=key) for key, value in rows]
        return world.upload(write_table(*results_table(results), "csv"), maker, kind="results", **more)

    def stored():
        return set(Result.objects.filter(is_current=True).values_list("characteristic", "value", "limit"))

    assert history(("", 45.0)).state == history(("", 46.0), create_missing=True).state == "rejected"
    history(("co", 450.0), ("nox", 45.0), ("co2", 98.0))
    assert stored() == {("co", 450, 1000), ("nox", 45, 60), ("co2", 98, 100)}
    change_types(maker, maker.manufacturer, [replace(BIKE, euro=4)], "A slip", preview=False)
    run_pending()
    assert stored() == {("co", 450, 1140), ("nox", 45, 90), ("co2", 98, 100)}


def test_a_part_that_the_cycle_lacked_on_that_day_refuses_the_file(world, maker):
    slower = replace(BIKE, max_speed_kmh=120.0)
    change_types(maker, maker.manufacturer, [slower], "Throttled", bike(2).date, preview=False)
    assert world.upload([bike(1)], maker).state == "done"
    refused = world.api(maker).get(f"/api/v1/batches/{world.upload([bike(2)], maker).pk}/").json()
    assert [(error["row"], error["column"]) for error in refused["errors"]] == [(4, "part")]


def test_check_only_names_the_pollutant(world, maker):
    sent = {"file": upload_of(csv_of([bike(1, nox=61.0)])), "check_only": "yes"}
    assert "NOx 61 mg/km" in world.client(maker).post(reverse("batches:upload"), sent).text


def test_the_type_form_has_the_fields_of_the_chosen_rule_set(world, maker):
    cars, add = world.client(world.manager), "/types/new/"
    assert 'name="euro"' not in cars.get(add).text
    chosen = cars.get(add, {"rules": "134/2014", "shown": "R51.03-S9", "type": "KEPT"}).text
    assert 'name="euro"' in chosen and 'value="KEPT"' in chosen and 'name="power_kw"' not in chosen
    assert cars.get(add, {"rules": "R51.02", "shown": "R51.03-S9"}).status_code == 204

    client = world.client(maker)
    given = {"type": "MOPED", "rules": "134/2014", "category": "L1e-B", "euro": 5, "fuel": "petrol", "engine_cc": 49}
    given |= {"max_speed_kmh": 45, "mass_running_order_kg": 90, "deterioration": "slope"}
    assert "slope_nox" in client.post(add, given).context["form"].errors
    assert client.post(add, given | {"deterioration": "fixed"}).status_code == 302
    exported = read_types(client.get("/types/", {"export": "csv"}).content, "types.csv").records
    assert exported == [BIKE, VehicleType.objects.get(code="MOPED").current.record]


def test_a_type_keeps_its_kind_of_test(world, maker):
    with pytest.raises(Refusal, match="cannot change to R51"):
        change_types(maker, maker.manufacturer, [car("BIKE")])


def test_a_dossier_reproduces_results_and_samples(world, maker, tmp_path):
    world.upload([bike(number, nox=nox) for number, nox in enumerate((66.0, 58.0, 55.0))], maker)
    api, asked = world.api(maker), {"type": "BIKE", "date_from": DAY, "date_to": DAY.replace(month=6)}
    made = api.post("/api/v1/dossiers/", asked, format="json").json()
    run_pending()
    response = api.get(f"/api/v1/dossiers/{made['id']}/archive/")
    zipfile.ZipFile(io.BytesIO(response.content)).extractall(tmp_path)
    (script,) = tmp_path.rglob("reproduce.py")
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert "Verdicts reproduced: 3. Samples reproduced: 1." in ran.stdout
    (command, *_) = json.loads((script.parent / "expected.json").read_bytes())["commands"]
    assert command["tests"][0]["results"]["exhaust"]["nox"] == 66
    read = " ".join(text for name, text in parts_of(response) if name.endswith((".pdf", ".txt", ".csv")))
    assert "65 % defective" in " ".join(read.split()) and not OF_SOUND.findall(read)


def walk(client):
    """Each page that links lead to, one of each shape, with what it says."""
    waiting, seen = ["/"], set()
    while waiting:
        url = waiting.pop()
        shape = re.sub(r"\d+|=[^&]*", "", url)
        if shape in seen or "sort=" in url or url.startswith(("/static", "/api")):
            continue
        seen.add(shape)
        response = client.get(url, follow=True)
        assert response.status_code == 200, url
        if response["Content-Type"].startswith("text/html"):
            links = re.findall(r'href="([/?][^"#]*)', response.text.replace("&amp;", "&"))
            waiting += [url.partition("?")[0] + link if link[0] == "?" else link for link in links]
        yield url, text_of(response)


def said(client, words):
    found = ((url, words.search(text), text) for url, text in walk(client))
    return {url: text[max(0, at.start() - 70) : at.end() + 40] for url, at, text in found if at}


def test_no_page_speaks_of_sound_to_a_maker_of_motorcycles(world, maker):
    drifting = [bike(number, nox=30 + number % 3 + 12 * (number > 24)) for number in range(34)]
    failing = [bike(40 + number, thc=thc) for number, thc in enumerate((130.0, 131.0, 132.0, 110.0))]
    world.upload(drifting + failing, maker)
    client = world.client(maker)
    assert re.search(r"NOx.{0,200} \d+(\.\d)? %", " ".join(client.get("/signals/").text.split()))
    assert said(client, OF_SOUND) == {}


def test_no_page_speaks_of_exhaust_to_a_maker_of_cars(world, maker):
    world.upload([bike(1)], maker)
    world.upload([pass_by("T1", 66.0)])
    assert said(world.client(world.manager), OF_EXHAUST) == {}
