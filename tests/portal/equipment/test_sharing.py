"""Graz and Brno drive on the track Outside."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.equipment import actions, hooks, jobs
from lurban.portal.equipment.models import Certificate, Equipment
from lurban.portal.files.attachments import Document
from lurban.portal.journal.models import Entry
from lurban.portal.journal.verification import verify
from lurban.portal.notices.models import Notice
from tests.portal.reports.reading import Unpacked
from tests.support.records import DAY, pass_by

ISSUED = date(2025, 1, 10)
BOTH = ("Graz", "Brno")


@pytest.fixture
def tested(world):
    world.upload([pass_by(plant, plant=plant, track="outside") for plant in BOTH])
    return world


def listed(world, plant, code="Outside", **more):
    return actions.add_equipment(world.manager, plant, kind="track", code=code, **more)


def shared(world):
    graz = listed(world, world.graz, other_plants=[world.brno])
    return graz, Equipment.objects.get(plant=world.brno)


def certify(world, track, issued=ISSUED, **more):
    return actions.add_certificate(world.manager, track, issued=issued, **more)


def findings(world):
    tests = world.api(world.manager).get("/api/v1/tests/").json()["results"]
    return {
        test["test_id"]: finding["code"]
        for test in tests
        for finding in test["findings"]
        if finding["code"].startswith("track_")
    }


def papers(entry):
    return sorted((each.issued, each.reference, each.file and each.file.read()) for each in entry.certificates.all())


def test_a_track_is_entered_once_and_one_certificate_covers_both_plants(tested, tmp_path):
    client = tested.client(tested.manager)
    sent = {"plant": tested.graz.pk, "kind": "track", "code": "Outside", "other_plants": [tested.brno.pk]}
    next_page = client.post("/equipment/new/", sent).url
    assert findings(tested) == dict.fromkeys(BOTH, "track_uncertified")
    assert "1 test of Brno" in client.get(Equipment.objects.get(plant=tested.graz).get_absolute_url()).text

    client.post(next_page, {"issued": ISSUED, "reference": "ISO-7"})
    assert findings(tested) == {}
    brno_team = tested.other_plant_user
    assert "Certified" in tested.client(brno_team).get(tested.brno.get_absolute_url()).text
    assert "Brno Test track Outside From 2025-01-10 ISO-7" in Unpacked(tmp_path, brno_team, tested.a1).pdf

    def exported(query=""):
        return [line.split(",") for line in client.get(f"/equipment/?export=csv&{query}").text.splitlines()[1:]]

    assert [(row[2], row[-1]) for row in exported()] == [("Graz", "Brno")]
    assert [(row[2], row[-1]) for row in exported("plant=Brno")] == [("Brno", "Graz")]


def test_sharing_brings_the_earlier_certificates_under_the_plants_own_code(world):
    world.upload([pass_by("Brno", plant="Brno", track="Extern")])
    listed(world, world.brno, "Outside")
    track = listed(world, world.graz)
    certify(world, track, document=Document(b"scan", "scan.pdf"))
    client, url = world.client(world.manager), f"/equipment/{track.pk}/share/"
    assert "Test track Outside is already listed at Brno" in client.post(url, {"plant": world.brno.pk}).text
    assert findings(world) == {"Brno": "track_unknown"}
    client.post(url, {"plant": world.brno.pk, "code": "Extern"})
    assert findings(world) == {}
    assert papers(Equipment.objects.get(code="Extern")) == [(ISSUED, "", b"scan")]
    assert "already serves Brno" in client.post(url, {"plant": world.brno.pk, "code": "Again"}).text
    with pytest.raises(Refusal, match="already listed at Brno"):
        listed(world, world.brno, "EXTERN")


def test_what_cannot_be_shared_or_joined_is_refused_whole(world):
    north, south, track = listed(world, world.graz, "North"), listed(world, world.graz, "South"), shared(world)[1]
    meter = actions.add_equipment(world.manager, world.brno, kind="system", code="M1")
    actions.add_equipment(world.manager, world.brno, kind="room", code="north")
    foreign = actions.add_equipment(world.other_manager, world.lyon, kind="track", code="Outside")
    before = list(Equipment.objects.values())
    for act, arguments, cause in (
        (actions.share_track, (north, world.lyon), "one manufacturer"),
        (actions.share_track, (north, world.brno), "Indoor test room north is already listed"),
        (actions.share_track, (meter, world.graz), "only test tracks"),
        (actions.join_tracks, (north, foreign), "one manufacturer"),
        (actions.join_tracks, (north, meter), "only test tracks"),
        (actions.join_tracks, (north, south), "Graz lists both"),
        (actions.join_tracks, (north, track), "Graz lists both"),
        (actions.separate_track, (north, "An error"), "is not shared"),
        (actions.separate_track, (track, " "), "Say why"),
    ):
        with pytest.raises(Refusal, match=cause):
            act(world.admin, *arguments)
    with pytest.raises(Refusal, match="only test tracks"):
        actions.add_equipment(world.manager, world.graz, kind="system", code="M2", other_plants=[world.brno])
    assert list(Equipment.objects.values()) == before


def test_a_plants_team_learns_nothing_of_the_other_plant(tested):
    graz, brno = shared(tested)
    certify(tested, graz, valid_until=date(2025, 2, 1), document=Document(b"scan", "scan.pdf"))
    actions.add_event(tested.manager, graz, date=DAY, description="Resurfaced")
    jobs.remind()
    team = tested.other_plant_user
    client, api = tested.client(team), tested.api(team)
    log = [entry.get_absolute_url() for entry in Entry.objects.visible_to(team).filter(action__startswith="equipment")]
    assert len(log) == 4
    pages = [client.get(url) for url in ("/", "/notices/", "/equipment/", "/equipment/?export=csv", *log)]
    pages += [client.get(brno.get_absolute_url()), api.get("/api/v1/equipment/")]
    assert [(page.status_code, "Graz" in page.text) for page in pages] == [(200, False)] * len(pages)
    assert client.get(f"/equipment/certificates/{brno.certificates.get().pk}/file/").content == b"scan"
    assert client.get(graz.get_absolute_url()).status_code == 404


def test_each_user_gets_one_reminder(world):
    track = listed(world, world.graz)
    certify(world, track, valid_until=timezone.localdate() + timedelta(days=5))
    jobs.remind()
    actions.share_track(world.manager, track, world.brno)
    jobs.remind()
    assert sorted(Notice.objects.values_list("user__username", flat=True)) == ["manager", "other_plant", "plant"]
    for user in (world.manager, world.plant_user, world.other_plant_user):
        (line,) = hooks.attention(user)
        assert world.client(user).get(line.url).status_code == 200


def test_a_withdrawal_an_event_and_a_description_reach_every_plant(tested):
    graz, brno = shared(tested)
    certificate = certify(tested, graz)
    actions.withdraw_certificate(tested.manager, brno.certificates.get(), "Another track's")
    assert findings(tested) == dict.fromkeys(BOTH, "track_uncertified")
    with pytest.raises(Refusal, match="already withdrawn"):
        actions.withdraw_certificate(tested.manager, certificate, "Again")

    event = actions.add_event(tested.manager, graz, date=DAY, description="Resurfaced")
    assert [mark.plant_id for mark in hooks.trend_marks(tested.other_plant_user, tested.a1, "")] == [tested.brno.pk]
    chart = tested.client(tested.manager).get(tested.a1.get_absolute_url()).text
    assert chart.count(": Test track Outside: Resurfaced</li>") == 1
    actions.remove_event(tested.manager, event)
    assert not brno.events.exists()

    actions.change_equipment(tested.manager, graz, code="Out", description="Rented", last_used=None)
    assert set(Equipment.objects.values_list("code", "description")) == {("Out", "Rented"), ("Outside", "Rented")}


def test_what_was_read_before_someone_else_shared_it_still_reaches_all(world):
    stale = listed(world, world.graz)
    old = certify(world, stale)
    brno = actions.share_track(world.admin, Equipment.objects.get(), world.brno)
    certify(world, stale, DAY)
    actions.withdraw_certificate(world.manager, old, "Wrong")
    assert [(each.issued, each.withdrawal_reason) for each in brno.certificates.all()] == [(DAY, ""), (ISSUED, "Wrong")]


def test_a_track_entered_twice_is_joined_without_loss(tested):
    graz, brno = listed(tested, tested.graz), listed(tested, tested.brno, "OUTSIDE")
    first, second, third = (date(year, 1, 1) for year in (2021, 2022, 2023))
    certify(tested, graz, first, reference="K 1")
    certify(tested, brno, first, document=Document(b"first", "first.pdf"))
    certify(tested, graz, second, document=Document(b"one scan", "a.pdf"))
    certify(tested, brno, second, document=Document(b"other scan", "b.pdf"))
    actions.withdraw_certificate(tested.manager, certify(tested, graz, third), "Wrong")
    for entry in (graz, brno):
        actions.add_event(tested.manager, entry, date=DAY, description="Resurfaced")

    client, url = tested.client(tested.manager), f"/equipment/{graz.pk}/join/"
    assert f"{url}?other={brno.pk}" in client.get(graz.get_absolute_url()).text
    assert "are one track" in client.post(url, {"other": brno.pk}, follow=True).text
    expected = [(first, "K 1", b"first"), (second, "", b"one scan"), (second, "", b"other scan"), (third, "", None)]
    assert papers(graz) == papers(brno) == expected
    assert brno.certificates.get(issued=third).withdrawal_reason == "Wrong"
    assert (graz.events.count(), brno.events.count(), verify().problems) == (1, 1, [])
    assert "already joined" in client.post(url, {"other": brno.pk}).text

    actions.withdraw_certificate(tested.manager, graz.certificates.get(issued=first), "Wrong too")
    assert brno.certificates.get(issued=first).withdrawal_reason == "Wrong too"


def test_two_shared_tracks_are_joined_for_all_their_plants(world):
    linz, wels = (world.alpha.plants.create(code=code) for code in ("Linz", "Wels"))
    ours, theirs = shared(world)[0], listed(world, linz, other_plants=[wels])
    for track, own in ((ours, date(2020, 1, 1)), (theirs, date(2021, 1, 1))):
        certify(world, track)
        certify(world, track, own)
    actions.join_tracks(world.manager, ours, theirs)
    assert [entry.certificates.count() for entry in Equipment.objects.all()] == [3] * 4
    actions.withdraw_certificate(world.manager, ours.certificates.get(issued=ISSUED), "Wrong")
    assert not Certificate.objects.filter(issued=ISSUED, withdrawal_reason="").exists()


@pytest.mark.parametrize("withdrawn", [True, False])
def test_a_join_neither_brings_back_a_certificate_nor_lengthens_it(world, withdrawn):
    graz, brno = listed(world, world.graz), listed(world, world.brno)
    certificate = certify(world, graz, valid_until=None if withdrawn else DAY)
    certify(world, brno)
    if withdrawn:
        actions.withdraw_certificate(world.manager, certificate, "Revoked")
    with pytest.raises(Refusal, match="certificate of 2025-01-10"):
        actions.join_tracks(world.manager, graz, brno)
    assert not Entry.objects.filter(action="equipment.shared").exists()


def test_a_plant_that_leaves_keeps_what_its_tests_rested_on(tested):
    graz, brno = shared(tested)
    certificate = certify(tested, graz, valid_until=DAY)
    client, url = tested.client(tested.manager), f"/equipment/{brno.pk}/edit/"
    for day, cause in ((DAY - timedelta(1), "Test Brno of 2026-03-02 used this track"), (date(2999, 1, 1), "future")):
        assert cause in client.post(url, {"code": "Outside", "last_used": day}).text
    client.post(url, {"code": "Outside", "last_used": DAY})
    assert findings(tested) == {}
    assert [line.label for line in hooks.attention(tested.plant_user)] == ["Expired"]
    assert list(hooks.attention(tested.other_plant_user)) == []
    with pytest.raises(Refusal, match="used this track until 2026-03-02"):
        actions.share_track(tested.manager, graz, tested.brno)

    later, earlier = DAY + timedelta(1), date(2020, 1, 1)
    certify(tested, graz, later)
    certify(tested, graz, earlier, valid_until=ISSUED)
    actions.add_event(tested.manager, graz, date=later, description="Resurfaced")
    assert ([each.issued for each in brno.certificates.all()], brno.events.count()) == ([ISSUED, earlier], 0)
    actions.withdraw_certificate(tested.manager, certificate, "Revoked")
    assert findings(tested) == dict.fromkeys(BOTH, "track_expired")

    client.post(url, {"code": "Outside"})
    assert (papers(brno), brno.events.count()) == (papers(graz), 1)


def test_an_end_before_a_test_that_names_no_track_takes_a_reason(world):
    world.upload([pass_by("Unnamed", plant="Brno")])
    brno = shared(world)[1]
    api, url = world.api(world.manager), f"/api/v1/equipment/{brno.pk}/retire/"
    assert "Test Unnamed of 2026-03-02" in api.post(url, {"last_used": ISSUED}).json()["detail"]
    assert api.post(url, {"last_used": ISSUED, "reason": "It has its own"}).json()["state"] == "retired"
    assert Entry.objects.first().reason == "It has its own"
    assert api.post(url, {"last_used": None}, format="json").json()["state"] == "uncertified"


def test_separating_changes_no_finding_and_can_be_undone(tested):
    graz, brno = shared(tested)
    certificate = certify(tested, graz)
    tested.client(tested.manager).post(f"/equipment/{graz.pk}/separate/", {"reason": "Two tracks"})
    assert findings(tested) == {}
    actions.join_tracks(tested.manager, graz, brno)
    assert Certificate.objects.count() == 2
    actions.separate_track(tested.manager, brno, "Two after all")
    actions.withdraw_certificate(tested.manager, brno.certificates.get(), "It is Graz's")
    certify(tested, graz, DAY)
    certificate.refresh_from_db()
    assert (findings(tested), certificate.withdrawal_reason) == ({"Brno": "track_uncertified"}, "")


def test_the_api_shares_joins_and_separates(world):
    api, url = world.api(world.manager), "/api/v1/equipment/"
    linz = world.alpha.plants.create(code="Linz")
    sent = {"plant_id": world.graz.pk, "kind": "track", "code": "Outside"}
    assert api.post(url, {**sent, "other_plant_ids": [world.lyon.pk]}, format="json").status_code == 404
    made = api.post(url, {**sent, "other_plant_ids": [world.brno.pk]}, format="json").json()
    assert [each["plant"] for each in made["shared_with"]] == ["Brno"]
    one = f"{url}{made['id']}/"
    api.post(f"{one}certificates/", {"issued": ISSUED})
    third = api.post(f"{one}share/", {"plant_id": linz.pk, "code": "Extern"}).json()
    assert (third["plant"], third["code"], third["state"]) == ("Linz", "Extern", "certified")

    assert api.post(f"{one}separate/", {"reason": "An error"}).json()["shared_with"] == []
    joined = api.post(f"{one}join/", {"equipment_id": third["id"]}).json()
    assert ([each["plant"] for each in joined["shared_with"]], len(joined["certificates"])) == (["Brno", "Linz"], 1)
    assert "already one track" in api.post(f"{one}join/", {"equipment_id": third["id"]}).json()["detail"]
    foreign = actions.add_equipment(world.other_manager, world.lyon, kind="track", code="Outside")
    for pk in (foreign.pk, 10**30):
        assert api.post(f"{one}join/", {"equipment_id": pk}).status_code == 404
