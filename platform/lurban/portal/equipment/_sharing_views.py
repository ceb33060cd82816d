"""The pages on which a manager shares a track, joins two entries of one track, or separates them."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from lurban.portal.access import MANAGERS, only, user_of
from lurban.portal.equipment import actions
from lurban.portal.equipment._sharing import entries_of
from lurban.portal.equipment.forms import MAX_NAME, ReasonForm
from lurban.portal.equipment.models import Equipment, Kind
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.refusals import refusal_on


def joinable(track: Equipment) -> QuerySet[Equipment]:
    """The tracks of the manufacturer's plants that do not share this one. Only a manager may be shown them."""
    tracks = Equipment.objects.filter(kind=Kind.TRACK, plant__manufacturer=track.plant.manufacturer_id)
    return tracks.exclude(plant__in=entries_of(track).values("plant")).select_related("plant")


class _ShareForm(forms.Form):
    plant = forms.ModelChoiceField(Plant.objects.none(), empty_label="Choose a plant")
    code = forms.CharField(max_length=MAX_NAME, required=False, help_text="As that plant's files name the track.")

    def __init__(self, data: Any, track: Equipment) -> None:
        super().__init__(data, initial={"code": track.code})
        plants = Plant.objects.filter(manufacturer=track.plant.manufacturer_id)
        # A form that is sent a second time gets the action's refusal, which names the cause.
        offered = plants if self.is_bound else plants.exclude(pk__in=entries_of(track).values("plant"))
        self.fields["plant"].queryset = offered  # type: ignore[attr-defined]


class _EntryField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, entry: Any) -> str:
        return f"{entry.code} at {entry.plant}"


class _JoinForm(forms.Form):
    other = _EntryField(
        Equipment.objects.none(),
        label="The same track, as another plant lists it",
        empty_label="Choose a track",
        error_messages={"invalid_choice": "That track is already joined with this one, or cannot be."},
    )

    def __init__(self, data: Any, track: Equipment, chosen: str | None) -> None:
        super().__init__(data, initial={"other": chosen})
        self.fields["other"].queryset = joinable(track)  # type: ignore[attr-defined]


def _track(request: HttpRequest, pk: int) -> Equipment:
    return get_object_or_404(Equipment.objects.visible_to(user_of(request)), pk=pk, kind=Kind.TRACK)


@only(*MANAGERS)
def share(request: HttpRequest, pk: int) -> HttpResponse:
    track = _track(request, pk)
    form = _ShareForm(request.POST or None, track)
    if form.is_valid():
        with refusal_on(form):
            entry = actions.share_track(user_of(request), track, **form.cleaned_data)
            messages.success(request, f"{track} now also serves {entry.plant}.")
            return redirect(track)
    lead = (
        f"The certificates of {track.code} will count for that plant's tests too, also for the earlier ones. "
        "Its team and its auditors will see the certificates and the service events."
    )
    return form_page(request, form, title="Share a track", submit="Share", back=track.get_absolute_url(), lead=lead)


@only(*MANAGERS)
def join(request: HttpRequest, pk: int) -> HttpResponse:
    track = _track(request, pk)
    form = _JoinForm(request.POST or None, track, request.GET.get("other"))
    if form.is_valid():
        other = form.cleaned_data["other"]
        with refusal_on(form):
            actions.join_tracks(user_of(request), track, other)
            messages.success(request, f"{track.code} at {track.plant} and {other.code} at {other.plant} are one track.")
            return redirect(track)
    lead = (
        f"Make {track.code} at {track.plant} one track with another plant's entry. Each plant keeps its code. "
        "The certificates and service events of both will count for both, also for the earlier tests."
    )
    title = "Join a track that is entered twice"
    return form_page(request, form, title=title, submit="Join", back=track.get_absolute_url(), lead=lead)


@only(*MANAGERS)
def separate(request: HttpRequest, pk: int) -> HttpResponse:
    track = _track(request, pk)
    form = ReasonForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            actions.separate_track(user_of(request), track, form.cleaned_data["reason"])
            messages.success(request, f"{track} at {track.plant} is no longer shared.")
            return redirect(track)
    lead = (
        f"Do this if {track.code} at {track.plant} is not the track that the other plants use. "
        "Each side keeps the certificates and service events that it has now, so no finding changes. "
        "Afterwards, withdraw those that are not its own. "
        "If the plant has only stopped using the track, give its last day of use instead."
    )
    title = "Separate a track that was shared in error"
    return form_page(request, form, title=title, submit="Separate", back=track.get_absolute_url(), lead=lead)
