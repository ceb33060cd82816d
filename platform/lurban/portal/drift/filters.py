from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet

from lurban.portal.access import user_of
from lurban.portal.drift.models import UNCONFIRMED, Signal, SignalPart, State
from lurban.portal.ui.filters import PlantAndTypeFilter, date_from, date_to
from lurban.portal.vehicles.kinds import rules_seen
from lurban.portal.vehicles.models import coded
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.drift import Level
from lurban.spc.drift.wording import COMPONENT_LABELS


class SignalFilter(PlantAndTypeFilter):
    """A plant or a type also finds the wider signals that cover it."""

    plant = django_filters.CharFilter(method="covering", label="Plant")
    type = django_filters.CharFilter(method="covering", label="Type")
    state = django_filters.ChoiceFilter(
        method="in_state",
        label="State",
        choices=[*State.choices, ("unconfirmed", "Not yet confirmed")],
        empty_label="All",
    )
    owner = django_filters.CharFilter(method="owned_by", label="Owner")
    level = django_filters.ChoiceFilter(
        method="at_level",
        label="Source",
        choices=[(each.value, each.value.title()) for each in Level],
        empty_label="All",
    )
    direction = django_filters.ChoiceFilter(choices=[("up", "Up"), ("down", "Down")], empty_label="All")
    characteristic = django_filters.ChoiceFilter(
        choices=[(key, kind.label) for key, kind in CHARACTERISTICS.items()], empty_label="All"
    )
    component = django_filters.ChoiceFilter(
        choices=[(str(key), label) for key, label in COMPONENT_LABELS.items()], empty_label="All"
    )
    date_from = date_from("raised")
    date_to = date_to("raised")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Every value is accepted, but the page offers only those of the user's rule sets."""
        super().__init__(*args, **kwargs)
        if self.request is None or not (seen := rules_seen(self.request)):
            return
        kinds = {rules.kind for rules in seen}
        own = [(key, kind.label) for key, kind in CHARACTERISTICS.items() if rules_giving(key).kind in kinds]
        self.form.fields["characteristic"].widget.choices = [("", "All"), *own]
        if not any(CHARACTERISTICS[rules.principal].principal for rules in seen):
            self.form.fields["component"].widget = forms.HiddenInput()  # only a level in motion has components

    def covering(self, signals: QuerySet[Signal], name: str, code: str) -> QuerySet[Signal]:
        own = Q(plant__code=code) if name == "plant" else coded(code)
        parts = SignalPart.objects.visible_to(user_of(self.request)).filter(own)
        return signals.filter(pk__in=parts.values("signal"))

    def in_state(self, signals: QuerySet[Signal], name: str, state: str) -> QuerySet[Signal]:
        return signals.filter(UNCONFIRMED if state == "unconfirmed" else Q(shown_state=state))

    def owned_by(self, signals: QuerySet[Signal], name: str, username: str) -> QuerySet[Signal]:
        return signals.filter(Q(whole=True), owner__username__iexact=username)

    def at_level(self, signals: QuerySet[Signal], name: str, level: str) -> QuerySet[Signal]:
        return signals.filter(plant__isnull=level == Level.TYPE, vehicle_type__isnull=level == Level.PLANT)
