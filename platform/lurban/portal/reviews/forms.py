import django_filters
from django import forms
from django.db.models import Q, QuerySet

from lurban.portal.batches.models import Batch, Coverage
from lurban.portal.reviews.actions import WAITING
from lurban.portal.reviews.models import Outcome
from lurban.portal.ui import filters
from lurban.portal.ui.forms import Text
from lurban.portal.vehicles.models import coded

MAX_NOTE = 2000
STATES = [(WAITING, "Not reviewed"), *Outcome.choices]


class ReviewFilter(filters.PlantAndTypeFilter):
    plant = django_filters.CharFilter("plant__code", label="Plant", method="covering")
    type = django_filters.CharFilter("vehicle_type__code", label="Type", method="covering")
    state = django_filters.ChoiceFilter("review_state", choices=STATES, label="Review", empty_label="All")
    date_from = filters.date_from("uploaded_at__date")
    date_to = filters.date_to("uploaded_at__date")

    def covering(self, batches: QuerySet[Batch], lookup: str, code: str) -> QuerySet[Batch]:
        own = Q(plant__code=code) if lookup == "plant__code" else coded(code)
        return batches.filter(pk__in=Coverage.objects.filter(own).values("batch"))


class ReviewForm(forms.Form):
    batch = forms.TypedMultipleChoiceField(
        coerce=int,
        widget=forms.MultipleHiddenInput,
        required=False,
        error_messages={"invalid_choice": "There is no batch %(value)s."},
    )
    outcome = forms.ChoiceField(choices=Outcome.choices, widget=forms.RadioSelect)
    note = forms.CharField(widget=Text, required=False, max_length=MAX_NOTE, help_text="Needed for a query.")
