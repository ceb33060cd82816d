import json

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Max, Min
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from lurban.intake import InputRefused, read_types
from lurban.portal.access import MANAGERS, Refusal, only, user_of
from lurban.portal.files.answers import answers_in
from lurban.portal.files.problems import grouped
from lurban.portal.files.receiving import content_of
from lurban.portal.organisations.choosing import answered_manufacturer
from lurban.portal.organisations.models import Manufacturer
from lurban.portal.results.filters import judged_by_older_rules
from lurban.portal.results.models import StoredTest
from lurban.portal.revisions import actions
from lurban.portal.revisions.forms import ImportForm, TypeForm, VariantForm
from lurban.portal.revisions.models import Revision
from lurban.portal.ui.filters import ManufacturerFilter
from lurban.portal.ui.listing import PAGE_SIZE, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import state
from lurban.portal.vehicles.columns import stated_values
from lurban.portal.vehicles.kinds import kinds_seen
from lurban.portal.vehicles.models import VehicleType, name_of
from lurban.portal.vehicles.versions import differences
from lurban.regulation.records import SOUND, kind_of, kind_under

KEPT_ACROSS_KINDS = ("manufacturer", "type", "name", "approval_number", "authority", "rules")


def _after(request: HttpRequest, revision: Revision | None) -> HttpResponse:
    if revision is None:
        messages.info(request, "Nothing differs from what is stored, so no version was made.")
    elif revision.based_on:
        return redirect(revision)
    else:
        count = len({each["type"] for each in revision.proposed})
        added = f"{count} type{'s' * (count != 1)} added."
        onward = format_html('<a href="{}">Enter or upload runs</a>.', reverse("batches:upload"))
        messages.success(request, format_html("{} {}", added, onward))
    return redirect("vehicles:list")


@only(*MANAGERS)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user = user_of(request)
    types = VehicleType.objects.visible_to(user)
    vehicle_type = None if pk is None else get_object_or_404(types, pk=pk)
    asked: dict[str, object] = {name: request.GET[name] for name in KEPT_ACROSS_KINDS if request.GET.get(name)}
    like = request.GET.get("like", "")
    original = types.filter(pk=like).first() if like.isdecimal() and len(like) < 18 else None
    if original and original.current:
        asked = stated_values(original.current.record) | {"type": "", "manufacturer": original.manufacturer_id}
    if vehicle_type and "variant" in request.GET:
        return _edit_variant(request, vehicle_type, request.GET["variant"], is_new=False)
    usual = next(iter(kinds_seen(request)), SOUND)
    form = TypeForm(user, vehicle_type, request.POST if request.method == "POST" else None, asked, usual)
    if "shown" in request.GET and request.GET.get("rules") in ("", *kind_under(request.GET["shown"]).rule_sets):
        return HttpResponse(status=204)  # the page has these fields already
    if form.is_valid():
        declarations, given = form.declarations(), form.cleaned_data
        with refusal_on(form):
            owner = vehicle_type.manufacturer if vehicle_type else answered_manufacturer(form, user)
            if not vehicle_type and (twin := owner.types.filter(code__iexact=given["type"]).first()):
                if twin.joined_into:
                    raise Refusal(f"{twin} is the former code of a variant of {twin.joined_into}. Choose another code.")
                raise Refusal(f"There is a type {given['type']} already. Edit that one, or choose another code.")
            reason, valid_from = given.get("reason", ""), given.get("valid_from")
            return _after(request, actions.change_types(user, owner, declarations, reason, valid_from))
    return render(request, "revisions/edit.html", {"form": form, "vehicle_type": vehicle_type, "original": original})


def _edit_variant(request: HttpRequest, vehicle_type: VehicleType, code: str, is_new: bool) -> HttpResponse:
    user, approved = user_of(request), vehicle_type.approved()
    like = approved.variant_named(code) if approved else None
    if not approved or kind_of(approved.first) is not SOUND or not (like or is_new):
        raise Http404
    form = VariantForm(user, vehicle_type, request.POST if request.method == "POST" else None, like, is_new)
    if form.is_valid():
        given = form.cleaned_data
        with refusal_on(form):
            reason = given["reason"] or f"Variant {given['variant']} added"
            owner, valid_from = vehicle_type.manufacturer, given.get("valid_from")
            revision = actions.change_types(user, owner, form.declarations(), reason, valid_from)
            if is_new and revision is None:
                raise Refusal(f"The variant differs in nothing from {vehicle_type}. Change what differs.")
            return _after(request, revision)
    return render(request, "revisions/variant.html", {"form": form, "vehicle_type": vehicle_type})


@only(*MANAGERS)
def add_variant(request: HttpRequest, pk: int) -> HttpResponse:
    vehicle_type = get_object_or_404(VehicleType.objects.visible_to(user_of(request)), pk=pk)
    return _edit_variant(request, vehicle_type, request.GET.get("like", ""), is_new=True)


@only(*MANAGERS)
def import_types(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = ImportForm(user, *((request.POST, request.FILES) if request.method == "POST" else ()))
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        given = form.cleaned_data
        try:
            options = answers_in(request.POST)
            context["options"] = json.dumps(options.to_json())
            reading = read_types(content_of(given["file"]), given["file"].name, options)
            reason = given["reason"] or f"Imported from {given['file'].name}"
            owner = answered_manufacturer(form, user)
            revision = actions.change_types(user, owner, reading.records, reason, given["valid_from"])
        except InputRefused as refusal:
            told = refusal.to_json()
            context |= {"refused": told, "problems": grouped(told["problems"])}
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            for note in reading.notes:
                messages.info(request, note)
            return _after(request, revision)
    return render(request, "revisions/import.html", context)


@only(*MANAGERS)
def revision_list(request: HttpRequest) -> HttpResponse:
    columns = [
        Col("change", "Change", "pk", link, "pk"),
        Col("made", "Made", "created_at", sort="created_at"),
        Col("by", "By", lambda row: str(row.author or "Lurban")),
        Col("types", "Types", lambda row: ", ".join(row.type_codes)[:200]),
        Col("reason", "Reason", "reason"),
        Col("state", "State", "state", lambda row: state(row.state), "state"),
    ]
    rows = Revision.objects.visible_to(user_of(request)).select_related("author")
    empty = "No change so far. Each edit or import of vehicle types appears here, with the verdicts that it changes."
    return list_page(
        request, rows, columns, title="Changes", empty=empty, filters=ManufacturerFilter, template="revisions/list.html"
    )


@only(*MANAGERS)
def older_rules(request: HttpRequest) -> HttpResponse:
    tests = judged_by_older_rules(StoredTest.objects.visible_to(user_of(request)))
    names = ("vehicle_type__code", "evaluations__rules", "evaluations__rules_version")
    counted = tests.order_by(*names).values_list(*names).annotate(Count("pk"), Min("date"), Max("date"))
    return render(request, "revisions/older_rules.html", {"types": list(counted)})


def _revision(request: HttpRequest, pk: int) -> Revision:
    return get_object_or_404(Revision.objects.visible_to(user_of(request)), pk=pk)


@only(*MANAGERS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    revision = _revision(request, pk)
    if request.headers.get("HX-Request"):
        if revision.is_working:
            return render(request, "revisions/progress.html", {"revision": revision})
        return HttpResponse(headers={"HX-Refresh": "true"})
    compared = revision.compared()
    changes = revision.changes.select_related("test__plant", "test__vehicle_type").order_by("-test__date", "pk")
    samples = revision.sample_changes.select_related("plant", "vehicle_type").order_by("-opened", "pk")
    context = {
        "revision": revision,
        "samples": Paginator(samples, PAGE_SIZE).get_page(request.GET.get("samples")),
        "changed": [(name_of(new), differences(old, new)) for new, old in compared if old],
        "added": list(dict.fromkeys(new.type for new, _ in compared if new.type not in revision.based_on)),
        "added_variants": [name_of(new) for new, old in compared if not old and new.type in revision.based_on],
        "page": Paginator(changes, PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return render(request, "revisions/detail.html", context)


@require_POST
@only(*MANAGERS)
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    revision = _revision(request, pk)
    try:
        (actions.apply if "apply" in request.POST else actions.discard)(user_of(request), revision)
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect(revision)


@require_POST
@only(*MANAGERS)
def reevaluate(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    started = [actions.reevaluate(user, manufacturer) for manufacturer in Manufacturer.objects.visible_to(user)]
    return redirect(started[0] if len(started) == 1 else "revisions:list")
