import re

import pytest
from django.test import Client
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import Token
from lurban.portal.accounts.tokens import issue_token
from lurban.portal.journal.models import Entry


def ask(secret):
    return Client().get("/api/v1/plants/", HTTP_AUTHORIZATION=f"Bearer {secret}")


def test_a_token_is_shown_once_acts_as_its_user_and_is_stored_only_as_a_hash(world):
    client = world.client(world.plant_user)
    secret = re.search(r'value="(lurban_[^"]+)"', client.post("/account/tokens/", {"name": "Rig", "days": 7}).text)[1]
    assert [plant["code"] for plant in ask(secret).json()["results"]] == ["Graz"]
    kept = [client.get("/account/tokens/").text, dict(client.session), *Token.objects.values(), *Entry.objects.values()]
    assert secret.removeprefix("lurban_")[:12] not in str(kept)
    token = Token.objects.get()
    assert ask(token.digest).status_code == 401
    assert (token.expires_at - timezone.now()).days == 6
    assert token.last_used == timezone.localdate()


def test_an_expired_token_says_so(world):
    secret = issue_token(world.manager)
    Token.objects.update(expires_at=timezone.now())
    assert ask(secret).status_code == 401
    assert "expired" in ask(secret).json()["detail"]


def test_the_token_of_a_user_deactivated_in_the_database_is_refused(world):
    secret = issue_token(world.manager)
    world.manager.is_active = False
    world.manager.save()
    assert ask(secret).status_code == 401


@pytest.mark.parametrize(
    ("who", "status"),
    [("plant_user", 401), ("manager", 401), ("admin", 401), ("other_plant_user", 200), ("other_manager", 200)],
)
def test_the_owner_its_manager_and_the_administrator_can_revoke(world, who, status):
    secret = issue_token(world.plant_user)
    world.client(getattr(world, who)).post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert ask(secret).status_code == status


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer ", "Bearer é\0", "Basic YTpi", "Bearer a b"])
def test_anything_else_is_401_even_with_a_session(world, header):
    answer = world.client(world.admin).get("/api/v1/plants/", HTTP_AUTHORIZATION=header)
    assert (answer.status_code, answer["WWW-Authenticate"]) == (401, "Bearer")


@pytest.mark.parametrize("days", [0, -1, 731])
def test_every_token_expires(world, days):
    with pytest.raises(Refusal):
        issue_token(world.manager, days=days)
