import django_filters

from lurban.portal.batches.models import BatchState, Kind
from lurban.portal.ui import filters


class BatchFilter(filters.ManufacturerFilter):
    state = django_filters.ChoiceFilter(choices=BatchState.choices, empty_label="All")
    kind = django_filters.ChoiceFilter(choices=Kind.choices, empty_label="All")
    date_from = filters.date_from("uploaded_at__date")
    date_to = filters.date_to("uploaded_at__date")
