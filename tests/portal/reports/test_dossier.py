"""Asking for a dossier, who gets it, and what its PDF tells."""

import datetime
from random import Random

import pytest
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.cases.actions import update_case
from lurban.portal.cases.models import Case
from lurban.portal.dashboard import trend
from lurban.portal.drift.actions import acknowledge, close
from lurban.portal.drift.models import Signal
from lurban.portal.files.models import StoredFile
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.oversight.comments import comment
from lurban.portal.oversight.verifications import record_verification
from lurban.portal.reports import jobs
from lurban.portal.reports.actions import MOST_WAITING, request_dossier
from lurban.portal.reports.dossier import contents
from lurban.portal.reports.models import Dossier, DossierFiles
from tests.portal.reports.reading import Unpacked, text_of
from tests.support.records import DAY, pass_by


@pytest.fixture
def tested(world):
    world.upload([pass_by("T-1"), pass_by("B-1", plant="Brno")])
    return world


def state_of(dossier):
    dossier.refresh_from_db()
    return dossier.state, dossier.failure


def test_one_button_gives_the_dossier_by_way_of_a_job(tested):
    client = tested.client(tested.auditor)
    assert f"/dossiers/?type={tested.a1.pk}" in client.get(tested.a1.get_absolute_url()).text
    assert "Brno" in client.get(f"/dossiers/?type={tested.a1.pk}").text
    page = client.post("/dossiers/", {"type": tested.a1.pk, "plants": [tested.graz.pk]}).url
    assert "being made" in client.get(page).text
    assert client.get(f"{page}archive/").status_code == 404
    run_pending()
    assert "is ready" in client.get(page).text
    assert client.get(f"{page}archive/")["Content-Type"] == "application/zip"
    assert f"A1 from 2026-03-02 to {timezone.localdate()}" in text_of(client.get(f"{page}pdf/").content)
    assert page in client.get("/dossiers/").text
    assert Entry.objects.get(action="dossier.made").after["sha256"] == Dossier.objects.get().sha256


def test_the_api_does_the_same(tested):
    api = tested.api(tested.manager)
    asked = api.post("/api/v1/dossiers/", {"type": "A1", "plants": ["Brno"], "since": "2026-01-01"}, format="json")
    assert (asked.status_code, asked.data["state"], asked.data["plants"]) == (202, "queued", ["Brno"])
    run_pending()
    address = f"/api/v1/dossiers/{asked.data['id']}/"
    assert (api.get(address).data["state"], api.get(address).data["tests"]) == ("done", 1)
    assert api.get(f"{address}archive/", headers={"Accept": "application/zip"}).content.startswith(b"PK")
    assert api.get(f"{address}pdf/").content.startswith(b"%PDF")


@pytest.mark.parametrize(
    ("asked", "status", "message"),
    [
        ({"type": "B1"}, 404, "no such type"),
        ({"type": "A2"}, 400, "A2 has no results"),
        ({"type": "A1", "plants": ["Brno"]}, 400, "You see no results of A1 at Brno"),
        ({"type": "A1", "until": "2026-03-01"}, 400, "no results at these plants in this period"),
        ({"type": "A1", "since": "2026-03-03", "until": "2026-03-01"}, 400, "ends before it begins"),
    ],
)
def test_a_dossier_of_nothing_or_of_others_is_refused(tested, asked, status, message):
    answer = tested.api(tested.plant_user).post("/api/v1/dossiers/", asked, format="json")
    assert answer.status_code == status
    assert message in answer.text
    assert not Dossier.objects.exists()


def test_the_form_offers_and_takes_only_what_the_user_sees(tested):
    client = tested.client(tested.plant_user)
    page = client.get(f"/dossiers/?type={tested.a1.pk}").text
    assert ("Graz" in page, "Brno" in page, "Synthetic B1" in page) == (True, False, False)
    for asked in (
        {"type": tested.a1.pk, "plants": [tested.brno.pk]},
        {"type": tested.b1.pk},
        {"type": "x"},
        {"type": 10**30},
        {"type": tested.a1.pk, "plants": [10**30]},
    ):
        assert "Select a valid choice" in client.post("/dossiers/", asked).text
    assert not Dossier.objects.exists()


def test_a_dossier_is_for_who_asked_and_only_while_they_see_all_of_it(tested):
    dossier = request_dossier(tested.plant_user, tested.a1)
    audited = request_dossier(tested.auditor, tested.a1)
    run_pending()

    def statuses(user, which=dossier):
        user = User.objects.get(pk=user.pk)
        paths = [f"/dossiers/{which.pk}/{part}" for part in ("", "pdf/", "archive/")]
        pages = {tested.client(user).get(path).status_code for path in paths}
        return pages | {tested.api(user).get(f"/api/v1{path}").status_code for path in paths}

    assert statuses(tested.plant_user) == statuses(tested.auditor, audited) == {200}
    for other in (tested.other_plant_user, tested.manager, tested.auditor):
        assert statuses(other) == {404}
    tested.plant_user.plants.set([tested.brno])
    tested.a1.authority = tested.other_authority
    tested.a1.save()
    assert statuses(tested.plant_user) == statuses(tested.auditor, audited) == {404}


def test_access_is_checked_again_when_the_job_runs(tested):
    dossier = request_dossier(tested.plant_user, tested.a1)
    tested.plant_user.plants.clear()
    run_pending()
    assert state_of(dossier) == ("failed", "Your access changed after you asked for it. Ask for a new dossier.")


def test_a_job_that_runs_twice_stores_one_dossier(tested):
    dossier = request_dossier(tested.manager, tested.a1)
    run_pending()
    jobs.make_dossier(dossier.pk)
    assert DossierFiles.objects.count() == Entry.objects.filter(action="dossier.made").count() == 1


def test_a_stored_file_that_was_altered_is_not_passed_off_as_the_original(tested):
    StoredFile.objects.update(content=b"altered")
    dossier = request_dossier(tested.manager, tested.a1)
    run_pending()
    assert state_of(dossier)[0] == "failed"
    assert "no longer has its checksum" in tested.client(tested.manager).get(dossier.get_absolute_url()).text


def test_too_much_at_once_is_refused_with_what_to_do(tested, monkeypatch):
    monkeypatch.setattr(contents, "MAX_TESTS", 1)
    with pytest.raises(Refusal, match="shorter period or fewer plants"):
        request_dossier(tested.manager, tested.a1)
    for _ in range(MOST_WAITING):
        request_dossier(tested.manager, tested.a1, [tested.graz])
    with pytest.raises(Refusal, match="still being made"):
        request_dossier(tested.manager, tested.a1, [tested.graz])


def test_the_files_expire_after_thirty_days_and_the_checksum_stays(tested):
    old, young = (request_dossier(tested.manager, tested.a1) for _ in range(2))
    run_pending()
    for dossier, days in ((old, 31), (young, 29)):
        Dossier.objects.filter(pk=dossier.pk).update(requested_at=timezone.now() - datetime.timedelta(days=days))
    jobs.expire_dossiers()
    assert [files.dossier for files in DossierFiles.objects.all()] == [young]
    assert state_of(old) == ("expired", "")
    page = tested.client(tested.manager).get(old.get_absolute_url()).text
    assert ("no longer kept" in page, old.sha256 in page, "Download" in page) == (True, True, False)


def test_the_pdf_tells_of_samples_signals_and_actions(world, tmp_path, monkeypatch):
    monkeypatch.setattr(trend, "MOST_POINTS", 30)
    chance = Random(1)
    levels = [round(chance.gauss(65 if n < 30 else 67, 0.3), 1) for n in range(45)] + [70.0, 70.0]
    batch = world.upload([pass_by(f"T-{n:02}", level, day=n) for n, level in enumerate(levels)])
    signal = Signal.objects.earliest("raised")
    acknowledge(world.manager, signal, "Coarser tyres")
    close(world.manager, signal, "Tyre lot blocked")
    update_case(world.manager, Case.objects.get(), cause="Loose clamp", action="New torque setting")
    comment(world.auditor, batch.tests.get(test_id="T-46"), "Why so loud?")
    record_verification(world.auditor, world.graz, date=DAY, outcome="remarks", report="Log book incomplete")

    text = Unpacked(tmp_path, world.auditor, world.a1).pdf
    for expected in (
        "47 45 2 0 1 0",
        "Limit 68 dB(A)",
        "conformed with their first vehicle: 45 of 46",
        "Does not conform",
        "Cause: Coarser tyres",
        "Action: Tyre lot blocked",
        "Cause Loose clamp Corrective action New torque setting",
        "Why so loud?",
        "Log book incomplete",
    ):
        assert expected in text
    assert text.count("Date of the test") == 2  # 47 results, 30 to a chart

    earlier = Unpacked(tmp_path, world.auditor, world.a1, until=DAY + datetime.timedelta(days=20)).pdf
    for later in ("Coarser tyres", "Loose clamp", "Why so loud?"):
        assert later not in earlier
