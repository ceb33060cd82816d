from functools import cache
from itertools import pairwise
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from lurban.portal.access import user_of
from lurban.portal.ui.facts import facts_of, limits_text
from lurban.portal.ui.listing import Col, list_page
from lurban.portal.ui.tags import badge
from lurban.portal.vehicles.columns import grouped_specs
from lurban.portal.vehicles.filters import OwnTypeFilter
from lurban.portal.vehicles.kinds import kinds_seen, rules_seen
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import differences
from lurban.regulation import RuleSet, limit_of, type_warnings
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import SOUND, Column, KindOfTest, columns_of, kind_of

STAGES = ("phase", "euro")
"""The columns that say which stage of its rules' limits a type is held to."""


def _value(row: VehicleType, name: str) -> Any:
    """Nothing for a column that only another kind of test has."""
    declared = row.current.record if row.current else None
    return getattr(declared, name) if declared and name in _columns(kind_of(declared)) else None


@cache
def _columns(kind: KindOfTest) -> dict[str, Column]:
    return {spec.name: spec.column for spec in columns_of(kind.type_record)}


def _limit(seen: list[RuleSet]) -> Col:
    """A number where each type has one limit; else they are spelt out."""
    if any(rules.several_limits for rules in seen):
        return Col("limit", "Limits", lambda row: limits_text(row.current.record) if row.current else None)
    label = ", ".join(["Limit", *{CHARACTERISTICS[rules.principal].unit for rules in seen}])
    return Col("limit", label, lambda row: limit_of(row.current.record) if row.current else None, numeric=True)


def _declared(name: str, label: str = "") -> Col:
    sort = f"current__declared__{name}" if label else ""
    return Col(name, label, lambda row: _value(row, name), sort=sort)


def type_list(request: HttpRequest) -> HttpResponse:
    """Its export is a types file."""

    def code(row: VehicleType) -> str:
        return format_html('<a href="{}">{}</a>', reverse("vehicles:detail", args=[row.pk]), row.code)

    def version(row: VehicleType) -> int | str:
        return row.current.number if row.current else badge("neutral", "History only")

    user = user_of(request)
    columns = {name: column for kind in kinds_seen(request) or [SOUND] for name, column in _columns(kind).items()}
    shown = [
        Col("type", "Type", "code", code, "code"),
        Col("name", "Name", "name", sort="name"),
        Col("manufacturer", "" if user.manufacturer_id else "Manufacturer", "manufacturer.name", sort="manufacturer"),
        _declared("category", "Category"),
        _declared("rules", "Rules"),
        *(_declared(name, columns[name].label) for name in STAGES if name in columns),
        _limit(rules_seen(request)),
        Col("audited_by", "Authority", lambda row: row.authority.code if row.authority else None, sort="authority"),
        Col("version", "Version", lambda row: row.current.number if row.current else None, version, numeric=True),
    ]
    rest = [_declared(name) for name in columns if name not in {column.key for column in shown}]
    types = VehicleType.objects.visible_to(user).select_related("manufacturer", "authority", "current")
    return list_page(
        request,
        types.filter(current__isnull=False) if "export" in request.GET else types,
        [*shown, *rest],
        title="Vehicle types",
        empty="There are no types yet. "
        + ("Add one, or import a file of them." if user.can_manage else "The CoP manager adds them."),
        filters=OwnTypeFilter,
        template="vehicles/list.html",
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    vehicle_type = get_object_or_404(VehicleType.objects.visible_to(user_of(request)), pk=pk)
    versions = list(vehicle_type.versions.select_related("created_by"))
    context: dict[str, object] = {"vehicle_type": vehicle_type}
    if versions:
        shown = next((each for each in versions if str(each.number) == request.GET.get("version")), versions[0])
        changes = [differences(old.record, new.record) for new, old in pairwise(versions)]
        groups = (
            (heading, facts_of(shown.record, specs)) for heading, specs in grouped_specs(kind_of(shown.record)).items()
        )
        context |= {
            "shown": shown,
            "limit": limits_text(shown.record),
            "groups": [(heading, facts) for heading, facts in groups if facts],
            "history": list(zip(versions, [*changes, []], strict=True)),
            "findings": type_warnings(shown.record, timezone.localdate()),
        }
    return render(request, "vehicles/detail.html", context)
