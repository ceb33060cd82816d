from collections.abc import Iterator

from django.urls import reverse
from django.utils import timezone

from lurban.portal.accounts.models import User
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import type_warnings
from lurban.regulation.outcome import Severity

hooks.menu.append(hooks.MenuItem("Set up", 10, "Vehicle types", "vehicles:list"))


@hooks.attention
def phases(user: User) -> Iterator[hooks.Attention]:
    if not user.can_manage:
        return
    today = timezone.localdate()
    for vehicle_type in VehicleType.objects.visible_to(user).filter(current__isnull=False).select_related("current"):
        for finding in type_warnings(vehicle_type.current.record, today) if vehicle_type.current else ():
            if finding.severity != Severity.NOTE:
                url = reverse("vehicles:detail", args=[vehicle_type.pk])
                yield hooks.Attention("info", "Phase", f"{vehicle_type}: {finding.message}", finding.action, url)
