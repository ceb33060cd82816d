from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from lurban.portal.access import Role, only, user_of
from lurban.portal.equipment.forms import ReasonForm
from lurban.portal.oversight.audits import cancel_request, request_audit, require_right_to_cancel
from lurban.portal.oversight.forms import RequestFilter, RequestForm
from lurban.portal.oversight.models import AuditRequest
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import PLANT, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import badge, told_to


def _state(audit: AuditRequest) -> str:
    return badge(audit.tone, "Overdue" if audit.is_overdue else audit.get_state_display())


COLUMNS = [
    Col("requested", "Requested", "requested", lambda audit: link(audit, audit.requested), sort="requested"),
    Col("state", "State", "state", _state, sort="state"),
    Col("type", "Type", "vehicle_type.code", sort="vehicle_type__code"),
    PLANT,
    Col("authority", "Authority", "authority.code", sort="authority__code"),
    Col("vehicles", "Driven", "vehicles", lambda audit: f"{len(audit.members)} of {audit.vehicles}"),
    Col("due", "Due", "due", sort="due"),
    Col("tests", "", lambda audit: ", ".join(audit.test_ids)),
    Col("note", "", "note"),
]


def request_list(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        AuditRequest.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type", "authority"),
        COLUMNS,
        title="Audit samples",
        empty="None was requested. When an auditor asks for one, the plant sees it as what to drive next.",
        filters=RequestFilter,
        template="oversight/requests.html",
    )


def _audit(request: HttpRequest, pk: int) -> AuditRequest:
    return get_object_or_404(AuditRequest.objects.visible_to(user_of(request)), pk=pk)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    audit = _audit(request, pk)
    context = {
        "title": str(audit),
        "audit": audit,
        "next_step": told_to(audit.next_step, request.user),
        "badge": _state(audit),
        "may_cancel": audit.may_cancel(user_of(request)),
    }
    return render(request, "oversight/request.html", context)


@only(Role.AUDITOR)
def add(request: HttpRequest) -> HttpResponse:
    form = RequestForm(
        request.POST or None, user_of(request), request.GET.get("type", ""), request.GET.get("manufacturer", "")
    )
    if form.is_valid():
        where = form.cleaned_data.pop("where")
        with refusal_on(form):
            audit = request_audit(user_of(request), where.plant, where.vehicle_type, **form.cleaned_data)
            messages.success(request, f"The request is on the home page of the team at {audit.plant}.")
            return redirect(audit)
    lead = "Audit tests from today on fulfil it. They count in the plant's samples like any other test."
    back = reverse("oversight:requests")
    return form_page(request, form, title="Request an audit sample", submit="Send the request", back=back, lead=lead)


def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    audit = _audit(request, pk)
    require_right_to_cancel(user_of(request), audit)
    form = ReasonForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            cancel_request(user_of(request), audit, form.cleaned_data["reason"])
            return redirect(audit)
    back = audit.get_absolute_url()
    return form_page(request, form, title="Cancel a request", submit="Confirm", back=back, lead=f"{audit}.")
