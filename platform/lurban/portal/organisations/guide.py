"""The steps from an empty portal to the first verdict."""

from dataclasses import dataclass

from django.http import HttpRequest
from django.urls import reverse

from lurban.portal.access import Role
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.organisations.models import Authority, Manufacturer, Plant
from lurban.portal.vehicles.models import VehicleType


@dataclass(frozen=True)
class Step:
    title: str
    why: str
    url: str
    is_done: bool
    is_optional: bool = False


def _guided(url_name: str) -> str:
    return f"{reverse(url_name)}?guided=1"


def way_back(request: HttpRequest, usual: str) -> str:
    """A form that was opened from the guide leads back to it."""
    return reverse("organisations:guide") if request.GET.get("guided") else usual


def steps(user: User) -> list[Step]:
    return [
        Step(
            "Add the manufacturer",
            "Plants, vehicle types and users belong to it.",
            _guided("organisations:add_manufacturer"),
            Manufacturer.objects.visible_to(user).exists(),
        ),
        Step(
            "Add a plant",
            "Each test names the plant that made it.",
            _guided("organisations:add_plant"),
            Plant.objects.visible_to(user).exists(),
        ),
        Step(
            "Add an approval authority",
            "Only if its auditors are to sign in. It can be added at any time.",
            _guided("organisations:add_authority"),
            Authority.objects.visible_to(user).exists(),
            is_optional=True,
        ),
        Step(
            "Invite a colleague",
            "A CoP manager keeps the types and acts on results; a plant's team enters or uploads its tests.",
            _guided("accounts:invite"),
            User.objects.visible_to(user).exclude(role=Role.ADMIN).exists(),
            is_optional=True,
        ),
        Step(
            "Add a vehicle type",
            "Fill in the form or import a file. The limit follows from what you declare.",
            reverse("vehicles:list"),
            VehicleType.objects.visible_to(user).exists(),
        ),
        Step(
            "Enter or upload the first runs",
            "On the upload page, “Enter a test” takes them one by one. Or use your own export, or the template.",
            reverse("batches:upload"),
            Batch.objects.visible_to(user).filter(state=BatchState.DONE).exists(),
        ),
    ]


def next_step(steps: list[Step]) -> Step | None:
    """The first open one. An optional step is passed over once a later one is done."""
    for index, step in enumerate(steps):
        if not step.is_done and not (step.is_optional and any(later.is_done for later in steps[index:])):
            return step
    return None


def unknown_authorities(user: User) -> list[str]:
    """The codes that types name and no authority has."""
    unlinked = VehicleType.objects.visible_to(user).filter(authority=None)
    return sorted({str(code) for code in unlinked.values_list("current__declared__authority", flat=True) if code})
