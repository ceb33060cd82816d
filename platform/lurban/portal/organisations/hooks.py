from collections.abc import Iterator

from django.urls import reverse

from lurban.portal.access import MANAGERS, Role
from lurban.portal.accounts.models import User
from lurban.portal.organisations import guide
from lurban.portal.ui import hooks

hooks.menu.append(hooks.MenuItem("Set up", 20, "Plants", "organisations:plants", MANAGERS))
hooks.menu.append(
    hooks.MenuItem("Set up", 50, "Organisations", "organisations:list", [Role.ADMIN], under="accounts:users")
)


@hooks.attention
def set_up(user: User) -> Iterator[hooks.Attention]:
    if not user.is_admin:
        return
    if step := guide.next_step(guide.steps(user)):
        yield hooks.Attention("info", "Set-up", step.title, step.why, reverse("organisations:guide"), risk=1)
    elif codes := guide.unknown_authorities(user):
        title = f"Types name an authority that is not set up: {', '.join(codes)}"
        detail = "No auditor sees these types until you add it."
        yield hooks.Attention("neutral", "Set-up", title, detail, reverse("organisations:add_authority"))
