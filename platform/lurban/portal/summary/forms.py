from typing import Any

import django_filters
from django import forms
from django.utils import timezone

from lurban.portal.access import user_of
from lurban.portal.summary.selection import Period, Selection
from lurban.portal.ui.filters import PlantAndTypeFilter

OFFERED = {"Years": (12, 6), "Quarters": (3, 8), "Months": (1, 24)}
"""The length in months, and how many of them the page offers. Any other can be named in the address."""


def _latest(months: int, count: int) -> list[tuple[str, str]]:
    found = [Period.around(timezone.localdate(), months)]
    while len(found) < count and (before := found[-1].before):
        found.append(before)
    return [(period.name, str(period)) for period in found]


class _Dates(forms.Form):
    def clean(self) -> dict[str, Any]:
        asked = self.cleaned_data
        first, last, name = map(asked.get, ("date_from", "date_to", "period"))
        if name and not Period.named(name):
            self.add_error("period", "Name a year, a quarter or a month, as 2026, 2026-Q1 or 2026-03.")
        elif name and (first or last):
            self.add_error(None, "Give a period or dates, not both.")
        elif first and last and first > last:
            self.add_error(None, "date_from is after date_to.")
        return asked


class ReviewFilter(PlantAndTypeFilter):
    """It checks and offers the filters; `Selection` applies them."""

    period = django_filters.CharFilter(label="Period")
    date_from = django_filters.DateFilter(widget=forms.HiddenInput)
    date_to = django_filters.DateFilter(widget=forms.HiddenInput)

    class Meta:
        form = _Dates

    def selection(self, otherwise: Period) -> Selection:
        """`otherwise` is for a request that names no period and no date."""
        asked = self.form.cleaned_data
        dated = Period(asked["date_from"], asked["date_to"])
        period = Period.named(asked["period"]) or (dated if any(dated) else otherwise)
        return Selection(user_of(self.request), period, asked["manufacturer"], asked["plant"], asked["type"])

    def offer_periods(self, shown: Period) -> None:
        """Make it the page's form. Choosing a period there replaces any dates."""
        groups: list[tuple[str, Any]] = [(label, _latest(*how)) for label, how in OFFERED.items()]
        if all(name != shown.name for _, own in groups for name, _ in own):
            groups.insert(0, (shown.name, str(shown)) if shown.months else ("", "Choose"))
        self.form.fields["period"].widget = forms.Select(choices=groups)
        self.form.data = {**self.form.data.dict(), "period": shown.name, "date_from": "", "date_to": ""}
        self.form.order_fields(["period"])
