import pytest

from lurban.portal.access import Refusal
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.jobs.queue import run_pending
from lurban.portal.notices.models import Notice
from lurban.portal.oversight import hooks, jobs
from lurban.portal.oversight.audits import request_audit
from lurban.portal.oversight.models import AuditRequest
from lurban.portal.vehicles.versions import store_types
from tests.support.records import DAY, car, pass_by


def audit_test(test_id, level=67.0, **more):
    return pass_by(test_id, level, purpose="audit", **more)


def to_drive(user):
    return [line.detail.split(",")[0] for line in hooks.audit_samples(user)]


@pytest.fixture
def asked(world):
    world.upload([pass_by("T0", day=-30)])
    return request_audit(world.auditor, world.graz, world.a1, vehicles=2, due=DAY, requested=DAY)


def test_the_plant_is_told_what_to_drive_until_it_is_driven(world, asked):
    assert to_drive(world.plant_user) == ["Drive 2 vehicles of A1 at Graz"]
    assert to_drive(world.other_plant_user) == to_drive(world.other_auditor) == []
    world.upload([audit_test("A1")])
    assert to_drive(world.plant_user) == ["Drive 1 more vehicle of A1 at Graz"]
    last = world.upload([audit_test("A2", 72.0, day=1)])
    assert to_drive(world.plant_user) == []
    assert Notice.objects.get(user=world.auditor, title__endswith="driven").body == "A1: pass, A2: fail"

    withdraw(world.manager, last, "Wrong file")
    run_pending()
    assert to_drive(world.plant_user) == ["Drive 1 more vehicle of A1 at Graz"]


def test_tests_that_do_not_count(world, asked):
    world.upload([
        audit_test("Counts"), audit_test("Same vehicle", vin="vin-counts", day=1), audit_test("Earlier", day=-1),
        pass_by("Routine"), audit_test("Elsewhere", plant="Brno"), audit_test("Other type", type="A2"),
        audit_test("Invalid", calibration_drift=0.9),
    ])  # fmt: skip
    asked.refresh_from_db()
    assert (asked.state, asked.test_ids) == ("open", ["Counts"])


def test_a_test_serves_one_request(world, asked):
    with pytest.raises(Refusal, match="still open"):
        request_audit(world.auditor, world.graz, world.a1)
    world.upload([audit_test("A1"), audit_test("A2")])
    second = request_audit(world.auditor, world.graz, world.a1, requested=DAY)
    assert (second.state, second.test_ids) == ("open", [])


def test_an_overdue_request_is_told_once(world, asked):
    jobs.remind()
    jobs.remind()
    assert Notice.objects.filter(user=world.plant_user, kind="overdue").count() == 1


def test_only_its_authority_cancels_a_request(world, asked):
    url = f"/oversight/audit-samples/{asked.pk}/cancel/"
    for user, status in [(world.manager, 403), (world.other_auditor, 404), (world.auditor, 302)]:
        assert world.client(user).post(url, {"reason": "Line stopped"}).status_code == status
    world.upload([audit_test("A1"), audit_test("A2")])
    assert AuditRequest.objects.get().state == "cancelled"
    assert "Cancelled: Line stopped" in world.client(world.plant_user).get(asked.get_absolute_url()).text


def test_a_manager_cancels_a_request_once_its_authority_has_lost_the_type(world, asked):
    url, why = f"/api/v1/audit-samples/{asked.pk}/cancel/", {"reason": "Approved by E4 now"}
    assert world.api(world.manager).post(url, why).status_code == 403
    store_types(world.manager, world.alpha, [car("A1", authority="E4")])
    assert "Cancel the request" in world.client(world.manager).get(asked.get_absolute_url()).text
    for user, status in [(world.plant_user, 403), (world.other_auditor, 404), (world.manager, 200)]:
        assert world.api(user).post(url, why).status_code == status
    assert to_drive(world.plant_user) == []


def test_the_api_keeps_to_the_authoritys_types(world):
    world.upload([pass_by("T1"), pass_by("T2", type="A2")])
    url, sent = "/api/v1/audit-samples/", {"plant_id": world.graz.pk, "type_id": world.a1.pk}
    assert world.api(world.manager).post(url, sent).status_code == 403
    assert world.api(world.other_auditor).post(url, sent).status_code == 404
    api = world.api(world.auditor)
    assert api.post(url, sent | {"vehicles": 0}).status_code == 400
    made = api.post(url, sent).json()
    assert (made["state"], made["vehicles"], made["type"]) == ("open", 1, "A1")
    assert api.post(f"{url}{made['id']}/cancel/", {"reason": "In error"}).json()["state"] == "cancelled"


def test_a_request_takes_a_days_tests_in_the_order_of_the_samples(world, asked):
    world.upload([audit_test("T-100"), audit_test("T-99", 72.0), audit_test("T-101")])
    asked.refresh_from_db()
    assert asked.test_ids == ["T-99", "T-100"]
