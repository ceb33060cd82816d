import datetime
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from lurban.portal.access import Refusal, user_of
from lurban.portal.drift import actions
from lurban.portal.drift.filters import SignalFilter
from lurban.portal.drift.models import Event, Signal, State, Watch
from lurban.portal.drift.pictures import signal_chart
from lurban.portal.drift.reading import as_seen, listed, signals_for
from lurban.portal.drift.storing import SLACK
from lurban.portal.ui.forms import Text
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.svg import draw
from lurban.portal.ui.tags import badge, num
from lurban.regulation.rounding import half_up
from lurban.spc.drift import MIN_TEST_DAYS

STEPS = {"acknowledge": actions.acknowledge, "close": actions.close, "reopen": actions.reopen}


def month(date: datetime.date | None) -> str | None:
    return f"{date:%b}\N{NO-BREAK SPACE}{date.year}" if date else None


COLUMNS = (
    Col("state", "State", lambda s: as_seen(s).status, lambda s: badge(as_seen(s).tone, as_seen(s).status), "state"),
    Col("signal", "Signal", lambda s: as_seen(s).sentence, lambda s: link(s, as_seen(s).headline)),
    Col("level", "Source", "level.value", lambda s: as_seen(s).source),
    Col("plant", "", lambda s: as_seen(s).found.plant),
    Col("type", "", lambda s: as_seen(s).found.type),
    Col("characteristic", "", "characteristic"),
    Col("direction", "", "direction"),
    Col("size_db", "", lambda s: half_up(as_seen(s).found.size, 2)),
    Col("since", "Since", "since", sort="since"),
    Col("raised", "Raised", "raised", sort="raised"),
    Col("margin", "Margin, dB", lambda s: as_seen(s).margin, lambda s: num(as_seen(s).margin), numeric=True),
    Col("reaches_limit", "At the limit", lambda s: as_seen(s).reaches_limit, lambda s: month(as_seen(s).reaches_limit)),
    Col("risk", "", "risk"),
    Col("cause", "", lambda s: as_seen(s).cause),
    Col("action", "", lambda s: as_seen(s).action),
)


class NoteForm(forms.Form):
    step = forms.ChoiceField(choices=[(step, step) for step in STEPS])
    text = forms.CharField(widget=Text, max_length=5000, required=False)


def signal_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    return list_page(
        request,
        listed(signals_for(user)),
        COLUMNS,
        title="Signals",
        empty=f"No drift has been found. A series can be judged after {MIN_TEST_DAYS} days of testing; "
        "upload tests, or import earlier results as history.",
        filters=SignalFilter,
        context={"lead": "Lasting shifts, the likeliest to fail vehicles first. They advise; the samples decide."},
    )


def signal_detail(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    signal = get_object_or_404(signals_for(user), pk=pk)
    form = NoteForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            STEPS[form.cleaned_data["step"]](user, signal, form.cleaned_data["text"])
        except Refusal as refusal:
            form.add_error("text", str(refusal))
        else:
            return redirect(signal)
    seen = as_seen(signal)
    form.fields["text"].label = "Reason" if signal.state == State.CLOSED else "Cause or action"
    related = signals_for(user, with_notes=False)
    context = {
        "title": seen.headline,
        "seen": seen,
        "signal": signal,
        "form": form if user.can_upload and seen.whole else None,
        "chart": draw(signal_chart(user, seen)),
        "series": _series(request, signal),
        "wider": [as_seen(each) for each in related.filter(explains=signal)],
        "narrower": [as_seen(each) for each in related.filter(explained_by=signal)],
        "events": _events_near(request, signal),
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


def _events_near(request: HttpRequest, signal: Signal) -> list[Event]:
    parts = as_seen(signal).parts
    events = Event.objects.visible_to(user_of(request)).filter(date__range=(signal.since - SLACK, signal.raised))
    return [
        event
        for event in events.select_related("plant", "vehicle_type")
        if any(
            event.plant_id in (None, p.plant_id) and event.vehicle_type_id in (None, p.vehicle_type_id) for p in parts
        )
    ]
