"""Types that were entered one for each variant become one approved type."""

import datetime
from dataclasses import replace

import pytest
from django.db.models import ManyToOneRel

from lurban.intake import ReportedResult, results_table, types_table, write_table
from lurban.portal.access import Refusal
from lurban.portal.additional_sound.assessments import record_assessment, unresolved
from lurban.portal.batches import jobs
from lurban.portal.batches.uploads import accept
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.cases.actions import update_case
from lurban.portal.cases.models import Case
from lurban.portal.drift.models import Baseline, Signal
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.oversight.audits import request_audit
from lurban.portal.oversight.comments import comment
from lurban.portal.results.models import StoredEvaluation, StoredTest
from lurban.portal.revisions import actions
from lurban.portal.vehicles.models import VehicleType
from tests.portal.reports.reading import Unpacked
from tests.portal.run_sheets.test_sheets import Driver
from tests.support.records import DAY, car, pass_by
from tests.support.variants import HOT, MILD, change, current, driven, samples
from tests.support.world import csv_of, upload_of

NUMBER = {"approval_number": "SYN*51R03/09*4700*00"}
APART = [replace(each, type=f"V-{each.variant}", variant="", **NUMBER) for each in (MILD, HOT)]


def old(test_id, level, variant, day=0, **more):
    return pass_by(test_id, level, type=f"V-{variant}", day=day, **more)


def join(world, code="V", variants=None, **more):
    variants = variants or {"V-mild": "", "V-hot": ""}
    revision = actions.join_types(
        world.manager, world.alpha, code, variants, "One approval", **{"preview": False} | more
    )
    run_pending()
    revision.refresh_from_db()
    return revision


@pytest.fixture
def apart(world):
    change(world, *APART)
    world.mild, world.hot = (world.alpha.types.get(code=each.type) for each in APART)
    return world


@pytest.fixture
def two_failures(apart):
    apart.batch = apart.upload([old("1", 71.0, "mild"), old("2", 73.0, "hot", 1)])
    return apart


def test_the_preview_shows_the_samples_and_cases_and_changes_nothing(two_failures):
    world, client = two_failures, two_failures.client(two_failures.manager)
    form = client.get(f"/types/join/?like={world.hot.pk}").context["form"]
    assert form.initial["type"] == "V"
    url = client.post("/types/join/", form.initial | {"reason": "One approval"}).url
    run_pending()
    page = client.get(url)
    (change,) = page.context["samples"]
    assert [(each["tests"], each["state"]) for each in change.after] == [(["1", "2"], "non_conform")]
    assert "Cases that would change: 1" in page.text and "A new case" in page.text
    assert samples() == [(["1"], "awaiting"), (["2"], "awaiting")]
    assert not Case.objects.exists() and not VehicleType.objects.filter(code="V").exists()

    client.post(f"{url}decide/", {"apply": ""})
    run_pending()
    assert samples() == [(["1", "2"], "non_conform")]
    assert str(Case.objects.get()) in client.get(url).text
    assert current("vehicle_type__code", "variant", "limit") == {"1": ("V", "mild", 68), "2": ("V", "hot", 71)}
    assert StoredEvaluation.objects.count() == 2 and actions.outdated(StoredTest.objects.all()) == []
    assert "has already been applied" in client.post(f"{url}decide/", {"apply": ""}, follow=True).text


def test_the_api_previews_and_applies(two_failures):
    api = two_failures.api(two_failures.manager)
    asked = {"type": "V", "variants": {"V-mild": "A", "V-hot": "B"}, "reason": "One approval"}
    route = f"/api/v1/revisions/{api.post('/api/v1/types/join/', asked, format='json').json()['id']}/"
    run_pending()
    assert [each["after"] for each in api.get(route).json()["case_changes"]] == ["Case open"]
    assert [each["type"] for each in api.get(f"{route}samples/").json()["results"]] == ["V"]
    assert api.post(f"{route}apply/").json()["state"] == "applied"
    (joined,) = api.get("/api/v1/types/?type=V-hot").json()["results"]
    assert joined["former_codes"] == {"V-hot": "B", "V-mild": "A"}
    assert [(each["type"], each["variant"]) for each in api.get("/api/v1/tests/").json()["results"]] == [
        ("V", "A"), ("V", "B")
    ]  # fmt: skip


def test_old_codes_go_on_working_in_files_filters_and_addresses(two_failures):
    world = two_failures
    join(world)
    batch = world.upload([old("1", 71.0, "mild"), driven("2", 73.0, "hot", day=1), old("3", 71.0, "hot", 9)])
    assert (batch.skipped, batch.stored, current("verdict", "variant")["3"]) == (2, 1, ("pass", "hot"))
    api = world.api(world.manager)
    assert [each["test_id"] for each in api.get("/api/v1/tests/?type=V-hot").json()["results"]] == ["2", "3"]
    for route in ("samples", "cases"):
        assert api.get(f"/api/v1/{route}/?type=V-hot").json()["results"]
    assert (
        api.post("/api/v1/types/import/", {"file": upload_of(write_table(*types_table(APART), "csv"))}).json()[
            "revision"
        ]
        is None
    )
    change(world, replace(APART[1], power_kw=110.0))
    assert current("verdict")["3"] == "fail"
    history = write_table(*results_table([ReportedResult("Graz", "v-hot", DAY, 66.0)]), "csv")
    assert world.upload(history, kind="results", create_missing=True).results.get().variant == "hot"
    client = world.client(world.auditor)
    assert "V, variant hot" in client.get(f"/types/{world.hot.pk}/?version=1", follow=True).text
    assert world.client(world.other_auditor).get(f"/types/{world.hot.pk}/").status_code == 404


def test_no_evidence_or_note_is_lost(apart, tmp_path):
    world = apart
    world.upload(
        [old("1", 71.0, "mild"), old("2", 67.0, "hot", 1), old("3", 67.0, "hot", 2), old("4", 71.0, "mild", 3)]
    )
    update_case(world.manager, Case.objects.get(), cause="A loose silencer")
    for each, complies in ((world.mild, False), (world.hot, True)):
        comment(world.auditor, each, f"A question on {each}")
        record_assessment(world.manager, each, date=DAY, means="other", complies=complies, description="Checked")
    entries = set(Entry.objects.visible_to(world.auditor))

    revision = join(world)
    assert [(each["before"], each["after"]) for each in revision.case_changes] == [("Case open", "Lapsed")]
    assert Case.objects.get().cause == "A loose silencer"
    joined = world.alpha.types.get(code="V")
    page = world.client(world.auditor).get(joined.get_absolute_url()).text
    assert "A question on V-mild" in page and "A question on V-hot" in page
    assert [each.joined_as for each in unresolved(world.manager)] == ["mild"]
    assert entries < set(Entry.objects.visible_to(world.auditor))
    for relation in VehicleType._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel) and relation.related_model is not Entry:
            left = relation.related_model._base_manager.filter(
                **{f"{relation.field.name}__in": [world.mild, world.hot]}
            )
            assert not left.exists(), relation
    ran = Unpacked(tmp_path, world.auditor, joined).reproduce()
    assert ran.stdout.strip() == "All checksums hold. Verdicts reproduced: 4. Samples reproduced: 2.", ran.stdout


def test_signals_and_baselines_stay(apart):
    days = [DAY - datetime.timedelta(weeks=60 - week) for week in range(60)]
    rows = [
        ReportedResult("Graz", code, day, 65 + 2.0 * (week >= 40) + (week * step % 11 - 5) / 20)
        for code, step in (("V-mild", 7), ("V-hot", 8))
        for week, day in enumerate(days)
    ]
    apart.upload(write_table(*results_table(rows), "csv"), kind="results")
    signals, made = (
        set(Signal.objects.values_list("pk", flat=True)),
        set(Baseline.objects.values_list("pk", "created_at")),
    )
    assert signals and len(made) == 2
    join(apart)
    assert signals <= set(Signal.objects.values_list("pk", flat=True))
    assert [str(each.vehicle_type) for each in Signal.objects.filter(withdrawn=False)] == ["V"]
    assert made < set(Baseline.objects.values_list("pk", "created_at"))
    assert (Baseline.objects.first().number, Baseline.objects.first().joined_as) == (3, "")


def test_dated_versions_move_with_their_variant(apart):
    change(apart, replace(APART[0], phase=2), valid_from=DAY + datetime.timedelta(days=10))
    join(apart)
    apart.upload([driven("early"), driven("late", day=20), driven("hot", variant="hot", day=20)])
    assert current("limit") == {"early": 68, "late": 70, "hot": 71}
    for revision in apart.api(apart.manager).get("/api/v1/revisions/").json()["results"]:
        assert apart.client(apart.manager).get(f"/types/changes/{revision['id']}/").status_code == 200


def test_what_was_superseded_or_is_under_way_follows(two_failures):
    world = two_failures
    correction = world.upload([old("1", 67.0, "mild")], reason="A slip")
    driver = Driver(world)
    driver.start(vehicle_type=world.hot.pk).drive("71,0")
    waiting = accept(world.manager, world.alpha, csv_of([old("9", 71.0, "hot", 9)]), "runs.csv")
    jobs.read(batch_id=waiting.pk, attempt=1)

    join(world)
    driver.post("finish", test_mass_kg="1450")
    withdraw(world.manager, correction, "It was right")
    found = current("vehicle_type__code", "variant", "verdict")
    assert (found["1"], found["9"], found[driver.sheet.test_id]) == (("V", "mild", "fail"), *[("V", "hot", "pass")] * 2)


def test_a_type_can_take_in_others_under_its_own_code(two_failures):
    join(two_failures, "V-mild", {"V-mild": "mild", "V-hot": "hot"})
    assert current("vehicle_type__code", "variant") == {"1": ("V-mild", "mild"), "2": ("V-mild", "hot")}
    assert two_failures.upload([old("1", 71.0, "mild")], name="again.csv").skipped == 1
    two_failures.upload([old("1", 71.0, "mild", comment="Seen")], reason="A comment")
    assert current("verdict", "variant")["1"] == ("fail", "mild")


def test_a_preview_that_tests_have_overtaken_is_not_applied(apart):
    revision = join(apart, preview=True)
    apart.upload([old("1", 71.0, "mild"), old("2", 73.0, "hot", 1)])
    with pytest.raises(Refusal, match="changed since this preview"):
        actions.apply(apart.manager, revision)
    assert not VehicleType.objects.filter(code="V").exists()


def test_the_preview_warns_of_another_approval(apart):
    change(apart, replace(APART[1], approval_number="SYN*51R03/09*4701*00"))
    assert "different approval numbers" in join(apart, preview=True).joining["notes"][0]


def test_an_audit_request_stays_one_for_its_variant(two_failures):
    world = two_failures
    request = request_audit(world.auditor, world.graz, world.hot, requested=DAY)
    join(world)
    for number, (variant, state) in enumerate((("mild", "open"), ("hot", "fulfilled"))):
        world.upload([driven(variant, variant=variant, purpose="audit", day=5 + number)])
        request.refresh_from_db()
        assert (str(request), request.state) == ("Audit sample of V hot at Graz", state)


def test_types_join_variants_that_were_imported_meanwhile(two_failures):
    change(two_failures, replace(MILD, **NUMBER), replace(HOT, **NUMBER))
    two_failures.upload([driven("0", day=-1)])
    join(two_failures)
    assert samples() == [(["0"], "conform"), (["1", "2"], "non_conform")]
    assert actions.outdated(StoredTest.objects.all()) == []


@pytest.mark.parametrize(
    ("code", "variants", "cause"),
    [
        ("V", {"V-mild": ""}, "at least two"),
        ("V", {"V-mild": "a", "V-hot": "A"}, "cannot both become"),
        ("V", {"V-mild": "", "A2": ""}, "different authorities"),
        ("V", {"V-mild": "", "S2": ""}, "one rule set"),
        ("V", {"V-mild": "", "B1": ""}, "no type B1"),
        ("V", {"V-mild": "n/a", "V-hot": ""}, "cannot be a code"),
        ("A1", {"V-mild": ""}, "Join it too"),
        ("W", {"V-mild": "hot"}, "declared differently"),
        ("V", {"V-mild": "", "W": ""}, "has variants itself"),
    ],
)
def test_a_join_that_cannot_be_names_its_cause(apart, code, variants, cause):
    change(apart, car("S2", rules="R51.03-S2"), replace(HOT, type="W"))
    with pytest.raises(Refusal, match=cause):
        join(apart, code, variants)


def test_of_two_joins_that_wait_only_one_is_applied_and_an_old_code_stays_taken(apart):
    one, other = join(apart, preview=True), join(apart, "W", preview=True)
    actions.apply(apart.manager, one)
    with pytest.raises(Refusal, match="joined already"):
        actions.apply(apart.manager, other)
    with pytest.raises(Refusal, match="former code"):
        join(apart, "V-hot", {"A1": "", "A3": ""})


def test_a_join_waits_for_a_change_of_its_types(apart):
    actions.change_types(apart.manager, apart.alpha, [replace(APART[0], phase=2)], "Wrong phase")
    with pytest.raises(Refusal, match="is not finished"):
        join(apart)
