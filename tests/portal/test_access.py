"""Each clause of the one door, also for the users whom the forms would not let exist."""

import pytest

from lurban.portal.access import Scope
from lurban.portal.results.models import Status, StoredTest
from tests.support.records import pass_by


@pytest.fixture
def tested(world):
    """Each test is named after its plant and type."""
    alpha = [("Graz", "A1"), ("Graz", "A2"), ("Graz", "A3"), ("Brno", "A1")]
    world.upload([pass_by(f"{plant}-{type}", plant=plant, type=type) for plant, type in alpha])
    world.upload([pass_by("Lyon-B1", plant="Lyon", type="B1")], world.other_manager)
    return world


def seen_by(user):
    return set(StoredTest.objects.visible_to(user).values_list("test_id", flat=True))


def test_each_role_sees_its_own(tested):
    graz = {"Graz-A1", "Graz-A2", "Graz-A3"}
    assert seen_by(tested.admin) == {*graz, "Brno-A1", "Lyon-B1"}
    assert seen_by(tested.manager) == {*graz, "Brno-A1"}
    assert seen_by(tested.plant_user) == graz
    assert seen_by(tested.auditor) == {"Graz-A1", "Brno-A1"}
    assert seen_by(tested.other_auditor) == {"Graz-A2", "Lyon-B1"}


def test_a_user_who_belongs_nowhere_or_is_deactivated_sees_nothing(tested):
    for role in ("plant", "manager", "auditor"):
        assert seen_by(tested.user(f"stray_{role}", role)) == set(), role
    assert seen_by(tested.user("no_plants", "plant", manufacturer=tested.alpha)) == set()
    tested.admin.is_active = False
    assert seen_by(tested.admin) == set()


def test_a_plant_of_another_manufacturer_opens_nothing(tested):
    user = tested.user("moved", "plant", [tested.brno, tested.lyon], manufacturer=tested.alpha)
    assert seen_by(user) == {"Brno-A1"}


def test_a_scope_without_an_authority_is_closed_to_auditors_and_one_without_a_plant_open_to_all_plants(tested):
    scope = Scope("plant__manufacturer")
    assert StoredTest.objects.filter(scope.of(tested.auditor)).count() == 0
    assert StoredTest.objects.filter(scope.of(tested.other_plant_user)).count() == 4


def test_no_one_sees_a_staged_test(tested):
    StoredTest.objects.filter(test_id="Brno-A1").update(status=Status.STAGED)
    assert "Brno-A1" not in seen_by(tested.admin) | seen_by(tested.manager) | seen_by(tested.auditor)
