"""A type's control charts, with their baselines and events."""

import datetime
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from lurban.portal.access import MANAGERS, UPLOADERS, only, user_of
from lurban.portal.accounts.models import User
from lurban.portal.drift import actions, pictures
from lurban.portal.drift.baselines import LEAST, USUAL, freeze_baseline
from lurban.portal.drift.control import Period, control_charts
from lurban.portal.drift.marks import events_of, signal_and_event_marks, surveyed_marks
from lurban.portal.drift.models import Baseline, EventKind, Watch
from lurban.portal.drift.series import Key, Row, latest_rows, survey_of, under_present_conditions
from lurban.portal.organisations.looks import plant_looks
from lurban.portal.results.models import Result
from lurban.portal.ui.charts import Level
from lurban.portal.ui.distributions import Group
from lurban.portal.ui.figure import figure
from lurban.portal.ui.forms import DateInput, Text, form_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import columns_of
from lurban.spc.charts import RUN_RULES
from lurban.spc.comparison import Estimate, line_of, mean_of
from lurban.spc.units import from_even, to_even

USUALLY_SHOWN, MOST_SHOWN = 200, 1500
RULE_SETS = {"": (), "western": ("2of3", "4of5", "8run"), **{name: (name,) for name in RUN_RULES}}


class ChartFilter(forms.Form):
    plant = forms.ChoiceField(required=False)
    characteristic = forms.ChoiceField(required=False)
    date_from = forms.DateField(label="From", required=False, widget=DateInput)
    date_to = forms.DateField(label="To", required=False, widget=DateInput)
    rules = forms.ChoiceField(
        label="Run rules",
        required=False,
        choices=[
            ("", "None"),
            ("western", "Western Electric"),
            *((name, rule.label) for name, rule in RUN_RULES.items()),
        ],
    )


class BaselineForm(forms.Form):
    first = forms.DateField(label="From", widget=DateInput)
    last = forms.DateField(label="To", widget=DateInput)
    reason = forms.CharField(widget=Text, max_length=2000)


class EventForm(forms.Form):
    date = forms.DateField(widget=DateInput)
    kind = forms.ChoiceField(choices=EventKind.choices)
    text = forms.CharField(label="Details", max_length=200, required=False, help_text="Auditors can read this too.")
    scope = forms.ChoiceField(label="Applies to")


def _watches(request: HttpRequest, pk: int) -> tuple[VehicleType, list[Watch], Watch | None]:
    """The type, its series, and the one that the address names."""
    user = user_of(request)
    vehicle_type = get_object_or_404(VehicleType.objects.visible_to(user), pk=pk)
    series = (
        Watch.objects.visible_to(user)
        .filter(vehicle_type=vehicle_type)
        .select_related("plant", "vehicle_type__current")
    )
    watches = list(series.order_by("-is_principal", "plant__code", "characteristic"))
    plant, characteristic = request.GET.get("plant"), request.GET.get("characteristic")
    named = (w for w in watches if plant in (None, "", w.plant.code) and characteristic in (None, "", w.characteristic))
    return vehicle_type, watches, next(named, None)


def _key(watch: Watch) -> Key:
    return Key(watch.plant_id, watch.vehicle_type_id, watch.characteristic)


def _query(watch: Watch) -> str:
    return urlencode({"plant": watch.plant.code, "characteristic": watch.characteristic})


def charts(request: HttpRequest, pk: int) -> HttpResponse:
    vehicle_type, watches, watch = _watches(request, pk)
    chosen = {"plant": watch.plant.code, "characteristic": watch.characteristic} if watch else {}
    form = ChartFilter({**request.GET.dict(), **chosen})
    form.fields["plant"] = forms.ChoiceField(choices={each.plant.code: each.plant.code for each in watches})
    labels = {each.characteristic: CHARACTERISTICS[each.characteristic].label for each in watches}
    form.fields["characteristic"] = forms.ChoiceField(choices=labels)
    context = {"title": f"Control charts of {vehicle_type}", "type": vehicle_type, "form": form if watches else None}
    if watch and form.is_valid():
        context |= _drawn(user_of(request), watch, watches, form.cleaned_data)
    return render(request, "drift/charts.html", context)


def _period(rows: list[Row], first: datetime.date | None, last: datetime.date | None) -> tuple[Period, list[Row]]:
    within = [row for row in rows if (first or row.date) <= row.date <= (last or row.date)]
    most = MOST_SHOWN if first else USUALLY_SHOWN
    start = within[-most].date if len(within) > most else first or datetime.date.min
    return (start, last or datetime.date.max), [row for row in within if row.date >= start]


def _drawn(user: User, watch: Watch, watches: list[Watch], chosen: dict[str, Any]) -> dict[str, Any]:
    key, results = _key(watch), Result.objects.visible_to(user)
    rows = latest_rows(key.among(results))
    period, shown = _period(rows, chosen["date_from"], chosen["date_to"])
    baselines = list(Baseline.objects.visible_to(user).filter(**key._asdict()).select_related("created_by"))
    context = {
        "watch": watch,
        "query": _query(watch),
        "baselines": baselines,
        "baseline_sizes": (USUAL, LEAST),
        "events": [each for each in events_of(user, watch.vehicle_type) if each.plant_id in (None, watch.plant_id)],
        "shown": len(shown),
        "total": len(rows),
    }
    if not shown:
        return context
    beside = survey_of(rows, key.characteristic)
    marks = [
        *signal_and_event_marks(user, watch.vehicle_type, key.characteristic),
        *surveyed_marks(rows, beside, key.characteristic),
    ]
    marks = [mark for mark in marks if mark.plant_id in (None, key.plant_id) and period[0] <= mark.date <= period[1]]
    marks.sort(key=lambda mark: mark.date)
    baseline = baselines[0] if baselines else None
    kind, looks = watch.kind, plant_looks([watch.plant.manufacturer_id])
    rules, look = RULE_SETS[chosen["rules"]], looks[watch.plant_id]
    control = control_charts(rows, beside, baseline, key.characteristic, rules, period, marks, watch.vehicle_type, look)
    alike = [row for row in under_present_conditions(shown, survey_of(shown)) if row.air_temp is not None]
    temperatures = [row.air_temp for row in alike if row.air_temp is not None]
    line = line_of(temperatures, to_even([row.value for row in alike], kind))
    others = [each for each in watches if each.characteristic == key.characteristic]
    dated = bool(chosen["date_from"] or chosen["date_to"])
    compared = {each: _rows_compared(results, each, period, dated) for each in others}
    groups = [
        Group(each.plant.code, [row.value for row in own], looks[each.plant_id]) for each, own in compared.items()
    ]
    # Another plant may build variants with other limits.
    elsewhere = [row for own in compared.values() for row in own] if watch.vehicle_type.has_variants else []
    levels = pictures.limit_levels([*elsewhere, *rows], key.characteristic, watch.vehicle_type)
    return context | {
        "control": control,
        "individuals": figure(control.individuals),
        "others": [(chart.title, figure(chart)) for chart in control.others],
        **_compared(groups, levels, key.characteristic),
        "line": line,
        "temperature_chart": alike
        and figure(pictures.temperature_chart(alike, line, key.characteristic, look, watch.vehicle_type)),
    }


def _rows_compared(results: QuerySet[Result], watch: Watch, period: Period, dated: bool) -> list[Row]:
    first = period[0] if dated else max(period[0], watch.level_since or period[0])
    rows = latest_rows(_key(watch).among(results).filter(date__range=(first, period[1])), MOST_SHOWN)
    return under_present_conditions(rows, survey_of(rows))


def _compared(groups: list[Group], levels: list[Level], characteristic: str) -> dict[str, Any]:
    kind, plants = CHARACTERISTICS[characteristic], {}
    for group in groups:
        mean = mean_of(to_even(group.values, kind))
        plants[group.name] = (len(group.values), Estimate(*(from_even(each, kind) for each in mean)) if mean else None)
    means = {plant: mean for plant, (_, mean) in plants.items() if mean}
    looks = {group.name: group.look for group in groups}
    chart = pictures.plants_chart(means, levels, characteristic, looks)
    return {"plants": plants, "plants_chart": figure(chart) if means else ""}


def _series_or_404(request: HttpRequest, pk: int) -> tuple[Watch, str]:
    """With the address of its charts."""
    watch = _watches(request, pk)[2]
    if watch is None:
        raise Http404
    return watch, f"{reverse('drift:charts', args=[pk])}?{_query(watch)}"


@only(*MANAGERS)
def new_baseline(request: HttpRequest, pk: int) -> HttpResponse:
    watch, back = _series_or_404(request, pk)
    form = BaselineForm(request.POST or None, initial={"first": watch.level_since, "last": watch.last_date})
    if form.is_valid():
        with refusal_on(form):
            baseline = freeze_baseline(user_of(request), _key(watch), **form.cleaned_data)
            messages.success(request, f"Baseline {baseline.number} is frozen.")
            return redirect(back)
    lead = "Choose a period in which production was stable. The earlier baselines stay on record."
    return form_page(request, form, title=f"New baseline for {watch}", submit="Freeze", back=back, lead=lead)


@only(*UPLOADERS)
def new_event(request: HttpRequest, pk: int) -> HttpResponse:
    user, (watch, back) = user_of(request), _series_or_404(request, pk)
    scopes = {"series": str(watch), "plant": f"All types at {watch.plant}"}
    if user.can_manage:
        scopes["type"] = f"{watch.vehicle_type} at all its plants"
    form = EventForm(request.POST or None)
    form.fields["scope"] = forms.ChoiceField(label="Applies to", choices=scopes)
    # A tyre and a track are events only for tests that have such a column.
    absent = {EventKind.TYRE.value, EventKind.TRACK.value} - {
        spec.name for spec in columns_of(rules_giving(watch.characteristic).kind.test_record)
    }
    form.fields["kind"] = forms.ChoiceField(choices=[each for each in EventKind.choices if each[0] not in absent])
    if form.is_valid():
        scope = form.cleaned_data.pop("scope")
        plant, vehicle_type = None if scope == "type" else watch.plant, None if scope == "plant" else watch.vehicle_type
        actions.add_event(user, plant, vehicle_type, **form.cleaned_data)
        return redirect(back)
    lead = "It is marked on the charts. It changes neither a baseline nor a signal."
    return form_page(request, form, title="Mark an event", submit="Add", back=back, lead=lead)


@require_POST
@only(*UPLOADERS)
def remove_event(request: HttpRequest, pk: int) -> HttpResponse:
    user, (watch, back) = user_of(request), _series_or_404(request, pk)
    events = {str(event.pk): event for event in events_of(user, watch.vehicle_type)}
    if event := events.get(request.POST.get("event", "")):
        actions.remove_event(user, event)
    return redirect(back)
