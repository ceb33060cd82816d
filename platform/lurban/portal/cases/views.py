from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from lurban.portal.access import MANAGERS, UPLOADERS, only, user_of
from lurban.portal.cases import actions
from lurban.portal.cases.forms import AttachmentForm, CaseFilter, CaseForm
from lurban.portal.cases.models import Attachment, Case
from lurban.portal.files.attachments import document_of
from lurban.portal.files.download import download
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import PLANT, TYPE, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import badge, told_to

COLUMNS = [
    Col("case", "Case", "pk", link, sort="pk"),
    Col("state", "State", "state", lambda case: badge(case.tone, case.get_state_display()), sort="state"),
    TYPE,
    PLANT,
    Col("opened", "Opened", "opened", sort="opened"),
    Col(
        "owner",
        "Owner",
        lambda case: str(case.owner) if case.owner else None,
        lambda case: case.owner_label,
        sort="owner__username",
    ),
    Col("due", "Due", "due", lambda case: badge("bad", f"Was due {case.due}") if case.is_overdue else case.due, "due"),
    Col("closed", "Closed", "closed", sort="closed"),
    Col("tests", "", lambda case: ", ".join(case.test_ids)),
    Col("cause", "", "cause"),
    Col("action", "", "action"),
    Col("action_date", "", "action_date"),
]


def case_list(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        Case.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type", "owner"),
        COLUMNS,
        title="Cases",
        empty="No case so far. One opens automatically when a sample does not conform.",
        filters=CaseFilter,
        context={"lead": "Each non-conformity (NC) of a sample, and what was done about it."},
    )


def _case(request: HttpRequest, pk: int) -> Case:
    return get_object_or_404(Case.objects.visible_to(user_of(request)), pk=pk)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    case = _case(request, pk)
    context = {
        "title": f"{case}: {case.vehicle_type} at {case.plant}",
        "case": case,
        "next_step": told_to(case.next_step, request.user),
        "attachments": case.attachments.select_related("added_by"),
    }
    return render(request, "cases/detail.html", context)


@only(*MANAGERS)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    case = _case(request, pk)
    form = CaseForm(request.POST if request.method == "POST" else None, case)
    if form.is_valid():
        with refusal_on(form):
            if form.cleaned_data.pop("siblings", False):
                saved = actions.update_with_siblings(user_of(request), case, **form.cleaned_data)
            else:
                saved = [actions.update_case(user_of(request), case, **form.cleaned_data)]
            messages.success(request, "The case is saved." if len(saved) == 1 else f"{len(saved)} cases are saved.")
            return redirect(case)
    lead = f"{case}: {case.vehicle_type} at {case.plant}. The authority that approved the type can read this."
    return form_page(request, form, title="Cause and action", submit="Save", back=case.get_absolute_url(), lead=lead)


@only(*UPLOADERS)
def attach(request: HttpRequest, pk: int) -> HttpResponse:
    case = _case(request, pk)
    form = AttachmentForm(request.POST, request.FILES) if request.method == "POST" else AttachmentForm()
    if form.is_valid():
        with refusal_on(form):
            actions.attach(user_of(request), case, *document_of(form.cleaned_data["file"]))
            messages.success(request, "The file is attached.")
            return redirect(case)
    lead = "It stays with the case permanently, and the authority that approved the type can read it."
    return form_page(request, form, title="Attach a file", submit="Attach", back=case.get_absolute_url(), lead=lead)


def attachment(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Attachment.objects.visible_to(user_of(request)), pk=pk)
    return download(found.file.read(), found.file_name)
