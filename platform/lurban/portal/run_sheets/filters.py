import django_filters

from lurban.portal.run_sheets.models import SheetState
from lurban.portal.ui import filters


class SheetFilter(filters.PlantAndTypeFilter):
    state = django_filters.ChoiceFilter(choices=SheetState.choices, empty_label="All")
    date_from = filters.date_from("started_at__date")
    date_to = filters.date_to("started_at__date")
