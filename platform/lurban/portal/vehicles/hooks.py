import datetime
from collections.abc import Iterator
from itertools import pairwise

from django.urls import reverse

from lurban.intake.problems import listed
from lurban.portal.accounts.models import User
from lurban.portal.ui import hooks
from lurban.portal.vehicles.approvals import sharing_an_approval
from lurban.portal.vehicles.columns import warnings_of
from lurban.portal.vehicles.models import TypeVersion, VehicleType, approved_of
from lurban.portal.vehicles.versions import differences
from lurban.regulation.outcome import Severity

hooks.menu.append(hooks.MenuItem("Set up", 10, "Vehicle types", "vehicles:list"))


@hooks.attention
def phases(user: User) -> Iterator[hooks.Attention]:
    if not user.can_manage:
        return
    types = list(VehicleType.objects.visible_to(user).filter(current__isnull=False).select_related("current"))
    declared = approved_of(types)
    for vehicle_type in types:
        for finding in warnings_of(declared[vehicle_type.pk].built_as):
            if finding.severity != Severity.NOTE:
                url = reverse("vehicles:detail", args=[vehicle_type.pk])
                label = "Phase" if finding.code.startswith(("phase", "limit")) else "Type data"
                yield hooks.Attention("info", label, f"{vehicle_type}: {finding.message}", finding.action, url)
    if groups := sharing_an_approval(types):
        title = f"Types share an approval number: {'; '.join(listed(group, 3) for group in groups[:2])}"
        detail = "If they are variants of one type, join them. Until then each forms samples of its own."
        yield hooks.Attention("info", "Variants", title, detail, reverse("vehicles:list"), count=len(groups))


@hooks.trend_marks
def dated_versions(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[hooks.TrendMark]:
    """A step in the results may come from the declaration. A version that a later one covers wholly judges no test."""
    by_variant: dict[str, list[TypeVersion]] = {}
    for version in vehicle_type.versions.all():
        by_variant.setdefault(version.variant, []).append(version)
    marks: dict[tuple[datetime.date, str], list[TypeVersion]] = {}
    for versions in by_variant.values():
        for newer, (version, earlier) in enumerate(pairwise(versions)):
            since = version.valid_from
            if since and all(each.valid_from and each.valid_from > since for each in versions[:newer]):
                changes = differences(earlier.record, version.record)[:3]
                marks.setdefault((since, ", ".join(each.spec.column.label for each in changes)), []).append(version)
    for (since, changed), own in marks.items():
        if variants := sorted(each.variant for each in own if each.variant):
            yield hooks.TrendMark(since, f"New versions of {listed(variants, 3)}: {changed}")
        else:
            yield hooks.TrendMark(since, f"Type version {own[0].number}: {changed}")
