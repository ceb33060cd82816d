import datetime
from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.html import format_html

from lurban.portal.access import Refusal, user_of
from lurban.portal.accounts.models import User
from lurban.portal.drift import actions
from lurban.portal.drift.filters import SignalFilter
from lurban.portal.drift.marks import events_near
from lurban.portal.drift.models import Signal, State, Watch
from lurban.portal.drift.reading import as_seen, listed, signals_for
from lurban.portal.drift.signal_charts import component_charts, signal_chart
from lurban.portal.ui.figure import figure
from lurban.portal.ui.forms import DateInput, Text
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.tags import badge, difference

STEPS: dict[str, Callable[..., None]] = {
    "acknowledge": actions.acknowledge,
    "close": actions.close,
    "accept": actions.accept,
    "reopen": actions.reopen,
}


def month(date: datetime.date | None) -> str | None:
    return f"{date:%b}\N{NO-BREAK SPACE}{date.year}" if date else None


def _headline(signal: Signal) -> str:
    return format_html('<div class="sentence">{}</div>', link(signal, as_seen(signal).headline))


COLUMNS = (
    Col("state", "State", lambda s: as_seen(s).status, lambda s: badge(as_seen(s).tone, as_seen(s).status), "state"),
    Col("signal", "Signal", lambda s: as_seen(s).sentence, _headline),
    Col("level", "", "level.value"),
    Col("plant", "", lambda s: as_seen(s).found.plant),
    Col("type", "", lambda s: as_seen(s).found.type),
    Col("characteristic", "", "characteristic"),
    Col("direction", "", "direction"),
    Col("size_db", "", lambda s: as_seen(s).summary["size_db"]),
    Col("since", "Since", "since", sort="since"),
    Col("raised", "Raised", "raised", sort="raised"),
    Col("margin", "Margin", lambda s: as_seen(s).margin, lambda s: difference(as_seen(s).margin, s.kind), numeric=True),
    Col("reaches_limit", "At the limit", lambda s: as_seen(s).reaches_limit, lambda s: month(as_seen(s).reaches_limit)),
    Col("risk", "", "risk"),
    Col("cause", "", lambda s: as_seen(s).cause),
    Col("action", "", lambda s: as_seen(s).action),
    Col("owner", "Owner", lambda s: str(as_seen(s).owner or "") or None),
    Col("due", "Due", "due", lambda s: badge("warn", s.due) if as_seen(s).is_overdue else s.due, "due"),
    Col("size", "", lambda s: as_seen(s).summary["size"]),
    Col("unit", "", lambda s: as_seen(s).unit),
    Col("component", "", "component"),
)


class NoteForm(forms.Form):
    step = forms.ChoiceField(choices=[(step, step) for step in STEPS])
    text = forms.CharField(widget=Text, max_length=5000, required=False)
    effective = forms.DateField(
        label="The action is in effect from",
        widget=DateInput,
        required=False,
        help_text="The results from this day on must confirm it. If empty, the results that are yet to come.",
    )


class OwnerForm(forms.Form):
    owner = forms.ModelChoiceField(User.objects.none(), required=False, empty_label="No one yet")
    due = forms.DateField(widget=DateInput, required=False)

    def __init__(self, signal: Signal, sent: Any) -> None:
        super().__init__(sent, initial={"owner": signal.owner, "due": signal.due})
        self.fields["owner"].queryset = actions.possible_owners(signal)  # type: ignore[attr-defined]


def signal_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    return list_page(
        request,
        listed(signals_for(user)),
        COLUMNS,
        title="Signals",
        empty="No shift is signalled. Few tests can miss one: a type’s page says which size would have been seen.",
        filters=SignalFilter,
        context={"lead": "Lasting shifts, the likeliest to fail vehicles first. They advise; the samples decide."},
    )


def signal_detail(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    signal = get_object_or_404(signals_for(user), pk=pk)
    sent = request.POST if request.method == "POST" else None
    assigning = sent is not None and sent.get("step") == "assign"
    form, owner_form = NoteForm(None if assigning else sent), OwnerForm(signal, sent if assigning else None)
    if owner_form.is_valid():
        actions.assign(user, signal, **owner_form.cleaned_data)
        return redirect(signal)
    if form.is_valid():
        step = form.cleaned_data["step"]
        more = {"effective": form.cleaned_data["effective"]} if step == "close" else {}
        try:
            STEPS[step](user, signal, form.cleaned_data["text"], **more)
        except Refusal as refusal:
            form.add_error("text", str(refusal))
        else:
            return redirect(signal)
    seen, events = as_seen(signal), events_near(user, as_seen(signal))
    form.fields["text"].label = "Reason" if signal.state == State.CLOSED else "Cause, action or reason"
    chart = signal_chart(user, seen, events)
    related = signals_for(user, with_notes=False)
    context = {
        "title": seen.headline,
        "seen": seen,
        "signal": signal,
        "form": form if user.can_upload and seen.whole else None,
        "chart": figure(chart),
        "components": [(each.title, figure(each)) for each in component_charts(user, seen)],
        "marks": chart.marks,
        "owner_form": owner_form,
        "series": _series(request, signal),
        "wider": [as_seen(each) for each in related.filter(explains=signal)],
        "narrower": [as_seen(each) for each in related.filter(explained_by=signal)],
    }
    return render(request, "drift/signal.html", context)


def _series(request: HttpRequest, signal: Signal) -> list[dict[str, Any]]:
    parts = as_seen(signal).parts
    watches = Watch.objects.visible_to(user_of(request)).filter(
        characteristic=signal.characteristic, vehicle_type__in={part.vehicle_type_id for part in parts}
    )
    by_pair = {(watch.plant_id, watch.vehicle_type_id): watch for watch in watches}
    return [
        {
            "part": part,
            "reach": 1.96 * part.error,
            "watch": by_pair.get((part.plant_id, part.vehicle_type_id)),
        }
        for part in parts
    ]
