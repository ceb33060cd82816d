from functools import cached_property
from typing import Any

import django_filters
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet

from lurban.intake.details import part_name
from lurban.portal.access import user_of
from lurban.portal.results.details import COLUMNS, offered
from lurban.portal.results.models import Detail, SampleState, Status, StoredEvaluation, StoredTest
from lurban.portal.results.parts import part_entry
from lurban.portal.ui import filters
from lurban.portal.ui.searching import holding
from lurban.portal.vehicles.models import VehicleType, coded
from lurban.regulation import RULE_SETS
from lurban.regulation.outcome import Verdict
from lurban.regulation.records.runs import PURPOSES

UNDECIDED = (Verdict.INCOMPLETE, Verdict.INVALID)
_JOINED = ("joined_into", "joined_as")


def unfinished(tests: QuerySet[StoredTest]) -> QuerySet[StoredTest]:
    """Those without a verdict whose vehicle has not been given one since."""
    # Written so that the index on the VIN is the only one that fits.
    since = StoredTest.objects.filter(vin=OuterRef("vin"), status=Status.CURRENT).exclude(
        Q(verdict__in=UNDECIDED)
        | Q(date__lt=OuterRef("date"))
        | ~Q(plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type"))
    )
    return tests.filter(~Exists(since), verdict__in=UNDECIDED, status=Status.CURRENT)


def judged_by_older_rules(tests: QuerySet[StoredTest]) -> QuerySet[StoredTest]:
    """The current ones that another version of their rule set judged than this release has."""
    other = Q()
    for rules in RULE_SETS.values():
        # Two ranges, which an index can serve where "not equal" would read every row.
        other |= Q(evaluations__rules=rules.name, evaluations__rules_version__lt=rules.version)
        other |= Q(evaluations__rules=rules.name, evaluations__rules_version__gt=rules.version)
    return tests.filter(other, evaluations__is_current=True, status=Status.CURRENT)


class _BuiltWithFilter(filters.PlantAndTypeFilter):
    """For tests and results. A page shows a filter only where the user's vehicles have such a detail."""

    variant = django_filters.CharFilter(lookup_expr="iexact")
    tyre = django_filters.CharFilter(lookup_expr="iexact")
    track = django_filters.CharFilter(lookup_expr="iexact")
    part = django_filters.CharFilter(method="with_part", label="Part")

    def of_type(self, rows: QuerySet[Any], name: str, code: str) -> QuerySet[Any]:
        """A former type's code means its variant alone."""
        own = Q(vehicle_type__code=code)
        for into, variant in VehicleType.objects.filter(code=code).exclude(joined_into=None).values_list(*_JOINED):
            own |= Q(vehicle_type=into, variant=variant)
        return rows.filter(own)

    def with_part(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        """As “silencer: Supplier 2”, or a value alone for any part."""
        part, _, value = (each.strip() for each in text.partition(":"))
        return rows.filter(Q(parts__icontains=part_entry(part, value)) | Q(parts__icontains=part_entry("", text)))

    @cached_property
    def details(self) -> dict[str, list[str]]:
        """By column, the values that the chosen plant and type have had."""
        asked = self.form.cleaned_data if self.is_valid() else {}
        seen: QuerySet[Detail] = Detail.objects.visible_to(user_of(self.request))
        if asked.get("manufacturer"):
            seen = self.of_manufacturer(seen, "manufacturer", asked["manufacturer"])
        seen = seen.filter(plant__code=asked["plant"]) if asked.get("plant") else seen
        return offered(seen.filter(coded(asked["type"])) if asked.get("type") else seen)

    def offer_details(self) -> None:
        parts = {part_name(column): values for column, values in self.details.items() if part_name(column)}
        offers = {name: self.details.get(name) for name in COLUMNS}
        listed = [f"{name}: {value}" for name, values in parts.items() for value in values]
        offers["part"] = (listed if all(parts.values()) else []) if parts else None
        for name, values in offers.items():
            asked = self.data.get(name, "")
            if values:
                choices = [(each, each) for each in dict.fromkeys(filter(None, [*values, asked]))]
                self.form.fields[name].widget = forms.Select(choices=[("", "All"), *choices])
            elif values is None and not asked:
                del self.form.fields[name]


class StoredTestFilter(_BuiltWithFilter):
    verdict = django_filters.ChoiceFilter(choices=StoredTest._meta.get_field("verdict").choices, empty_label="All")
    purpose = django_filters.ChoiceFilter(choices=[(each, each) for each in PURPOSES], empty_label="All")
    date_from = filters.date_from("date")
    date_to = filters.date_to("date")
    show = django_filters.ChoiceFilter(
        label="Show",
        empty_label="Current",
        choices=[
            ("unfinished", "Unfinished"),
            ("older_rules", "Judged by older rules"),
            ("superseded", "Superseded"),
            ("withdrawn", "Withdrawn"),
            ("all", "All"),
        ],
        method="by_standing",
    )
    q = django_filters.CharFilter(method="search", label="Part of a VIN or test id", widget=forms.HiddenInput)
    batch = filters.IdFilter("batch", widget=forms.HiddenInput)
    vin = django_filters.CharFilter(widget=forms.HiddenInput)
    test_id = django_filters.CharFilter(widget=forms.HiddenInput)
    rd_asep_case = django_filters.ChoiceFilter(
        method="in_case", choices=[(each, each) for each in (*"1234", "incomplete")], widget=forms.HiddenInput
    )

    def in_case(self, tests: QuerySet[StoredTest], name: str, case: str) -> QuerySet[StoredTest]:
        judged = StoredEvaluation.objects.filter(test=OuterRef("pk"), is_current=True)
        if case.isdecimal():
            return tests.filter(Exists(judged.filter(summary__rd_asep__case=int(case))), has_rd_asep=True)
        return tests.filter(~Exists(judged.filter(summary__rd_asep__case__in=[1, 2, 3, 4])), has_rd_asep=True)

    def search(self, tests: QuerySet[StoredTest], name: str, text: str) -> QuerySet[StoredTest]:
        return tests.filter(holding(text, "vin", "test_id"))

    def by_standing(self, tests: QuerySet[StoredTest], name: str, show: str) -> QuerySet[StoredTest]:
        if show == "unfinished":
            return unfinished(tests)
        if show == "older_rules":
            return judged_by_older_rules(tests)
        return tests if show == "all" else tests.filter(status=show)

    def filter_queryset(self, queryset: QuerySet[StoredTest]) -> QuerySet[StoredTest]:
        """A batch lists all that it brought; elsewhere only current tests are shown unless others are asked for."""
        tests: QuerySet[StoredTest] = super().filter_queryset(queryset)
        asked = self.form.cleaned_data
        return tests if asked.get("show") or asked.get("batch") else tests.filter(status=Status.CURRENT)


class SampleFilter(filters.PlantAndTypeFilter):
    state = django_filters.ChoiceFilter(choices=SampleState.choices, empty_label="All")
    date_from = filters.date_from("opened")
    date_to = filters.date_to("opened")


class ResultFilter(_BuiltWithFilter):
    characteristic = django_filters.CharFilter(widget=forms.HiddenInput)
    date_from = filters.date_from("date")
    date_to = filters.date_to("date")
