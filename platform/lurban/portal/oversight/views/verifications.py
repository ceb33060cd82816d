from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from lurban.portal.access import Role, only, user_of
from lurban.portal.equipment.forms import ReasonForm
from lurban.portal.files.attachments import document_of
from lurban.portal.files.download import download
from lurban.portal.organisations.models import Plant
from lurban.portal.oversight.forms import VerificationFilter, VerificationForm
from lurban.portal.oversight.models import Verification
from lurban.portal.oversight.verifications import record_verification, schedule, withdraw_verification
from lurban.portal.ui.filters import ManufacturerFilter
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import PLANT, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import badge

COLUMNS = [
    Col("date", "Date", "date", lambda each: link(each, each.date), sort="date"),
    PLANT,
    Col("authority", "Authority", "authority.code", sort="authority__code"),
    Col("outcome", "Outcome", "outcome", lambda each: badge(each.tone, each.label), sort="outcome"),
    Col("next_due", "Next due", "next_due", sort="next_due"),
    Col("recorded_by", "Recorded by", "recorded_by.username"),
    Col("report", "", "report"),
    Col("withdrawal_reason", "", "withdrawal_reason"),
]


def verification_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    chosen = ManufacturerFilter(request.GET, Plant.objects.visible_to(user))
    plants = set(chosen.qs.values_list("pk", flat=True))
    return list_page(
        request,
        Verification.objects.visible_to(user).select_related("plant", "authority", "recorded_by"),
        COLUMNS,
        title="Verifications",
        empty="No verification is on record. An auditor records each one here, past ones too.",
        filters=VerificationFilter,
        template="oversight/verifications.html",
        context={"schedule": [line for line in schedule(user) if line.plant.pk in plants]},
    )


def _verification(request: HttpRequest, pk: int) -> Verification:
    return get_object_or_404(Verification.objects.visible_to(user_of(request)), pk=pk)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    verification = _verification(request, pk)
    return render(request, "oversight/verification.html", {"title": str(verification), "verification": verification})


def report(request: HttpRequest, pk: int) -> HttpResponse:
    verification = _verification(request, pk)
    if verification.file is None:
        raise Http404
    return download(verification.file.read(), verification.file_name)


@only(Role.AUDITOR)
def add(request: HttpRequest) -> HttpResponse:
    initial = {"plant": request.GET.get("plant"), "date": timezone.localdate()}
    form = VerificationForm(request.POST or None, request.FILES or None, user_of(request), initial)
    if form.is_valid():
        upload = form.cleaned_data.pop("file")
        with refusal_on(form):
            document = document_of(upload) if upload else None
            return redirect(record_verification(user_of(request), document=document, **form.cleaned_data))
    lead = "The manufacturer's managers and the plant's team can read it. No other authority can."
    back = reverse("oversight:verifications")
    return form_page(request, form, title="Record a verification", submit="Record", back=back, lead=lead)


@only(Role.AUDITOR)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    verification = _verification(request, pk)
    form = ReasonForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            withdraw_verification(user_of(request), verification, form.cleaned_data["reason"])
            return redirect(verification)
    lead = f"{verification}. It stays visible, and no longer sets the next due date."
    back = verification.get_absolute_url()
    return form_page(request, form, title="Withdraw a record", submit="Withdraw", back=back, lead=lead)
