import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.accounts.people import Access, add_user, change_user, set_active
from lurban.portal.accounts.tokens import issue_token
from lurban.portal.journal.models import Entry


def invite(world, actor, **answer):
    page = world.client(actor).post("/users/invite/", {"username": "new", **answer})
    return page, User.objects.filter(username="new").first()


def test_a_user_gets_only_the_scope_that_its_role_needs(world):
    everything = {"manufacturer": world.beta.pk, "plants": [world.graz.pk], "authority": world.authority.pk}
    client, found = world.client(world.admin), {}
    for role in ("plant", "manager", "auditor", "admin"):
        client.post("/users/invite/", {"username": f"new-{role}", "role": role, **everything})
        user = User.objects.get(username=f"new-{role}")
        assert not user.has_usable_password()
        found[user.role] = (user.manufacturer, user.plant_ids, user.authority)
    assert found == {
        "plant": (world.alpha, [world.graz.pk], None),
        "manager": (world.beta, [], None),
        "auditor": (None, [], world.authority),
        "admin": (None, [], None),
    }


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"role": "plant"}, "Choose at least one plant"),
        ({"role": "plant", "plants": [10**30]}, "errorlist"),
        ({"role": "manager"}, "s manufacturer"),
        ({"role": "auditor"}, "s authority"),
        ({"role": "admin", "username": "Plant"}, "is taken"),
        ({"role": "admin", "username": "two words"}, "with no spaces"),
        ({"role": "admin", "email": "Plant@example.org"}, "Another user has the address"),
    ],
)
def test_a_faulty_invitation_says_why(world, answer, message):
    page, user = invite(world, world.admin, **answer)
    assert message in page.text
    assert user is None


def test_a_team_member_has_plants_of_one_manufacturer(world):
    with pytest.raises(Refusal, match="one manufacturer"):
        add_user(world.admin, "new", "", Access("plant", plants=[world.graz, world.lyon]))


def test_a_manager_gives_nothing_beyond_its_manufacturer(world):
    beyond = [
        Access("admin"),
        Access("auditor", authority=world.authority),
        Access("manager", world.beta),
        Access("plant", plants=[world.lyon]),
    ]
    for access in beyond:
        with pytest.raises(PermissionDenied):
            add_user(world.manager, "new", "", access)
        with pytest.raises(PermissionDenied):
            change_user(world.manager, world.plant_user, "", access)
    for outsider in (world.admin, world.auditor, world.other_manager):
        with pytest.raises(PermissionDenied):
            set_active(world.manager, outsider, False)
    assert invite(world, world.manager, role="admin")[1] is None
    assert invite(world, world.manager, role="manager", manufacturer=world.beta.pk)[1].manufacturer == world.alpha


def test_a_change_of_scope_is_logged_with_before_after_and_why(world):
    answer = {"email": "plant@example.org", "role": "plant", "plants": [world.brno.pk], "reason": "Moved"}
    world.client(world.manager).post(world.plant_user.get_absolute_url(), answer)
    entry = Entry.objects.get(action="user.changed")
    assert (entry.username, entry.before["plants"], entry.after["plants"]) == ("manager", ["Graz"], ["Brno"])
    assert entry.reason == "Moved"


def test_a_move_between_manufacturers_shows_neither_the_other(world):
    change_user(world.admin, world.plant_user, "", Access("plant", plants=[world.lyon]))
    alpha, beta = (world.client(user).get("/log/?export=csv").text for user in (world.manager, world.other_manager))
    assert "Graz" in alpha and "Lyon" not in alpha
    assert "Lyon" in beta and "Graz" not in beta


def test_deactivating_ends_sessions_and_tokens_for_good(world):
    session, script = (
        world.client(world.plant_user),
        Client(HTTP_AUTHORIZATION=f"Bearer {issue_token(world.plant_user)}"),
    )
    assert (session.get("/account/").status_code, script.get("/api/v1/plants/").status_code) == (200, 200)
    manager = world.client(world.manager)
    for action in ("deactivate", "reactivate"):
        manager.post(f"/users/{world.plant_user.pk}/{action}/")
    assert (session.get("/account/").status_code, script.get("/api/v1/plants/").status_code) == (302, 401)
    assert User.objects.get(username="plant").is_active


def test_an_administrator_always_remains(world):
    with pytest.raises(Refusal):
        set_active(world.admin, world.admin, False)
    with pytest.raises(Refusal):
        change_user(world.admin, world.admin, "", Access("manager", world.alpha))
    second = world.user("second", "admin")
    set_active(world.admin, second, False)
    with pytest.raises(PermissionDenied):  # A request of its own that was already under way.
        set_active(second, world.admin, False)


def test_a_link_that_is_shown_is_logged_without_the_link(world):
    assert "/password/set/" in world.client(world.admin).post(f"/users/{world.plant_user.pk}/link/").text
    entry = Entry.objects.first()
    assert (entry.action, entry.username, entry.after) == ("user.password_link_shown", "admin", None)


def test_a_manager_sees_the_link_of_an_invitation_but_not_of_an_account_in_use(world):
    page, invited = invite(world, world.manager, role="manager")
    manager = world.client(world.manager)
    assert "/password/set/" in page.text
    assert "/password/set/" in manager.post(f"/users/{invited.pk}/link/").text
    assert manager.post(f"/users/{world.plant_user.pk}/link/").status_code == 403
    assert "New link" not in manager.get(world.plant_user.get_absolute_url()).text


def test_a_manager_cannot_have_a_colleagues_link_mailed_elsewhere(world, settings):
    settings.LURBAN_SENDS_MAIL = True
    team = Access("plant", plants=[world.graz])
    for address in ("mine@example.org", ""):
        with pytest.raises(Refusal, match="administrator"):
            change_user(world.manager, world.plant_user, address, team)
    world.client(world.manager).post(f"/users/{world.plant_user.pk}/link/")
    assert Entry.objects.first().after == {"to": "plant@example.org"}
    change_user(world.admin, world.plant_user, "moved@example.org", team)
    change_user(world.manager, world.manager, "mine@example.org", Access("manager"))
    assert User.objects.filter(email__in=["moved@example.org", "mine@example.org"]).count() == 2
