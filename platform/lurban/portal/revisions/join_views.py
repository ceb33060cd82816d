"""The page on which types that were entered one for each variant are chosen for a join."""

from itertools import takewhile
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from lurban.intake import MAX_CODE_LENGTH
from lurban.portal.access import MANAGERS, Refusal, only, user_of
from lurban.portal.revisions import actions
from lurban.portal.ui.forms import Text
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.vehicles.approvals import sharing_an_approval
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.records import SOUND, kind_of


class _JoinForm(forms.Form):
    type = forms.CharField(
        label="Code of the approved type",
        max_length=MAX_CODE_LENGTH,
        help_text="A new code, or that of a stored type which the others are to join.",
    )
    reason = forms.CharField(widget=Text({"rows": 2}), max_length=2000)

    def __init__(self, types: list[VehicleType], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.types = types
        for each in types:
            self.fields[f"join-{each.pk}"] = forms.BooleanField(required=False)
            widget = forms.TextInput({"aria-label": f"Code of {each} as a variant"})
            self.fields[f"as-{each.pk}"] = forms.CharField(required=False, max_length=MAX_CODE_LENGTH, widget=widget)

    def rows(self) -> list[tuple[VehicleType, forms.BoundField, forms.BoundField]]:
        return [(each, self[f"join-{each.pk}"], self[f"as-{each.pk}"]) for each in self.types]

    def chosen(self) -> dict[VehicleType, str]:
        given = self.cleaned_data
        return {each: given[f"as-{each.pk}"] for each in self.types if given[f"join-{each.pk}"]}


def _common_code(group: list[VehicleType]) -> str:
    """That of a type which has variants, or else the whole words with which all the codes begin."""
    if varied := next((each for each in group if each.has_variants), None):
        return varied.code
    letters = zip(*(f"{each.code}-" for each in group), strict=False)
    start = "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, letters))
    return start[: max(0, *map(start.rfind, " -_./"))]


@only(*MANAGERS)
def join(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    seen = VehicleType.objects.visible_to(user).select_related("current", "manufacturer")
    sound = [each for each in seen if each.current and kind_of(each.current.record) is SOUND]
    like = request.GET.get("like")
    group = next((own for own in sharing_an_approval(sound) if like in [str(each.pk) for each in own]), [])
    initial = {"type": _common_code(group), **{f"join-{each.pk}": True for each in group}} if group else {}
    offered = [each for each in group or sound if not each.has_variants]
    form = _JoinForm(offered, request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        with refusal_on(form):
            owners = {each.manufacturer for each in form.chosen()}
            if len(owners) != 1:
                raise Refusal("Tick the types to join. They must be of one manufacturer.")
            variants = {each.code: variant for each, variant in form.chosen().items()}
            given = form.cleaned_data
            return redirect(actions.join_types(user, owners.pop(), given["type"], variants, given["reason"]))
    return render(request, "revisions/join.html", {"form": form, "is_narrowed": bool(group)})
