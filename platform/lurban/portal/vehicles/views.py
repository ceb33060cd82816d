import datetime
from collections.abc import Callable, Iterator
from copy import copy
from functools import cache
from itertools import pairwise
from typing import Any

from django.db.models import QuerySet, prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html

from lurban.portal.access import user_of
from lurban.portal.ui.facts import WORDS, facts_of, limits_text, variants_limits_text
from lurban.portal.ui.listing import Col, list_page
from lurban.portal.ui.tags import badge, plain
from lurban.portal.vehicles.approvals import sharing_an_approval
from lurban.portal.vehicles.columns import grouped_specs, warnings_of
from lurban.portal.vehicles.filters import OwnTypeFilter
from lurban.portal.vehicles.kinds import kinds_seen, rules_seen
from lurban.portal.vehicles.models import TypeVersion, VehicleType, Versions
from lurban.portal.vehicles.versions import Difference, differences
from lurban.regulation import RuleSet, limit_of, records
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import SOUND, Column, KindOfTest, columns_of, kind_of
from lurban.regulation.variants import ApprovedType

STAGES = ("phase", "euro")
"""The columns that say which stage of its rules' limits a type is held to."""


@cache
def _columns(kind: KindOfTest) -> dict[str, Column]:
    return {spec.name: spec.column for spec in columns_of(kind.type_record)}


class _Declared:
    """What the types of a list declare. A row of an export stands for one variant."""

    def __init__(self, types: QuerySet[VehicleType]) -> None:
        self.types = [each for each in types if each.current]
        self._versions = Versions(each.pk for each in self.types if each.has_variants)

    def of(self, row: VehicleType) -> list[records.VehicleType]:
        if row.has_variants and not hasattr(row, "is_one_variant"):
            return self._versions.approved(row.pk).built_as
        return [row.current.record] if row.current else []

    def each_variant(self, row: VehicleType) -> Iterator[VehicleType]:
        versions = [each for each in self._versions.family(row.pk).values() if each.variant]
        for version in versions or filter(None, [row.current]):
            own = copy(row)
            own.current, own.name, vars(own)["is_one_variant"] = version, version.record.name, True
            yield own

    def _one_or_all(self, row: VehicleType, value: Callable[[records.VehicleType], Any]) -> Any:
        values = list(dict.fromkeys(map(value, self.of(row))))
        return ", ".join(sorted(map(plain, values))) if len(values) > 1 else next(iter(values), None)

    def column(self, name: str, label: str = "") -> Col:
        def value(declared: records.VehicleType) -> Any:
            """Nothing for a column that only another kind of test has."""
            return getattr(declared, name) if name in _columns(kind_of(declared)) else None

        return Col(name, label, lambda row: self._one_or_all(row, value), sort=label and f"current__declared__{name}")

    def limit(self, seen: list[RuleSet]) -> Col:
        """A number where each type has one limit; else they are spelt out."""
        if any(rules.several_limits for rules in seen):
            return Col("limit", "Limits", lambda row: variants_limits_text(self.of(row)) if row.current else None)
        label = ", ".join(["Limit", *{CHARACTERISTICS[rules.principal].unit for rules in seen}])
        return Col("limit", label, lambda row: self._one_or_all(row, limit_of), numeric=True)

    def variants(self) -> list[Col]:
        def count(row: VehicleType) -> int | None:
            return len(self.of(row)) if row.has_variants else None

        column = Col("variant", "Variants", self.column("variant").value, count, numeric=True)
        return [column] if any(each.has_variants for each in self.types) else []


def type_list(request: HttpRequest) -> HttpResponse:
    """Its export is a types file."""

    def code(row: VehicleType) -> str:
        return format_html('<a href="{}">{}</a>', reverse("vehicles:detail", args=[row.pk]), row.code)

    def version(row: VehicleType) -> int | str | None:
        return badge("neutral", "History only") if not row.current else None if row.has_variants else row.current.number

    user = user_of(request)
    types = VehicleType.objects.visible_to(user).select_related("manufacturer", "authority", "current")
    declared = _Declared(types.filter(current__isnull=False))
    columns = {name: column for kind in kinds_seen(request) or [SOUND] for name, column in _columns(kind).items()}
    shown = [
        Col("type", "Type", "code", code, "code"),
        Col("name", "Name", "name", sort="name"),
        *declared.variants(),
        Col("manufacturer", "" if user.manufacturer_id else "Manufacturer", "manufacturer.name", sort="manufacturer"),
        declared.column("category", "Category"),
        declared.column("rules", "Rules"),
        *(declared.column(name, columns[name].label) for name in STAGES if name in columns),
        declared.limit(rules_seen(request)),
        Col("audited_by", "Authority", lambda row: row.authority.code if row.authority else None, sort="authority"),
        Col("version", "Version", lambda row: row.current.number if row.current else None, version, numeric=True),
    ]
    rest = [declared.column(name) for name in columns if name not in {column.key for column in shown}]
    return list_page(
        request,
        types.filter(current__isnull=False) if "export" in request.GET else types,
        [*shown, *rest],
        title="Vehicle types",
        empty="There are no types yet. "
        + ("Add one, or import a file of them." if user.can_manage else "The CoP manager adds them."),
        filters=OwnTypeFilter,
        template="vehicles/list.html",
        context={"sharing": sharing_an_approval(declared.types), "has_sound": SOUND in kinds_seen(request)},
        exported=declared.each_variant,
    )


def _history(versions: Versions, type_id: int, variant: str | None) -> list[tuple[TypeVersion, list[Difference]]]:
    """The newest first, each with what it changed. Without a `variant`, of all of them."""
    found: list[tuple[TypeVersion, list[Difference]]] = []
    for code in versions.family(type_id) if variant is None else [variant]:
        own = list(versions.covering(type_id, datetime.date.max, code))
        found += zip(own, [*(differences(old.record, new.record) for new, old in pairwise(own)), []], strict=True)
    return sorted(found, key=lambda pair: -pair[0].pk)


def _variants_table(approved: ApprovedType) -> dict[str, Any]:
    specs = [spec for spec in columns_of(type(approved.first)) if spec.name not in {*approved.shared, "variant"}]

    def cell(declared: records.VehicleType, spec: records.ColumnSpec) -> str:
        value = declared.stated(spec.name)
        return WORDS.get(value, plain(value)) if spec.column.choices else plain(value)

    rows = [(each.variant, limits_text(each), [cell(each, spec) for spec in specs]) for each in approved.built_as]
    return {"columns": [spec.column for spec in specs], "rows": rows}


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    types = VehicleType.objects.visible_to(user_of(request))
    if former := VehicleType.objects.filter(pk=pk, joined_into__in=types).first():
        query = {**request.GET.dict(), "variant": former.joined_as}
        return redirect(reverse("vehicles:detail", args=[former.joined_into_id], query=query))
    vehicle_type = get_object_or_404(types.select_related("current"), pk=pk)
    context: dict[str, object] = {"vehicle_type": vehicle_type}
    if vehicle_type.current:
        alike = sharing_an_approval(types.filter(manufacturer=vehicle_type.manufacturer_id).select_related("current"))
        context |= _declaration(request, vehicle_type) | {"sharing": [each for each in alike if vehicle_type in each]}
    return render(request, "vehicles/detail.html", context)


def _declaration(request: HttpRequest, vehicle_type: VehicleType) -> dict[str, object]:
    """One version or, of a type with variants unless one is asked for, what they all have in common."""
    versions = Versions([vehicle_type.pk])
    family, approved = versions.family(vehicle_type.pk), versions.approved(vehicle_type.pk)
    asked = request.GET.get("variant", "" if "version" in request.GET or not approved.variants else None)
    variant = asked if asked in family else None if approved.variants else ""
    history = _history(versions, vehicle_type.pk, variant)
    prefetch_related_objects([version for version, _ in history], "created_by")
    wanted = (each for each, _ in history if str(each.number) == request.GET.get("version"))
    shown = None if variant is None else next(wanted, family[variant])
    records_shown = [shown.record] if shown else approved.built_as
    groups = (
        (heading, facts_of(records_shown[0], [spec for spec in specs if shown or spec.name in approved.shared]))
        for heading, specs in grouped_specs(kind_of(approved.first)).items()
    )
    return {
        "shown": shown,
        "is_latest": shown is not None and shown == family[shown.variant],
        "limit": variants_limits_text(records_shown),
        "groups": [(heading, facts) for heading, facts in groups if facts],
        "history": history,
        "findings": warnings_of(records_shown),
        "variants": _variants_table(approved) if approved.variants else None,
        "itself": family.get("") if approved.variants else None,
        "former": vehicle_type.former_types.all() if approved.variants else (),
        "may_vary": kind_of(approved.first) is SOUND,
    }
