import django_filters
from django.db.models import QuerySet

from lurban.portal.access import user_of
from lurban.portal.drift.models import Signal, SignalPart, State
from lurban.portal.ui.filters import PlantAndTypeFilter, date_from, date_to
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.drift import Level


class SignalFilter(PlantAndTypeFilter):
    """A plant or a type also finds the wider signals that cover it."""

    plant = django_filters.CharFilter(method="covering", label="Plant")
    type = django_filters.CharFilter(method="covering", label="Type")
    state = django_filters.ChoiceFilter(choices=State.choices, empty_label="All")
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
    date_from = date_from("raised")
    date_to = date_to("raised")

    def covering(self, signals: QuerySet[Signal], name: str, code: str) -> QuerySet[Signal]:
        lookup = "plant__code" if name == "plant" else "vehicle_type__code"
        parts = SignalPart.objects.visible_to(user_of(self.request)).filter(**{lookup: code})
        return signals.filter(pk__in=parts.values("signal"))

    def at_level(self, signals: QuerySet[Signal], name: str, level: str) -> QuerySet[Signal]:
        return signals.filter(plant__isnull=level == Level.TYPE, vehicle_type__isnull=level == Level.PLANT)
