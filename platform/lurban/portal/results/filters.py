import django_filters
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet

from lurban.portal.results.models import SampleState, Status, StoredEvaluation, StoredTest
from lurban.portal.ui import filters
from lurban.portal.ui.searching import holding
from lurban.regulation import RULE_SETS
from lurban.regulation.outcome import Verdict
from lurban.regulation.records.runs import PURPOSES

UNDECIDED = (Verdict.INCOMPLETE, Verdict.INVALID)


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


class StoredTestFilter(filters.PlantAndTypeFilter):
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


class ResultFilter(filters.PlantAndTypeFilter):
    characteristic = django_filters.CharFilter(widget=forms.HiddenInput)
    date_from = filters.date_from("date")
    date_to = filters.date_to("date")
