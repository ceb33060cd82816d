from collections.abc import Iterator
from itertools import pairwise

from django.urls import reverse
from django.utils import timezone

from lurban.portal.accounts.models import User
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import differences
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
                label = "Phase" if finding.code.startswith(("phase", "limit")) else "Type data"
                yield hooks.Attention("info", label, f"{vehicle_type}: {finding.message}", finding.action, url)


@hooks.trend_marks
def dated_versions(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[hooks.TrendMark]:
    """A step in the results may come from the declaration. A version that a later one covers wholly judges no test."""
    versions = list(vehicle_type.versions.all())
    for newer, (version, earlier) in enumerate(pairwise(versions)):
        since = version.valid_from
        if since and all(each.valid_from and each.valid_from > since for each in versions[:newer]):
            changed = ", ".join(each.spec.column.label for each in differences(earlier.record, version.record)[:3])
            yield hooks.TrendMark(since, f"Type version {version.number}: {changed}")
